#include "doc/spans.h"

ll_status ll__spans_add(ll__spans *spans, const ll_text *text, ll__naming naming)
{
    const ll__history *history = ll__doc_history(text->doc);
    uint32_t pos = 0;
    for (ll__spot at = ll__tree_first_run(&text->tree); at.leaf; at = ll__spot_next_run(at)) {
        LL_EACH_PART (part, ll__spot_id(at), ll__run_shown(ll__spot_run(at))) {
            ll__identity who = ll__identify(text->doc, part.first, &part.len);
            ll__id name = naming == LL_BY_ROOT ? who.root : who.name;
            ll__span span = {ll__replicas_dot(&history->replicas, name), part.first, part.len, pos};
            pos += span.len;

            ll__span *last = span.pos > 0 ? &spans->items[spans->count - 1] : NULL;
            if (last && ll__id_equal(ll__id_plus(last->id, last->len), span.id) &&
                last->name.replica == span.name.replica &&
                last->name.counter + last->len == span.name.counter) {
                last->len += span.len;
                continue;
            }
            LL_TRY(LL_RESERVE(history->alloc, spans, 1));
            LL_PUSH(spans) = span;
        }
    }
    return LL_OK;
}

static int compare_names(const void *a, const void *b)
{
    return ll__dot_compare(((const ll__span *)a)->name, ((const ll__span *)b)->name);
}

void ll__spans_sort_by_name(ll__spans *spans)
{
    LL_SORT(spans, compare_names);
}

const ll__span *ll__spans_find(const ll__spans *spans, ll_dot name, uint32_t *len)
{
    size_t low = 0;
    LL_BISECT(low, spans->count, ll__dot_compare(spans->items[probe].name, name) <= 0);
    const ll__span *before = low > 0 ? &spans->items[low - 1] : NULL;
    if (before && before->name.replica == name.replica &&
        name.counter < before->name.counter + before->len) {
        *len = (uint32_t)LL_MIN(*len, before->name.counter + before->len - name.counter);
        return before;
    }
    if (low < spans->count && spans->items[low].name.replica == name.replica)
        *len = (uint32_t)LL_MIN(*len, spans->items[low].name.counter - name.counter);
    return NULL;
}

bool ll__spans_known(const ll__history *history, ll_dot dot, uint32_t *len)
{
    uint32_t number = ll__replicas_find(&history->replicas, dot.replica);
    uint32_t known =
        number == LL_NO_REPLICA ? 0 : ll__replica_known(ll__history_replica(history, number));
    if (dot.counter > known)
        return false;
    *len = (uint32_t)LL_MIN(*len, known + 1 - dot.counter);
    return true;
}
