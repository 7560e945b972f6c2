/* The parts of links that listeners and dialers share. */
#ifndef LL_ACCESS_ADDRESS_H
#define LL_ACCESS_ADDRESS_H

#include <liblist/net.h>

enum { LL_ENDPOINT_SIZE = 272 };

/* Reads `HOST[:PORT]` or `[HOST][:PORT]` into `address`. The host may be empty, and a port that is
 * not given stays as it was. */
ll_status ll__endpoint_parse(const char *text, size_t len, ll_address *address, ll_error *error);

/* Writes `HOST:PORT`. */
void ll__endpoint_format(const ll_address *address, char endpoint[LL_ENDPOINT_SIZE]);

/* Fills a caller's struct. One that was merely zeroed is taken to be of the first release. */
void ll__address_hand_over(ll_address *theirs, const ll_address *ours);

/* Whether `host` is "localhost" or a loopback address. No name is looked up. */
bool ll__host_is_loopback(const char *host);

#endif
