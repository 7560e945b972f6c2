/* Commands that look at a file's state without becoming its keeper. */
#include "cli/commands.h"
#include "cli/console.h"
#include "disk/file.h"
#include "session/report.h"
#include "session/visit.h"
#include "support/io.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct inspection {
    uv_loop_t loop;
    state_folder folder;
    const char *encoding_name;
    encoding forced;
    settings settings;
    replica *replica;
    mirror mirror;
} inspection;

static bool inspection_begin(inspection *look, const session_options *options, failure *why)
{
    look->folder.lock = -1;
    look->encoding_name = options->encoding;
    (void)encoding_parse(options->encoding, &look->forced);
    if (uv_loop_init(&look->loop) != 0)
        out_of_memory();
    return file_check_kind(options->file, why) &&
           state_folder_find(&look->folder, options->file, why);
}

static void close_state(inspection *look)
{
    mirror_close(&look->mirror);
    if (look->replica)
        replica_close(look->replica, 0, NULL, NULL);
    look->replica = NULL;
    uv_run(&look->loop, UV_RUN_DEFAULT);
}

static void inspection_free(inspection *look)
{
    close_state(look);
    uv_loop_close(&look->loop);
    state_folder_free(&look->folder);
    free(look);
}

/* Succeeds without a base if the file has no state, or none that was ever used. */
static bool open_state(inspection *look, failure *why)
{
    if (!settings_load(&look->folder, &look->settings, why))
        return false;
    if (!state_folder_has(&look->folder, STORE_NAME))
        return true;
    char *store = state_folder_entry(&look->folder, STORE_NAME);
    replica_options options = {.store = store,
                               .inspect = true,
                               .viewer = sharing_is_view_only(&look->settings, ""),
                               .name = "",
                               .file = look->folder.file};
    ll_status status = replica_open(&look->loop, &options, &look->replica, why);
    free(store);
    if (status != LL_OK)
        return status == LL_ERR_NOT_FOUND;
    bool ok = mirror_open(&look->mirror, look->replica, &look->folder, true, why);
    look->mirror.forced = look->forced;
    return ok;
}

/* A running keeper knows more than its store. False if none answers. */
static bool ask_keeper(inspection *look, request_verb verb, answer *reply)
{
    visit *v = zeroed(sizeof *v);
    request asked = {verb, look->encoding_name, strlen(look->encoding_name)};
    bool answered = visit_begin(v, &look->loop, &look->folder, &(news_sink){0}) &&
                    visit_ask(v, &asked, reply) && reply->outcome != ANSWER_NONE;
    visit_end(v);
    free(v);
    if (!answered)
        ll_buffer_free(&reply->text);
    return answered;
}

static bool describe_stateless(inspection *look, request_verb verb, ll_buffer *out, failure *why)
{
    file_image image = {0};
    bool ok = mirror_read_alone(look->folder.file, &look->forced, &image, why);
    if (ok && verb == REQUEST_REPORT)
        report_write_stateless(look->folder.file, &image, out);
    else if (ok)
        bytes_add(out, image.text.utf8, image.text.len);
    if (ok && verb == REQUEST_TEXT && image.format.encoding.assumed)
        console_note_encoding_is_assumed(look->folder.file, image.format.encoding.charset);
    image_free(&image);
    return ok;
}

static bool describe(inspection *look, request_verb verb, answer *reply, failure *why)
{
    if (ask_keeper(look, verb, reply))
        return reply->outcome == ANSWER_DONE || FAIL(why, "%s", bytes_string(&reply->text));
    if (!open_state(look, why)) {
        /* A keeper may have started meanwhile, and saved between our reading two of its files. */
        close_state(look);
        if (!open_state(look, why))
            return false;
    }
    if (!look->mirror.has_base)
        return describe_stateless(look, verb, &reply->text, why);
    if (verb == REQUEST_TEXT)
        return mirror_preview(&look->mirror, &reply->text, why);
    report_write(&look->mirror, &look->settings, NULL, &reply->text);
    return true;
}

static bool inspect(const cli_options *options, request_verb verb, failure *why)
{
    inspection *look = zeroed(sizeof *look);
    answer reply = {0};
    bool ok = inspection_begin(look, &options->session, why) && describe(look, verb, &reply, why);
    inspection_free(look);
    ok = ok && console_print_text(&reply.text, why);
    ll_buffer_free(&reply.text);
    return ok;
}

bool command_cat(cli_options *options, failure *why)
{
    return options->session.file ? inspect(options, REQUEST_TEXT, why)
                                 : command_cat_link(options, why);
}

bool command_status(cli_options *options, failure *why)
{
    return inspect(options, REQUEST_REPORT, why);
}

static bool keep_unsaved_text(const inspection *look, failure *why)
{
    if (!look->mirror.has_base || change_list_count(&look->mirror.changes) == 0)
        return true;
    char *path = replica_write_recovery(look->replica);
    bool ok = path || FAIL(why, "cannot keep the unsaved edits: %s; save them with --sync first",
                           strerror(errno));
    if (ok)
        console_note("the text with its unsaved edits is in %s", path);
    free(path);
    return ok;
}

/* What cannot be read may still hold someone's only copy. */
static bool set_aside(const inspection *look, failure *why)
{
    char *aside = string_format("%s.unreadable-%" PRIu64, look->folder.path, io_epoch_ms());
    bool ok = rename(look->folder.path, aside) == 0 ||
              FAIL(why, "cannot move %s: %s", look->folder.path, strerror(errno));
    if (ok)
        console_note("the state could not be read, so it was moved to %s", aside);
    free(aside);
    return ok;
}

static bool lock_state(inspection *look, failure *why)
{
    if (!state_folder_has(&look->folder, ""))
        return FAIL(why, "%s has no state to forget; check the name", look->folder.file);
    return state_folder_try_lock(&look->folder, why) &&
           (look->folder.lock >= 0 ||
            FAIL(why, "another coedit has %s open; quit it first", look->folder.file));
}

/* Leaving takes a session, and that must have the lock to itself. */
static bool leave_and_lock_again(inspection *look, cli_options *options, failure *why)
{
    state_folder_free(&look->folder);
    look->folder = (state_folder){.lock = -1};
    leave_members(options);
    return state_folder_find(&look->folder, options->session.file, why) && lock_state(look, why);
}

static bool forget(inspection *look, cli_options *options, failure *why)
{
    if (!lock_state(look, why))
        return false;
    bool readable = open_state(look, why);
    bool ok = !readable || keep_unsaved_text(look, why);
    bool is_member = readable && look->mirror.has_base && settings_have_peers(&look->settings) &&
                     !sharing_is_view_only(&look->settings, "");
    close_state(look);
    if (!readable)
        return set_aside(look, why);
    ok = ok && (!is_member || leave_and_lock_again(look, options, why));
    if (ok)
        state_folder_remove(&look->folder);
    return ok;
}

bool command_forget(cli_options *options, failure *why)
{
    inspection *look = zeroed(sizeof *look);
    bool ok = inspection_begin(look, &options->session, why) && forget(look, options, why);
    inspection_free(look);
    return ok;
}
