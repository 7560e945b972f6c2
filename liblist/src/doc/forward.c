/* Keeping a way from each anchor to a character that is here. */
#include "doc/anchor.h"
#include "doc/survey.h"

/* Past so many hops a way does not grow: its last note is replaced. */
enum { LONG_WAY = LL_MOST_HOPS / 4 };

/* Notes in use, by address. */
typedef LL_ARRAY(uint64_t) note_list;

static ll_dot root_dot(const ll_doc *doc, ll__id id)
{
    return ll__replicas_dot(&ll__doc_history(doc)->replicas,
                            id.counter ? ll__root_of(doc, id, &(uint32_t){1}) : id);
}

/* Gives LL_ERR_NOT_FOUND if the outline has no place for `root` either. */
static ll_status next_in_outline(ll_text *text, ll_dot root, ll_dot *next)
{
    const ll__replicas *replicas = &ll__doc_history(text->doc)->replicas;
    ll__survey survey;
    LL_TRY(ll__survey_take(&survey, text, &(ll__survey_terms){0}));
    const ll__atom *atoms = survey.atoms.items;
    uint32_t at = ll__survey_find(&survey, ll__replicas_id(replicas, root));
    bool placed = atoms[at].rank != 0;
    while (placed && at != 0 && !atoms[at].shown.counter)
        at = atoms[at].next;
    *next = ll__replicas_dot(replicas, atoms[at].root);
    ll__survey_end(&survey);
    return placed ? LL_OK : LL_ERR_NOT_FOUND;
}

static ll_status issue_forward(ll_doc *doc, ll_dot root, uint64_t generation, ll_dot next)
{
    ll_buffer element = {.allocator = doc->alloc};
    ll__writer writer = ll__forward_write(&element, root, generation, next);
    return ll__note_issue(doc, &writer);
}

static ll_status extend_way(const ll__anchor *anchor, bool rejoined)
{
    ll_text *text = anchor->text;
    ll__hop hop = ll__anchor_hop(text, anchor->root);
    ll__hop before = hop;
    size_t hops = 0;
    for (; hop.forward && hops < LL_MOST_HOPS; hops++) {
        before = hop;
        hop = ll__anchor_hop(text, hop.next);
    }
    if (hop.forward || hop.root.counter == 0 ||
        (hop.spot.leaf ? ll__run_shown(ll__spot_run(hop.spot)) > 0 : !rejoined))
        return LL_OK;
    ll_dot next = {0};
    if (hop.spot.leaf) {
        next = root_dot(text->doc,
                        ll__text_id_beside(text, ll__spot_position(hop.spot), LL_SIDE_RIGHT));
    } else {
        LL_TRY(ll__ties_refresh(text->doc));
        ll_status status = next_in_outline(text, hop.root, &next);
        if (status != LL_OK)
            return status == LL_ERR_NOT_FOUND ? LL_OK : status;
    }
    return hops < LONG_WAY ? issue_forward(text->doc, hop.root, hop.generation, next)
                           : issue_forward(text->doc, before.root, before.generation + 1, next);
}

static ll_status list_way(const ll__anchor *anchor, note_list *used)
{
    ll__hop hop = ll__anchor_hop(anchor->text, anchor->root);
    for (size_t hops = 0; hop.forward && hops <= LL_MOST_HOPS; hops++) {
        LL_TRY(LL_RESERVE(anchor->text->doc->alloc, used, 1));
        LL_PUSH(used) = (uintptr_t)hop.forward;
        hop = ll__anchor_hop(anchor->text, hop.next);
    }
    return LL_OK;
}

static ll_status remove_unused(ll_doc *doc, note_list *used)
{
    LL_TRY(ll__sort_unique(doc->alloc, used->items, &used->count));
    ll__note_edit edit = ll__note_edit_begin(doc);
    for (const ll__entry *note = ll__notes_seek(doc, LL_NOTE_FORWARD, (ll_bytes){0}); note;
         note = ll__notes_next(note)) {
        size_t at = 0;
        LL_BISECT(at, used->count, used->items[probe] < (uintptr_t)note);
        if (at == used->count || used->items[at] != (uintptr_t)note)
            ll__note_edit_remove(&edit, note);
    }
    return ll__note_edit_end(&edit);
}

static ll_status tend(ll_doc *doc, bool rejoined, note_list *used)
{
    ll__anchor anchor;
    const ll__entry *first = ll__notes_seek(doc, LL_NOTE_ANCHOR, (ll_bytes){0});
    for (const ll__entry *note = first; note; note = ll__notes_next(note))
        if (ll__anchor_read(doc, note, &anchor))
            LL_TRY(extend_way(&anchor, rejoined));
    if (!ll__notes_seek(doc, LL_NOTE_FORWARD, (ll_bytes){0}))
        return LL_OK;
    for (const ll__entry *note = first; note; note = ll__notes_next(note))
        if (ll__anchor_read(doc, note, &anchor))
            LL_TRY(list_way(&anchor, used));
    return remove_unused(doc, used);
}

ll_status ll__anchors_forward(ll_doc *doc, bool rejoined)
{
    const ll__history *history = ll__doc_history(doc);
    if (doc->state->forwarded == history->end || ll__doc_writable(doc) != LL_OK)
        return LL_OK;
    LL_TRY(ll__ties_refresh(doc));
    note_list used = {0};
    ll_status status = tend(doc, rejoined, &used);
    LL_RELEASE(doc->alloc, &used);
    LL_TRY(status);
    doc->state->forwarded = history->end;
    return ll__ties_refresh(doc);
}
