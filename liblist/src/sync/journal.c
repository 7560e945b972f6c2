/* Writing records (docs/formats.md). */
#include "base/envelope.h"
#include "sync/sync.h"

enum {
    LEAST_TO_COMPACT = 256 * 1024,
    /* In acknowledgement delays. Deleted text is erased after a pause in editing, or at last.
     * That leaves time to store the record within a minute of the delete. */
    NOTES_DELAYS = 2,
    QUIET_DELAYS = 3,
    ERASE_DELAYS = 50,
    /* Records have this version unless their content needs a later release to read it. */
    FIRST_RECORD_VERSION = 1
};

void ll__journal_init(ll_sync *sync)
{
    sync->journal = (ll__journal){.must_replace = ll__sync_history(sync)->floor > 0,
                                  .shelf.member = ll_doc_member_id(sync->doc),
                                  .taken_heads.allocator = sync->doc->alloc};
}

void ll__journal_clear(ll_sync *sync)
{
    LL_RELEASE(sync->doc->alloc, &sync->journal.feed.has);
    LL_RELEASE(sync->doc->alloc, &sync->journal.guard);
    ll_buffer_free(&sync->journal.taken_heads);
}

void ll__journal_start_over(ll_sync *sync)
{
    ll__journal *journal = &sync->journal;
    ll__feed_start(&journal->feed, 0);
    journal->shelf.wiped = 0;
    journal->guard.count = journal->aged = journal->ageing = 0;
    journal->must_replace = journal->taken_stale = true;
}

/* Those who share a journal are one member, so nothing else waits for an operation of their own,
 * such as adding a newcomer. A floor that passed it would be safe, but cost everyone a rejoin. */
uint64_t ll__journal_hold(ll_sync *sync)
{
    ll__journal *journal = &sync->journal;
    if (!sync->options.shared)
        return journal->feed.position;
    if (sync->tick >= journal->aged_at)
        journal->aged = journal->ageing;
    if (journal->aged == journal->ageing && journal->ageing < journal->feed.position) {
        journal->ageing = journal->feed.position;
        journal->aged_at = sync->tick + sync->options.ack_delay_ms;
    }
    return journal->aged;
}

uint64_t ll__journal_hold_due(const ll_sync *sync)
{
    return sync->journal.aged < sync->journal.ageing ? sync->journal.aged_at : LL_NEVER;
}

void ll__journal_release(ll_sync *sync)
{
    sync->journal.aged = sync->journal.ageing = sync->journal.feed.position;
}

static bool holds_deleted_text(const ll_sync *sync)
{
    const ll__shelf *shelf = &sync->journal.shelf;
    return sync->doc->forgotten != shelf->forgotten ||
           ll__sync_history(sync)->last_delete > shelf->wiped;
}

/* Whether a snapshot now would leave out something that the records hold. */
static bool holds_stable_log(const ll_sync *sync)
{
    const ll__shelf *shelf = &sync->journal.shelf;
    return holds_deleted_text(sync) ||
           (ll__sync_history(sync)->floor > shelf->floor && shelf->appended > shelf->snapshot / 8);
}

void ll__journal_step(ll_sync *sync)
{
    ll__journal *journal = &sync->journal;
    /* Another process's snapshot that is as far along has erased all that this one would. */
    if (sync->options.shared && journal->shelf.floor >= ll__sync_history(sync)->floor)
        journal->shelf.forgotten = sync->doc->forgotten;
    if (!holds_deleted_text(sync))
        journal->forgot_at = 0;
    else if (journal->forgot_at == 0)
        journal->forgot_at = sync->tick;
}

void ll__journal_flush(ll_sync *sync)
{
    sync->journal.next_notes = 0;
    sync->journal.flushing = holds_stable_log(sync);
}

static uint64_t replace_due(const ll_sync *sync)
{
    const ll__journal *journal = &sync->journal;
    uint64_t text_bytes = sync->doc->state->forest.bytes;
    if (journal->must_replace || journal->flushing)
        return 0;
    if (sync->collecting)
        return LL_NEVER;
    if (journal->shelf.appended >
        LL_MAX(LEAST_TO_COMPACT, 2 * LL_MAX(journal->shelf.snapshot, text_bytes)))
        return 0;
    if (!holds_stable_log(sync))
        return LL_NEVER;
    uint64_t quiet = ll__sync_quiet_at(sync, QUIET_DELAYS);
    uint64_t at_last = journal->forgot_at + ERASE_DELAYS * sync->options.ack_delay_ms;
    return journal->forgot_at ? LL_MIN(quiet, at_last) : quiet;
}

uint64_t ll__journal_due(const ll_sync *sync)
{
    const ll__journal *journal = &sync->journal;
    if (!sync->options.journal || journal->taken != LL_RECORD_NONE || ll_doc_is_blank(sync->doc))
        return LL_NEVER;
    if (!ll_sync_is_stored(sync) || journal->shelf.member != ll_doc_member_id(sync->doc))
        return 0;
    uint64_t replace = replace_due(sync);
    return journal->notes_changed ? LL_MIN(replace, journal->next_notes) : replace;
}

bool ll_sync_has_record(const ll_sync *sync)
{
    return ll__journal_due(sync) <= sync->tick;
}

bool ll_sync_is_stored(const ll_sync *sync)
{
    return sync->generation == sync->doc->generation &&
           sync->journal.feed.position == ll__sync_history(sync)->end;
}

void ll_sync_withhold(ll_sync *sync)
{
    sync->journal.withholding = sync->options.journal && !ll_sync_is_stored(sync);
    sync->journal.taken_releases = false;
}

/* Whether some operation to be stored could not follow the snapshot that another process stored. */
static bool precedes_guard(const ll_sync *sync)
{
    const ll__history *history = ll__sync_history(sync);
    const ll__journal *journal = &sync->journal;
    if (journal->guard.count == 0 || journal->feed.position == history->end)
        return false;
    for (const ll__segment *segment =
             ll__history_segment(history, ll__history_segment_at(history, journal->feed.position));
         segment <= history->tail; segment++) {
        /* One of the snapshot's floor, after one that is not stored: that one had not seen it. */
        if (segment->position >= journal->feed.position &&
            segment->id.counter <= ll__counters_get(&journal->guard, segment->id.replica))
            return true;
        const ll__id *unseen = ll__segment_unseen(history, segment);
        for (uint32_t i = 0; i < segment->unseen; i++)
            if (unseen[i].replica != segment->id.replica &&
                unseen[i].counter < ll__counters_get(&journal->guard, unseen[i].replica))
                return true;
    }
    return false;
}

static void write_notes(const ll_sync *sync, uint64_t since, ll__writer *writer)
{
    const ll__members *members = &sync->doc->members;
    ll__write_u64(writer, members->reporter);
    if (members->reporter)
        ll__write_u64(writer, members->reported);
    for (size_t i = 0; i < members->all.count; i++) {
        const ll__member *member = &members->all.items[i];
        if (since > 0 && member->revision <= since && member->id != members->reported)
            continue;
        ll__write_u64(writer, member->id);
        ll__write_varint(writer, member->stamp);
        ll__write_varint(writer, member->heard_ms);
        ll__write_blob(writer, member->ack.dots.data, member->ack.dots.len);
    }
}

static ll_status write_record(ll_sync *sync, ll_record_kind kind, ll__writer *writer)
{
    ll__history *history = ll__sync_history(sync);
    size_t start = ll__envelope_begin(writer, LL_RECORD_MARK, FIRST_RECORD_VERSION);
    size_t after_version = writer->buffer->len;
    ll__write_byte(writer, (uint8_t)kind);
    ll__write_u64(writer, history->self_author);
    size_t content = writer->buffer->len;
    bool textless;
    if (kind == LL_RECORD_REPLACE) {
        textless =
            ll__doc_save(sync->doc, LL_PACK_QUICK, writer) == LL_OK &&
            ll__snapshot_is_textless(writer->buffer->data + content, writer->buffer->len - content);
    } else {
        ll__feed unchanged = sync->journal.feed;
        textless = ll__feed_write(&unchanged, sync->doc, 0, 0, writer);
    }
    if (textless && !writer->failed)
        writer->buffer->data[after_version - 1] = LL_RECORD_VERSION;
    ll__write_length_before(writer, content);
    write_notes(sync, kind == LL_RECORD_REPLACE ? 0 : sync->journal.shelf.news, writer);
    ll__envelope_end(writer, start);
    return ll__writer_finish(writer);
}

ll_status ll_sync_take_record(ll_sync *sync, ll_record_kind *kind, ll_buffer *record)
{
    ll__journal *journal = &sync->journal;
    const ll__history *history = ll__sync_history(sync);
    ll__writer writer = ll__writer_replace(record);
    *kind = LL_RECORD_NONE;
    LL_TRY(ll__doc_settle(sync->doc));
    ll__sync_follow_state(sync, NULL);
    if (!ll_sync_has_record(sync))
        return LL_OK;
    LL_TRY(ll__members_refresh(sync->doc));
    ll__writer heads = ll__writer_replace(&journal->taken_heads);
    ll__dots_write_heads(history, LL_SET_HEADS, &heads);
    LL_TRY(ll__writer_finish(&heads));
    bool replace = replace_due(sync) <= sync->tick || precedes_guard(sync);
    LL_TRY(write_record(sync, replace ? LL_RECORD_REPLACE : LL_RECORD_APPEND, &writer));

    *kind = journal->taken = replace ? LL_RECORD_REPLACE : LL_RECORD_APPEND;
    journal->taken_stale = journal->notes_changed = false;
    journal->taken_releases = true;
    journal->taken_end = history->end;
    journal->taken_shelf = replace ? (ll__shelf){.snapshot = record->len,
                                                 .floor = history->floor,
                                                 .forgotten = sync->doc->forgotten,
                                                 .wiped = history->end}
                                   : journal->shelf;
    journal->taken_shelf.appended += replace ? 0 : record->len;
    journal->taken_shelf.member = history->self_author;
    journal->taken_shelf.news = sync->news;
    /* The others must hear of a member before they would expire it. */
    journal->next_notes =
        sync->tick + LL_MIN(NOTES_DELAYS * sync->options.ack_delay_ms,
                            sync->options.shared ? sync->options.expire_ms / 4 : LL_NEVER);
    return LL_OK;
}

ll_status ll__journal_settle(ll_sync *sync)
{
    ll__journal *journal = &sync->journal;
    if (journal->must_replace)
        return LL_OK;
    ll__feed_skip(&journal->feed, ll__sync_history(sync));
    journal->withholding = journal->withholding && !ll_sync_is_stored(sync);
    sync->step_again = true;
    return ll_sync_is_stored(sync) ? ll__acks_cover_all(sync) : LL_OK;
}

void ll_sync_stored(ll_sync *sync)
{
    ll__journal *journal = &sync->journal;
    ll__sync_follow_state(sync, NULL);
    ll_record_kind kind = journal->taken;
    journal->taken = LL_RECORD_NONE;
    if (kind == LL_RECORD_NONE || journal->taken_stale)
        return;
    journal->shelf = journal->taken_shelf;
    journal->withholding = journal->withholding && !journal->taken_releases;
    journal->feed.position = LL_MAX(journal->feed.position, journal->taken_end);
    if (kind == LL_RECORD_REPLACE) {
        journal->must_replace = false;
        journal->flushing = journal->flushing && holds_stable_log(sync);
        journal->guard.count = journal->forgot_at = 0;
    }
    if (journal->taken_end > sync->own.position) {
        ll_buffer spare = sync->own.dots;
        sync->own.dots = journal->taken_heads;
        journal->taken_heads = spare;
        sync->own.position = journal->taken_end;
        ll__acks_stamp(sync);
    }
    (void)ll__journal_settle(sync); /* The next step tries again. */
}

void ll_sync_not_stored(ll_sync *sync)
{
    sync->journal.notes_changed |= sync->journal.taken != LL_RECORD_NONE;
    sync->journal.taken = LL_RECORD_NONE;
}
