/* The right origin of an insert is the first element after its left origin that its author had
 * seen. The *window* between the two holds only concurrent elements, which are unstable and so
 * still have their origins:
 *
 *     left | window: not seen by the author | right
 *
 * An author has seen a prefix of any run, so the window is made of whole run ends. */
#include "list/fugue.h"

/* Shorter windows are cheaper to walk again than to remember. */
enum { REMEMBERED_RUNS = 8 };

typedef struct placement {
    const ll__history *history;
    ll__forest *forest;
    const ll__op *op;
    ll__spot first; /* the window's first element */
    ll__spot last;  /* and its last */
    ll__id right;
} placement;

static ll__spot last_of_run(ll__spot spot)
{
    return (ll__spot){spot.leaf, spot.run, ll__spot_run(spot)->len - 1U};
}

static bool is_unseen(const placement *place, ll__spot spot)
{
    return spot.leaf && !ll__broadcast_saw(place->history, ll__spot_id(spot));
}

/* A remembered window that starts in the first few runs; `*end` becomes its last element. */
static ll__window *recall_window(const placement *place, ll__spot *start, ll__spot *end)
{
    *start = place->first;
    for (size_t runs = 0; runs < REMEMBERED_RUNS && is_unseen(place, *start); runs++) {
        ll__window *window =
            ll__windows_find(&place->forest->windows, place->history, ll__spot_id(*start));
        if (window && ll__forest_find(place->forest, window->last, end))
            return window;
        *end = last_of_run(*start);
        *start = ll__spot_next_run(*start);
    }
    return NULL;
}

static ll__window *include_run(const placement *place, ll__window *window, ll__spot run)
{
    if (!window)
        return NULL;
    window->passed = false;
    if (ll__window_include(window, place->forest->alloc, ll__spot_id(run)))
        return window;
    ll__windows_remove(&place->forest->windows, place->forest->alloc, window);
    return NULL;
}

/* Finds the window's last element and the right origin. Gives the window if it is remembered. */
static ll__window *find_window(placement *place)
{
    ll__spot recalled_from;
    ll__window *window = recall_window(place, &recalled_from, &place->last);
    if (!window && is_unseen(place, recalled_from))
        window = ll__windows_add(&place->forest->windows, place->forest->alloc);

    /* It may have grown at either end since it was remembered. */
    for (ll__spot at = place->first;
         window && (at.leaf != recalled_from.leaf || at.run != recalled_from.run);
         at = ll__spot_next_run(at))
        window = include_run(place, window, at);
    ll__spot at =
        ll__spot_forward((ll__spot){place->last.leaf, place->last.run, place->last.offset + 1});
    for (; is_unseen(place, at); at = ll__spot_next_run(at)) {
        window = include_run(place, window, at);
        place->last = last_of_run(at);
    }
    place->right = at.leaf ? ll__spot_id(at) : (ll__id){0};
    if (window) {
        window->first = ll__spot_id(place->first);
        window->last = ll__spot_id(place->last);
    }
    return window;
}

static bool in_window(const placement *place, ll__id id)
{
    ll__spot spot;
    return id.counter && !ll__broadcast_saw(place->history, id) &&
           ll__forest_find(place->forest, id, &spot) &&
           spot.leaf->tree == place->first.leaf->tree && !ll__spot_precedes(spot, place->first) &&
           !ll__spot_precedes(place->last, spot);
}

/* The FugueMax rule. Inserts with one left origin are *siblings*, and each is followed by all that
 * descends from it. Of two siblings, the one whose right origin is further right comes first; with
 * the same right origin, the one from the lower replica id does. A sibling whose right origin is in
 * the window was typed before that element, and stays with it.
 *
 * Gives the last element of the window that goes before the insert; no leaf if none does. In a run,
 * each element descends from the first, and so shares its fate. */
static ll__spot find_insertion_point(const placement *place)
{
    const ll__op *op = place->op;
    uint64_t author = ll__history_replica(place->history, op->id.replica)->id;
    ll__spot passed = {0};
    bool undecided = false;
    for (ll__spot at = place->first;; at = ll__spot_next_run(at)) {
        ll__id id = ll__spot_id(at);
        ll__origins other = ll__lineages_origins(&place->forest->lineages, id);
        if (ll__id_equal(other.left, op->target)) {
            /* A sibling with the same right origin, from a higher id: the insert comes first. */
            if (ll__id_equal(other.right, place->right) &&
                author < ll__history_replica(place->history, id.replica)->id)
                break;
            /* Any other sibling is passed, now or along with its right origin. */
            undecided = in_window(place, other.right);
        } else if (!in_window(place, other.left)) {
            /* It hangs on something further left, so the left origin's descendants end here. */
            break;
        }
        if (!undecided)
            passed = last_of_run(at);
        if (at.leaf == place->last.leaf && at.run == place->last.run)
            break;
    }
    return passed;
}

/* Whether the insert is sure to go after the window, as the last one did. Only a tie could stop it,
 * and a right origin that came after the window's elements is in no tie with them. */
static bool passes_again(const placement *place, const ll__window *window)
{
    return window && window->passed && ll__id_equal(window->passed_left, place->op->target) &&
           (!ll__id_equal(window->passed_right, place->right) ||
            window->passed_by == place->op->id.replica);
}

/* An insert that went after `passed` by the rule alone need not have seen anything around it. So
 * what was known of a window that it lands in no longer holds. */
static void forget_windows_around(ll__forest *forest, ll__spot passed)
{
    for (size_t i = forest->windows.count; i-- > 0;) {
        ll__window *window = &forest->windows.items[i];
        ll__spot first;
        ll__spot last;
        if (!ll__forest_find(forest, window->first, &first) ||
            !ll__forest_find(forest, window->last, &last) ||
            (first.leaf->tree == passed.leaf->tree && !ll__spot_precedes(passed, first) &&
             ll__spot_precedes(passed, last)))
            ll__windows_remove(&forest->windows, forest->alloc, window);
    }
}

void ll__fugue_place_in_window(const ll__history *history, const ll__op *op, ll__spot start)
{
    placement place = {.history = history,
                       .forest = start.leaf->tree->forest,
                       .op = op,
                       .first = ll__spot_forward(start)};
    ll__window *window = find_window(&place);
    ll__spot passed = passes_again(&place, window) ? place.last : find_insertion_point(&place);
    if (window && passed.leaf && !ll__spot_precedes(passed, place.last)) {
        window->passed = true;
        window->passed_left = op->target;
        window->passed_right = place.right;
        window->passed_by = op->id.replica;
    }
    if (passed.leaf)
        forget_windows_around(place.forest, passed);
    ll__lineages_note_origins(&place.forest->lineages, op->id, op->target, place.right);
    ll__tree_focus(passed.leaf ? (ll__spot){passed.leaf, passed.run, passed.offset + 1} : start);
}
