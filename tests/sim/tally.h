/* How often each kind of thing happened, so that a run that tests nothing cannot pass. */
#ifndef TESTS_SIM_TALLY_H
#define TESTS_SIM_TALLY_H

#include <stdint.h>

#define SIM_EVENTS(X)                                            \
    X(STARS, "stars")                                            \
    X(CHAINS, "chains")                                          \
    X(MESHES, "meshes")                                          \
    X(RELAYS, "relays started")                                  \
    X(VIEWERS, "viewers started")                                \
    X(GUESTS, "guests started")                                  \
    X(EDITS, "text edits")                                       \
    X(OBJECT_EDITS, "object edits")                              \
    X(ANCHORS_PLACED, "anchors placed")                          \
    X(UNDOS, "undos")                                            \
    X(REDOS, "redos")                                            \
    X(LATE_UNDOS, "undos and redos in runs with a rejoin")       \
    X(ORACLE_CHECKS, "texts compared with the oracle")           \
    X(CONTENT_CHECKS, "texts checked after some text came back") \
    X(COLLECTIONS, "collections of tombstones")                  \
    X(CUTS, "links cut")                                         \
    X(TORN_MESSAGES, "links lost in mid-message")                \
    X(TIMEOUTS, "links timed out")                               \
    X(PARTITIONS, "partitions")                                  \
    X(JOINS, "joins")                                            \
    X(LEAVES, "leaves")                                          \
    X(VANISHINGS, "members gone without a word")                 \
    X(REMOVALS, "members removed by hand")                       \
    X(EXPIRIES, "members expired")                               \
    X(CRASHED, "crashes")                                        \
    X(LOSSY_CRASHES, "crashes that lost unstored edits")         \
    X(FAILED_WRITES, "failed writes")                            \
    X(FAILED_ALLOCATIONS, "failed allocations")                  \
    X(COMPACTIONS, "journals replaced")                          \
    X(RESTORES, "backups restored")                              \
    X(CLONES, "stores copied")                                   \
    X(WIPES, "stores wiped")                                     \
    X(REJOINS, "rejoins")                                        \
    X(REISSUES, "rejoins that re-issued text")                   \
    X(REDELETES, "rejoins that re-issued deletes")               \
    X(ORPHANS, "rejoins with text typed after deleted text")     \
    X(MIXED, "runs with replicas of the release")                \
    X(REWINDS, "runs that ended by undoing every delete")        \
    X(HELD, "characters whose undo waited for another")          \
    X(RETURNS, "marks whose character came back")                \
    X(NEIGHBOURS, "neighbours whose order was checked")

/* Where a rule cannot hold, or does not yet. docs/testing.md explains each. The number is how many
 * runs in 1,000 may need it, so that an exemption cannot hide a new fault. */
#define SIM_EXEMPTIONS(X)                                                                    \
    X(HELD_APART, 5, "text stayed deleted whose deleters all undid, across a rejoin")        \
    X(HELD_AND_CLOSED, 2, "text stayed deleted whose deleters all undid, and then quit")     \
    X(SEEN_AGAIN, 5, "deleted text was seen again, deleted, and restored")                   \
    X(DELETER_GONE, 12, "a copy outlived its deleter, or its deleter had version 1")         \
    X(FORKED_MEMBER, 5, "a delete or undo went astray after a store was copied or restored") \
    X(DELETED_APART, 12, "a delete and a copy of one character met across a rejoin")         \
    X(TYPED_AMID_DISORDER, 5, "text was typed by someone who saw the other order")           \
    X(REJOINED_TWICE, 2, "order changed in text that several rejoins carried")               \
    X(UNDONE_APART, 25, "order changed where an undo followed or crossed a rejoin")          \
    X(UNDONE_AT_ONCE, 5, "order changed where an undo crossed others' edits")                \
    X(AUTHOR_CLONED, 20, "an author changed after a store was copied")                       \
    X(AUTHOR_FORGOTTEN, 5, "an undo brought back text whose author was forgotten")           \
    X(AUTHOR_REMOVED, 2, "the author of text was forgotten after it was removed or left")    \
    X(STAND_IN_SHOWN, 1, "version 1 passed on stand-ins without their delete")               \
    X(AUTHOR_BY_RELEASE, 5, "an author changed where version 1 handled text that came back")

/* What users may count on. */
#define SIM_RULES(X)                                                                        \
    X(NOTHING_IS_LOST, "no character is lost")                                              \
    X(NOTHING_IS_DOUBLED, "no character is doubled")                                        \
    X(DELETED_STAYS_DELETED, "deleted text stays deleted")                                  \
    X(NEIGHBOURS_STAY, "characters stay between their neighbours")                          \
    X(UNDO_IS_EXACT, "undo and redo revert exactly their step")                             \
    X(UNDOING_ALL_RESTORES_ALL, "undoing every delete gives the text with nothing deleted") \
    X(MARKS_STAY, "marks stay with their characters")                                       \
    X(ANCHORS_AGREE, "anchors agree everywhere")                                            \
    X(ANCHORS_STAY, "anchors stay with their characters")                                   \
    X(AUTHORS_STAY, "characters keep their authors")

#define SIM_EVENT_NAME(name, words) name,
typedef enum event { SIM_EVENTS(SIM_EVENT_NAME) EVENT_COUNT } event;

typedef enum rule { SIM_RULES(SIM_EVENT_NAME) RULE_COUNT } rule;

#define SIM_EXEMPTION_NAME(name, most, words) name,
typedef enum exemption { SIM_EXEMPTIONS(SIM_EXEMPTION_NAME) EXEMPTION_COUNT } exemption;

/* How many seeds something held for, and the one with the fewest edits. */
typedef struct sample {
    uint64_t seeds;
    uint64_t smallest;
    uint64_t edits;
} sample;

typedef struct tally {
    uint64_t of[EVENT_COUNT];
    sample breaches[RULE_COUNT];
    sample exemptions[EXEMPTION_COUNT];
    sample unmixed_exemptions[EXEMPTION_COUNT]; /* In runs without version 1. */
} tally;

const char *event_words(event what);
const char *rule_words(rule which);
const char *exemption_words(exemption kind);
uint64_t exemption_most_per_mille(exemption kind);

#endif
