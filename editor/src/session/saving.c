/* Ctrl-S: the session's own file, or a copy for a guest. */
#include "disk/file.h"
#include "session/private.h"
#include "support/io.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void conclude(session_save_result *result, session_save_outcome outcome, const char *verb,
                     const char *detail)
{
    result->outcome = outcome;
    (void)snprintf(result->message, sizeof result->message, "%s%s", verb, detail);
}

void session_save(session *s, session_save_mode mode, session_save_result *result)
{
    *result = (session_save_result){0};
    if (!s->options->file) {
        conclude(result, SESSION_NO_FILE, "There is no file to save to: you joined by a link", "");
        return;
    }
    uint8_t argument = (uint8_t)mode;
    answer reply;
    session_ask(s, &(request){REQUEST_SAVE, &argument, 1}, &reply);
    result->position = (size_t)reply.number;
    if (reply.outcome == ANSWER_DONE) {
        s->saved_edits = s->guest ? s->guest->edits : 0;
        conclude(result, SESSION_SAVED, "Saved ", s->options->file);
    } else {
        conclude(result,
                 reply.outcome == ANSWER_UNENCODABLE ? SESSION_UNENCODABLE : SESSION_SAVE_FAILED,
                 "", bytes_string(&reply.text));
    }
    ll_buffer_free(&reply.text);
}

bool session_save_unattended(session *s, failure *why)
{
    session_save_result result;
    session_save(s, s->options->allow_utf8 ? SESSION_SAVE_AS_UTF8 : SESSION_SAVE_EXACT, &result);
    if (result.outcome == SESSION_UNENCODABLE)
        return FAIL(why, UNENCODABLE_ADVICE, s->options->file, result.message);
    return result.outcome == SESSION_SAVED || FAIL(why, "%s", result.message);
}

static void on_text_change(void *user, const ll_change *change)
{
    (void)change;
    ((session *)user)->copy_is_current = false;
}

void session_forget_copy(session *s)
{
    if (s->copy_path)
        ll_text_unobserve(session_text(s), on_text_change, s);
    string_replace(&s->copy_path, NULL);
}

static bool may_replace(const session *s, const char *path, failure *why)
{
    ll_buffer old = {0};
    file_condition condition;
    bool ok =
        file_read(path, &old, &condition, why) &&
        (old.len == 0 ||
         (s->copy_path && strcmp(s->copy_path, path) == 0 && base_matches(&s->copy_print, &old)) ||
         FAIL(why, "%s holds other text; choose another name", path));
    ll_buffer_free(&old);
    return ok;
}

static bool write_copy(const char *path, const ll_buffer *text, failure *why)
{
    char *parent = path_parent(path);
    char *staged = string_format("%s/.coedit-%ld.tmp", parent, (long)getpid());
    uint64_t inode = 0;
    bool ok = file_stage(path, staged, text, "", &inode, why) &&
              (inode ? file_swap(path, staged, why) : file_overwrite(path, text, "", why));
    unlink(staged);
    io_sync_parent(path);
    free(staged);
    free(parent);
    return ok;
}

void session_save_copy(session *s, const char *path, session_save_result *result)
{
    failure why;
    ll_buffer text = {0};
    char *real = path_resolve(path);
    bool ok = real || FAIL(&why, "cannot write %s: %s; check its folder", path, strerror(errno));
    if (ok && ll_doc_is_blank(session_doc(s)))
        ok = FAIL(&why, NO_TEXT_YET);
    replica_read(session_replica(s), &text);
    ok = ok && may_replace(s, real, &why) && write_copy(real, &text, &why);

    *result = (session_save_result){0};
    if (ok) {
        if (!s->copy_path && ll_text_observe(session_text(s), LL_BYTES, on_text_change, s) != LL_OK)
            out_of_memory();
        string_replace(&s->copy_path, real);
        s->copy_print = bytes_fingerprint(text.data, text.len);
        s->copy_is_current = true;
        conclude(result, SESSION_SAVED, "Saved a copy in ", path);
    } else {
        conclude(result, SESSION_SAVE_FAILED, "", why.message);
    }
    ll_buffer_free(&text);
    free(real);
}
