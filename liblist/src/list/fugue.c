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

/* Within an unbroken series of segments the past is fixed, so a long window need be walked only
 * once. Without this, two authors who each typed at one spot would merge in quadratic time. */
static ll__window *find_window(placement *place, const ll__segment *segment)
{
    ll__forest *forest = place->forest;
    ll__id series = {segment->id.replica, segment->same_past_from};
    if (!ll__id_equal(forest->window_series, series))
        forest->window_count = 0;
    forest->window_series = series;
    ll__id first = ll__spot_id(place->first);
    for (size_t i = 0; i < LL_MIN(forest->window_count, LL_WINDOWS); i++)
        if (ll__id_equal(forest->windows[i].first, first) &&
            ll__forest_find(forest, forest->windows[i].last, &place->last))
            return &forest->windows[i];

    size_t runs = 0;
    for (ll__spot at = place->first; at.leaf && !ll__broadcast_saw(place->history, ll__spot_id(at));
         at = ll__spot_next_run(at), runs++)
        place->last = last_of_run(at);
    if (runs < REMEMBERED_RUNS)
        return NULL;
    ll__window *window = &forest->windows[forest->window_count++ % LL_WINDOWS];
    *window = (ll__window){.first = first, .last = ll__spot_id(place->last)};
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

/* The last element of the window that goes before the insert; no leaf if none does. In a run, each
 * element but the first has its left origin in the window, and so shares the first one's fate. */
static ll__spot scan(const placement *place)
{
    const ll__op *op = place->op;
    uint64_t author = ll__history_replica(place->history, op->id.replica)->id;
    ll__spot passed = {0};
    bool undecided = false;
    for (ll__spot at = place->first;; at = ll__spot_next_run(at)) {
        ll__id id = ll__spot_id(at);
        ll__origins other = ll__lineages_origins(&place->forest->lineages, id);
        if (ll__id_equal(other.left, op->target)) {
            if (ll__id_equal(other.right, place->right) &&
                author < ll__history_replica(place->history, id.replica)->id)
                break;
            undecided = in_window(place, other.right);
        } else if (!in_window(place, other.left)) {
            break;
        }
        if (!undecided)
            passed = last_of_run(at);
        if (at.leaf == place->last.leaf && at.run == place->last.run)
            break;
    }
    return passed;
}

/* As scan(), but it finds the window and the right origin first. */
static ll__spot pass_window(placement *place, const ll__segment *segment)
{
    const ll__op *op = place->op;
    ll__window *window = find_window(place, segment);
    ll__spot right = ll__spot_next_run(place->last);
    place->right = right.leaf ? ll__spot_id(right) : (ll__id){0};

    /* Nothing in the window has a right origin from this series, so all those scan alike. */
    bool alike = window && place->right.replica == op->id.replica &&
                 place->right.counter >= segment->same_past_from;
    if (alike && window->passed && ll__id_equal(window->passed_from, op->target))
        return place->last;

    ll__spot passed = scan(place);
    if (passed.leaf && ll__spot_precedes(passed, place->last)) {
        place->forest->window_count = 0; /* the insert cuts this window in two */
    } else if (passed.leaf && alike) {
        window->passed = true;
        window->passed_from = op->target;
    }
    return passed;
}

void ll__fugue_place_in_window(const ll__history *history, const ll__segment *segment,
                               const ll__op *op, ll__spot start)
{
    placement place = {.history = history,
                       .forest = start.leaf->tree->forest,
                       .op = op,
                       .first = ll__spot_forward(start)};
    ll__spot passed = pass_window(&place, segment);
    ll__lineages_note_origins(&place.forest->lineages, op->id, op->target, place.right);
    ll__tree_focus(passed.leaf ? (ll__spot){passed.leaf, passed.run, passed.offset + 1} : start);
}
