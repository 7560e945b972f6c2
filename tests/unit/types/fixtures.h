/* Short ways to make and read values, which fail the test on any error. */
#ifndef TESTS_UNIT_TYPES_FIXTURES_H
#define TESTS_UNIT_TYPES_FIXTURES_H

#include <liblist/crdt.h>
#include <liblist/liblist.h>

#include "support/heap.h"
#include "support/unit.h"
#include "support/value_spec.h"

/* Serves everything that these helpers make. */
extern test_heap heap;

int open_heap(void **unused);
/* Frees what the helpers made, and fails if anything is left. */
int close_heap(void **unused);

#define HEAP_TEST(test) cmocka_unit_test_setup_teardown(test, open_heap, close_heap)

/* All of these last until close_heap(), or free_made(). */
void free_made(void);
ll_buffer *new_buffer(void);
ll_state *new_state(uint64_t replica);
ll_state *copy_of(const ll_state *state, uint64_t replica);
ll_state *join_of(const ll_state *a, const ll_state *b);
ll_state *delta_of(ll_state *state);
ll_state *difference_of(const ll_state *a, const ll_state *b);
ll_gossip *new_gossip(ll_state *state, uint64_t run, size_t max_buffered_bytes);
ll_doc *new_doc(uint64_t member);
/* Members are numbered from 1 to `count`. */
ll_group_options group_of(uint64_t replica, size_t count);
ll_broadcast *new_broadcast(uint64_t replica, size_t count, const ll_op_type *type, void *user);
ll_op_values *new_op_values(uint64_t replica, size_t count);
ll_polog *new_polog(uint64_t replica, size_t count, const ll_polog_type *type);

ll_value *found_in(spec_subject subject, const char *name, ll_type type);
ll_value *in_state(ll_state *state, const char *name, ll_type type);
ll_value *in_doc(ll_doc *doc, const char *name, ll_type type);
ll_value *in_map(ll_value *map, const char *name, ll_type type);
ll_value *first_of(ll_value *pair, ll_type type);
ll_value *second_of(ll_value *pair, ll_type type);
ll_value *at_dot(ll_value *fun, ll_dot dot, ll_type type);

void add(ll_value *set, const char *element);
void erase(ll_value *set, const char *element);
void assign(ll_value *reg, const char *content);
int64_t sum_of(const ll_value *counter);
/* Elements, contents or keys with spaces between, good until the next call. */
const char *shown(const ll_value *value);
const char *shown_in_log(const ll_polog *log);
/* The context, as in "1:1-3 2:5". */
const char *seen_by(const ll_state *state);
size_t saved_size(const ll_state *state);
void assert_same_state(const ll_state *a, const ll_state *b);

/* Each gives `to` all that `from` has. Gossip peers are numbered as their runs are. */
void pass_packet(ll_broadcast *from, ll_broadcast *to, uint64_t to_member);
size_t pass_message(ll_gossip *from, uint64_t from_run, ll_gossip *to, uint64_t to_run);
/* By an update, or where history is collected, by a rejoin, which gives true. */
bool pass_update(ll_doc *from, ll_doc *to);
void rejoin_from(ll_doc *from, ll_doc *to);
/* `to` learns what `from` has, if that is a member, and collects. */
void pass_acknowledgement(ll_doc *from, ll_doc *to);

#endif
