/* Ties the editor to the loop: the keyboard, signals, timers and news from the session. */
#include "ui/ui.h"

#include "ui/actions.h"
#include "ui/frame.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    FRAME_MS = 16, /* Changes from elsewhere are drawn no more often than this. */
    AWAY_MS = 5 * 60 * 1000,
    SUSPEND_MS = 100 /* For the last edits and "away" to leave before the process stops. */
};

enum { TIMER_FRAME, TIMER_KEYS, TIMER_MESSAGE, TIMER_AWAY, TIMER_SUSPEND, TIMER_COUNT };

static const int handled_signals[] = {SIGTSTP, SIGCONT, SIGWINCH, SIGHUP, SIGINT, SIGTERM};
enum { SIGNAL_COUNT = sizeof handled_signals / sizeof *handled_signals };

typedef struct ui {
    editor ed;
    key_decoder keys;
    uv_poll_t keyboard;
    uv_idle_t searching;
    uv_timer_t timers[TIMER_COUNT];
    uv_signal_t signals[SIGNAL_COUNT];
    size_t open_handles;
    uint64_t last_frame;
    size_t published_cursor; /* Where the others have it, as edits move it. */
    bool key_seen;           /* Since the screen was last drawn for one. */
    bool text_arrived;
    session_connection connection; /* As last told to the user. */
    char told[SESSION_MESSAGE_MAX];
    bool storage_failing;
} ui;

static void on_keyboard(uv_poll_t *handle, int status, int events);
static void on_signal(uv_signal_t *handle, int number);
static void on_frame_due(uv_timer_t *timer);

static uint64_t now(const ui *self)
{
    return uv_now(session_loop(self->ed.session));
}

static void publish_cursor(ui *self)
{
    const buffer *buf = &self->ed.buf;
    if (self->text_arrived)
        ll_sync_set_selection(session_sync(self->ed.session), buf->text, LL_BYTES, buf->anchor,
                              buf->cursor);
    self->published_cursor = buf->cursor;
    session_edited(self->ed.session);
}

static void set_away(ui *self, bool away)
{
    ll_sync_set_away(session_sync(self->ed.session), away);
    session_edited(self->ed.session);
}

static void load_syntax(editor *ed, const char *name)
{
    char path[SESSION_MESSAGE_MAX];
    char first_line[256] = "";
    reader in = reader_of_text(ed->buf.text);
    size_t len = line_numbered(in.text, 0).end;
    reader_copy(&in, 0, len < sizeof first_line ? len : sizeof first_line - 1, first_line);
    (void)snprintf(path, sizeof path, "/%s", name);
    if (terminal_colours(ed->term) > 0)
        ed->colours = highlighter_new(in.text, syntax_load_installed(path, first_line));
}

/* The status line has room for a word; the reason is told once, when the state changes. */
static void notice_status(ui *self)
{
    editor *ed = &self->ed;
    session_status status = editor_status(ed);
    if (!status.loading && !self->text_arrived) {
        self->text_arrived = true;
        load_syntax(ed, *status.path ? status.path : status.name);
        publish_cursor(self);
    }

    if (status.connection != self->connection) {
        /* What was said about the last state is no longer true. */
        if (self->told[0] && strcmp(ed->message.text, self->told) == 0)
            ed->message.text[0] = '\0';
        bool refused = status.connection == SESSION_REFUSED;
        if (refused || status.connection == SESSION_OFFLINE ||
            status.connection == SESSION_PARTLY_OFFLINE) {
            (void)snprintf(self->told, sizeof self->told, "%s: %s",
                           refused ? "Refused" : "Retrying", status.reason);
            editor_announce(ed, self->told, refused);
        }
    }
    if (*status.storage_error && !self->storage_failing)
        editor_announce(ed, status.storage_error, true);
    self->connection = status.connection;
    self->storage_failing = *status.storage_error != '\0';
}

static void draw(ui *self)
{
    editor *ed = &self->ed;
    uv_timer_stop(&self->timers[TIMER_FRAME]);
    self->last_frame = now(self);
    notice_status(self);
    buffer_settle(&ed->buf);
    if (self->published_cursor != ed->buf.cursor)
        publish_cursor(self);

    if (ed->message.text[0] && !ed->message.is_error) {
        uint64_t age = now(self) - ed->message.shown;
        if (age >= MESSAGE_MS)
            ed->message.text[0] = '\0';
        else
            uv_timer_start(&self->timers[TIMER_MESSAGE], on_frame_due, MESSAGE_MS - age, 0);
    }

    grid *screen = terminal_begin_frame(ed->term);
    if (!screen)
        return;
    frame_draw(ed, screen);
    terminal_report_mouse(ed->term, !ed->release_mouse && !ed->mode->draw_page);
    terminal_end_frame(ed->term);
}

static void on_frame_due(uv_timer_t *timer)
{
    draw(timer->data);
}

static void draw_soon(void *user)
{
    ui *self = user;
    uint64_t elapsed = now(self) - self->last_frame;
    uv_timer_start(&self->timers[TIMER_FRAME], on_frame_due,
                   elapsed < FRAME_MS ? FRAME_MS - elapsed : 0, 0);
}

static void on_notice(void *user, const char *message, notice_kind kind)
{
    ui *self = user;
    editor_announce(&self->ed, message, kind != NOTICE_NEWS);
    draw_soon(self);
}

static void on_text_change(void *user, const ll_change *change)
{
    ui *self = user;
    editor *ed = &self->ed;
    view_follow_change(&ed->window, change);
    search_follow_change(&ed->find.job, change);
    if (ed->colours)
        highlighter_follow_change(ed->colours, change);
    ed->find.start = position_after(change, ed->find.start, LL_SIDE_LEFT);
    ed->click.pos = position_after(change, ed->click.pos, LL_SIDE_LEFT);
    self->published_cursor = position_after(change, self->published_cursor, LL_SIDE_LEFT);
}

static void resume(ui *self)
{
    uv_timer_stop(&self->timers[TIMER_SUSPEND]);
    self->ed.wants_suspend = false;
    terminal_enter(self->ed.term);
    uv_poll_start(&self->keyboard, UV_READABLE, on_keyboard);
    set_away(self, false);
    draw(self);
}

static void on_suspend_due(uv_timer_t *timer)
{
    ui *self = timer->data;
    session_store_now(self->ed.session);

    /* Unlike SIGSTOP, this does nothing where there is no shell to bring the editor back. */
    uv_signal_t *terminal_stop = &self->signals[0];
    uv_signal_stop(terminal_stop);
    kill(self->ed.wants_suspend ? 0 : getpid(), SIGTSTP);
    uv_signal_start(terminal_stop, on_signal, SIGTSTP);
    resume(self);
}

static void suspend(ui *self)
{
    uv_poll_stop(&self->keyboard);
    terminal_leave(self->ed.term);
    set_away(self, true);
    uv_timer_start(&self->timers[TIMER_SUSPEND], on_suspend_due, SUSPEND_MS, 0);
}

static void quit(ui *self)
{
    self->ed.wants_quit = true;
    uv_stop(session_loop(self->ed.session));
}

static void on_signal(uv_signal_t *handle, int number)
{
    ui *self = handle->data;
    if (number == SIGTSTP) {
        suspend(self);
    } else if (number == SIGCONT) {
        resume(self);
    } else if (number == SIGWINCH) {
        terminal_resized(self->ed.term);
        draw(self);
    } else {
        quit(self);
    }
}

static void on_key(void *user, const key *pressed)
{
    ui *self = user;
    editor *ed = &self->ed;
    if (ed->wants_quit)
        return;
    self->key_seen = true;
    buffer_settle(&ed->buf);
    find_before_key(ed, pressed);
    if (!editor_has_news(ed))
        ed->message.text[0] = '\0';
    ed->mode->handle(ed, pressed);
    ed->previous_key = pressed->code;
}

static void on_search_turn(uv_idle_t *handle)
{
    ui *self = handle->data;
    if (find_continue(&self->ed))
        return;
    uv_idle_stop(handle);
    publish_cursor(self);
    draw(self);
}

static void on_long_silence(uv_timer_t *timer)
{
    set_away(timer->data, true);
}

static void on_keys_overdue(uv_timer_t *timer);

static void after_keys(ui *self)
{
    unsigned patience = keys_patience(&self->keys);
    uv_timer_stop(&self->timers[TIMER_KEYS]);
    if (patience > 0)
        uv_timer_start(&self->timers[TIMER_KEYS], on_keys_overdue, patience, 0);
    /* A long paste comes in thousands of reads, which change nothing until the last. */
    if (!self->key_seen)
        return;
    self->key_seen = false;

    if (find_continue(&self->ed))
        uv_idle_start(&self->searching, on_search_turn);
    uv_timer_start(&self->timers[TIMER_AWAY], on_long_silence, AWAY_MS, 0);
    set_away(self, false);
    publish_cursor(self);
    if (self->ed.wants_quit)
        quit(self);
    else if (self->ed.wants_suspend)
        suspend(self);
    else
        draw(self);
}

/* Returns whether there was anything to read. */
static bool read_keys(ui *self)
{
    char input[16 * 1024];
    ssize_t len = read(terminal_input(self->ed.term), input, sizeof input);
    if (len > 0)
        keys_feed(&self->keys, input, (size_t)len);
    else if (len == 0 || (errno != EAGAIN && errno != EINTR))
        quit(self);
    return len > 0;
}

static void on_keys_overdue(uv_timer_t *timer)
{
    ui *self = timer->data;
    /* If it was this process that was held up, the rest of the key is there by now. */
    if (!read_keys(self))
        keys_expire(&self->keys);
    after_keys(self);
}

static void on_keyboard(uv_poll_t *handle, int status, int events)
{
    (void)events;
    ui *self = handle->data;
    if (status < 0)
        quit(self);
    else if (read_keys(self))
        after_keys(self);
}

static void adopt(ui *self, void *handle)
{
    ((uv_handle_t *)handle)->data = self;
    self->open_handles++;
}

/* Returns what went wrong, or NULL. */
static const char *start(ui *self)
{
    editor *ed = &self->ed;
    uv_loop_t *loop = session_loop(ed->session);
    ll_status status = buffer_open(&ed->buf, session_text(ed->session));
    if (status == LL_OK)
        status = ll_text_observe(ed->buf.text, LL_BYTES, on_text_change, self);
    if (status != LL_OK)
        return ll_status_message(status);

    /* First, because ncurses takes over the signals that it finds unhandled. */
    for (size_t i = 0; i < SIGNAL_COUNT; i++) {
        if (uv_signal_init(loop, &self->signals[i]) != 0)
            return "cannot watch for signals";
        adopt(self, &self->signals[i]);
        uv_signal_start(&self->signals[i], on_signal, handled_signals[i]);
    }
    for (size_t i = 0; i < TIMER_COUNT; i++) {
        uv_timer_init(loop, &self->timers[i]);
        adopt(self, &self->timers[i]);
    }
    uv_idle_init(loop, &self->searching);
    adopt(self, &self->searching);

    const char *problem = NULL;
    ed->term = terminal_open(&problem);
    if (!ed->term)
        return problem;
    if (uv_poll_init(loop, &self->keyboard, terminal_input(ed->term)) != 0)
        return "cannot watch the keyboard";
    adopt(self, &self->keyboard);
    uv_poll_start(&self->keyboard, UV_READABLE, on_keyboard);

    view_init(&ed->window, &ed->buf);
    roster_init(&ed->people, ed->session, terminal_colours(ed->term));
    editor_enter(ed, &text_mode);
    self->keys = (key_decoder){.on_key = on_key, .user = self};
    session_listen(ed->session, &(session_listener){draw_soon, on_notice, self});
    uv_timer_start(&self->timers[TIMER_AWAY], on_long_silence, AWAY_MS, 0);
    draw(self);
    return NULL;
}

static void on_closed(uv_handle_t *handle)
{
    ((ui *)handle->data)->open_handles--;
}

static void close_if_ours(uv_handle_t *handle, void *self)
{
    if (handle->data == self)
        uv_close(handle, on_closed);
}

static void stop(ui *self)
{
    editor *ed = &self->ed;
    uv_loop_t *loop = session_loop(ed->session);
    session_listen(ed->session, NULL);
    ll_text_unobserve(session_text(ed->session), on_text_change, self);

    /* Closing a terminal sends SIGHUP more than once. One that came after the handlers are gone
     * would kill the process before it has stored the last edits. */
    sigset_t hang_up;
    sigemptyset(&hang_up);
    sigaddset(&hang_up, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &hang_up, NULL);
    if (ed->term)
        terminal_leave(ed->term);
    uv_walk(loop, close_if_ours, self);
    (void)signal(SIGHUP, SIG_IGN);
    terminal_close(ed->term);
    while (self->open_handles > 0)
        uv_run(loop, UV_RUN_NOWAIT);

    keys_free(&self->keys);
    byte_string *owned[] = {&ed->clipboard, &ed->find.wanted.text, &ed->find.replacement.text,
                            &ed->copy_name.text, &ed->line_number.text};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        byte_string_free(owned[i]);
    roster_free(&ed->people);
    highlighter_free(ed->colours);
    buffer_close(&ed->buf);
}

bool ui_run(session *owner, failure *why)
{
    ui *self = calloc(1, sizeof *self);
    const char *problem = ll_status_message(LL_ERR_NOMEM);
    if (self) {
        self->ed.session = owner;
        problem = start(self);
        while (!problem && !self->ed.wants_quit)
            uv_run(session_loop(owner), UV_RUN_DEFAULT);
        stop(self);
        free(self);
    }
    return !problem || FAIL(why, "%s", problem);
}
