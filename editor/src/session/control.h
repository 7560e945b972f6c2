/* Opening, driving and closing a session: what the commands need beyond session.h. */
#ifndef COEDIT_SESSION_CONTROL_H
#define COEDIT_SESSION_CONTROL_H

#include "session/messages.h"

/* It must outlive the session. */
typedef struct session_options {
    const char *file;     /* NULL for a guest */
    const char *name;     /* "" unless the user gave one */
    const char *encoding; /* "" unless the user named one */
    const char *via;      /* may be NULL */
    share_options share;
    bool pipe;         /* speak the protocol on stdin and stdout */
    bool patient_pipe; /* and never take silence there for a failure */
    bool interactive;  /* a person is typing */
    bool take_in;      /* merge the file's changes first */
    bool keep_saved;
    bool allow_utf8;
    bool lasts;       /* it runs until it is stopped, and the file need not exist yet */
    bool needs_state; /* it must have been opened before */
    bool patient;     /* a suspended keeper is no failure */
} session_options;

bool session_open(const session_options *options, session **opened, failure *why);

/* Stores everything, gives peers a moment to do the same, and frees `s`. The listener hears the
 * notices that are left. */
bool session_close(session *s, failure *why);

/* Runs the loop until something changes, `ms` have passed (LL_NEVER for no limit), or uv_stop(). */
void session_wait(session *s, uint64_t ms);

/* Asks the keeper, wherever it is. Free `reply->text` afterwards. */
void session_ask(session *s, const request *asked, answer *reply);
/* The same, for a request that only succeeds or fails. */
bool session_request(session *s, request_verb verb, const char *word, failure *why);

/* Saves with nobody there to choose: `allow_utf8` decides, and a failure says so. */
bool session_save_unattended(session *s, failure *why);

/* Whether the file had no state before this session. */
bool session_is_first_use(const session *s);

/* How far things are with the peers named on the command line or, if none is, those remembered. */
typedef struct session_progress {
    bool loading;
    bool arrived;     /* the text is here, though it may yet have to be checked against the file */
    bool answered;    /* each one is caught up with, or has failed */
    bool stored;      /* each one has stored all that is here, or has failed */
    bool delivered;   /* at least one has stored all that is here */
    bool failed;      /* one is out of reach or said no; see `why` */
    bool hopeless;    /* waiting will not mend that */
    bool pipe_ended;  /* `failed` too, unless it just closed */
    bool file_in_way; /* the file has text that the document is yet to be checked against */
    failure why;
} session_progress;

void session_get_progress(session *s, session_progress *progress);

#endif
