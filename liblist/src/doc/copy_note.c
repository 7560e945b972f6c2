#include "doc/copy_note.h"

/* A claim starts with its length, whether a replica is spelled out, and its kind. */
enum { KIND_MASK = 3, NEW_REPLICA = 4, LEN_SHIFT = 3 };

enum { MOVES = 1 };

ll__writer ll__copy_note_begin(ll_buffer *element, ll__copy_note *note)
{
    ll__writer writer = ll__note_begin(element, LL_NOTE_COPIES);
    ll__write_u64(&writer, note->member);
    ll__write_varint(&writer, note->generation);
    ll__write_byte(&writer, note->moves ? MOVES : 0);
    ll__write_varint(&writer, note->next_copy);
    note->last = (ll_dot){0};
    return writer;
}

void ll__copy_note_write(ll__copy_note *note, const ll__history *history, ll__claim_kind kind,
                         ll__range roots, ll__writer *writer)
{
    ll_dot first = ll__replicas_dot(&history->replicas, roots.first);
    bool new_replica = first.replica != note->last.replica;
    ll__write_varint(writer,
                     (uint64_t)roots.len << LEN_SHIFT | (new_replica ? NEW_REPLICA : 0U) | kind);
    if (new_replica) {
        ll__write_u64(writer, first.replica);
        ll__write_u64(writer, ll__history_replica(history, roots.first.replica)->author);
    }
    ll__write_signed(writer, (int64_t)first.counter - (int64_t)note->last.counter);
    note->last = (ll_dot){first.replica, first.counter + roots.len};
    note->next_copy += kind == LL_CLAIM_COPIED ? roots.len : 0;
}

ll__claim_reader ll__copy_note_open(const ll_doc *doc, const ll__entry *note)
{
    const ll__history *history = ll__doc_history(doc);
    ll__claim_reader reader = {.id = ll__replicas_id(&history->replicas, note->dot),
                               .history = history,
                               .in = ll__note_body(note)};
    reader.note.member = ll__read_u64(&reader.in);
    reader.note.generation = ll__read_varint(&reader.in);
    reader.note.moves = ll__read_byte(&reader.in) & MOVES;
    reader.note.next_copy = (uint32_t)ll__read_bounded(&reader.in, LL_COUNTER_MAX);
    if (reader.id.counter == 0 || reader.note.next_copy <= reader.id.counter)
        ll__reader_fail(&reader.in);
    return reader;
}

bool ll__copy_note_next(ll__claim_reader *reader, ll__claim *claim)
{
    ll__copy_note *note = &reader->note;
    while (ll__reader_left(&reader->in) > 0) {
        uint64_t head = ll__read_varint(&reader->in);
        uint64_t len = head >> LEN_SHIFT;
        ll_dot first = note->last;
        if (head & NEW_REPLICA) {
            first.replica = ll__read_u64(&reader->in);
            reader->author = ll__read_u64(&reader->in);
        }
        first.counter += (uint64_t)ll__read_signed(&reader->in);
        bool copied = (head & KIND_MASK) == LL_CLAIM_COPIED;
        if (reader->in.failed || len == 0 || first.counter - 1 >= LL_COUNTER_MAX ||
            len > LL_COUNTER_MAX + 1 - first.counter ||
            (copied && len > LL_COUNTER_MAX + 1 - note->next_copy))
            return false;
        *claim = (ll__claim){(ll__claim_kind)(head & KIND_MASK),
                             {ll__replicas_id(&reader->history->replicas, first), (uint32_t)len},
                             {reader->id.replica, note->next_copy}};
        note->last = (ll_dot){first.replica, first.counter + len};
        note->next_copy += copied ? (uint32_t)len : 0;
        if (claim->kind < LL_CLAIM_KINDS && claim->roots.first.counter != 0)
            return true;
    }
    return false;
}

ll_status ll__copy_note_roots(const ll_doc *doc, const ll__entry *note, ll__claim_kind kind,
                              ll__ranges *roots)
{
    ll__claim claim;
    roots->count = 0;
    for (ll__claim_reader reader = ll__copy_note_open(doc, note);
         ll__copy_note_next(&reader, &claim);)
        if (claim.kind == kind)
            LL_TRY(ll__ranges_add(roots, doc->alloc, claim.roots.first, claim.roots.len));
    ll__ranges_make_set(roots);
    return LL_OK;
}
