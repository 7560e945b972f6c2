/* Reading records back: this process's own at the start, and later those of others that share the
 * journal. */
#include "base/envelope.h"
#include "doc/updates.h"
#include "sync/sync.h"

typedef struct parsed_record {
    ll_record_kind kind;
    uint64_t member;
    ll__reader content;
    uint64_t reporter;
    uint64_t reported;
    ll__reader notes;
} parsed_record;

typedef struct note {
    uint64_t member;
    uint64_t stamp;
    uint64_t heard_ms;
    ll__reader dots;
} note;

uint32_t ll_record_version(const uint8_t *record, size_t len)
{
    return ll__envelope_version(record, len, LL_RECORD_MARK);
}

static note read_note(ll__reader *notes)
{
    note one = {.member = ll__read_u64(notes)};
    one.stamp = ll__read_bounded(notes, INT64_MAX);
    one.heard_ms = ll__read_varint(notes);
    one.dots = ll__read_section(notes);
    ll__reader rest = one.dots;
    if (ll__reader_left(&rest) > 0 && (ll__dots_read(&rest).failed || !ll__reader_done(&rest)))
        ll__reader_fail(notes);
    return one;
}

static ll_status parse(const uint8_t *bytes, size_t len, parsed_record *parsed)
{
    ll__reader body;
    LL_TRY(ll__envelope_open(bytes, len, LL_RECORD_MARK, LL_RECORD_VERSION, &body));
    parsed->kind = (ll_record_kind)ll__read_bounded(&body, LL_RECORD_REPLACE);
    parsed->member = ll__read_u64(&body);
    parsed->content = ll__read_section(&body);
    parsed->reporter = ll__read_u64(&body);
    parsed->reported = parsed->reporter ? ll__read_u64(&body) : 0;
    parsed->notes = body;
    while (ll__reader_left(&body) > 0)
        read_note(&body);
    return body.failed || parsed->kind == LL_RECORD_NONE || parsed->member == 0 ? LL_ERR_MALFORMED
                                                                                : LL_OK;
}

static ll_status apply_stored(ll_sync *sync, const uint8_t *update, size_t len)
{
    ll_doc *doc = sync->doc;
    uint64_t before = ll__doc_history(doc)->end;
    size_t early = doc->state->broadcast.early_bytes;
    LL_TRY(ll_doc_apply(doc, update, len));
    /* A record before this one is missing, unless it went with a state that a peer's replaced. */
    if (doc->state->broadcast.early_bytes > early)
        return sync->journal.must_replace && sync->now_ms ? LL_ERR_TOO_OLD : LL_ERR_MALFORMED;
    /* Without memory these are merely stored once more. */
    (void)ll__feed_note_source(&sync->journal.feed, ll__doc_history(doc), before);
    return LL_OK;
}

static ll_status load_first(ll_sync *sync, ll__reader snapshot)
{
    LL_TRY(ll_doc_rejoin(sync->doc, snapshot.at, ll__reader_left(&snapshot), NULL));
    ll__sync_follow_state(sync, NULL);
    const ll__history *history = ll__sync_history(sync);
    sync->journal.must_replace = false;
    sync->journal.feed.position = history->end;
    sync->journal.shelf.floor = history->floor;
    sync->journal.shelf.wiped = history->end;
    return LL_OK;
}

/* Takes what `other` has, and makes sure that it has all that was thought stored. */
static ll_status merge_from(ll_sync *sync, ll_doc *other, ll_buffer *version, ll_buffer *update)
{
    ll__history *history = ll__sync_history(sync);
    ll__journal *journal = &sync->journal;
    LL_TRY(ll_doc_version(sync->doc, version));
    LL_TRY(ll_doc_update_since(other, version->data, version->len, update));
    LL_TRY(apply_stored(sync, update->data, update->len));

    ll__reader dots;
    bool complete;
    LL_TRY(ll_doc_version(other, version));
    LL_TRY(ll__version_open(version->data, version->len, &dots));
    LL_TRY(ll__past_find_listed(history, dots, &complete));
    if (ll__past_position(history) < journal->feed.position)
        return LL_ERR_TOO_OLD;
    LL_TRY(ll__feed_start_after_past(&journal->feed, history));
    journal->shelf.wiped = journal->feed.position;
    journal->must_replace = false;

    const ll__replicas *theirs = &ll__doc_history(other)->replicas;
    journal->guard.count = 0;
    for (size_t i = 0; i < theirs->all.count; i++) {
        const ll__replica *replica = &theirs->all.items[i];
        ll__id floor = ll__replicas_id(&history->replicas, (ll_dot){replica->id, replica->floor});
        if (floor.counter)
            LL_TRY(ll__counters_set(&journal->guard, history->alloc, floor));
    }
    journal->shelf.floor = ll__doc_history(other)->floor;
    return LL_OK;
}

static ll_status merge_snapshot(ll_sync *sync, ll__reader snapshot)
{
    ll_doc *doc = sync->doc;
    ll_doc_options options = {
        .size = sizeof options, .allocator = doc->alloc, .seed = ll__random_id(&doc->random)};
    memcpy(options.id, ll_doc_id(doc), sizeof options.id);
    ll_doc *other;
    LL_TRY(ll_doc_load(&options, snapshot.at, ll__reader_left(&snapshot), &other));
    ll_buffer version = {.allocator = doc->alloc};
    ll_buffer update = {.allocator = doc->alloc};
    ll_status status = merge_from(sync, other, &version, &update);
    ll_buffer_free(&version);
    ll_buffer_free(&update);
    ll_doc_free(other);
    return status;
}

static ll_status take_content(ll_sync *sync, const parsed_record *parsed, size_t len)
{
    ll__shelf *shelf = &sync->journal.shelf;
    if (parsed->kind == LL_RECORD_APPEND) {
        LL_TRY(apply_stored(sync, parsed->content.at, ll__reader_left(&parsed->content)));
        shelf->appended += len;
        return LL_OK;
    }
    LL_TRY(ll_doc_is_blank(sync->doc) ? load_first(sync, parsed->content)
                                      : merge_snapshot(sync, parsed->content));
    if (!ll__snapshot_is_textless(parsed->content.at, ll__reader_left(&parsed->content)))
        shelf->wiped = LL_MIN(shelf->wiped, shelf->floor);
    shelf->snapshot = len;
    shelf->appended = 0;
    /* If it is not as far along, it may hold text that this process has erased, even once before.
     */
    shelf->forgotten = shelf->floor >= ll__sync_history(sync)->floor ? sync->doc->forgotten : 0;
    return LL_OK;
}

/* Two processes that begin one journal at once each chose a member; the stored one counts. */
static ll_status take_member(ll_sync *sync, uint64_t member)
{
    ll__history *history = ll__sync_history(sync);
    uint64_t before = history->self_author;
    sync->journal.shelf.member = history->self_author = member;
    if (before == member || sync->now_ms == 0)
        return LL_OK;
    ll__sync_restart_links(sync, NULL);
    return ll__members_find(sync->doc, before) && !sync->doc->read_only
               ? ll_doc_remove_member(sync->doc, before)
               : LL_OK;
}

static ll_status take_notes(ll_sync *sync, parsed_record *parsed)
{
    bool all_stored = sync->journal.shelf.news == sync->news;
    sync->doc->members.reporter = parsed->reporter;
    sync->doc->members.reported = parsed->reported;
    while (ll__reader_left(&parsed->notes) > 0) {
        note one = read_note(&parsed->notes);
        ll__member *member;
        if (ll__reader_left(&one.dots) > 0)
            LL_TRY(ll__acks_take(sync, one.member, one.stamp, one.dots, &member));
        member = ll__members_find(sync->doc, one.member);
        if (member)
            member->heard_ms = parsed->reported == one.member
                                   ? one.heard_ms
                                   : LL_MAX(member->heard_ms, one.heard_ms);
    }
    if (all_stored)
        sync->journal.shelf.news = sync->news;
    return LL_OK;
}

/* Whether a rejoin was restored, from position `before` on, that may answer for text which is here
 * and not stored. Storing that now could undo a deletion that was acknowledged. Sent again to a
 * replica that has the rejoin first, it is judged as any second copy is. */
static bool meets_rejoin(const ll_sync *sync, uint64_t before)
{
    const ll__history *history = ll__sync_history(sync);
    const ll__feed *feed = &sync->journal.feed;
    uint64_t from = LL_MAX(feed->position, history->floor);
    bool restored = false;
    bool exposed = false;
    if (from >= before)
        return false;
    for (const ll__segment *segment =
             ll__history_segment(history, ll__history_segment_at(history, from));
         segment <= history->tail; segment++) {
        ll__id id = segment->id;
        restored |= segment->reissues && segment->position + segment->len > before;
        exposed |=
            segment->position < before &&
            ll__counters_get(&feed->has, id.replica) < id.counter + segment->len - 1 &&
            (segment->reissues || id.counter <= ll__history_replica(history, id.replica)->adopted);
    }
    return restored && exposed;
}

ll_status ll_sync_restore(ll_sync *sync, const uint8_t *record, size_t len)
{
    ll_doc *doc = sync->doc;
    parsed_record parsed;
    LL_TRY(ll__doc_idle(doc));
    LL_TRY(parse(record, len, &parsed));
    ll__sync_follow_state(sync, NULL);

    uint64_t before = ll__sync_history(sync)->end;

    /* What was stored must open, whatever the limits are now. */
    doc->max_received_bytes = LL_TEXT_BYTES_MAX;
    doc->mending.restoring = sync->now_ms == 0;
    ll_status status = take_content(sync, &parsed, len);
    doc->mending.restoring = false;
    doc->max_received_bytes = sync->options.max_text_bytes;
    LL_TRY(status);
    if (meets_rejoin(sync, before))
        return LL_ERR_TOO_OLD;
    LL_TRY(ll__members_refresh(doc));
    LL_TRY(take_member(sync, parsed.member));
    LL_TRY(ll__members_refresh(doc));
    LL_TRY(take_notes(sync, &parsed));
    return ll__journal_settle(sync);
}
