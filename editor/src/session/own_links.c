/* The links that belong to this process rather than to the keeper, and how all of them stand. */
#include "session/connections.h"
#include "session/private.h"

#include <fcntl.h>
#include <unistd.h>

static bool connect_own(session *s, ll_connect_options *options, uint64_t *id, failure *why)
{
    replica *r = session_replica(s);
    ll_error error = {{0}};
    options->size = sizeof *options;
    options->read_only = r->viewer && options->pipe;
    return ll_room_connect(r->room, options, id, &error) == LL_OK || FAIL(why, "%s", error.message);
}

static bool is_live(const session *s, uint64_t id)
{
    ll_connection c;
    return connection_find(session_replica(s)->room, id, &c) && c.state == LL_CONNECTION_LIVE;
}

static bool pipe_leads_to_a_guest(const session *s)
{
    ll_connection c;
    return connection_find(session_replica(s)->room, s->pipe, &c) &&
           c.state == LL_CONNECTION_LIVE && c.peer_role == LL_ROLE_GUEST;
}

/* When both ends are blank, the one that dialled starts the document, unless it keeps no copy. */
static bool falls_to_us_to_start(const session *s, const keeper_status *status)
{
    const replica *r = session_replica(s);
    return s->options->file && status->blank && !status->dialled && ll_doc_is_blank(r->doc) &&
           (is_live(s, s->via) || pipe_leads_to_a_guest(s));
}

bool session_tend_own_links(session *s, failure *why)
{
    const session_options *options = s->options;
    if ((!options->via && !options->pipe) || !session_replica(s))
        return true;
    keeper_status status;
    session_read_keeper_status(s, &status);

    /* The other end takes a blank document for an absent one, so it waits while ours is coming. */
    bool blank = ll_doc_is_blank(session_replica(s)->doc);
    bool coming = (status.loading && status.dialled) || (blank && !status.blank);
    if (options->via && !s->via && !coming &&
        !connect_own(s, &(ll_connect_options){.command = options->via}, &s->via, why))
        return false;
    if (options->pipe && !s->pipe && !coming && !(blank && options->via)) {
        /* Copies, so that the other end sees the pipe close only once the file is written. */
        ll_connect_options pipe = {.pipe = true,
                                   .patient = options->patient_pipe,
                                   .input = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3),
                                   .output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3)};
        if (!connect_own(s, &pipe, &s->pipe, why))
            return false;
    }
    if (s->start_asked || !falls_to_us_to_start(s, &status))
        return true;
    s->start_asked = true;
    return session_request(s, REQUEST_START, options->encoding, why);
}

static void note_failure(session_progress *progress, const char *reason, bool hopeless)
{
    if (!progress->failed || (hopeless && !progress->hopeless))
        failure_set(&progress->why, "%s", reason);
    progress->failed = true;
    progress->hopeless |= hopeless;
}

static void note_own_links(const session *s, session_progress *progress)
{
    ll_room *room = session_replica(s)->room;
    ll_connection c;
    char reason[LL_MESSAGE_SIZE];
    if (connection_find(room, s->via, &c) && connection_has_failed(&c)) {
        connection_explain(&c, reason);
        note_failure(progress, reason, c.state == LL_CONNECTION_ENDED);
    } else if (s->options->via) {
        progress->answered &= is_live(s, s->via);
        progress->stored &= is_live(s, s->via) && c.stored;
    }
    progress->pipe_ended = connection_find(room, s->pipe, &c) && connection_has_failed(&c);
    if (progress->pipe_ended && c.error != LL_OK && c.error != LL_ERR_CLOSED)
        note_failure(progress, c.reason, true);
}

void session_get_progress(session *s, session_progress *progress)
{
    keeper_status status;
    session_read_keeper_status(s, &status);
    peer_set wanted = s->named || s->options->via ? s->named : status.dialled;
    bool handed_over = !s->guest || channel_link_info(s->visit.channel).stored;
    bool attached = session_is_attached(s);
    *progress = (session_progress){
        .loading = status.loading || (s->guest && ll_doc_is_blank(s->guest->doc)),
        .arrived = !status.blank,
        .answered = attached && handed_over && !(wanted & ~(status.live | status.failed)),
        .stored = attached && handed_over && !(wanted & ~(status.stored | status.failed)),
        .delivered = attached && handed_over && (wanted & status.stored),
        .file_in_way =
            status.loading && status.dialled + s->via > 0 && session_file_has_content(s)};

    for (size_t i = 0; i < PEERS_MAX; i++)
        if ((wanted & status.failed) >> i & 1)
            note_failure(progress, status.peer_reasons[i], status.refused >> i & 1);
    if (session_replica(s))
        note_own_links(s, progress);
    if (status.loading && status.file_error[0])
        note_failure(progress, status.file_error, true);
    if (s->stranded.message[0]) {
        note_failure(progress, s->stranded.message, true);
        progress->answered = progress->stored = true;
    }
}
