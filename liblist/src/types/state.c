#include "types/state.h"

#include "base/hash.h"
#include "types/order.h"

static ll__delta empty_delta(const ll_state *state)
{
    return ll__delta_empty(state->host.allocator);
}

static bool is_bottom(uint64_t era, const ll__delta *delta)
{
    return era == 0 && ll__delta_is_empty(delta);
}

void ll__state_absorb(ll_state *state, uint64_t era, ll__delta *news)
{
    ll__delta_absorb(&state->whole, news);
    if (state->era == 0)
        state->era = era;
}

static ll_status apply(ll_state *state, uint64_t era, ll__delta *news, bool keep)
{
    if (keep)
        LL_TRY(ll__delta_join(&state->recent, news));
    ll__state_absorb(state, era, news);
    return LL_OK;
}

static const ll__store *host_store(const void *owner)
{
    return &((const ll_state *)owner)->whole.store;
}

static ll_status host_begin(void *owner, ll_dot *dot)
{
    *dot = ll_state_next_dot(owner);
    if (dot->replica == 0)
        return LL_ERR_READ_ONLY;
    return dot->counter == 0 ? LL_ERR_LIMIT : LL_OK;
}

static ll_status host_issue(void *owner, ll_dot dot, ll__delta *delta)
{
    (void)dot;
    ll_state *state = owner;
    return apply(state, state->era, delta, state->keep_deltas || state->gossiped);
}

static const ll__host_calls host_calls = {host_store, host_begin, host_issue, true};

/* Makes a state that cannot be edited. */
static ll_status make(const ll_allocator *allocator, uint64_t era, ll_state **made)
{
    ll_state *state = *made = ll__alloc(allocator, sizeof *state);
    if (!state)
        return LL_ERR_NOMEM;
    *state = (ll_state){.host = {allocator, &host_calls, state, {NULL}},
                        .whole = ll__delta_empty(allocator),
                        .recent = ll__delta_empty(allocator),
                        .era = era};
    return LL_OK;
}

ll_status ll__id_or_random(uint64_t *id)
{
    ll__random random;
    if (*id != 0)
        return LL_OK;
    LL_TRY(ll__random_init(&random, 0));
    *id = ll__random_id(&random);
    return LL_OK;
}

ll_status ll_state_new(const ll_state_options *options, ll_state **state)
{
    ll_state_options given;
    *state = NULL;
    LL_TRY(ll__sized_read(&given, sizeof given, options));
    LL_TRY(ll__id_or_random(&given.replica));
    LL_TRY(make(given.allocator, 0, state));
    (*state)->replica = given.replica;
    (*state)->keep_deltas = given.keep_deltas;
    return LL_OK;
}

void ll_state_free(ll_state *state)
{
    if (!state)
        return;
    ll__host_clear(&state->host);
    ll__delta_clear(&state->whole);
    ll__delta_clear(&state->recent);
    ll__free(state->host.allocator, state);
}

uint64_t ll_state_replica(const ll_state *state)
{
    return state->replica;
}

ll_status ll_state_value(ll_state *state, const char *name, ll_type type, ll_value **value)
{
    return ll__host_find_named(&state->host, NULL, name, type, value);
}

bool ll_state_next_value(const ll_state *state, ll_key *key)
{
    return ll__place_next_value((ll__place){.store = &state->whole.store}, key);
}

ll_status ll__state_find_news(const ll_state *state, uint64_t era, const ll__delta *other,
                              ll__delta *news)
{
    if (era != state->era && !is_bottom(era, other) && !ll_state_is_bottom(state))
        return LL_ERR_TOO_OLD;
    return ll__delta_difference(news, other, &state->whole);
}

static ll_status join(ll_state *state, uint64_t era, const ll__delta *other)
{
    ll__delta news = empty_delta(state);
    ll_status status = ll__state_find_news(state, era, other, &news);
    if (status == LL_OK)
        status = apply(state, era, &news, state->gossiped);
    ll__delta_clear(&news);
    return status;
}

ll_status ll_state_join(ll_state *state, const ll_state *other)
{
    return join(state, other->era, &other->whole);
}

bool ll_state_leq(const ll_state *a, const ll_state *b)
{
    return a->era == b->era ? ll__delta_leq(&a->whole, &b->whole) : ll_state_is_bottom(a);
}

bool ll_state_is_bottom(const ll_state *state)
{
    return is_bottom(state->era, &state->whole);
}

void ll__state_write(uint64_t era, const ll__delta *delta, ll__writer *writer)
{
    ll__write_varint(writer, era);
    ll__delta_write(delta, 0, writer);
}

ll_status ll__state_read(uint64_t *era, ll__delta *delta, ll__reader *reader)
{
    *era = ll__read_varint(reader);
    return ll__delta_read(delta, 0, LL_SOURCE_STATE, reader);
}

ll_status ll_state_save(const ll_state *state, ll_buffer *bytes)
{
    ll__writer writer = ll__writer_replace(bytes);
    ll__write_byte(&writer, LL_FORMAT_STATE);
    ll__state_write(state->era, &state->whole, &writer);
    return ll__writer_finish(&writer);
}

ll_status ll_state_merge(ll_state *state, const uint8_t *bytes, size_t len)
{
    ll__reader reader = ll__reader_over(bytes, len);
    LL_TRY(ll__format_read(&reader, LL_FORMAT_STATE));
    uint64_t era;
    ll__delta other = empty_delta(state);
    ll_status status = ll__state_read(&era, &other, &reader);
    if (status == LL_OK)
        status = join(state, era, &other);
    ll__delta_clear(&other);
    return status;
}

ll_status ll_state_take_delta(ll_state *state, ll_state **delta)
{
    *delta = NULL;
    if (!state->keep_deltas || state->gossiped)
        return LL_ERR_ARGUMENT;
    LL_TRY(make(state->host.allocator, ll__delta_is_empty(&state->recent) ? 0 : state->era, delta));
    (*delta)->whole = state->recent;
    state->recent = empty_delta(state);
    return LL_OK;
}

ll_status ll_state_difference(const ll_state *a, const ll_state *b, ll_state **difference)
{
    LL_TRY(make(a->host.allocator, a->era, difference));
    ll_status status = ll__state_find_news(b, a->era, &a->whole, &(*difference)->whole);
    if (status != LL_OK) {
        ll_state_free(*difference);
        *difference = NULL;
    } else if (a->era == b->era && ll__delta_is_empty(&(*difference)->whole)) {
        (*difference)->era = 0;
    }
    return status;
}

typedef struct piece_walk {
    ll_state *piece;
    ll_piece_fn visit;
    void *user;
} piece_walk;

static ll_status visit_piece(void *owner)
{
    const piece_walk *walk = owner;
    return walk->visit(walk->user, walk->piece);
}

ll_status ll_state_decompose(const ll_state *state, ll_piece_fn visit, void *user)
{
    piece_walk walk = {NULL, visit, user};
    if (!visit)
        return LL_ERR_ARGUMENT;
    LL_TRY(make(state->host.allocator, state->era, &walk.piece));
    ll_status status = ll__delta_decompose(&state->whole, &walk.piece->whole, visit_piece, &walk);
    ll_state_free(walk.piece);
    return status;
}

bool ll_state_has_seen(const ll_state *state, ll_dot dot)
{
    return ll__context_has(&state->whole.context, dot);
}

bool ll_state_next_seen(const ll_state *state, ll_dot_run *run)
{
    ll_dot end = {run->replica, run->last};
    const ll__context_range *range = ll__context_seek(&state->whole.context, end);
    if (range && ll__dot_within(end, range->dots))
        range = ll__context_next(range);
    if (range)
        *run = (ll_dot_run){range->dots.replica, range->dots.after + 1, range->dots.last};
    return range != NULL;
}

ll_dot ll_state_next_dot(const ll_state *state)
{
    return (ll_dot){state->replica, ll__context_last(&state->whole.context, state->replica) + 1};
}
