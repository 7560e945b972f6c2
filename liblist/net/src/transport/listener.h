/* A listening TCP socket. libwebsockets' own would bind every interface for some addresses, and
 * does not say why it failed. */
#ifndef LL_TRANSPORT_LISTENER_H
#define LL_TRANSPORT_LISTENER_H

#include <liblist/net.h>

#include <netinet/in.h>

/* Binds `ADDR:PORT`, and puts in `reached` the host and port at which others can reach it. */
ll_status ll__listener_open(const char *endpoint, int *fd, ll_address *reached, bool *loopback,
                            ll_error *error);

/* The next connection, set up for small writes, or -1 with errno. */
int ll__listener_accept(int fd, char ip[INET6_ADDRSTRLEN]);

#endif
