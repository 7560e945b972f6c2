#include "session/visit.h"

#include "support/io.h"

#include <stdlib.h>
#include <string.h>

enum { PATIENCE_MS = 60000, CHECK_EVERY_MS = 100 };

static void take_answer(visit *v, const uint8_t *bytes, size_t len)
{
    size_t head = 1 + sizeof v->awaited->number;
    /* Only the last one is wanted: nobody waits any more for those before it. */
    if (v->answers_due == 0 || --v->answers_due > 0 || !v->awaited || len < head)
        return;
    v->awaited->outcome = (answer_outcome)bytes[0];
    memcpy(&v->awaited->number, bytes + 1, sizeof v->awaited->number);
    bytes_add(&v->awaited->text, bytes + head, len - head);
}

static void on_frame(void *user, frame_kind kind, const uint8_t *bytes, size_t len)
{
    visit *v = user;
    if (kind == FRAME_ANSWER) {
        take_answer(v, bytes, len);
    } else if (kind == FRAME_STATUS && len == sizeof v->status) {
        memcpy(&v->status, bytes, len);
        v->has_status = true;
    } else if (kind == FRAME_NOTICE && len > 0) {
        news_report(&v->news, (notice_kind)bytes[0], "%.*s", (int)LESSER(len - 1, INT_MAX),
                    (const char *)bytes + 1);
    }
}

static void on_stirred(void *user)
{
    visit *v = user;
    if (channel_is_broken(v->channel))
        visit_end(v);
    if (v->news.changed)
        v->news.changed(v->news.user);
}

bool visit_begin(visit *v, uv_loop_t *loop, const state_folder *folder, const news_sink *news)
{
    int fd = state_folder_connect(folder);
    if (fd < 0)
        return false;
    v->file = folder->file;
    v->news = *news;
    v->channel = channel_new(loop, fd, &(channel_listener){on_frame, on_stirred, v});
    return true;
}

void visit_end(visit *v)
{
    ll_link_info link = channel_link_info(v->channel);
    bool passing = link.error == LL_ERR_CLOSED || link.error == LL_ERR_TIMEOUT ||
                   link.error == LL_ERR_IO || link.error == LL_ERR_NOMEM;
    if (link.state == LL_LINK_CLOSED && !passing)
        failure_set(&v->refusal, "cannot sync with the coedit that keeps %s: %s", v->file,
                    link.reason);
    channel_free(v->channel);
    v->channel = NULL;
    v->answers_due = 0;
}

bool visit_is_over(const visit *v)
{
    return !v->channel || channel_is_broken(v->channel);
}

void visit_link(visit *v, replica *r)
{
    channel_send(v->channel, FRAME_LINK, NULL, 0, NULL, 0);
    channel_link(v->channel, r, false);
}

bool visit_keeper_is_suspended(const visit *v, failure *why)
{
    long pid = (long)channel_peer(v->channel);
    char *path = string_format("/proc/%ld/stat", pid);
    ll_buffer stat = {0};
    const char *name_end = io_read_file(path, &stat) ? strrchr(bytes_string(&stat), ')') : NULL;
    bool suspended = name_end && strncmp(name_end, ") T", 3) == 0;
    if (suspended)
        failure_set(why, "the coedit that keeps %s (process %ld) is suspended; resume or end it",
                    v->file, pid);
    ll_buffer_free(&stat);
    free(path);
    return suspended;
}

bool visit_ask(visit *v, const request *asked, answer *reply)
{
    uint8_t verb = (uint8_t)asked->verb;
    uint64_t deadline = io_monotonic_ms() + PATIENCE_MS;
    failure why;
    failure_set(&why, "the coedit that keeps %s (process %ld) does not answer; end it", v->file,
                (long)channel_peer(v->channel));
    *reply = (answer){.outcome = ANSWER_NONE};
    v->awaited = reply;
    v->answers_due++;
    channel_send(v->channel, FRAME_REQUEST, &verb, 1, asked->argument, asked->len);
    do
        channel_exchange(v->channel, CHECK_EVERY_MS);
    while (v->answers_due && !channel_is_broken(v->channel) && io_monotonic_ms() < deadline &&
           !visit_keeper_is_suspended(v, &why));
    v->awaited = NULL;

    if (v->answers_due && channel_is_broken(v->channel))
        return false;
    if (v->answers_due)
        bytes_format(&reply->text, "%s", why.message);
    return true;
}
