#include "fixtures.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

test_heap heap;

/* One of these is set. */
typedef struct made {
    ll_buffer *buffer;
    ll_state *state;
    ll_gossip *gossip;
    ll_doc *doc;
    ll_broadcast *broadcast;
    ll_op_values *op_values;
    ll_polog *log;
} made;

static VECTOR(made) all_made;
static char text[1024];

static made *next_made(void)
{
    made *slot = VECTOR_ADD(&all_made);
    *slot = (made){0};
    return slot;
}

void free_made(void)
{
    while (all_made.count > 0) {
        made last = all_made.items[--all_made.count];
        ll_buffer_free(last.buffer);
        free(last.buffer);
        ll_state_free(last.state);
        ll_gossip_free(last.gossip);
        ll_doc_free(last.doc);
        ll_broadcast_free(last.broadcast);
        ll_op_values_free(last.op_values);
        ll_polog_free(last.log);
    }
}

int open_heap(void **unused)
{
    (void)unused;
    test_heap_init(&heap);
    return 0;
}

int close_heap(void **unused)
{
    (void)unused;
    free_made();
    return heap.blocks != 0;
}

ll_buffer *new_buffer(void)
{
    return next_made()->buffer = must_allocate(1, sizeof(ll_buffer));
}

ll_state *new_state(uint64_t replica)
{
    ll_state **state = &next_made()->state;
    ll_state_options options = {sizeof options, &heap.allocator, replica, true};
    assert_ok(ll_state_new(&options, state));
    return *state;
}

ll_state *copy_of(const ll_state *state, uint64_t replica)
{
    ll_state *copy = new_state(replica);
    assert_ok(ll_state_join(copy, state));
    return copy;
}

ll_state *join_of(const ll_state *a, const ll_state *b)
{
    ll_state *join = copy_of(a, UINT64_MAX);
    assert_ok(ll_state_join(join, b));
    return join;
}

ll_state *delta_of(ll_state *state)
{
    ll_state **delta = &next_made()->state;
    assert_ok(ll_state_take_delta(state, delta));
    return *delta;
}

ll_state *difference_of(const ll_state *a, const ll_state *b)
{
    ll_state **difference = &next_made()->state;
    assert_ok(ll_state_difference(a, b, difference));
    return *difference;
}

ll_gossip *new_gossip(ll_state *state, uint64_t run, size_t max_buffered_bytes)
{
    ll_gossip **gossip = &next_made()->gossip;
    ll_gossip_options options = {sizeof options, max_buffered_bytes, run};
    assert_ok(ll_gossip_new(state, &options, gossip));
    return *gossip;
}

ll_doc *new_doc(uint64_t member)
{
    ll_doc **doc = &next_made()->doc;
    ll_doc_options options = {.size = sizeof options,
                              .allocator = &heap.allocator,
                              .id = {1},
                              .member = member,
                              .seed = member};
    assert_ok(ll_doc_new(&options, doc));
    return *doc;
}

ll_group_options group_of(uint64_t replica, size_t count)
{
    static const uint64_t members[] = {1, 2, 3, 4, 5, 6, 7, 8};
    return (ll_group_options){
        sizeof(ll_group_options), &heap.allocator, replica, members, count, {0}, 0};
}

ll_broadcast *new_broadcast(uint64_t replica, size_t count, const ll_op_type *type, void *user)
{
    ll_broadcast **broadcast = &next_made()->broadcast;
    ll_group_options options = group_of(replica, count);
    assert_ok(ll_broadcast_new(&options, type, user, broadcast));
    return *broadcast;
}

ll_op_values *new_op_values(uint64_t replica, size_t count)
{
    ll_op_values **values = &next_made()->op_values;
    ll_group_options options = group_of(replica, count);
    assert_ok(ll_op_values_new(&options, values));
    return *values;
}

ll_polog *new_polog(uint64_t replica, size_t count, const ll_polog_type *type)
{
    ll_polog **log = &next_made()->log;
    ll_group_options options = group_of(replica, count);
    assert_ok(ll_polog_new(&options, type, NULL, log));
    return *log;
}

ll_value *found_in(spec_subject subject, const char *name, ll_type type)
{
    ll_value *value;
    assert_ok(subject.find(subject.owner, name, type, &value));
    return value;
}

ll_value *in_state(ll_state *state, const char *name, ll_type type)
{
    return found_in(spec_subject_of_state(state), name, type);
}

ll_value *in_doc(ll_doc *doc, const char *name, ll_type type)
{
    return found_in(spec_subject_of_doc(doc), name, type);
}

ll_value *in_map(ll_value *map, const char *name, ll_type type)
{
    ll_value *value;
    assert_ok(ll_map_value(map, name, type, &value));
    return value;
}

ll_value *first_of(ll_value *pair, ll_type type)
{
    ll_value *value;
    assert_ok(ll_pair_first(pair, type, &value));
    return value;
}

ll_value *second_of(ll_value *pair, ll_type type)
{
    ll_value *value;
    assert_ok(ll_pair_second(pair, type, &value));
    return value;
}

ll_value *at_dot(ll_value *fun, ll_dot dot, ll_type type)
{
    ll_value *value;
    assert_ok(ll_dot_fun_value(fun, dot, type, &value));
    return value;
}

void add(ll_value *set, const char *element)
{
    assert_ok(ll_set_add(set, element, strlen(element)));
}

void erase(ll_value *set, const char *element)
{
    assert_ok(ll_set_remove(set, element, strlen(element)));
}

void assign(ll_value *reg, const char *content)
{
    assert_ok(ll_register_set(reg, content, strlen(content)));
}

int64_t sum_of(const ll_value *counter)
{
    int64_t sum;
    assert_ok(ll_counter_get(counter, &sum));
    return sum;
}

static void append_word(const void *word, size_t len)
{
    size_t used = strlen(text);
    snprintf(text + used, sizeof text - used, "%s%.*s", used ? " " : "", (int)len,
             (const char *)word);
}

const char *shown(const ll_value *value)
{
    text[0] = 0;
    for (ll_bytes element = {0}; ll_set_next(value, &element) || ll_register_next(value, &element);)
        append_word(element.data, element.len);
    for (ll_key key = {0}; ll_map_next(value, &key);)
        append_word(key.name, strlen(key.name));
    return text;
}

const char *shown_in_log(const ll_polog *log)
{
    text[0] = 0;
    for (ll_bytes element = {0}; ll_polog_next_element(log, &element);)
        append_word(element.data, element.len);
    return text;
}

const char *seen_by(const ll_state *state)
{
    text[0] = 0;
    for (ll_dot_run run = {0}; ll_state_next_seen(state, &run);) {
        char word[64];
        int len = snprintf(word, sizeof word, "%" PRIu64 ":%" PRIu64, run.replica, run.first);
        if (run.last != run.first)
            snprintf(word + len, sizeof word - (size_t)len, "-%" PRIu64, run.last);
        append_word(word, strlen(word));
    }
    return text;
}

size_t saved_size(const ll_state *state)
{
    ll_buffer *bytes = new_buffer();
    assert_ok(ll_state_save(state, bytes));
    return bytes->len;
}

void assert_same_state(const ll_state *a, const ll_state *b)
{
    ll_buffer *left = new_buffer();
    ll_buffer *right = new_buffer();
    assert_ok(ll_state_save(a, left));
    assert_ok(ll_state_save(b, right));
    assert_int_equal(left->len, right->len);
    assert_memory_equal(left->data, right->data, left->len);
}

void pass_packet(ll_broadcast *from, ll_broadcast *to, uint64_t to_member)
{
    ll_buffer packet = {0};
    assert_ok(ll_broadcast_resend(from, to_member, &packet));
    assert_ok(ll_broadcast_receive(to, packet.data, packet.len));
    ll_buffer_free(&packet);
}

size_t pass_message(ll_gossip *from, uint64_t from_run, ll_gossip *to, uint64_t to_run)
{
    ll_buffer message = {0};
    assert_ok(ll_gossip_write(from, to_run, &message));
    assert_ok(ll_gossip_receive(to, from_run, message.data, message.len));
    size_t len = message.len;
    ll_buffer_free(&message);
    return len;
}

void rejoin_from(ll_doc *from, ll_doc *to)
{
    ll_buffer snapshot = {0};
    assert_ok(ll_doc_save(from, &snapshot));
    assert_ok(ll_doc_rejoin(to, snapshot.data, snapshot.len, NULL));
    ll_buffer_free(&snapshot);
}

bool pass_update(ll_doc *from, ll_doc *to)
{
    ll_buffer version = {0};
    ll_buffer update = {0};
    assert_ok(ll_doc_version(to, &version));
    ll_status status = ll_doc_update_since(from, version.data, version.len, &update);
    if (status == LL_OK)
        status = ll_doc_apply(to, update.data, update.len);
    ll_buffer_free(&version);
    ll_buffer_free(&update);
    if (status == LL_ERR_TOO_OLD)
        rejoin_from(from, to);
    else
        assert_ok(status);
    return status != LL_OK;
}

void pass_acknowledgement(ll_doc *from, ll_doc *to)
{
    ll_buffer version = {0};
    assert_ok(ll_doc_version(from, &version));
    ll_status status = ll_doc_acknowledge(to, ll_doc_member_id(from), version.data, version.len);
    ll_buffer_free(&version);
    if (status != LL_ERR_NOT_FOUND)
        assert_ok(status);
    assert_ok(ll_doc_collect(to, NULL));
}
