/* A session's life, and the news that it passes on. */
#include "disk/file.h"
#include "session/private.h"
#include "support/io.h"

#include <stdlib.h>
#include <string.h>

enum { LINGER_MS = 2000, HAND_OVER_MS = 5000 };

replica *session_replica(const session *s)
{
    return s->guest ? s->guest : s->keeper ? s->keeper->replica : NULL;
}

uv_loop_t *session_loop(session *s)
{
    return &s->loop;
}

ll_doc *session_doc(session *s)
{
    return session_replica(s)->doc;
}

ll_text *session_text(session *s)
{
    return session_replica(s)->text;
}

ll_sync *session_sync(session *s)
{
    return session_replica(s)->sync;
}

void session_edited(session *s)
{
    ll_room_wake(session_replica(s)->room);
}

void session_store_now(session *s)
{
    failure why; /* the status tells of a store that fails */
    if (s->options->file)
        session_request(s, REQUEST_STORE, "", &why);
}

bool session_peer_is_person(const ll_peer *peer)
{
    return peer->text || !peer->away;
}

bool session_is_first_use(const session *s)
{
    return s->keeper && !s->had_store;
}

static void on_changed(void *user)
{
    session *s = user;
    if (s->visit.channel)
        channel_flush(s->visit.channel);
    if (s->news_due)
        timer_within(s->news_due, 0);
}

static void on_notice(void *user, const char *message, notice_kind kind)
{
    session *s = user;
    size_t size = strlen(message) + 1;
    notice *added = zeroed(sizeof *added + size);
    added->kind = kind;
    memcpy(added->message, message, size);
    notice **end = &s->notices;
    while (*end)
        end = &(*end)->next;
    *end = added;
    if (s->news_due)
        timer_within(s->news_due, 0);
}

news_sink session_news(session *s)
{
    return (news_sink){on_changed, on_notice, s};
}

static void deliver_notices(session *s, bool even_to_nobody)
{
    while (s->notices && (s->listener.notice || even_to_nobody)) {
        notice *first = s->notices;
        s->notices = first->next;
        if (s->listener.notice)
            s->listener.notice(s->listener.user, first->message, first->kind);
        free(first);
    }
}

static void stop_waiting(void *user)
{
    session *s = user;
    if (s->waiting)
        uv_stop(&s->loop);
}

static void on_news_due(void *user)
{
    session *s = user;
    failure why;
    if (!s->stranded.message[0] && !s->leaving) {
        if (!session_is_attached(s))
            timer_within(s->attach_due, 0);
        else if (!session_tend_own_links(s, &why))
            s->stranded = why;
    }
    deliver_notices(s, false);
    if (s->listener.changed)
        s->listener.changed(s->listener.user);
    stop_waiting(s);
}

void session_listen(session *s, const session_listener *listener)
{
    s->listener = listener ? *listener : (session_listener){0};
    timer_within(s->news_due, 0);
}

void session_wait(session *s, uint64_t ms)
{
    timer_restart(s->wait_over, LESSER(ms, (uint64_t)INT32_MAX));
    s->waiting = true;
    uv_run(&s->loop, UV_RUN_DEFAULT);
    s->waiting = false;
}

static bool find_file(session *s, failure *why)
{
    const session_options *options = s->options;
    if (!file_check_kind(options->file, why) || !state_folder_find(&s->folder, options->file, why))
        return false;
    if (options->needs_state && !state_folder_has(&s->folder, STORE_NAME))
        return FAIL(why, "%s has never been opened or shared; check the name", options->file);
    return options->lasts || options->share.link[0] || options->via || file_inode(s->folder.file) ||
           state_folder_has(&s->folder, STORE_NAME) ||
           FAIL(why, "%s does not exist; check the name, or create it first", options->file);
}

bool session_open(const session_options *options, session **opened, failure *why)
{
    session *s = zeroed(sizeof *s);
    int problem = uv_loop_init(&s->loop);
    if (problem) {
        free(s);
        return FAIL(why, "cannot start: %s", uv_strerror(problem));
    }
    s->options = options;
    s->folder.lock = -1;
    s->news_due = timer_new(&s->loop, on_news_due, s);
    s->attach_due = timer_new(&s->loop, session_on_attach_due, s);
    s->wait_over = timer_new(&s->loop, stop_waiting, s);

    s->opened = (!options->file || find_file(s, why)) && session_attach(s, why) &&
                session_tend_own_links(s, why);
    if (s->opened) {
        *opened = s;
        return true;
    }
    failure ignored;
    session_close(s, &ignored);
    return false;
}

static bool wait_until(session *s, bool (*done)(session *s), uint64_t ms)
{
    uint64_t deadline = io_monotonic_ms() + ms;
    for (uint64_t now; !done(s) && (now = io_monotonic_ms()) < deadline;)
        session_wait(s, deadline - now);
    return done(s);
}

static bool has_sent_all_or_cannot(session *s)
{
    keeper_status status;
    failure why;
    session_read_keeper_status(s, &status);
    if (ll_sync_unsent(session_sync(s)) == 0 || s->stranded.message[0])
        return true;
    if (s->guest)
        return s->visit.channel && visit_keeper_is_suspended(&s->visit, &why);
    return status.connection.live == 0;
}

static bool has_left(session *s)
{
    failure why;
    return visit_is_over(&s->visit) || channel_link_info(s->visit.channel).stored ||
           visit_keeper_is_suspended(&s->visit, &why);
}

/* A replica that is not stored takes with it whatever nobody else has. */
static void rescue_unsent(session *s)
{
    replica *r = session_replica(s);
    ll_room_wake(r->room);
    wait_until(s, has_sent_all_or_cannot, HAND_OVER_MS);
    if (replica_unsent(r) == 0 || !r->edits || s->copy_is_current)
        return;
    char *path = replica_write_recovery(r);
    if (path)
        news_report(&r->news, NOTICE_WARNING, "Some edits reached nobody else. The text is in %s",
                    path);
    else
        failure_set(&s->close_error, "some edits reached nobody else, and could not be kept");
    free(path);
}

static void close_guest(session *s)
{
    replica_count_now(s->guest);
    if (!ll_doc_is_blank(s->guest->doc) && ll_sync_leave(s->guest->sync) == LL_OK) {
        ll_sync_flush(s->guest->sync);
        ll_room_wake(s->guest->room);
        wait_until(s, has_left, LINGER_MS);
    }
    visit_end(&s->visit);
    replica_close(s->guest, LINGER_MS, NULL, NULL);
    s->guest = NULL;
}

static void on_keeper_closed(void *user, const char *problem)
{
    session *s = user;
    if (problem)
        failure_set(&s->close_error, "cannot store edits: %s" STORE_ADVICE, problem);
}

/* A command that failed, or a link that never worked, leaves nothing behind. */
static bool state_is_worthless(const session *s)
{
    if (s->folder.lock < 0 || s->had_settings)
        return false;
    return (!s->had_store && !s->opened) || (s->keeper && !s->keeper->mirror.has_base);
}

bool session_close(session *s, failure *why)
{
    if (s->opened && (s->guest || !s->options->file))
        rescue_unsent(s);
    s->leaving = true;
    session_forget_copy(s);
    if (s->guest)
        close_guest(s);
    visit_end(&s->visit);

    bool discard = state_is_worthless(s);
    if (discard && s->keeper && !ll_doc_is_blank(s->keeper->replica->doc))
        ll_sync_leave(s->keeper->replica->sync);
    if (s->keeper)
        keeper_close(s->keeper, LINGER_MS, on_keeper_closed, s);
    s->keeper = NULL;
    timer_free(s->news_due);
    timer_free(s->attach_due);
    timer_free(s->wait_over);
    s->news_due = NULL;
    while (uv_run(&s->loop, UV_RUN_DEFAULT) != 0) /* a uv_stop() may be left over */
        continue;
    uv_loop_close(&s->loop);

    if (discard)
        state_folder_remove(&s->folder);
    state_folder_free(&s->folder);
    deliver_notices(s, true);
    *why = s->close_error;
    free(s);
    return why->message[0] == '\0';
}
