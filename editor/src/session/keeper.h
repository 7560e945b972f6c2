/*
 * The one process that holds a file's lock. It alone stores the replica, reads and writes the file
 * and talks to remembered peers. Any other coedit on that file visits it through its socket, and
 * one of them takes over when it goes.
 *
 * A guest is a keeper without a file.
 */
#ifndef COEDIT_SESSION_KEEPER_H
#define COEDIT_SESSION_KEEPER_H

#include "disk/mirror.h"
#include "disk/watcher.h"
#include "session/sharing.h"

#define STORE_NAME "replica.db"

#define NO_TEXT_YET "the text has not arrived yet; wait for a peer that has it"

/* Takes the file, and what its encoding cannot hold. */
#define UNENCODABLE_ADVICE "%s is not written: %s; remove it, or allow UTF-8 with --utf8"

typedef struct visitors visitors;

/* Whether someone wants the file saved after every change, and how. */
typedef struct save_wish {
    bool keep_saved;
    bool allow_utf8;
} save_wish;

typedef struct keeper_options {
    state_folder *folder; /* locked; NULL for a guest */
    const char *name;     /* may be empty */
    bool remember_name;
    const char *link; /* decides whether it may edit; may be empty */
    bool view_only;
    bool lasts; /* long enough to watch the file */
    uint64_t expire_ms;
    news_sink news;
} keeper_options;

typedef struct keeper {
    state_folder *folder;
    replica *replica;
    sharing sharing;
    mirror mirror;
    visitors *visitors;
    news_sink news;

    watcher *watcher;
    timer *look_due;
    timer *save_due;
    timer *changes_due;
    save_wish wish;      /* of this process */
    uint64_t saved_at;   /* when it last saved by itself */
    bool awaits_content; /* it was told to share while blank */
    bool holding;        /* the file is ahead, and waits for a peer */
    failure file_error;  /* the last one told, so that it is told once */
    failure save_error;
} keeper;

bool keeper_open(uv_loop_t *loop, const keeper_options *options, keeper **opened, failure *why);
/* Frees it. The folder must stay locked until `closed` is called. */
void keeper_close(keeper *k, uint64_t linger_ms, void (*closed)(void *user, const char *failure),
                  void *user);

/* Gives a notice to this process and to every visitor. `user` is the keeper. */
void keeper_tell(void *user, const char *message, notice_kind kind);

/* `wish` is the asker's. Free `reply->text` afterwards. */
void keeper_answer(keeper *k, const request *asked, save_wish *wish, answer *reply);
void keeper_get_status(const keeper *k, keeper_status *status);

#endif
