#include "room/ledger.h"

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

static ll_status restore_record(ll__ledger *ledger, const uint8_t *record, size_t len)
{
    ll_status status = ll_sync_restore(ledger->sync, record, len);
    if (status == LL_ERR_NEWER_FORMAT)
        return LL_FAIL(&ledger->failure, status,
                       "it has a record of format version %u, and this release reads up to %d; "
                       "upgrade to open it",
                       ll_record_version(record, len), LL_RECORD_VERSION);
    return ll__explain(&ledger->failure, status);
}

static ll_status restore(ll__ledger *ledger, const ll__answer *answer)
{
    if (answer->last < ledger->last)
        return LL_FAIL(&ledger->failure, LL_ERR_TOO_OLD, "the store has lost its latest records");
    ll__reader reader = ll__reader_over(answer->records.data, answer->records.len);
    while (ll__reader_left(&reader)) {
        size_t len;
        const uint8_t *record = ll__read_blob(&reader, &len);
        LL_TRY(restore_record(ledger, record, len));
    }
    if (!ledger->loaded)
        LL_TRY(ll__explain(&ledger->failure, ll__values_unpack(&ledger->values, &answer->values)));
    ledger->last = answer->last;
    ledger->tag = answer->tag;
    ledger->settled = answer->settled;
    ledger->loaded = true;
    return LL_OK;
}

ll_status ll__ledger_restore(ll__ledger *ledger, const ll__answer *answer)
{
    ledger->broken = restore(ledger, answer);
    return ledger->broken;
}

static void fail(ll__ledger *ledger, const char *reason)
{
    ll__describe(&ledger->failure, "%s", reason);
    ledger->due_ms = ll__wall_ms() + RETRY_MS;
}

static void on_read(ll__ledger *ledger, const ll__answer *answer)
{
    if (answer->status == LL_OK) {
        if (!ledger->loaded || !ll_sync_has_record(ledger->sync))
            ledger->failure.message[0] = '\0';
        ll__ledger_restore(ledger, answer);
        return;
    }
    fail(ledger, answer->error.message);
    ledger->stale = true;
    if (answer->status == LL_ERR_MALFORMED || answer->status == LL_ERR_TOO_OLD || !ledger->loaded)
        ledger->broken = answer->status;
}

/* One that lost to this append needs two requests, a read and its own. If a slow store were asked
 * again at once, it would never get them in. */
static void give_way(ll__ledger *ledger)
{
    uint64_t now_ms = ll__wall_ms();
    uint64_t took_ms = now_ms - LL_MIN(ledger->asked_ms, now_ms);
    ledger->due_ms = LL_MAX(ledger->due_ms, now_ms + LL_MIN(2 * took_ms, RETRY_MS));
}

static void on_appended(ll__ledger *ledger, const ll__answer *answer)
{
    if (answer->status == LL_OK) {
        ledger->last = answer->last;
        ledger->tag = answer->tag;
        if (ll__store_is_shared(ledger->store))
            give_way(ledger);
        ledger->settled = answer->settled;
        ledger->committed = ledger->covers_request;
        ledger->values.stored = ledger->covers_values;
        ledger->failure.message[0] = '\0';
    } else if (answer->status == LL_ERR_BUSY) {
        ledger->stale = true;
        ledger->due_ms = 0;
    } else {
        fail(ledger, answer->error.message);
    }
}

static void on_answer(ll__request *request)
{
    ll__ledger *ledger = request->user;
    const ll__answer *answer = &request->answer;
    bool gone = answer->status == LL_OK && answer->state != LL_ROOM_PRESENT;
    if (request->record.len && answer->status == LL_OK && !gone)
        ll_sync_stored(ledger->sync);
    else if (request->record.len)
        ll_sync_not_stored(ledger->sync);

    if (gone) {
        ledger->broken = answer->state == LL_ROOM_ABSENT ? LL_ERR_NOT_FOUND : LL_ERR_DENIED;
        ll__describe(&ledger->failure, "%s", ll__room_state_reason(answer->state));
    } else if (request->kind == LL_STORE_READ) {
        on_read(ledger, answer);
    } else {
        on_appended(ledger, answer);
    }
    ll__request_clear(request);
    ledger->busy = false;
    ledger->on_answer(ledger);
}

static void submit(ll__ledger *ledger, ll__request_kind kind)
{
    ll__request *request = &ledger->request;
    request->kind = kind;
    memcpy(request->room, ledger->room, sizeof request->room);
    request->after = ledger->last;
    request->tag = ledger->tag;
    request->on_answer = on_answer;
    request->user = ledger;
    ledger->busy = true;
    ll__store_submit(ledger->store, request);
}

static ll_status append(ll__ledger *ledger, uint64_t now_ms)
{
    ll__request *request = &ledger->request;
    ll_record_kind kind = LL_RECORD_NONE;
    LL_TRY(ll__values_pack(&ledger->values, &request->values));
    LL_TRY(ll_sync_take_record(ledger->sync, &kind, &request->record));
    request->compacts = kind == LL_RECORD_REPLACE;
    request->settled = kind == LL_RECORD_NONE && (ledger->settle || ledger->settled);
    ledger->asked_ms = now_ms;
    ledger->due_ms =
        now_ms - (now_ms + ledger->phase_ms) % ledger->interval_ms + ledger->interval_ms;
    ledger->covers_request = ledger->requested;
    ledger->covers_values = ledger->values.revision;

    if (kind != LL_RECORD_NONE || request->values.len || request->settled != ledger->settled) {
        submit(ledger, LL_STORE_APPEND);
    } else if (ledger->committed != ledger->requested || ledger->failure.message[0]) {
        ledger->committed = ledger->requested;
        ledger->failure.message[0] = '\0';
        ledger->on_answer(ledger);
    }
    return LL_OK;
}

static bool has_work(const ll__ledger *ledger)
{
    if (!ledger->store || ledger->broken != LL_OK)
        return false;
    return ledger->stale || ledger->requested != ledger->committed ||
           ledger->values.revision != ledger->values.stored ||
           (ledger->settle && !ledger->settled) || ll_sync_has_record(ledger->sync);
}

uint64_t ll__ledger_deadline(const ll__ledger *ledger, uint64_t now_ms)
{
    if (ledger->busy || !has_work(ledger))
        return LL_NEVER;
    bool urgent = ledger->stale && !ledger->failure.message[0];
    bool clock_went_back = ledger->due_ms > now_ms + RETRY_MS + ledger->interval_ms;
    return urgent || clock_went_back ? now_ms : ledger->due_ms;
}

void ll__ledger_run(ll__ledger *ledger, uint64_t now_ms)
{
    if (ll__ledger_deadline(ledger, now_ms) > now_ms)
        return;
    if (ledger->stale) {
        ledger->stale = false;
        submit(ledger, LL_STORE_READ);
        return;
    }
    ll_status status = append(ledger, now_ms);
    if (!ledger->busy)
        ll__request_clear(&ledger->request);
    if (status == LL_ERR_BUSY) {
        ledger->due_ms = now_ms + ledger->interval_ms; /* a transaction was left open */
    } else if (status != LL_OK) {
        fail(ledger, ll_status_message(status));
        ledger->on_answer(ledger);
    }
}

uint64_t ll__ledger_hurry(ll__ledger *ledger)
{
    ledger->due_ms = 0;
    ledger->requested++;
    if (!ledger->store)
        ledger->committed = ledger->requested;
    return ledger->requested;
}

bool ll__ledger_is_idle(const ll__ledger *ledger)
{
    return !ledger->busy && !has_work(ledger);
}

void ll__ledger_clear(ll__ledger *ledger)
{
    ll__values_clear(&ledger->values);
}
