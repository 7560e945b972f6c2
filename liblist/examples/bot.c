/* Joins the room in $COEDIT_LINK, and turns ":wave:" into an emoji until it is interrupted. */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier,cert-dcl*) */

#include <liblist/liblist.h>
#include <liblist/net.h>

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

static const char shortcut[] = ":wave:";
static const char emoji[] = "👋";

typedef struct bot {
    ll_room *room;
    uv_signal_t interrupt;
    int exit_status;
} bot;

static void stop(bot *self, const char *failure)
{
    if (failure) {
        (void)fprintf(stderr, "bot: %s\n", failure);
        self->exit_status = 1;
    }
    uv_close((uv_handle_t *)&self->interrupt, NULL);
    if (self->room)
        ll_room_close(self->room, 5000, NULL);
}

static ll_status expand(ll_room *room)
{
    ll_text *text = NULL;
    ll_buffer content = {0};
    ll_status status = ll_doc_text(ll_room_doc(room), "text", &text);
    status = status ? status : ll_text_read(text, &content);
    /* Backwards, so that an edit does not move the places that are still to come. */
    size_t len = strlen(shortcut);
    for (size_t end = content.len; status == LL_OK && end >= len; end--) {
        if (memcmp(content.data + end - len, shortcut, len) == 0) {
            status = ll_text_splice(text, LL_BYTES, end - len, len, emoji, strlen(emoji));
            ll_room_wake(room);
            end -= len - 1;
        }
    }
    ll_buffer_free(&content);
    return status;
}

static void on_change(void *user, unsigned changes)
{
    bot *self = user;
    ll_connection connection = {.size = sizeof connection};
    ll_status status = ll_room_connection_at(self->room, 0, &connection);
    if (status == LL_OK && (changes & LL_ROOM_RECEIVED))
        status = expand(self->room);
    if (status != LL_OK)
        stop(self, ll_status_message(status));
    else if (connection.state == LL_CONNECTION_ENDED)
        stop(self, connection.reason);
}

static void on_interrupt(uv_signal_t *handle, int number)
{
    (void)number;
    stop(handle->data, NULL);
}

int main(void)
{
    const char *link = getenv("COEDIT_LINK"); /* NOLINT(concurrency-mt-unsafe) */
    if (!link) {
        (void)fputs("usage: COEDIT_LINK=LINK bot\n", stderr);
        return 2;
    }
    uv_loop_t *loop = uv_default_loop();
    bot self = {.interrupt.data = &self};
    uv_signal_init(loop, &self.interrupt);
    uv_signal_start(&self.interrupt, on_interrupt, SIGINT);

    ll_sync_options sync = {.size = sizeof sync, .name = "bot"};
    ll_room_options room = {
        .size = sizeof room, .sync = &sync, .on_change = on_change, .user = &self};
    ll_connect_options connection = {.size = sizeof connection, .link = link};
    ll_error error;
    if (ll_room_open(loop, &room, &self.room, &error) != LL_OK ||
        ll_room_connect(self.room, &connection, NULL, &error) != LL_OK)
        stop(&self, error.message);

    uv_run(loop, UV_RUN_DEFAULT);
    uv_loop_close(loop);
    return self.exit_status;
}
