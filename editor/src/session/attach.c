/* Finding a file's keeper or becoming it, and asking it things. */
#include "session/private.h"
#include "session/visitors.h"
#include "support/io.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { ATTACH_EVERY_MS = 10, ATTACH_PATIENCE_MS = 20000, LINK_PATIENCE_MS = 20000 };

typedef enum attempt { ATTEMPT_DONE, ATTEMPT_AGAIN, ATTEMPT_FAILED } attempt;

bool session_file_has_content(const session *s)
{
    struct stat info;
    return s->folder.file && stat(s->folder.file, &info) == 0 && info.st_size > 0;
}

/* Whether a blank document is to come from a peer rather than from the file. */
static bool expects_content(const session *s)
{
    const session_options *options = s->options;
    return options->share.link[0] || options->via ||
           (options->pipe && !session_file_has_content(s)) ||
           (s->guest && !ll_doc_is_blank(s->guest->doc));
}

static bool ask_once(session *s, const request *asked, answer *reply)
{
    if (!s->keeper)
        return visit_ask(&s->visit, asked, reply);
    keeper_answer(s->keeper, asked, &s->keeper->wish, reply);
    return true;
}

static attempt introduce_with(session *s, const request *asked, failure *why)
{
    answer reply;
    if (!ask_once(s, asked, &reply))
        return ATTEMPT_AGAIN;
    if (asked->verb == REQUEST_SHARE)
        s->named = (peer_set)reply.number;
    failure_set(why, "%s", bytes_string(&reply.text));
    ll_buffer_free(&reply.text);
    if (reply.outcome == ANSWER_DONE)
        return ATTEMPT_DONE;

    /* Someone who is typing goes on. A suspended keeper does as it was asked once it resumes. */
    const session_options *options = s->options;
    bool bearable = reply.outcome == ANSWER_NONE ? options->interactive || options->patient
                                                 : s->opened && options->lasts;
    if (bearable && !options->patient &&
        (reply.outcome != ANSWER_NONE || asked->verb == REQUEST_SHARE)) {
        news_sink news = session_news(s);
        news_report(&news, NOTICE_SETBACK, "%s", why->message);
    }
    return bearable ? ATTEMPT_DONE : ATTEMPT_FAILED;
}

static attempt introduce(session *s, failure *why)
{
    const session_options *options = s->options;
    const char *encoding = s->opened ? "" : options->encoding;
    uint8_t mode = options->allow_utf8 ? SESSION_SAVE_AS_UTF8 : SESSION_SAVE_EXACT;
    const struct {
        bool wanted;
        request request;
    } steps[] = {
        {!expects_content(s), {REQUEST_OPEN, options->encoding, strlen(options->encoding)}},
        {true, {REQUEST_SHARE, &options->share, sizeof options->share}},
        {options->file && options->take_in, {REQUEST_TAKE_IN, encoding, strlen(encoding)}},
        {options->file && options->keep_saved, {REQUEST_KEEP_SAVED, &mode, 1}},
    };
    attempt result = ATTEMPT_DONE;
    for (size_t i = 0; i < ITEMS_IN(steps) && result == ATTEMPT_DONE; i++)
        if (steps[i].wanted)
            result = introduce_with(s, &steps[i].request, why);
    return result;
}

static bool become_keeper(session *s, failure *why)
{
    keeper_options options = {.folder = s->options->file ? &s->folder : NULL,
                              .name = s->options->name,
                              .remember_name = !s->opened, /* not a second terminal's */
                              .link = s->options->share.link,
                              .lasts = s->options->lasts,
                              .view_only = s->options->share.view_only,
                              .expire_ms = s->options->share.expire_ms,
                              .news = session_news(s)};
    s->had_store = options.folder && state_folder_has(&s->folder, STORE_NAME);
    s->had_settings = options.folder && state_folder_has(&s->folder, SETTINGS_NAME);
    if (!keeper_open(&s->loop, &options, &s->keeper, why))
        return false;
    /* See session_peer_is_person(). */
    ll_sync_set_away(s->keeper->replica->sync, s->guest || s->options->pipe);
    return true;
}

static bool open_guest(session *s, failure *why)
{
    const session_options *options = s->options;
    if (s->guest || s->keeper || !(options->interactive || options->via || options->pipe))
        return true;
    settings *remembered = zeroed(sizeof *remembered);
    bool ok = settings_load(&s->folder, remembered, why);
    char name[LL_NAME_MAX + 1];
    settings_choose_name(remembered, options->name, name);
    replica_options wanted = {.viewer = s->visit.has_status
                                            ? s->visit.status.read_only
                                            : sharing_is_view_only(remembered, options->share.link),
                              .name = name,
                              .expire_ms = LL_NEVER, /* the keeper sees to that */
                              .file = s->folder.file,
                              .news = session_news(s)};
    ok = ok && replica_open(&s->loop, &wanted, &s->guest, why) == LL_OK;
    if (ok)
        ll_sync_set_away(s->guest->sync, !options->interactive);
    free(remembered);
    return ok;
}

static attempt try_to_attach(session *s, failure *why)
{
    news_sink news = session_news(s);
    visit_end(&s->visit);
    if (s->visit.refusal.message[0]) {
        *why = s->visit.refusal;
        return ATTEMPT_FAILED;
    }
    if (!s->keeper) {
        if (s->options->file && !state_folder_try_lock(&s->folder, why))
            return ATTEMPT_FAILED;
        bool is_ours = !s->options->file || s->folder.lock >= 0;
        if (is_ours && !become_keeper(s, why))
            return ATTEMPT_FAILED;
        if (!is_ours && !visit_begin(&s->visit, &s->loop, &s->folder, &news))
            return ATTEMPT_AGAIN;
        attempt result = introduce(s, why);
        if (result != ATTEMPT_DONE)
            return result;
    }
    if (!open_guest(s, why))
        return ATTEMPT_FAILED;
    if (s->guest && s->keeper && !visit_begin(&s->visit, &s->loop, &s->folder, &news)) {
        failure_set(why, "%s was removed; quit and start again", s->folder.path);
        return ATTEMPT_FAILED;
    }
    if (s->guest)
        visit_link(&s->visit, s->guest);
    return ATTEMPT_DONE;
}

bool session_is_attached(const session *s)
{
    return s->keeper && !s->guest ? true : !visit_is_over(&s->visit);
}

static void strand(session *s, const failure *why)
{
    s->stranded = *why;
    visit_end(&s->visit);
}

bool session_attach(session *s, failure *why)
{
    uint64_t deadline = io_monotonic_ms() + ATTACH_PATIENCE_MS;
    if (s->stranded.message[0])
        return FAIL(why, "%s", s->stranded.message);
    for (attempt result; !session_is_attached(s); io_sleep(ATTACH_EVERY_MS)) {
        result = try_to_attach(s, why);
        if (result == ATTEMPT_DONE)
            return true;
        if (result == ATTEMPT_FAILED) {
            strand(s, why);
            return false;
        }
        visit_end(&s->visit);
        if (io_monotonic_ms() > deadline)
            return FAIL(why, "another coedit has %s open and does not answer; end it",
                        s->folder.file);
    }
    return true;
}

void session_on_attach_due(void *user)
{
    session *s = user;
    if (session_is_attached(s) || s->leaving || s->stranded.message[0])
        return;
    failure why;
    news_sink news = session_news(s);
    attempt result = try_to_attach(s, &why);
    if (result == ATTEMPT_AGAIN) {
        visit_end(&s->visit);
        timer_restart(s->attach_due, ATTACH_EVERY_MS);
        return;
    }
    if (result == ATTEMPT_FAILED)
        strand(s, &why);
    news.changed(s);
}

/* Hands the guest replica's edits to the keeper, so that a request which follows covers them. */
static bool hand_over_edits(session *s, failure *why)
{
    uint64_t deadline = io_monotonic_ms() + LINK_PATIENCE_MS;
    replica_count_now(s->guest);
    while (!visit_is_over(&s->visit)) {
        channel *c = s->visit.channel;
        bool was_live = channel_link_info(c).state == LL_LINK_LIVE;
        ll_sync_step(s->guest->sync, io_epoch_ms());
        channel_exchange(c, was_live || s->keeper ? 0 : ATTACH_EVERY_MS);
        bool all_sent = was_live && !channel_is_backed_up(c);
        if (s->keeper) {
            visitors_serve_now(s->keeper->visitors);
            ll_sync_step(s->keeper->replica->sync, io_epoch_ms());
        }
        if (all_sent || (was_live && !s->keeper))
            break;
        if (!s->keeper && visit_keeper_is_suspended(&s->visit, why))
            return false;
        if (io_monotonic_ms() > deadline)
            return FAIL(why, "the coedit that keeps %s does not answer; end it", s->folder.file);
    }
    return true;
}

void session_ask(session *s, const request *asked, answer *reply)
{
    failure why;
    bool covers_edits = asked->verb == REQUEST_SAVE || asked->verb == REQUEST_STORE;
    while (session_attach(s, &why) && (!s->guest || !covers_edits || hand_over_edits(s, &why))) {
        if (session_is_attached(s) && ask_once(s, asked, reply))
            return;
    }
    *reply = (answer){.outcome = ANSWER_FAILED};
    bytes_format(&reply->text, "%s", why.message);
}

bool session_request(session *s, request_verb verb, const char *word, failure *why)
{
    answer reply;
    session_ask(s, &(request){verb, word, strlen(word)}, &reply);
    failure_set(why, "%s", bytes_string(&reply.text));
    ll_buffer_free(&reply.text);
    return reply.outcome == ANSWER_DONE;
}
