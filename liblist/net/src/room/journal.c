#include "room/journal.h"

#include "base/codec.h"
#include "support/error.h"
#include "support/loop.h"

#include <string.h>

enum { RETRY_MS = 1000 };

const char *ll__room_state_reason(ll__room_state state)
{
    if (state == LL_ROOM_REPLACED)
        return "this link was revoked: its key has been replaced; ask for the new link";
    if (state == LL_ROOM_DELETED)
        return "the room was deleted by the relay's operator";
    return "there is no such room on this relay; it returns when an editor with a copy connects";
}

static ll_status restore_record(ll__journal *journal, const uint8_t *record, size_t len)
{
    ll_status status = ll_sync_restore(journal->sync, record, len);
    if (status == LL_ERR_NEWER_FORMAT)
        return LL_FAIL(&journal->failure, status,
                       "it has a record of format version %u, and this release reads up to %d; "
                       "upgrade to open it",
                       ll_record_version(record, len), LL_RECORD_VERSION);
    return ll__explain(&journal->failure, status);
}

static ll_status restore(ll__journal *journal, const ll__answer *answer)
{
    if (answer->last < journal->last)
        return LL_FAIL(&journal->failure, LL_ERR_TOO_OLD, "the store has lost its latest records");
    ll__reader reader = ll__reader_over(answer->records.data, answer->records.len);
    while (ll__reader_left(&reader)) {
        size_t len;
        const uint8_t *record = ll__read_blob(&reader, &len);
        LL_TRY(restore_record(journal, record, len));
    }
    if (!journal->loaded)
        LL_TRY(
            ll__explain(&journal->failure, ll__values_unpack(&journal->values, &answer->values)));
    journal->last = answer->last;
    journal->settled = answer->settled;
    journal->loaded = true;
    return LL_OK;
}

ll_status ll__journal_restore(ll__journal *journal, const ll__answer *answer)
{
    journal->broken = restore(journal, answer);
    return journal->broken;
}

static void fail(ll__journal *journal, const char *reason)
{
    ll__describe(&journal->failure, "%s", reason);
    journal->due_ms = ll__wall_ms() + RETRY_MS;
}

static void on_read(ll__journal *journal, const ll__answer *answer)
{
    if (answer->status == LL_OK) {
        if (!journal->loaded || !ll_sync_has_record(journal->sync))
            journal->failure.message[0] = '\0';
        ll__journal_restore(journal, answer);
        return;
    }
    fail(journal, answer->error.message);
    journal->stale = true;
    if (answer->status == LL_ERR_MALFORMED || !journal->loaded)
        journal->broken = answer->status;
}

static void on_appended(ll__journal *journal, const ll__answer *answer)
{
    if (answer->status == LL_OK) {
        journal->last = answer->last;
        journal->settled = answer->settled;
        journal->committed = journal->covers_request;
        journal->values.stored = journal->covers_values;
        journal->failure.message[0] = '\0';
    } else if (answer->status == LL_ERR_BUSY) {
        journal->stale = true;
        journal->due_ms = 0;
    } else {
        fail(journal, answer->error.message);
    }
}

static void on_answer(ll__request *request)
{
    ll__journal *journal = request->user;
    const ll__answer *answer = &request->answer;
    bool gone = answer->status == LL_OK && answer->state != LL_ROOM_PRESENT;
    if (request->record.len && answer->status == LL_OK && !gone)
        ll_sync_stored(journal->sync);
    else if (request->record.len)
        ll_sync_not_stored(journal->sync);

    if (gone) {
        journal->broken = answer->state == LL_ROOM_ABSENT ? LL_ERR_NOT_FOUND : LL_ERR_DENIED;
        ll__describe(&journal->failure, "%s", ll__room_state_reason(answer->state));
    } else if (request->kind == LL_STORE_READ) {
        on_read(journal, answer);
    } else {
        on_appended(journal, answer);
    }
    ll__request_clear(request);
    journal->busy = false;
    journal->on_answer(journal);
}

static void submit(ll__journal *journal, ll__request_kind kind)
{
    ll__request *request = &journal->request;
    request->kind = kind;
    memcpy(request->room, journal->room, sizeof request->room);
    request->after = journal->last;
    request->on_answer = on_answer;
    request->user = journal;
    journal->busy = true;
    ll__store_submit(journal->store, request);
}

static ll_status append(ll__journal *journal, uint64_t now_ms)
{
    ll__request *request = &journal->request;
    ll_record_kind kind = LL_RECORD_NONE;
    LL_TRY(ll__values_pack(&journal->values, &request->values));
    LL_TRY(ll_sync_take_record(journal->sync, &kind, &request->record));
    request->compacts = kind == LL_RECORD_REPLACE;
    request->settled = kind == LL_RECORD_NONE && (journal->settle || journal->settled);
    journal->due_ms = now_ms - now_ms % journal->interval_ms + journal->interval_ms;
    journal->covers_request = journal->requested;
    journal->covers_values = journal->values.revision;

    if (kind != LL_RECORD_NONE || request->values.len || request->settled != journal->settled) {
        submit(journal, LL_STORE_APPEND);
    } else if (journal->committed != journal->requested || journal->failure.message[0]) {
        journal->committed = journal->requested;
        journal->failure.message[0] = '\0';
        journal->on_answer(journal);
    }
    return LL_OK;
}

static bool has_work(const ll__journal *journal)
{
    if (!journal->store || journal->broken != LL_OK)
        return false;
    return journal->stale || journal->requested != journal->committed ||
           journal->values.revision != journal->values.stored ||
           (journal->settle && !journal->settled) || ll_sync_has_record(journal->sync);
}

uint64_t ll__journal_deadline(const ll__journal *journal, uint64_t now_ms)
{
    if (journal->busy || !has_work(journal))
        return LL_NEVER;
    bool urgent = journal->stale && !journal->failure.message[0];
    bool clock_went_back = journal->due_ms > now_ms + RETRY_MS + journal->interval_ms;
    return urgent || clock_went_back ? now_ms : journal->due_ms;
}

void ll__journal_run(ll__journal *journal, uint64_t now_ms)
{
    if (ll__journal_deadline(journal, now_ms) > now_ms)
        return;
    if (journal->stale) {
        journal->stale = false;
        submit(journal, LL_STORE_READ);
        return;
    }
    ll_status status = append(journal, now_ms);
    if (!journal->busy)
        ll__request_clear(&journal->request);
    if (status == LL_ERR_BUSY) {
        journal->due_ms = now_ms + journal->interval_ms; /* a transaction was left open */
    } else if (status != LL_OK) {
        fail(journal, ll_status_message(status));
        journal->on_answer(journal);
    }
}

uint64_t ll__journal_hurry(ll__journal *journal)
{
    journal->due_ms = 0;
    journal->requested++;
    if (!journal->store)
        journal->committed = journal->requested;
    return journal->requested;
}

bool ll__journal_is_idle(const ll__journal *journal)
{
    return !journal->busy && !has_work(journal);
}

void ll__journal_clear(ll__journal *journal)
{
    ll__values_clear(&journal->values);
}
