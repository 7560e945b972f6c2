/*
 * A session is in one of three positions:
 *
 * - it is the keeper, and works on the keeper's replica;
 * - it visits the keeper, with a `guest` replica of its own if it needs the text;
 * - it began as a visitor and took over. The screen still holds the guest replica, so that stays,
 *   and visits the keeper in its own process.
 */
#ifndef COEDIT_SESSION_PRIVATE_H
#define COEDIT_SESSION_PRIVATE_H

#include "session/control.h"
#include "session/keeper.h"
#include "session/visit.h"

typedef struct notice {
    struct notice *next;
    notice_kind kind;
    char message[];
} notice;

struct session {
    uv_loop_t loop;
    const session_options *options;
    state_folder folder; /* its strings are NULL for a guest */
    bool had_store;      /* before this process became the keeper */
    bool had_settings;
    bool opened;
    bool leaving;

    keeper *keeper;
    visit visit;
    replica *guest;
    timer *attach_due;
    failure stranded; /* why there is no keeper to be had; else empty */

    uint64_t saved_edits; /* the guest replica's, at the last save */

    peer_set named;
    uint64_t via;
    uint64_t pipe;
    bool start_asked;

    session_listener listener;
    notice *notices;
    timer *news_due;
    timer *wait_over;
    bool waiting;
    failure close_error;

    /* What session_get_status() and session_link() point into. */
    keeper_status status;
    char name[LL_NAME_MAX + 1];
    char link[LL_LINK_SIZE];
    char *copy_path; /* from session_save_copy() */
    fingerprint copy_print;
    bool copy_is_current;
};

/* The replica that this process edits; NULL for a visitor that needs no text. */
replica *session_replica(const session *s);
news_sink session_news(session *s);
void session_read_keeper_status(session *s, keeper_status *status);

void session_forget_copy(session *s);
bool session_file_has_content(const session *s);

bool session_is_attached(const session *s);
/* Finds the keeper or becomes it, waiting for one that is starting or closing. */
bool session_attach(session *s, failure *why);
/* Tries that once, from the loop, after the keeper went away. */
void session_on_attach_due(void *user);
/* Connects --via and --pipe when it is time, and starts the document if it falls to us. */
bool session_tend_own_links(session *s, failure *why);

#endif
