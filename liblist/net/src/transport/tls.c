#include "transport/tls.h"

#include "base/memory.h"
#include "support/error.h"
#include "support/notation.h"
#include "support/secret_file.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <string.h>
#include <unistd.h>

typedef struct identity {
    X509 *leaf;
    STACK_OF(X509) * chain;
    EVP_PKEY *key;
} identity;

static void identity_clear(identity *own)
{
    X509_free(own->leaf);
    sk_X509_pop_free(own->chain, X509_free);
    EVP_PKEY_free(own->key);
    ERR_clear_error();
}

/* OpenSSL's first complaint, which is the most specific. */
static const char *complaint(void)
{
    unsigned long code = ERR_peek_error();
    if (ERR_SYSTEM_ERROR(code))
        return strerror(ERR_GET_REASON(code));
    const char *reason = ERR_reason_error_string(code);
    return reason ? reason : "unknown error";
}

static ll_status read_identity(identity *own, const char *certificate, const char *private_key,
                               ll_error *error)
{
    char no_passphrase[] = ""; /* or OpenSSL would ask on the terminal */
    BIO *file = BIO_new_file(certificate, "r");
    own->leaf = file ? PEM_read_bio_X509(file, NULL, NULL, no_passphrase) : NULL;
    own->chain = sk_X509_new_null();
    for (X509 *next; own->leaf && (next = PEM_read_bio_X509(file, NULL, NULL, no_passphrase));)
        if (sk_X509_push(own->chain, next) <= 0)
            X509_free(next);
    BIO_free(file);
    if (!own->leaf)
        return LL_FAIL(error, LL_ERR_IO, "cannot read a PEM certificate from %s: %s", certificate,
                       complaint());

    ERR_clear_error();
    file = BIO_new_file(private_key, "r");
    own->key = file ? PEM_read_bio_PrivateKey(file, NULL, NULL, no_passphrase) : NULL;
    BIO_free(file);
    if (!own->key)
        return LL_FAIL(error, LL_ERR_IO, "cannot read an unencrypted PEM key from %s: %s",
                       private_key, complaint());
    if (X509_check_private_key(own->leaf, own->key) != 1)
        return LL_FAIL(error, LL_ERR_IO, "the key in %s does not belong to the certificate in %s",
                       private_key, certificate);
    return LL_OK;
}

static ll_status use_identity(SSL_CTX *context, const identity *own, ll_error *error)
{
    if (SSL_CTX_use_cert_and_key(context, own->leaf, own->key, own->chain, 1) != 1)
        return LL_FAIL(error, LL_ERR_IO, "cannot use the certificate: %s", complaint());
    return LL_OK;
}

ll_status ll__tls_load(SSL_CTX *context, const char *certificate, const char *private_key,
                       ll_error *error)
{
    identity own = {0};
    ERR_clear_error();
    ll_status status = read_identity(&own, certificate, private_key, error);
    if (status == LL_OK)
        status = use_identity(context, &own, error);
    identity_clear(&own);
    return status;
}

/* Only its pin is ever checked, so it names nobody and never expires. */
static ll_status make_identity(identity *own, ll_error *error)
{
    own->key = EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-256");
    X509 *leaf = own->leaf = X509_new();
    bool made = own->key && leaf && X509_set_version(leaf, X509_VERSION_3) &&
                ASN1_INTEGER_set(X509_get_serialNumber(leaf), 1) &&
                ASN1_TIME_set_string_X509(X509_getm_notBefore(leaf), "20000101000000Z") &&
                ASN1_TIME_set_string_X509(X509_getm_notAfter(leaf), "99991231235959Z") &&
                X509_NAME_add_entry_by_txt(X509_get_subject_name(leaf), "CN", MBSTRING_ASC,
                                           (const unsigned char *)"liblist", -1, -1, 0) &&
                X509_set_issuer_name(leaf, X509_get_subject_name(leaf)) &&
                X509_set_pubkey(leaf, own->key) && X509_sign(leaf, own->key, EVP_sha256());
    return made ? LL_OK : LL_FAIL(error, LL_ERR_IO, "cannot make a certificate: %s", complaint());
}

static ll_status save_identity(const identity *own, const char *path, ll_error *error)
{
    BIO *pem = BIO_new(BIO_s_secmem());
    char *bytes = NULL;
    bool written = pem && PEM_write_bio_X509(pem, own->leaf) &&
                   PEM_write_bio_PrivateKey(pem, own->key, NULL, NULL, 0, NULL, NULL);
    long len = written ? BIO_get_mem_data(pem, &bytes) : 0;
    ll_status status = len > 0 ? ll__secret_file_create(path, bytes, (size_t)len, error)
                               : ll__explain(error, LL_ERR_NOMEM);
    BIO_free(pem);
    return status;
}

ll_status ll__tls_load_own(SSL_CTX *context, const char *path, ll_error *error)
{
    ll_status status = LL_OK;
    if (!path || access(path, F_OK) != 0) {
        identity own = {0};
        status = make_identity(&own, error);
        if (status == LL_OK)
            status = path ? save_identity(&own, path, error) : use_identity(context, &own, error);
        identity_clear(&own);
    }
    return status == LL_OK && path ? ll__tls_load(context, path, path, error) : status;
}

static void pin_of(const X509 *certificate, char pin[LL_PIN_SIZE])
{
    uint8_t digest[EVP_MAX_MD_SIZE];
    unsigned len = 0;
    pin[0] = '\0';
    if (certificate && X509_digest(certificate, EVP_sha256(), digest, &len))
        ll__hex(pin, digest, len);
}

void ll__tls_pin(SSL_CTX *context, char pin[LL_PIN_SIZE])
{
    pin_of(SSL_CTX_get0_certificate(context), pin);
}

static ll_status verify_chain(X509_STORE_CTX *check, const char *host, ll_error *error)
{
    X509_VERIFY_PARAM *rules = X509_STORE_CTX_get0_param(check);
    X509_VERIFY_PARAM_set_hostflags(rules, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    X509_VERIFY_PARAM_set_auth_level(rules, 2);
    if (!X509_STORE_CTX_set_default(check, "ssl_server") ||
        (!X509_VERIFY_PARAM_set1_ip_asc(rules, host) &&
         !X509_VERIFY_PARAM_set1_host(rules, host, 0)))
        return ll__explain(error, LL_ERR_NOMEM);
    if (X509_verify_cert(check) == 1)
        return LL_OK;
    int cause = X509_STORE_CTX_get_error(check);
    return LL_FAIL(error, LL_ERR_DENIED, "its certificate is not trusted: %s%s",
                   X509_verify_cert_error_string(cause),
                   cause == X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT
                       ? "; if the link has a pin, give all of it, in quotes"
                       : "");
}

ll_status ll__tls_verify(X509_STORE_CTX *presented, const ll_address *address, const char *ca_file,
                         ll_error *error)
{
    X509 *leaf = X509_STORE_CTX_get0_cert(presented);
    if (address->pin[0]) {
        char pin[LL_PIN_SIZE];
        pin_of(leaf, pin);
        if (strcmp(pin, address->pin) != 0)
            return LL_FAIL(error, LL_ERR_DENIED,
                           "its certificate is not the one pinned in the link");
        return LL_OK;
    }

    ll_status status;
    X509_STORE *trusted = X509_STORE_new();
    X509_STORE_CTX *check = X509_STORE_CTX_new();
    ERR_clear_error();
    if (!trusted || !check ||
        !X509_STORE_CTX_init(check, trusted, leaf, X509_STORE_CTX_get0_untrusted(presented)))
        status = ll__explain(error, LL_ERR_NOMEM);
    else if (!(ca_file ? X509_STORE_load_file(trusted, ca_file)
                       : X509_STORE_set_default_paths(trusted)))
        status = LL_FAIL(error, LL_ERR_IO, "cannot read the certificates to trust from %s: %s",
                         ca_file ? ca_file : "the system", complaint());
    else
        status = verify_chain(check, address->host, error);
    X509_STORE_CTX_free(check);
    X509_STORE_free(trusted);
    ERR_clear_error();
    return status;
}
