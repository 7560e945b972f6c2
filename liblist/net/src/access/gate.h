/* Limits on connections and traffic, in all and for each client address. */
#ifndef LL_ACCESS_GATE_H
#define LL_ACCESS_GATE_H

#include <liblist/net.h>

#include <sys/queue.h>

typedef struct ll__gate_limits {
    uint64_t connections;
    uint64_t per_address;
    uint64_t rate;  /* bytes a second from one address */
    uint64_t burst; /* bytes that may come at once */
    bool loopback;  /* whether the limits on an address hold for loopback too */
} ll__gate_limits;

/* What one IPv4 address, or one IPv6 network of 64 bits, is using. */
typedef struct ll__account ll__account;

/* Empty when zeroed but for the limits. */
typedef struct ll__gate {
    ll__gate_limits limits;
    uint64_t connections;
    void *tree; /* accounts by address, for tsearch() */
    LIST_HEAD(, ll__account) accounts;
    uint64_t pruned_ms;
} ll__gate;

typedef enum ll__verdict {
    LL_GATE_OPEN,
    LL_GATE_REFUSE, /* past a limit: say so */
    LL_GATE_DROP    /* so far past it that saying so would be a burden */
} ll__verdict;

/* What a connection counts as against the rate, and the least that a piece of a message does. */
enum { LL_CONNECTION_COST = 64 * 1024, LL_PIECE_COST = 256 };

/* Counts a connection from `ip`, or from an address not known yet if that is NULL. Whatever the
 * verdict, answer it with ll__gate_leave(). `*account` is NULL where no limit applies. */
ll__verdict ll__gate_enter(ll__gate *gate, const char *ip, uint64_t now_ms, ll__account **account,
                           const char **reason);
void ll__gate_leave(ll__gate *gate, ll__account *account);

/* Counts bytes received. Gives the reason if they are too many, or else NULL. */
const char *ll__gate_charge(const ll__gate *gate, ll__account *account, size_t bytes,
                            uint64_t now_ms);

/* Counts a document that was packed for the address, which takes little to ask for and much to do.
 * Gives the reason if it had had too many before this one, or else NULL. */
const char *ll__gate_charge_fetch(const ll__gate *gate, ll__account *account, uint64_t bytes,
                                  uint64_t now_ms);

void ll__gate_clear(ll__gate *gate);

#endif
