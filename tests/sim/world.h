/* The state of one simulated run, and the parts that act on it. */
#ifndef TESTS_SIM_WORLD_H
#define TESTS_SIM_WORLD_H

#include <liblist/liblist.h>
#include <setjmp.h>

#include "sim/ledger.h"
#include "sim/objects.h"
#include "sim/tally.h"
#include "support/heap.h"
#include "support/journal.h"

enum { MAX_NODES = 8, MAX_WIRES = MAX_NODES * (MAX_NODES - 1) / 2, MARKS = 3, ANCHORS = 4 };

/* What may go wrong in a run. Each includes those before it. */
typedef enum weather {
    STEADY,  /* Links fail, and members come and leave properly. None may need to rejoin. */
    CRASHES, /* Processes die, and memory and disks fail. */
    STORM    /* Members vanish, expire and are removed; stores are restored, copied and wiped. */
} weather;

typedef struct disk {
    test_journal records;
    edit_set holds;
} disk;

/* A mark, and where change events say it may be. */
typedef struct watched_mark {
    ll_mark *mark; /* NULL if unused. */
    ll_side side;
    glyph anchor;  /* The neighbour that it stays with, or NO_ELEMENT at an end of the text. */
    bool attached; /* That neighbour is still there. */
    bool returned; /* It has come back, and the mark has not been seen with it yet. */
    size_t low;
    size_t high;
} watched_mark;

typedef struct placed_anchor {
    size_t edit;
    glyph letter; /* NONE at an end of the text. */
    ll_side side;
} placed_anchor;

/* A text as an editor's window would know it: by change events alone. */
typedef struct view {
    /* Otherwise it has no observer, mark or undo history, which lets the library take its fastest
     * paths, and `shown` is read back instead. */
    bool watched;
    ll_unit unit;
    glyph_string shown;
    watched_mark marks[MARKS];
    glyph_string before; /* `shown` before the input that is being taken. */
    size_t removed;      /* Glyphs that events have removed since. */
} view;

typedef struct undo_entry {
    size_t step;
    glyph letter;
    size_t deletion; /* NONE if the step inserted it. */
} undo_entry;

typedef VECTOR(undo_entry) undo_stack;

/* The person at a node. */
typedef struct typist {
    ll_undo *undo;
    undo_stack undoable; /* What `undo` should hold. */
    undo_stack redoable;
    size_t step;
    size_t cursor;
    undo_stack *recording; /* Set during an edit. */
    glyph_string awaited;  /* It has undone their deletion, and they have not come back yet. */
} typist;

typedef enum node_state { ABSENT, DOWN, UP } node_state;

/* One place in the network, and the replica that is there now. */
typedef struct node {
    struct world *world;
    unsigned index;
    unsigned bit;
    ll_role role;
    bool journal;
    node_state state;
    bool leaving;
    uint64_t member;

    const library *lib;
    size_t session; /* Numbers the processes of a run. */
    test_heap heap;
    size_t starve_after; /* If not 0, that allocation of the next call fails. */
    bool starved;        /* An allocation has failed since its last step. */
    ll_doc *doc;
    ll_text *text;
    ll_sync *sync;
    view window;
    typist person;
    edit_set known;
    edit_set authored; /* Since it started. */
    bool unchecked;    /* Something changed that `known` may not show. */

    bool values_unchecked; /* It started, rejoined, collected or ran out of memory. */

    disk store;
    disk backup;
    ll_record_kind writing; /* The record that is on its way to `store`. */
    ll_buffer record;
    edit_set record_holds;
} node;

typedef struct wire_end {
    node *owner;
    ll_link *link;     /* NULL once this end has hung up. */
    ll_buffer inbound; /* In flight towards this end. */
} wire_end;

/* A pair of nodes that may connect. */
typedef struct wire {
    wire_end ends[2];
    bool silent; /* Nothing arrives any more, and neither end is told. */
} wire;

typedef struct run_options {
    bool tracing;
    bool on_release; /* Every node runs the release, and is held to all the rules. */
} run_options;

typedef struct world {
    test_random random;
    weather weather;
    uint64_t now;
    uint64_t timeout_ms;
    uint64_t ack_delay_ms;
    uint64_t expire_ms;
    size_t length; /* Around which the typists keep the text. */
    bool only_relay_expires;
    /* Disks and acknowledgements are instant and the text is tiny, so that collection runs close
     * behind edits that are still crossing. */
    bool crowded;
    bool undoes; /* Otherwise the oracle binds until the first rejoin. */
    /* Undo histories hold only deletes, nobody stops, and at the end everyone undoes everything. */
    bool rewinds;
    bool rewinding;
    bool cloned;    /* Two replicas have had one member id, until one of them took another. */
    bool forked;    /* A store was copied or restored, so that one member has two pasts. */
    bool dismissed; /* Some member was removed, expired or left. */
    bool mixed;     /* Some nodes run the release. */
    run_options options;
    size_t sessions;
    unsigned broken;   /* A bit for each rule. */
    unsigned exempted; /* And for each exemption. */

    node nodes[MAX_NODES];
    size_t node_count;
    wire wires[MAX_WIRES];
    size_t wire_count;
    unsigned island; /* Nodes cut off from the rest. */

    /* One who leaves is no member any more, so nobody waits for it until a link is live. */
    bool leaver_returned;
    /* Leavers whom two peers may have added at once: an add outlives a leave that has not seen it.
     */
    VECTOR(uint64_t) strays;

    ledger book;
    sim_objects *objects;
    placed_anchor anchors[ANCHORS];
    size_t anchor_count;
    edit_set forfeit; /* Edits whose every copy a fault destroyed. */

    tally *counts;
    size_t step;
    test_failure failure;
    test_failure breach; /* The first. */
    jmp_buf abandon;
    bool given_up;
} world;

/* world.c */

/* Plays one seed. On failure, `failure` says what went wrong. */
bool world_run(uint64_t seed, run_options options, tally *counts, test_failure *failure);

/* Whether that process still runs. */
bool world_has_session(const world *self, size_t session);

/* report.c */

/* Abandons the run. */
_Noreturn void node_fail(node *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

void node_exempt(node *self, exemption kind);
/* The same, and ends the run. */
_Noreturn void node_give_up(node *self, exemption kind);

/* Fails the run but lets it go on, so that each rule is judged. `letter` may be NONE. */
void node_breach(node *self, rule broken, const char *what, glyph letter);

/* Abandons the run with world->failure unless `ok`. */
void node_require(node *self, bool ok);

#define REQUIRE_OK(self, call) node_require((self), TEST_OK(&(self)->world->failure, call))

/* Counts an event, and prints it if the run is traced. */
void node_note(node *self, event what);

/* Prints a line with the node's text if the run is traced. */
void node_trace(node *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* node.c */

/* Whether it runs the release among newer replicas, and so promises only what version 1 did. */
bool node_is_outdated(const node *self);
void node_start(node *self);
/* Ends the process. What it was writing may or may not reach the disk. */
void node_stop(node *self);
void node_free(node *self);
void node_step(node *self);
/* Starts or finishes writing a record. Returns whether there was anything to do. */
bool node_store(node *self, bool may_fail);
/* Bracket a call that may run out of memory. The second returns whether it did. */
void node_starve(node *self);
bool node_feed(node *self);
void disk_copy(disk *to, const disk *from);

/* checks.c */

/* After anything that may have changed a node. */
void check_node(node *self);
void check_rejoin(node *self, const ll_rejoin_report *report);
/* The peer has `stored` what `self` wrote. */
void check_acknowledged(node *self, const node *peer);
/* NULL, or what keeps this node from being at rest. */
const char *unrest(node *self);
void check_at_rest(node *self);
void check_stored_at_rest(node *self);

/* presence.c and order.c */

void presence_check(node *self, bool at_rest);
void presence_check_authors(node *self);
/* An undo of its deletion did not bring `letter` back. */
void presence_check_held(node *self, glyph letter);
void order_check(node *self);
/* After everyone has undone every delete. */
void order_check_rewound(node *self);

/* anchors.c */

void anchors_place(node *self);
/* At rest. */
void anchors_check(node *self);

/* view.c */

void view_open(node *self);
void view_close(node *self);
void view_place_mark(node *self);
/* Remembers the text, in case a rejoin comes next. */
void view_checkpoint(node *self);
void view_check(node *self);

/* typist.c and undoing.c */

void typist_edit(node *self);
/* Types, and deletes nothing. */
void typist_begin_document(node *self);
void typist_edit_objects(node *self);
void typist_begin(node *self, undo_stack *recording);
void typist_end(node *self);
void undoing_open(node *self);
void undoing_close(node *self);
void undoing_end_step(node *self);
void undoing_record(node *self, glyph letter, size_t deletion);
/* The glyph has appeared in the node's text. */
void undoing_see_return(node *self, glyph letter);
/* Returns whether there was a step. */
bool undoing_revert(node *self, bool redo);

/* network.c */

ll_link_info wire_inspect(const wire_end *end);
void wire_connect(wire *self);
void wire_hang_up(wire_end *end);
/* Moves bytes towards one end: all there are, or any number. Returns whether anything happened. */
bool wire_carry(wire *self, size_t to, bool all);
/* Runs everything that is up and connected until it falls silent. The clock stands still. */
void network_drain(world *self);
/* Lets it run until the next timer, but not past `until`. */
void network_wait(world *self, uint64_t until);

/* faults.c */

/* Plays one change of members, links or stores. */
void faults_play(world *self);
/* Fills an empty place with a newcomer, or starts a node that is down. */
void faults_revive(node *self);
/* Where nobody expires, does by hand what expiry would do for strays. */
void faults_remove_strays(world *self);
/* Lets a node that is leaving go, once its peers have everything. */
void faults_see_off(node *self);

#endif
