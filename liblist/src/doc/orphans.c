#include "doc/orphans.h"

#include "doc/notes.h"

/* So many fit in the longest element. */
enum { MOST_ORPHANS = 32 * 1024 };

ll_status ll__orphans_note(ll_doc *doc, const ll__orphans *orphans)
{
    const ll__replicas *replicas = &ll__doc_history(doc)->replicas;
    if (orphans->count == 0)
        return LL_OK;
    ll_buffer element = {.allocator = doc->alloc};
    ll__writer writer = ll__note_begin(&element, LL_NOTE_ORPHANS);
    for (size_t i = 0; i < LL_MIN(orphans->count, MOST_ORPHANS); i++) {
        ll__note_write_dot(&writer, ll__replicas_dot(replicas, orphans->items[i].root));
        ll__note_write_dot(&writer, ll__replicas_dot(replicas, orphans->items[i].after));
    }
    return ll__note_issue(doc, &writer);
}

static int compare_roots(const void *a, const void *b)
{
    return LL_COMPARE(ll__id_key(((const ll__orphan *)a)->root),
                      ll__id_key(((const ll__orphan *)b)->root));
}

ll_status ll__orphans_read(const ll_doc *doc, ll__orphans *orphans)
{
    const ll__replicas *replicas = &ll__doc_history(doc)->replicas;
    for (const ll__entry *note = ll__notes_seek(doc, LL_NOTE_ORPHANS, (ll_bytes){0}); note;
         note = ll__notes_next(note)) {
        for (ll__reader in = ll__note_body(note); ll__reader_left(&in) > 0;) {
            ll__orphan one = {.root = ll__replicas_id(replicas, ll__note_read_dot(&in))};
            one.after = ll__replicas_id(replicas, ll__note_read_dot(&in));
            LL_TRY(LL_RESERVE(doc->alloc, orphans, 1));
            LL_PUSH(orphans) = one;
        }
    }
    LL_SORT(orphans, compare_roots);
    return LL_OK;
}

ll__id ll__orphans_find(const ll__orphans *sorted, ll__id root)
{
    size_t at = 0;
    LL_BISECT(at, sorted->count, ll__id_key(sorted->items[probe].root) < ll__id_key(root));
    return at < sorted->count && ll__id_equal(sorted->items[at].root, root)
               ? sorted->items[at].after
               : (ll__id){0};
}
