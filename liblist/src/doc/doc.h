/* The inside of a document. */
#ifndef LL_DOC_DOC_H
#define LL_DOC_DOC_H

#include "base/hash.h"
#include "base/pack.h"
#include "causal/broadcast.h"
#include "doc/members.h"
#include "doc/mend.h"
#include "doc/objections.h"
#include "doc/ties.h"
#include "types/objects.h"

#include <liblist/text.h>

#define LL_TEXT_BYTES_MAX ((size_t)INT32_MAX)

/* All that is replicated. A rejoin replaces it, and the trees of the texts with it. */
typedef struct ll__state {
    ll__broadcast broadcast;
    ll__forest forest;
    ll__objects *objects;
    ll__ties ties;
    bool untaken_collected; /* edits that nobody else has went before they were taken */
    uint64_t forwarded;     /* the position at which the anchors were last looked after */
} ll__state;

typedef struct ll__doc_observer {
    ll_doc_event_fn callback;
    void *user;
} ll__doc_observer;

struct ll_doc {
    ll__state *state;
    const ll_allocator *alloc;
    ll_status refusal; /* what an edit gets now: LL_OK, LL_ERR_READ_ONLY or LL_ERR_BUSY */
    bool read_only;
    size_t max_text_bytes;
    size_t max_received_bytes; /* the same limit for peers' edits */

    unsigned transactions;      /* how deeply they are open */
    uint64_t transaction_start; /* a position */
    uint64_t taken;             /* the position up to which ll_doc_take_update() has come */
    uint64_t generation;        /* counts the states, as positions hold for just one */
    uint64_t forgotten;         /* rises when collection may have dropped deleted text */

    LL_ARRAY(ll__doc_observer) observers;
    uint64_t announced;        /* the position that they were last told of */
    bool new_texts;            /* some text may be written and not announced */
    bool between_transactions; /* they are being told */

    bool shrinking; /* the log has memory still to give back */

    LL_ARRAY(ll_text *) texts; /* in order of name */
    size_t written_texts;      /* those that count against the limit */
    ll__members members;
    ll__mending mending;
    ll__objections objections;
    struct ll_undo *undos; /* a list */
    size_t outlines;       /* how many texts have one */
    ll__random random;
    struct ll__values *values;
    struct ll_sync *sync;
};

static inline ll__history *ll__doc_history(const ll_doc *doc)
{
    return &doc->state->broadcast.history;
}

/* As ll__identify(), for the root alone. Most documents hold no copies. */
LL_INLINE ll__id ll__root_of(const ll_doc *doc, ll__id id, uint32_t *len)
{
    const ll__lineages *lineages = &doc->state->forest.lineages;
    bool plain =
        doc->state->ties.all.count == 0 &&
        (id.replica >= lineages->count || lineages->items[id.replica].renamings.count == 0);
    return LL_LIKELY(plain) ? id : ll__identify(doc, id, len).root;
}

static inline ll_status ll__doc_writable(const ll_doc *doc)
{
    return doc->refusal;
}

/* LL_ERR_BUSY in a callback or a transaction. */
static inline ll_status ll__doc_idle(const ll_doc *doc)
{
    return doc->refusal == LL_ERR_BUSY || doc->transactions ? LL_ERR_BUSY : LL_OK;
}

static inline ll_status ll__doc_mend(ll_doc *doc)
{
    return LL_UNLIKELY(doc->mending.due) ? ll__mend_now(doc) : LL_OK;
}

/* Call it before anything is sent, saved or collected. */
static inline ll_status ll__doc_settle(ll_doc *doc)
{
    LL_TRY(ll__doc_idle(doc));
    return ll__doc_mend(doc);
}

/* The same for versions and updates, which the document's observers may ask for. */
static inline ll_status ll__doc_settle_to_send(ll_doc *doc)
{
    return LL_UNLIKELY(doc->between_transactions) && !doc->mending.due ? LL_OK
                                                                       : ll__doc_settle(doc);
}

/* LL_ERR_BUSY in a callback that is told of a single change. */
static inline ll_status ll__doc_between_changes(const ll_doc *doc)
{
    return doc->refusal == LL_ERR_BUSY && !doc->between_transactions ? LL_ERR_BUSY : LL_OK;
}

void ll__doc_tell_end(ll_doc *doc, ll_origin origin);

/* Call it at the end of anything that may have added operations. It passes `status` on. */
LL_INLINE ll_status ll__doc_announce(ll_doc *doc, ll_origin origin, ll_status status)
{
    if (LL_UNLIKELY(doc->observers.count > 0))
        ll__doc_tell_end(doc, origin);
    return status;
}

/* Around callbacks. They nest: pass what entering gave. */
static inline ll_status ll__doc_enter_callback(ll_doc *doc)
{
    ll_status before = doc->refusal;
    doc->refusal = LL_ERR_BUSY;
    return before;
}

static inline void ll__doc_leave_callback(ll_doc *doc, ll_status before)
{
    doc->refusal = before;
}

void ll__doc_set_read_only(ll_doc *doc, bool read_only);

/* Call it after reserving and before the first operation of an edit. */
static inline void ll__doc_begin_edit(ll_doc *doc)
{
    ll__history *history = ll__doc_history(doc);
    ll__history_begin_local(history, doc->transactions && history->end > doc->transaction_start);
}

static inline ll_dot ll__doc_next_dot(const ll_doc *doc)
{
    return ll__history_next_dot(ll__doc_history(doc));
}

/* Applies and logs an operation on the objects, made for the next dot. */
ll_status ll__doc_issue_value(ll_doc *doc, const uint8_t *op, size_t len);

/* Whose effects are here. */
ll__clock ll__doc_known(const ll_doc *doc);

/* Passes changes to objects on to the member list and to observers. */
typedef struct ll__value_news {
    ll_doc *doc;
    ll_origin origin;
} ll__value_news;

ll__objects_listener ll__doc_listener(ll__value_news *news);

/* Peers compare digests with the notes in, as version 1 takes those for members. */
uint64_t ll__doc_digest(const ll_doc *doc, bool with_notes);

ll_status ll__doc_save(ll_doc *doc, ll__effort effort, ll__writer *writer);
/* The same in version 1, for release 0.1.0. `stand_ins` is as in ll__selection. */
ll_status ll__doc_save_old(ll_doc *doc, size_t stand_ins, ll__writer *writer);
/* Whether it is of a version that holds no deleted text, whatever is in its log. */
bool ll__snapshot_is_textless(const uint8_t *snapshot, size_t len);
/* The bytes that loading it would unpack; 0 if it is no snapshot. */
uint64_t ll__snapshot_unpacked_size(const uint8_t *snapshot, size_t len);

typedef enum ll__rejoin_mode {
    LL_REJOIN_MERGE, /* as ll_doc_rejoin() */
    LL_REJOIN_YIELD  /* this replica's content is in doubt: what it lacks is not taken as deleted */
} ll__rejoin_mode;

ll_status ll__doc_rejoin(ll_doc *doc, const uint8_t *snapshot, size_t len, ll__rejoin_mode mode,
                         ll_rejoin_report *report);

#endif
