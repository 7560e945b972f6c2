#include "access/gate.h"

#include "access/address.h"
#include "base/memory.h"

#include <arpa/inet.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

/* How many connections past a limit are still told why. */
enum { COURTESY = 16, PRUNE_MS = 1000 };

static const char fetching[] = "this address is fetching documents faster than the server allows";

struct ll__account {
    struct in6_addr network; /* first, as it is the key */
    uint64_t connections;
    uint64_t debt;    /* bytes received that the rate has not yet paid off */
    uint64_t fetched; /* the same of documents sent; apart, so that it cuts off no typist */
    uint64_t debt_ms;
    LIST_ENTRY(ll__account) siblings;
};

static int compare_networks(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct in6_addr));
}

/* What is no address, as a proxy might report, shares the account of zeroes. */
static struct in6_addr network_of(const char *ip)
{
    struct in6_addr network = {0};
    if (inet_pton(AF_INET, ip, &network.s6_addr[12]) == 1)
        network.s6_addr[10] = network.s6_addr[11] = 0xFF;
    else if (inet_pton(AF_INET6, ip, &network) == 1 && !IN6_IS_ADDR_V4MAPPED(&network))
        memset(&network.s6_addr[8], 0, 8);
    return network;
}

static uint64_t less(uint64_t debt, double paid)
{
    return paid < (double)debt ? debt - (uint64_t)paid : 0;
}

static void pay_off(const ll__gate *gate, ll__account *account, uint64_t now_ms)
{
    double paid = (double)(now_ms - account->debt_ms) * (double)gate->limits.rate / 1000;
    if (paid < 1)
        return;
    account->debt = less(account->debt, paid);
    account->fetched = less(account->fetched, paid);
    account->debt_ms = now_ms;
}

static void forget(ll__gate *gate, ll__account *account)
{
    tdelete(account, &gate->tree, compare_networks);
    LIST_REMOVE(account, siblings);
    free(account);
}

static void prune(ll__gate *gate, uint64_t now_ms)
{
    gate->pruned_ms = now_ms;
    for (ll__account *next, *account = LIST_FIRST(&gate->accounts); account; account = next) {
        next = LIST_NEXT(account, siblings);
        pay_off(gate, account, now_ms);
        if (!account->connections && !account->debt && !account->fetched)
            forget(gate, account);
    }
}

static ll__account *account_of(ll__gate *gate, const char *ip, uint64_t now_ms)
{
    if (now_ms - gate->pruned_ms >= PRUNE_MS)
        prune(gate, now_ms);
    struct in6_addr network = network_of(ip);
    ll__account **found = tfind(&network, &gate->tree, compare_networks);
    if (found)
        return *found;

    ll__account *account = calloc(1, sizeof *account);
    if (!account)
        return NULL;
    account->network = network;
    account->debt_ms = now_ms;
    if (!tsearch(account, &gate->tree, compare_networks)) {
        free(account);
        return NULL;
    }
    LIST_INSERT_HEAD(&gate->accounts, account, siblings);
    return account;
}

static ll__verdict judge(uint64_t used, uint64_t limit, uint64_t courtesy)
{
    if (used <= limit)
        return LL_GATE_OPEN;
    return used - limit <= courtesy ? LL_GATE_REFUSE : LL_GATE_DROP;
}

ll__verdict ll__gate_enter(ll__gate *gate, const char *ip, uint64_t now_ms, ll__account **account,
                           const char **reason)
{
    *account = NULL;
    *reason = "the server has as many connections as it allows";
    ll__verdict verdict = judge(++gate->connections, gate->limits.connections, COURTESY);
    if (verdict != LL_GATE_OPEN || !ip || (!gate->limits.loopback && ll__host_is_loopback(ip)))
        return verdict;

    *account = account_of(gate, ip, now_ms);
    if (!*account)
        return LL_GATE_DROP;
    *reason = "this address has as many connections as the server allows";
    verdict = judge(++(*account)->connections, gate->limits.per_address, COURTESY);
    if (verdict != LL_GATE_OPEN)
        return verdict;

    pay_off(gate, *account, now_ms);
    *reason = "this address is connecting or sending faster than the server allows";
    verdict = judge((*account)->debt + LL_CONNECTION_COST, gate->limits.burst,
                    (uint64_t)COURTESY * LL_CONNECTION_COST);
    if (verdict != LL_GATE_DROP)
        (*account)->debt += LL_CONNECTION_COST;
    if (verdict != LL_GATE_OPEN || (*account)->fetched <= gate->limits.burst)
        return verdict;
    *reason = fetching;
    return LL_GATE_REFUSE;
}

void ll__gate_leave(ll__gate *gate, ll__account *account)
{
    gate->connections--;
    if (account)
        account->connections--;
}

const char *ll__gate_charge(const ll__gate *gate, ll__account *account, size_t bytes,
                            uint64_t now_ms)
{
    if (!account)
        return NULL;
    pay_off(gate, account, now_ms);
    account->debt += LL_MAX(bytes, (size_t)LL_PIECE_COST);
    return account->debt > gate->limits.burst
               ? "this address is sending faster than the server allows"
               : NULL;
}

const char *ll__gate_charge_fetch(const ll__gate *gate, ll__account *account, uint64_t bytes,
                                  uint64_t now_ms)
{
    if (!account)
        return NULL;
    pay_off(gate, account, now_ms);
    bool too_many = account->fetched > gate->limits.burst;
    account->fetched += bytes;
    return too_many ? fetching : NULL;
}

void ll__gate_clear(ll__gate *gate)
{
    for (ll__account *next, *account = LIST_FIRST(&gate->accounts); account; account = next) {
        next = LIST_NEXT(account, siblings);
        forget(gate, account);
    }
}
