#include "types/order.h"

#include "types/path.h"

static const uint8_t half_names[2][2] = {"0", "1"};

/* One of the lexicographic pairs around an entry. Start from zero. */
typedef struct pair {
    ll_bytes path;
    bool in_second;
    unsigned level; /* 1 for the outermost */
} pair;

/* Moves to the next pair inwards, or returns false. */
static bool next_pair(const ll__entry *entry, pair *around)
{
    if (entry->key[0] == LL_TALLY_MARK)
        return false;
    ll__step step;
    size_t len = around->path.len;
    do
        len = ll__step_read(entry->key, len, &step);
    while (step.type != LL_LEX_PAIR && ll__type_holds_values(step.type));
    if (step.type != LL_LEX_PAIR)
        return false;
    *around = (pair){{entry->key, len}, entry->key[len] == '1', around->level + 1};
    return true;
}

static ll__key half_of(pair around, bool second)
{
    return (ll__key){around.path, {half_names[second], sizeof half_names[second]}};
}

/* Finds the pair, if any, in whose first half `entry` lies. */
static bool in_first_half(const ll__entry *entry, pair *around)
{
    while (next_pair(entry, around))
        if (!around->in_second)
            return true;
    return false;
}

typedef enum standing { LEVEL, AHEAD, BEATEN } standing;

/* A walk over the entries of `a` that `b` lacks. */
typedef struct news_walk {
    const ll__delta *a;
    const ll__delta *b;
    /* For each level, the pair last judged, so that its first half is compared only once. */
    const ll__entry *judged[LL_DEPTH_MAX + 1];
    standing verdict[LL_DEPTH_MAX + 1];
} news_walk;

static standing judge(news_walk *walk, const ll__entry *entry, pair around)
{
    const ll__store *a = &walk->a->store;
    const ll__store *b = &walk->b->store;
    if (!ll__entry_under(walk->judged[around.level], half_of(around, true))) {
        ll__key first = half_of(around, false);
        standing unbeaten = ll__store_exceeds(a, b, first) ? AHEAD : LEVEL;
        walk->verdict[around.level] = ll__store_exceeds(b, a, first) ? BEATEN : unbeaten;
        walk->judged[around.level] = entry;
    }
    return walk->verdict[around.level];
}

static bool is_news(news_walk *walk, const ll__entry *entry)
{
    for (pair around = {0}; next_pair(entry, &around) && around.in_second;) {
        standing verdict = judge(walk, entry, around);
        if (verdict != LEVEL)
            return verdict == AHEAD;
    }
    return ll__store_lacks(&walk->b->store, ll__seen_in(&walk->b->context), entry);
}

/* Adds to `news` all that `a` has and `b` lacks. With no `news`, gives LL_ERR_NOT_FOUND instead of
 * adding anything. */
static ll_status find_news(ll__delta *news, const ll__delta *a, const ll__delta *b)
{
    for (const ll__context_range *range = ll__context_first(&a->context); range;
         range = ll__context_next(range)) {
        ll__dot_range rest = range->dots;
        for (ll__dot_range gap; ll__context_next_gap(&b->context, &rest, &gap);)
            LL_TRY(news ? ll__context_add(&news->context, gap) : LL_ERR_NOT_FOUND);
        for (const ll__entry *entry = ll__store_first_within(&b->store, range->dots); entry;
             entry = ll__entry_next_within(entry, range->dots))
            if (!ll__store_has_dot(&a->store, entry->dot))
                LL_TRY(news ? ll__delta_cancel(news, entry) : LL_ERR_NOT_FOUND);
    }
    news_walk walk = {.a = a, .b = b};
    for (const ll__entry *entry = ll__store_first(&a->store); entry; entry = ll__entry_next(entry))
        if (is_news(&walk, entry))
            LL_TRY(news ? ll__delta_put_copy(news, entry) : LL_ERR_NOT_FOUND);
    return LL_OK;
}

bool ll__delta_leq(const ll__delta *a, const ll__delta *b)
{
    return find_news(NULL, a, b) == LL_OK;
}

ll_status ll__delta_difference(ll__delta *news, const ll__delta *a, const ll__delta *b)
{
    LL_TRY(find_news(news, a, b));
    return ll__delta_add_firsts(news, &a->store);
}

ll_status ll__delta_add_firsts(ll__delta *delta, const ll__store *store)
{
    const ll__entry *previous = NULL;
    for (const ll__entry *entry = ll__store_first(&delta->store); entry;
         previous = entry, entry = ll__entry_next(entry)) {
        for (pair around = {0}; next_pair(entry, &around) && around.in_second;) {
            if (ll__entry_under(previous, half_of(around, true)))
                continue;
            ll__key first = half_of(around, false);
            for (const ll__entry *part = ll__store_seek(store, first); ll__entry_under(part, first);
                 part = ll__entry_next(part))
                LL_TRY(ll__delta_put_copy(delta, part));
        }
    }
    return LL_OK;
}

static void drop_under(ll__store *store, ll__key prefix)
{
    for (ll__entry *entry; ll__entry_under(entry = ll__store_seek(store, prefix), prefix);)
        ll__store_drop(store, entry);
}

void ll__delta_absorb(ll__delta *delta, ll__delta *news)
{
    ll__store *store = &delta->store;
    for (ll__entry *entry = ll__store_first(&news->store); entry; entry = ll__entry_next(entry)) {
        pair around = {0};
        if (in_first_half(entry, &around) && !ll__store_dominates(store, entry))
            drop_under(store, half_of(around, true));
    }
    ll__store_settle(store, ll__store_absorb(store, ll__seen_in(&delta->context), news));
    ll__context_absorb(&delta->context, &news->context);
}

ll_status ll__delta_join(ll__delta *delta, const ll__delta *other)
{
    ll__delta news = ll__delta_empty(delta->store.allocator);
    ll_status status = ll__delta_difference(&news, other, delta);
    if (status == LL_OK)
        ll__delta_absorb(delta, &news);
    ll__delta_clear(&news);
    return status;
}

/* Whether every piece of some second half holds `entry` already. */
static bool is_implied(const ll__store *store, const ll__entry *entry)
{
    pair around = {0};
    return in_first_half(entry, &around) &&
           ll__entry_under(ll__store_seek(store, half_of(around, true)), half_of(around, true));
}

ll_status ll__delta_decompose(const ll__delta *delta, ll__delta *piece,
                              ll_status (*visit)(void *owner), void *owner)
{
    const ll__store *store = &delta->store;
    for (const ll__entry *entry = ll__store_first(store); entry; entry = ll__entry_next(entry)) {
        if (is_implied(store, entry))
            continue;
        LL_TRY(ll__delta_put_copy(piece, entry));
        LL_TRY(ll__delta_add_firsts(piece, store));
        LL_TRY(visit(owner));
        ll__delta_clear(piece);
    }
    for (const ll__context_range *range = ll__context_first(&delta->context); range;
         range = ll__context_next(range)) {
        for (ll_dot dot = {range->dots.replica, range->dots.after};
             dot.counter < range->dots.last;) {
            dot.counter++;
            if (ll__store_has_dot(store, dot))
                continue;
            LL_TRY(ll__context_add(&piece->context, ll__dot_alone(dot)));
            LL_TRY(visit(owner));
            ll__delta_clear(piece);
        }
    }
    return LL_OK;
}
