#include "doc/straighten.h"

/* The weight of a character. A replica's id tips a balance the same way everywhere. */
enum { LIGHT = 1, TIP = 97, USUAL = 1 << 17, FIXED = 1 << 27 };

typedef struct link {
    ll__part *part;
    uint32_t rank;
    uint32_t previous; /* one more than the link before it in the heaviest chain that ends here */
    uint64_t weight;   /* its own, and then that chain's */
    bool kept;
} link;

typedef struct chain {
    ll__survey *survey;
    const ll__history *history;
    const ll__ranges *unseen;
    LL_ARRAY(link) links; /* in the text's order */
} chain;

/* Gives 0 to leave a part out. */
typedef uint64_t (*scales)(const chain *all, const ll__part *part);

static uint64_t weight_of(const chain *all, uint32_t number)
{
    return number ? all->links.items[number - 1].weight : 0;
}

/* `heaviest` is a Fenwick tree over the ranks. */
static ll_status keep_heaviest(chain *all)
{
    size_t ranks = all->survey->atoms.count;
    uint32_t *heaviest = ll__alloc_zeroed(all->history->alloc, ranks + 1, sizeof *heaviest);
    if (!heaviest)
        return LL_ERR_NOMEM;
    uint32_t best = 0;
    for (uint32_t number = 1; number <= all->links.count; number++) {
        link *one = &all->links.items[number - 1];
        for (size_t at = one->rank - 1; at > 0; at &= at - 1)
            if (weight_of(all, heaviest[at]) > weight_of(all, one->previous))
                one->previous = heaviest[at];
        one->weight += weight_of(all, one->previous);
        for (size_t at = one->rank; at <= ranks; at += at & (0 - at))
            if (one->weight > weight_of(all, heaviest[at]))
                heaviest[at] = number;
        best = one->weight > weight_of(all, best) ? number : best;
    }
    for (; best > 0; best = all->links.items[best - 1].previous)
        all->links.items[best - 1].kept = true;
    ll__free(all->history->alloc, heaviest);
    return LL_OK;
}

/* Leaves no links if all is in order. */
static ll_status find_chain(chain *all, scales weigh)
{
    ll__survey *survey = all->survey;
    bool in_order = true;
    all->history = ll__doc_history(survey->text->doc);
    ll__survey_count_ranks(survey);
    LL_TRY(LL_RESERVE(all->history->alloc, &all->links, survey->parts.count));
    for (size_t i = 0; i < survey->parts.count; i++) {
        ll__part *part = &survey->parts.items[i];
        const ll__atom *atom = &survey->atoms.items[part->atom];
        uint64_t weight = part->shown && ll__id_equal(atom->shown, part->id) ? weigh(all, part) : 0;
        if (weight == 0)
            continue;
        link next = {part, atom->rank / 2, 0, weight * atom->len, false};
        in_order = in_order && (all->links.count == 0 ||
                                all->links.items[all->links.count - 1].rank < next.rank);
        LL_PUSH(&all->links) = next;
    }
    all->links.count = in_order ? 0 : all->links.count;
    return in_order ? LL_OK : keep_heaviest(all);
}

static void believe(const chain *all, size_t at)
{
    uint32_t atom = all->links.items[at].part->atom;
    ll__survey_unlink(all->survey, atom);
    ll__survey_link(all->survey, atom, at > 0 ? all->links.items[at - 1].part->atom : 0);
}

static uint64_t weigh_alike(const chain *all, const ll__part *part)
{
    (void)all;
    (void)part;
    return USUAL;
}

static uint64_t weigh_moves_least(const chain *all, const ll__part *part)
{
    if (part->arrived && part->moved)
        return LIGHT;
    return ll__ranges_hold_one(all->unseen, part->id) ? 0 : USUAL;
}

static uint64_t weigh_by_stability(const chain *all, const ll__part *part)
{
    return ll__history_is_stable(all->history, part->id)
               ? FIXED
               : USUAL + ll__history_replica(all->history, part->id.replica)->id % TIP;
}

static ll_status accept(ll__survey *survey, const ll__ranges *unseen)
{
    chain all = {.survey = survey, .unseen = unseen};
    ll_status status = find_chain(&all, unseen ? weigh_moves_least : weigh_alike);
    for (size_t i = 0; status == LL_OK && i < all.links.count; i++) {
        const link *one = &all.links.items[i];
        if (!one->kept && (!unseen || (one->part->arrived && one->part->moved)))
            believe(&all, i);
    }
    LL_RELEASE(all.history->alloc, &all.links);
    return status;
}

ll_status ll__accept_order(ll__survey *survey)
{
    return accept(survey, NULL);
}

ll_status ll__accept_moves(ll__survey *survey, const ll__ranges *unseen)
{
    return accept(survey, unseen);
}

static bool is_own(const chain *all, const link *one)
{
    return ll__history_replica(all->history, one->part->id.replica)->author ==
           all->history->self_author;
}

static ll_status move(ll__revision *revision, ll__survey *survey, ll__part *part, ll_buffer *bytes)
{
    const ll__atom *atom = &survey->atoms.items[part->atom];
    bytes->len = 0;
    LL_TRY(ll__part_read(survey, part, bytes));
    LL_TRY(ll__revision_put(revision, survey, part->atom, bytes->data, (uint32_t)bytes->len,
                            (ll__id){0}));
    ll__revision_doom(survey, part);
    revision->moves = true;
    return ll__ranges_add(&revision->released, revision->doc->alloc, atom->root, atom->len);
}

/* The first of this member's kept links from `at` on, or the end. */
static size_t next_own(const chain *all, size_t at)
{
    while (at < all->links.count &&
           !(all->links.items[at].kept && is_own(all, &all->links.items[at])))
        at++;
    return at;
}

static ll_status settle(ll__revision *revision, const chain *all, ll_buffer *bytes)
{
    uint32_t low = 0; /* the rank of this member's last kept link */
    size_t high = next_own(all, 0);
    for (size_t i = 0; i < all->links.count; i++) {
        const link *one = &all->links.items[i];
        if (i == high) {
            low = one->rank;
            high = next_own(all, i + 1);
        }
        if (one->kept)
            continue;
        bool concerns_us = is_own(all, one) || one->rank < low ||
                           (high < all->links.count && one->rank > all->links.items[high].rank);
        if (ll__history_is_stable(all->history, one->part->id))
            believe(all, i);
        else if (concerns_us)
            LL_TRY(move(revision, all->survey, one->part, bytes));
    }
    return LL_OK;
}

ll_status ll__straighten(ll__revision *revision, ll__survey *survey)
{
    chain all = {.survey = survey};
    ll_buffer bytes = {.allocator = revision->doc->alloc};
    ll_status status = find_chain(&all, weigh_by_stability);
    if (status == LL_OK)
        status = settle(revision, &all, &bytes);
    LL_RELEASE(revision->doc->alloc, &all.links);
    ll_buffer_free(&bytes);
    return status;
}
