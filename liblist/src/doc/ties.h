/* What ties a copy to the character that it stands for.
 *
 * An element has an *id*. A rejoin issues it again under a new id, and it keeps the first as its
 * *name*. An undo or a mend inserts a new element, and a note ties that name to a *root*: the id
 * under which the character was typed. Elements with one root are one character. */
#ifndef LL_DOC_TIES_H
#define LL_DOC_TIES_H

#include "list/ranges.h"
#include "list/tree.h"

#include <liblist/doc.h>

typedef struct ll__tie {
    ll__id name;
    ll__id root;
    uint32_t len;
    bool moved;
    uint64_t generation;
} ll__tie;

/* What the notes say, in order of name. */
typedef struct ll__ties {
    LL_ARRAY(ll__tie) all;
    bool stale;      /* the notes changed since */
    bool unswept;    /* some note may have become needless */
    ll__id last;     /* the latest copy */
    ll__id own_last; /* and the latest that this member made */
} ll__ties;

/* Not while an update is being prepared, as the replicas that it names may yet be forgotten. */
ll_status ll__ties_refresh(ll_doc *doc);

/* Who an element is. */
typedef struct ll__identity {
    ll__id name;
    ll__id root;
    const ll__tie *tie; /* NULL unless an undo or a mend made it */
} ll__identity;

/* `*len` is cut to how many elements from `id` on have consecutive names and roots. */
ll__identity ll__identify(const ll_doc *doc, ll__id id, uint32_t *len);

/* At least as many as the places where the roots of consecutive ids are not consecutive. */
size_t ll__ties_most_breaks(const ll_doc *doc);

/* Calls `found` with each stretch of ids that has, or had, some of these names. */
void ll__each_bearer(const ll__forest *forest, ll__range names,
                     void (*found)(void *owner, ll__range ids), void *owner);

/* The place just before the element of `tree` that best stands for `root`: a visible one, or else
 * the latest. `generation` may be NULL. */
bool ll__ties_locate(const ll_doc *doc, const ll__tree *tree, ll__id root, ll__spot *spot,
                     uint64_t *generation);

/* Issues the removal of stable notes whose copies are all collected, and of those on authors and
 * orphans. */
ll_status ll__ties_sweep(ll_doc *doc, bool *issued);

#endif
