/* How often each kind of thing happened, so that a run that tests nothing cannot pass. */
#ifndef TESTS_SIM_TALLY_H
#define TESTS_SIM_TALLY_H

#include <stdint.h>

#define SIM_EVENTS(X)                                        \
    X(STARS, "stars")                                        \
    X(CHAINS, "chains")                                      \
    X(MESHES, "meshes")                                      \
    X(RELAYS, "relays started")                              \
    X(VIEWERS, "viewers started")                            \
    X(GUESTS, "guests started")                              \
    X(EDITS, "text edits")                                   \
    X(OBJECT_EDITS, "object edits")                          \
    X(UNDOS, "undos")                                        \
    X(REDOS, "redos")                                        \
    X(LATE_UNDOS, "undos and redos in runs with a rejoin")   \
    X(ORACLE_CHECKS, "texts compared with the oracle")       \
    X(CONTENT_CHECKS, "texts checked after a rejoin")        \
    X(COLLECTIONS, "collections of tombstones")              \
    X(CUTS, "links cut")                                     \
    X(TORN_MESSAGES, "links lost in mid-message")            \
    X(TIMEOUTS, "links timed out")                           \
    X(PARTITIONS, "partitions")                              \
    X(JOINS, "joins")                                        \
    X(LEAVES, "leaves")                                      \
    X(VANISHINGS, "members gone without a word")             \
    X(REMOVALS, "members removed by hand")                   \
    X(EXPIRIES, "members expired")                           \
    X(CRASHED, "crashes")                                    \
    X(LOSSY_CRASHES, "crashes that lost unstored edits")     \
    X(FAILED_WRITES, "failed writes")                        \
    X(FAILED_ALLOCATIONS, "failed allocations")              \
    X(COMPACTIONS, "journals replaced")                      \
    X(RESTORES, "backups restored")                          \
    X(CLONES, "stores copied")                               \
    X(WIPES, "stores wiped")                                 \
    X(REJOINS, "rejoins")                                    \
    X(REISSUES, "rejoins that re-issued text")               \
    X(REDELETES, "rejoins that re-issued deletes")           \
    X(ORPHANS, "rejoins with text typed after deleted text") \
    X(PLACEMENTS, "re-issued characters whose place was checked")

#define SIM_EVENT_NAME(name, words) name,
typedef enum event { SIM_EVENTS(SIM_EVENT_NAME) EVENT_COUNT } event;

typedef struct tally {
    uint64_t of[EVENT_COUNT];
} tally;

const char *event_words(event what);

#endif
