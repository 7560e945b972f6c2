#include "state/replica.h"

#include "state/recovery.h"
#include "support/io.h"

#include <errno.h>
#include <inttypes.h>
#include <liblist/values.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { COUNT_WITHIN_MS = 10000 };

static const char *const TALLY_NAMES[TALLIES] = {"typed", "deleted"};

void news_report(const news_sink *sink, notice_kind kind, const char *format, ...)
{
    failure line;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line.message, sizeof line.message, format, arguments);
    va_end(arguments);
    if (sink->notice)
        sink->notice(sink->user, line.message, kind);
}

char *replica_write_recovery(const replica *r)
{
    ll_buffer text = {0};
    replica_read(r, &text);
    char *path = state_write_recovery(r->file, text.data, text.len);
    ll_buffer_free(&text);
    return path;
}

static void keep_diverged_text(replica *r)
{
    char *path = replica_write_recovery(r);
    if (path)
        news_report(
            &r->news, NOTICE_WARNING,
            "This copy differed from a peer's, and now has the peer's text. Its own is in %s",
            path);
    else
        news_report(&r->news, NOTICE_WARNING,
                    "This copy differed from a peer's, and now has the peer's text. Its own could "
                    "not be kept: %s",
                    strerror(errno));
    free(path);
}

static void tell_of_rejoin(replica *r, const ll_rejoin_report *report)
{
    ll_buffer line = {0};
    bytes_format(&line, "Rejoined after the others had moved on");
    if (report->reissued || report->deleted)
        bytes_format(&line, "; kept your offline edits (%" PRIu64 " typed, %" PRIu64 " deleted)",
                     report->reissued, report->deleted);
    if (report->orphaned)
        bytes_format(&line, "; %" PRIu64 " characters were in text that others have deleted",
                     report->orphaned);
    news_report(&r->news, NOTICE_NEWS, "%s", bytes_string(&line));
    ll_buffer_free(&line);
}

static void on_sync_event(void *user, const ll_sync_event *event)
{
    replica *r = user;
    if (event->kind == LL_SYNC_DIVERGED && r->text)
        keep_diverged_text(r);
    else if (event->kind == LL_SYNC_REJOINED && event->rejoin)
        tell_of_rejoin(r, event->rejoin);
}

static void on_room_change(void *user, unsigned changes)
{
    (void)changes;
    replica *r = user;
    if (r->news.changed)
        r->news.changed(r->news.user);
}

static void on_text_change(void *user, const ll_change *change)
{
    replica *r = user;
    size_t before = r->length;
    r->length = ll_text_length(r->text, LL_CHARS);
    if (change->origin == LL_ORIGIN_REMOTE)
        return;
    r->edits++;
    if (r->length > before)
        r->uncounted[TALLY_TYPED] += r->length - before;
    else
        r->uncounted[TALLY_DELETED] += before - r->length;
    timer_within(r->count_due, COUNT_WITHIN_MS);
}

static void on_count_due(void *user)
{
    replica_count_now(user);
}

ll_status replica_open(uv_loop_t *loop, const replica_options *options, replica **opened,
                       failure *why)
{
    replica *r = zeroed(sizeof *r);
    r->viewer = options->viewer;
    r->file = options->file;
    r->news = options->news;
    ll_sync_options sync = {.size = sizeof sync,
                            .role = options->viewer ? LL_ROLE_VIEWER : LL_ROLE_EDITOR,
                            .name = options->name,
                            .expire_ms = options->expire_ms,
                            .on_event = on_sync_event,
                            .user = r};
    ll_room_options room = {.size = sizeof room,
                            .store = options->store,
                            .inspect = options->inspect,
                            .sync = &sync,
                            .on_change = on_room_change,
                            .user = r};
    ll_error error = {{0}};
    ll_status status = ll_room_open(loop, &room, &r->room, &error);
    if (status != LL_OK) {
        failure_set(why, "%s", error.message);
        if (status == LL_ERR_MALFORMED && r->file)
            failure_set(why, "%s; coedit --forget %s starts afresh", error.message, r->file);
        free(r);
        return status;
    }
    r->doc = ll_room_doc(r->room);
    r->sync = ll_room_sync(r->room);
    r->count_due = timer_new(loop, on_count_due, r);
    if (ll_doc_text(r->doc, "text", &r->text) != LL_OK ||
        ll_text_observe(r->text, LL_BYTES, on_text_change, r) != LL_OK)
        out_of_memory();
    r->length = ll_text_length(r->text, LL_CHARS);
    *opened = r;
    return LL_OK;
}

static void on_room_closed(void *user, const char *problem)
{
    replica *r = user;
    if (r->closed)
        r->closed(r->closed_user, problem);
    free(r);
}

void replica_close(replica *r, uint64_t linger_ms, void (*closed)(void *user, const char *failure),
                   void *user)
{
    replica_count_now(r);
    ll_text_unobserve(r->text, on_text_change, r);
    timer_free(r->count_due);
    r->closed = closed;
    r->closed_user = user;
    ll_room_close(r->room, linger_ms, on_room_closed);
}

ll_status replica_start(replica *r, const char *name, const char *utf8, size_t len)
{
    ll_status status = len ? ll_text_insert(r->text, LL_BYTES, 0, utf8, len) : LL_OK;
    r->uncounted[TALLY_TYPED] = 0;
    if (status == LL_OK) /* this also makes an empty document differ from a blank one */
        replica_set_fact(r, FACT_NAME, name);
    return status;
}

void replica_read(const replica *r, ll_buffer *utf8)
{
    if (ll_text_read(r->text, utf8) != LL_OK)
        out_of_memory();
}

static ll_value *find_value(const replica *r, const char *name, ll_type type)
{
    ll_value *value = NULL;
    if (ll_doc_value(r->doc, name, type, &value) != LL_OK)
        out_of_memory();
    return value;
}

void replica_set_fact(replica *r, const char *fact, const char *value)
{
    ll_value *reg = find_value(r, fact, LL_LWW_REGISTER);
    ll_bytes old = {0};
    if (ll_register_get(reg, &old) != LL_OK ||
        !bytes_equal(old.data, old.len, value, strlen(value)))
        ll_register_set_at(reg, io_epoch_ms(), value, strlen(value)); /* a viewer's is refused */
    ll_value_release(reg);
    ll_room_wake(r->room);
}

void replica_get_fact(const replica *r, const char *fact, char *value, size_t size)
{
    ll_value *reg = find_value(r, fact, LL_LWW_REGISTER);
    ll_bytes content = {0};
    size_t len = ll_register_get(reg, &content) == LL_OK ? LESSER(content.len, size - 1) : 0;
    if (len)
        memcpy(value, content.data, len);
    value[len] = '\0';
    ll_value_release(reg);
}

uint64_t replica_unsent(const replica *r)
{
    return ll_sync_unsent_chars(r->sync, false);
}

uint64_t replica_tally(const replica *r, tally which)
{
    ll_value *counter = find_value(r, TALLY_NAMES[which], LL_G_COUNTER);
    int64_t sum = 0;
    ll_counter_get(counter, &sum);
    ll_value_release(counter);
    return (uint64_t)sum + r->uncounted[which];
}

void replica_count_now(replica *r)
{
    for (int which = 0; which < TALLIES; which++) {
        if (r->uncounted[which] == 0)
            continue;
        ll_value *counter = find_value(r, TALLY_NAMES[which], LL_G_COUNTER);
        if (ll_counter_add(counter, (int64_t)r->uncounted[which]) == LL_OK)
            r->uncounted[which] = 0;
        ll_value_release(counter);
        ll_room_wake(r->room);
    }
}
