#include "doc/copy_note.h"

/* A note or a second delete, in the order that their authors made them. */
typedef struct event {
    uint64_t position;
    uint64_t generation; /* orders notes that came by a rejoin, and so have no position */
    const ll__entry *note;
    const ll__second_delete *again;
} event;

typedef LL_ARRAY(event) events;

void ll__objections_clear(ll_doc *doc)
{
    ll__objections *objections = &doc->objections;
    for (size_t i = 0; i < objections->all.count; i++)
        LL_RELEASE(doc->alloc, &objections->all.items[i].roots);
    LL_RELEASE(doc->alloc, &objections->all);
    LL_RELEASE(doc->alloc, &objections->unread);
    LL_RELEASE(doc->alloc, &objections->read_notes);
}

void ll__objections_renumber(ll_doc *doc, const uint32_t *numbers)
{
    ll__objections *objections = &doc->objections;
    for (size_t i = 0; i < objections->all.count; i++) {
        ll__ranges_renumber(&objections->all.items[i].roots, numbers);
        ll__ranges_make_set(&objections->all.items[i].roots);
    }
    ll__ranges_renumber(&objections->read_notes, numbers);
    ll__ranges_make_set(&objections->read_notes);
    objections->unread.count = 0;
}

ll_status ll__objections_reserve(ll_doc *doc)
{
    enum { USUAL = 64 };
    return LL_RESERVE(doc->alloc, &doc->objections.unread, USUAL);
}

void ll__objections_note(ll_doc *doc, ll__second_delete one)
{
    if (LL_RESERVE(doc->alloc, &doc->objections.unread, 1) != LL_OK)
        return;
    LL_PUSH(&doc->objections.unread) = one;
    doc->mending.due = true;
}

static ll_status add_roots(const ll_doc *doc, ll__range ids, ll__ranges *roots)
{
    LL_EACH_PART (part, ids.first, ids.len) {
        ll__id root = ll__identify(doc, part.first, &part.len).root;
        LL_TRY(ll__ranges_add(roots, doc->alloc, root, part.len));
    }
    return LL_OK;
}

/* Applies a note to its author's standing deletes. */
static ll_status heed(const ll_doc *doc, const ll__entry *note, bool objections, ll__ranges *roots)
{
    ll__ranges claimed = {0};
    ll_status status = ll__copy_note_roots(doc, note, LL_CLAIM_RELEASED, &claimed);
    if (status == LL_OK)
        status = ll__ranges_subtract(roots, doc->alloc, &claimed);
    if (status == LL_OK && objections)
        status = ll__copy_note_roots(doc, note, LL_CLAIM_OBJECTED, &claimed);
    if (status == LL_OK && objections)
        status = ll__ranges_add_all(roots, doc->alloc, &claimed);
    LL_RELEASE(doc->alloc, &claimed);
    return status;
}

static uint64_t position_of(const ll__history *history, ll__id id)
{
    if (ll__history_is_stable(history, id))
        return 0;
    if (id.counter > ll__history_replica(history, id.replica)->version)
        return history->end;
    const ll__segment *segment = ll__history_segment_of(history, id);
    return segment->position + (id.counter - segment->id.counter);
}

static int compare_events(const void *a, const void *b)
{
    const event *one = a;
    const event *other = b;
    return one->position != other->position ? LL_COMPARE(one->position, other->position)
                                            : LL_COMPARE(one->generation, other->generation);
}

static ll_status list_events(const ll_doc *doc, events *news, ll__ranges *notes)
{
    const ll__history *history = ll__doc_history(doc);
    const ll__objections *objections = &doc->objections;
    LL_TRY(LL_RESERVE(doc->alloc, news, objections->unread.count));
    for (size_t i = 0; i < objections->unread.count; i++) {
        const ll__second_delete *again = &objections->unread.items[i];
        if (!ll__history_is_of_rejoin(history, again->by))
            LL_PUSH(news) = (event){position_of(history, again->by), 0, NULL, again};
    }
    for (const ll__entry *note = ll__notes_seek(doc, LL_NOTE_COPIES, (ll_bytes){0}); note;
         note = ll__notes_next(note)) {
        ll__claim_reader reader = ll__copy_note_open(doc, note);
        if (reader.in.failed || reader.note.member == history->self_author)
            continue;
        LL_TRY(ll__ranges_add(notes, doc->alloc, reader.id, 1));
        LL_TRY(LL_RESERVE(doc->alloc, news, 1));
        if (!ll__ranges_hold_one(&objections->read_notes, reader.id))
            LL_PUSH(news) =
                (event){position_of(history, reader.id), reader.note.generation, note, NULL};
    }
    ll__ranges_make_set(notes);
    LL_SORT(news, compare_events);
    return LL_OK;
}

static ll_status take_event(ll_doc *doc, const event *one)
{
    const ll__history *history = ll__doc_history(doc);
    ll__objections *objections = &doc->objections;
    uint64_t member = one->note ? ll__copy_note_open(doc, one->note).note.member
                                : ll__history_replica(history, one->again->by.replica)->author;
    if (member == history->self_author)
        return LL_OK;
    size_t at = 0;
    while (at < objections->all.count && objections->all.items[at].member != member)
        at++;
    LL_TRY(LL_RESERVE(doc->alloc, &objections->all, 1));
    if (at == objections->all.count)
        LL_PUSH(&objections->all) = (ll__objector){.member = member};
    ll__ranges *roots = &objections->all.items[at].roots;
    return one->note ? heed(doc, one->note, true, roots)
                     : add_roots(doc, one->again->victims, roots);
}

/* After a failure all are taken again, which ends the same. */
ll_status ll__objections_read(ll_doc *doc)
{
    ll__objections *objections = &doc->objections;
    events news = {0};
    ll__ranges notes = {0};
    ll_status status = list_events(doc, &news, &notes);
    for (size_t i = 0; status == LL_OK && i < news.count; i++)
        status = take_event(doc, &news.items[i]);
    for (size_t i = 0; i < objections->all.count; i++)
        ll__ranges_make_set(&objections->all.items[i].roots);
    LL_RELEASE(doc->alloc, &news);
    if (status != LL_OK) {
        LL_RELEASE(doc->alloc, &notes);
        return status;
    }
    LL_RELEASE(doc->alloc, &objections->unread);
    LL_RELEASE(doc->alloc, &objections->read_notes);
    objections->read_notes = notes;
    return LL_OK;
}

ll_status ll__objections_keep(ll_doc *doc, const ll__ranges *roots)
{
    ll__objections *objections = &doc->objections;
    for (size_t i = objections->all.count; i-- > 0;) {
        ll__ranges *theirs = &objections->all.items[i].roots;
        LL_TRY(ll__ranges_intersect(theirs, doc->alloc, roots));
        if (theirs->count == 0)
            LL_REMOVE(&objections->all, i, 1);
    }
    return LL_OK;
}

ll_status ll__objections_list(const ll_doc *doc, ll__ranges *roots)
{
    roots->count = 0;
    for (size_t i = 0; i < doc->objections.all.count; i++)
        LL_TRY(ll__ranges_add_all(roots, doc->alloc, &doc->objections.all.items[i].roots));
    ll__ranges_make_set(roots);
    return LL_OK;
}

static ll_status add_standing(const ll_doc *doc, const ll__op *op, const ll__ranges *among,
                              ll__ranges *roots)
{
    const ll__history *history = ll__doc_history(doc);
    if (op->kind == LL_OP_VALUE) {
        const ll__entry *note =
            ll__note_added_by(doc, LL_NOTE_COPIES, ll__replicas_dot(&history->replicas, op->id));
        return note ? heed(doc, note, !among || ll__ranges_hold_one(among, op->id), roots) : LL_OK;
    }
    if (!ll__op_deletes(op) || ll__history_is_of_rejoin(history, op->id))
        return LL_OK;
    LL_EACH_PART (part, op->id, op->len) {
        if (among && !ll__ranges_hold(among, part.first, &part.len))
            continue;
        ll__op counted = *op;
        ll__op_skip(&counted, part.first.counter - op->id.counter);
        counted.len = part.len;
        LL_TRY(add_roots(doc, (ll__range){ll__op_first_victim(&counted), part.len}, roots));
    }
    return LL_OK;
}

/* Those of this member, or only those of this replica. */
static ll_status add_all_standing(const ll_doc *doc, bool whole_member, const ll__ranges *among,
                                  ll__ranges *roots)
{
    const ll__history *history = ll__doc_history(doc);
    for (size_t number = history->first_segment; number < ll__history_segments_end(history);
         number++) {
        const ll__segment *segment = ll__history_segment(history, number);
        uint32_t outside = segment->len;
        bool own = whole_member ? ll__history_replica(history, segment->id.replica)->author ==
                                      history->self_author
                                : segment->id.replica == history->self;
        if (!own || (roots->count == 0 && among && !ll__ranges_hold(among, segment->id, &outside) &&
                     outside == segment->len))
            continue;
        size_t end;
        for (size_t at = ll__history_ops_from(history, number, 0, &end); at < end; at++) {
            ll__op op = ll__oplog_read(&history->log, at, segment->id.replica);
            LL_TRY(add_standing(doc, &op, among, roots));
        }
    }
    return LL_OK;
}

/* Only this replica can release its deletes, whatever another of the same member says later. */
ll_status ll__standing_deletes(const ll_doc *doc, const ll__ranges *among, ll__ranges *roots)
{
    roots->count = 0;
    if (among && among->count == 0)
        return LL_OK;
    ll__ranges of_replica = {0};
    ll_status status = add_all_standing(doc, true, among, roots);
    if (status == LL_OK)
        status = add_all_standing(doc, false, among, &of_replica);
    if (status == LL_OK)
        status = ll__ranges_add_all(roots, doc->alloc, &of_replica);
    LL_RELEASE(doc->alloc, &of_replica);
    ll__ranges_make_set(roots);
    return status;
}
