/* Commands that open a session, do one thing and end. */
#include "cli/commands.h"
#include "cli/console.h"
#include "state/replica.h"

/* Peers may be sent nothing until the store works again, so it is no use waiting for them. */
static bool cannot_store(session *s, session_progress *progress)
{
    session_status status;
    session_get_status(s, &status);
    if (status.loading || !status.storage_error[0])
        return false;
    failure_set(&progress->why, "cannot store edits: %s" STORE_ADVICE, status.storage_error);
    progress->failed = progress->hopeless = true;
    return true;
}

/* Every way of waiting ends by itself: a link that is silent fails. */
static void wait_for_peers(session *s, bool until_stored, session_progress *progress)
{
    for (;; session_wait(s, LL_NEVER)) {
        session_get_progress(s, progress);
        bool done = until_stored ? progress->stored : progress->answered;
        bool checking = progress->loading && progress->arrived && !progress->failed;
        if ((done && !checking) || (progress->loading && progress->hopeless) ||
            cannot_store(s, progress))
            return;
    }
}

static bool has_text(const session_progress *progress, failure *why)
{
    if (progress->loading && progress->failed)
        return FAIL(why, "%s", progress->why.message);
    return !progress->loading ||
           FAIL(why, "the other side has no text yet; try again once someone has shared it");
}

static bool all_went_well(const session_progress *progress, const char *consolation, failure *why)
{
    return !progress->failed || FAIL(why, "%s%s", progress->why.message, consolation);
}

static bool reach_peers(session *s, bool until_stored, const char *consolation, failure *why)
{
    session_progress progress;
    wait_for_peers(s, until_stored, &progress);
    return has_text(&progress, why) && all_went_well(&progress, consolation, why);
}

static bool open_quietly(cli_options *options, session **s, failure *why)
{
    if (!session_open(&options->session, s, why))
        return false;
    console_listen(*s);
    return true;
}

static const char *what_became_of_changes(const session_progress *progress)
{
    if (progress->delivered)
        return "; another peer has the changes (--disconnect forgets old peers)";
    return progress->hopeless ? "" : "; changes are recorded, and go out at the next sync";
}

static bool sync_once(session *s, failure *why)
{
    session_progress progress;
    wait_for_peers(s, false, &progress);
    if (!has_text(&progress, why))
        return false;

    /* Saving can take in more, and waiting can bring more to save. */
    failure unsaved;
    bool saved = session_save_unattended(s, &unsaved);
    wait_for_peers(s, true, &progress);
    saved = saved && session_save_unattended(s, &unsaved);
    if (!all_went_well(&progress, what_became_of_changes(&progress), why))
        return false;
    if (!saved)
        return FAIL(why, "%s", unsaved.message);
    console_note_if_assumed(s);
    return true;
}

bool command_sync(cli_options *options, failure *why)
{
    session *s = NULL;
    options->session.take_in = options->session.share.dial = true;
    return open_quietly(options, &s, why) && console_close(s, sync_once(s, why), why);
}

static bool print_link(session *s, bool view, failure *why)
{
    const char *link = session_link(s, view);
    if (link)
        return console_print_line(link, why);
    if (session_link(s, true))
        return FAIL(why, "this copy may only view; --link --view prints its link");
    return FAIL(why, "there is no link to give; share the file with --relay or --listen");
}

bool command_link(cli_options *options, failure *why)
{
    session *s = NULL;
    share_options *share = &options->session.share;
    bool has_relay = share->relays[0][0];
    share->host = true;
    options->session.take_in = has_relay;
    options->session.patient = !has_relay && !share->listen[0];
    if (!open_quietly(options, &s, why))
        return false;
    bool ok = (!has_relay || reach_peers(s, true, "; the relay is remembered", why)) &&
              print_link(s, options->view, why);
    return console_close(s, ok, why);
}

bool command_cat_link(cli_options *options, failure *why)
{
    /* As a viewer, so that it never becomes a member. */
    options->session.share.view_only = true;
    session *s = NULL;
    if (!open_quietly(options, &s, why))
        return false;
    answer reply = {0};
    bool ok = reach_peers(s, false, "", why);
    if (ok)
        session_ask(s, &(request){REQUEST_TEXT, NULL, 0}, &reply);
    ok = console_close(s, ok, why) && console_print_text(&reply.text, why);
    ll_buffer_free(&reply.text);
    return ok;
}

static bool open_existing(cli_options *options, session **s, failure *why)
{
    options->session.needs_state = true;
    return open_quietly(options, s, why);
}

bool command_remove_member(cli_options *options, failure *why)
{
    session *s = NULL;
    options->session.share.dial = true;
    if (!open_existing(options, &s, why))
        return false;
    session_progress progress;
    wait_for_peers(s, false, &progress);
    bool ok = session_request(s, REQUEST_REMOVE_MEMBER, options->member, why);
    if (ok)
        wait_for_peers(s, true, &progress);
    if (ok && progress.failed) /* often the very member that was removed */
        console_note("%s; it hears of the removal at the next sync", progress.why.message);
    return console_close(s, ok, why);
}

static bool leave(session *s, failure *why)
{
    ll_status status = ll_sync_leave(session_sync(s));
    if (status != LL_OK)
        return FAIL(why, "%s", ll_status_message(status));
    session_edited(s);
    session_progress progress;
    wait_for_peers(s, true, &progress);
    return progress.delivered || all_went_well(&progress, "", why);
}

void leave_members(cli_options *options)
{
    session *s = NULL;
    failure why, ignored;
    options->session.share.dial = options->session.needs_state = true;
    bool opened = session_open(&options->session, &s, &why);
    if (!opened || !leave(s, &why))
        console_note("%s; the others wait for this copy until it expires, or until one of them "
                     "runs --remove-member",
                     why.message);
    if (opened)
        session_close(s, &ignored); /* The state is about to go. */
}

bool command_replace_key(cli_options *options, failure *why)
{
    session *s = NULL;
    options->session.share.dial = options->session.share.host = true;
    if (!open_existing(options, &s, why))
        return false;
    bool ok = reach_peers(s, true, "; the key is as it was", why) &&
              session_request(s, REQUEST_REPLACE_KEY, "", why) &&
              reach_peers(s, true, "; the old key works there until the next sync", why) &&
              print_link(s, false, why);
    return console_close(s, ok, why);
}

bool command_disconnect(cli_options *options, failure *why)
{
    session *s = NULL;
    return open_existing(options, &s, why) &&
           console_close(s, session_request(s, REQUEST_DISCONNECT, "", why), why);
}
