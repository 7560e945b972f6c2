/* A process's connection to the keeper of its file, which may be in the same process. */
#ifndef COEDIT_SESSION_VISIT_H
#define COEDIT_SESSION_VISIT_H

#include "session/channel.h"
#include "session/messages.h"

typedef struct visit {
    channel *channel; /* NULL if there is no visit */
    const char *file;
    news_sink news;
    keeper_status status; /* as last told */
    bool has_status;
    failure refusal; /* why a link closed for good; else empty */
    size_t answers_due;
    answer *awaited;
} visit;

/* False if no keeper is listening. `v` must stay where it is. */
bool visit_begin(visit *v, uv_loop_t *loop, const state_folder *folder, const news_sink *news);
void visit_end(visit *v);
/* Whether there is no visit, or the keeper has gone. */
bool visit_is_over(const visit *v);

/* Starts syncing `r` with the keeper. */
void visit_link(visit *v, replica *r);

/* Blocks until the keeper answers. False if it went away first. Free `reply->text` afterwards. */
bool visit_ask(visit *v, const request *asked, answer *reply);

/* Whether the keeper's process is suspended. If so, `why` says that. */
bool visit_keeper_is_suspended(const visit *v, failure *why);

#endif
