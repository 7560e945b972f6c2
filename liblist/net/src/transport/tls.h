/* Certificates: making and loading a listener's, and judging a server's. */
#ifndef LL_TRANSPORT_TLS_H
#define LL_TRANSPORT_TLS_H

#include <liblist/net.h>

#include <openssl/ssl.h>

enum { LL_PIN_SIZE = 65 };

/* Puts a PEM chain and its key in use. On failure the context keeps what it had. */
ll_status ll__tls_load(SSL_CTX *context, const char *certificate, const char *private_key,
                       ll_error *error);

/* Puts a self-made certificate in use: the one in `path`, made if missing, or if `path` is NULL one
 * that lasts as long as the context. */
ll_status ll__tls_load_own(SSL_CTX *context, const char *path, ll_error *error);

/* The pin of the certificate in use. */
void ll__tls_pin(SSL_CTX *context, char pin[LL_PIN_SIZE]);

/* Judges the chain that a server presented: by the pin of `address` if it has one, or else by its
 * host and the authorities in `ca_file`, or the system's if that is NULL. */
ll_status ll__tls_verify(X509_STORE_CTX *presented, const ll_address *address, const char *ca_file,
                         ll_error *error);

#endif
