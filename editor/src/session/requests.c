/* What a keeper does when it is asked, by its own process or by a visitor. */
#include "session/keeper.h"
#include "session/report.h"
#include "session/tending.h"

#include <stdlib.h>
#include <string.h>

#define OTHER_RELEASE "another release of coedit has the file open; quit it first"

static void force_encoding(keeper *k, const char *name)
{
    if (name[0])
        (void)encoding_parse(name, &k->mirror.forced);
}

static bool store_now(keeper *k, failure *why)
{
    ll_error error = {{0}};
    mirror_store_changes(&k->mirror);
    return ll_room_commit_and_wait(k->replica->room, &error) == LL_OK ||
           FAIL(why, "%s", error.message);
}

static bool share(keeper *k, const request *asked, uint64_t *named, failure *why)
{
    if (asked->len != sizeof(share_options))
        return FAIL(why, OTHER_RELEASE);
    share_options *options = zeroed(sizeof *options); /* the argument may be unaligned */
    memcpy(options, asked->argument, sizeof *options);
    k->awaits_content = ll_doc_is_blank(k->replica->doc);
    if (k->mirror.has_base)
        k->sharing.folder = k->folder;

    /* A relay must not be remembered for a document that a crash could still undo. */
    peer_set peers = 0;
    bool ok = (!k->folder || !options->relays[0][0] || store_now(k, why)) &&
              sharing_apply(&k->sharing, options, &peers, why);
    *named = peers;
    free(options);
    return ok;
}

static bool remove_member(keeper *k, const char *who, answer *reply, failure *why)
{
    ll_member member;
    if (!report_find_member(k->replica, who, &member, why))
        return false;
    ll_status status = ll_doc_remove_member(k->replica->doc, member.id);
    if (status != LL_OK)
        return FAIL(why, "cannot remove %s: %s", who, ll_status_message(status));
    report_member(&member, &reply->text);
    return true;
}

static bool write_text(keeper *k, const char *encoding_name, answer *reply, failure *why)
{
    if (ll_doc_is_blank(k->replica->doc))
        return FAIL(why, NO_TEXT_YET);
    if (!k->folder) {
        replica_read(k->replica, &reply->text);
        return true;
    }
    encoding before = k->mirror.forced;
    force_encoding(k, encoding_name);
    bool ok = mirror_preview(&k->mirror, &reply->text, why);
    k->mirror.forced = before;
    return ok;
}

static answer_outcome outcome_of(bool ok)
{
    return ok ? ANSWER_DONE : ANSWER_FAILED;
}

static answer_outcome carry_out(keeper *k, const request *asked, const char *word, save_wish *wish,
                                answer *reply, failure *why)
{
    bool allow_utf8 = word[0] == SESSION_SAVE_AS_UTF8;
    switch (asked->verb) {
    case REQUEST_SHARE:
        return outcome_of(share(k, asked, &reply->number, why));
    case REQUEST_OPEN:
    case REQUEST_START:
        force_encoding(k, word);
        return outcome_of(tending_import(k, asked->verb == REQUEST_START, why));
    case REQUEST_TAKE_IN:
        force_encoding(k, word);
        return outcome_of(tending_take_in_now(k, why));
    case REQUEST_SAVE: {
        size_t position = 0;
        mirror_outcome outcome = tending_save_now(k, allow_utf8, &position, why);
        reply->number = position;
        return outcome == MIRROR_UNENCODABLE ? ANSWER_UNENCODABLE
                                             : outcome_of(outcome == MIRROR_DONE);
    }
    case REQUEST_KEEP_SAVED:
        *wish = (save_wish){true, allow_utf8};
        return ANSWER_DONE;
    case REQUEST_STORE:
        return outcome_of(store_now(k, why));
    case REQUEST_TEXT:
        return outcome_of(write_text(k, word, reply, why));
    case REQUEST_REPORT:
        report_write(&k->mirror, &k->sharing.settings, k, &reply->text);
        return ANSWER_DONE;
    case REQUEST_REMOVE_MEMBER:
        return outcome_of(remove_member(k, word, reply, why));
    case REQUEST_REPLACE_KEY:
        return outcome_of(sharing_replace_key(&k->sharing, why));
    case REQUEST_DISCONNECT:
        return outcome_of(sharing_disconnect(&k->sharing, why));
    }
    return outcome_of(FAIL(why, OTHER_RELEASE));
}

void keeper_answer(keeper *k, const request *asked, save_wish *wish, answer *reply)
{
    failure why = {{0}};
    ll_buffer word = {0};
    bytes_add(&word, asked->argument, asked->len);
    *reply = (answer){0};
    reply->outcome = carry_out(k, asked, bytes_string(&word), wish, reply, &why);
    if (reply->outcome != ANSWER_DONE) {
        reply->text.len = 0;
        bytes_format(&reply->text, "%s", why.message);
    }
    ll_buffer_free(&word);
    ll_room_wake(k->replica->room);
}
