/**
 * @file
 * Members, and the collection of what all of them have seen.
 *
 * A member is a stored replica's lasting identity. Deleted text goes at the next collection, and
 * its places once every member has acknowledged the delete, so a document with no members keeps
 * those. An ll_sync adds, expires, acknowledges and collects by itself. A wrong member set costs a
 * rejoin, never an edit.
 */
#ifndef LIBLIST_MEMBERS_H
#define LIBLIST_MEMBERS_H

#include <liblist/doc.h>

#ifdef __cplusplus
extern "C" {
#endif

/** What kind of replica a member or peer is. */
typedef enum ll_role {
    LL_ROLE_EDITOR = 0, /**< Edits and keeps a copy. */
    LL_ROLE_GUEST = 1,  /**< Edits and keeps no copy, so it expires within the hour. */
    LL_ROLE_RELAY = 2,  /**< Keeps a copy for others, and gathers their acknowledgements. */
    LL_ROLE_VIEWER = 3  /**< Only reads. Never a member. */
} ll_role;

/** One member, as this replica knows it. */
typedef struct ll_member {
    size_t size;                /**< `sizeof(ll_member)`. */
    uint64_t id;                /**< Never 0. */
    ll_role role;               /**< What it said it is. */
    char name[LL_NAME_MAX + 1]; /**< Valid UTF-8, but a peer's words: it may hold controls. */
    uint64_t behind;            /**< Logged operations that it is not known to have stored. */
    uint64_t heard_ms;          /**< When an ll_sync last had news of it; 0 if never. */
} ll_member;

/** This replica's own member id, whether or not it is in the set. */
LL_API uint64_t ll_doc_member_id(const ll_doc *doc);

/**
 * Adds member `id`, or changes its name and role. This is an edit, and travels like one. Add a
 * newcomer before handing it a snapshot.
 *
 * @return LL_OK, LL_ERR_ARGUMENT (id 0, a viewer, or a long name), LL_ERR_UTF8,
 * LL_ERR_READ_ONLY, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_add_member(ll_doc *doc, uint64_t id, ll_role role, const char *name);

/**
 * Stops waiting for member `id`. If it returns, it rejoins with its edits.
 *
 * @return LL_OK, LL_ERR_NOT_FOUND, LL_ERR_READ_ONLY, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_remove_member(ll_doc *doc, uint64_t id);

/** How many members there are. */
LL_API size_t ll_doc_member_count(const ll_doc *doc);

/** The `index`th member, in order of id. @return LL_OK or LL_ERR_RANGE. */
LL_API ll_status ll_doc_member_at(ll_doc *doc, size_t index, ll_member *member);

/** The member that holds collection back most. @return LL_OK or LL_ERR_NOT_FOUND (nobody does). */
LL_API ll_status ll_doc_waiting_for(ll_doc *doc, ll_member *member);

/**
 * Notes that `member` has durably stored `version`, its own ll_doc_version() at some moment. That
 * counts once everything in `version` has arrived here.
 *
 * @return LL_OK, LL_ERR_NOT_FOUND (not a member here), LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT or
 * LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_acknowledge(ll_doc *doc, uint64_t member, const uint8_t *version,
                                    size_t len);

/**
 * Forgets tombstones, origins and logged operations that every other member has acknowledged.
 * With `more` NULL it does all of it. Otherwise it does one short step, and sets `*more` if there
 * is more to do. The visible content never changes. Where a remove-wins set has removes to
 * forget, it makes an edit, to be sent like any other.
 *
 * @return LL_OK, LL_ERR_BUSY or LL_ERR_NOMEM (it stopped early; call again).
 */
LL_API ll_status ll_doc_collect(ll_doc *doc, bool *more);

#ifdef __cplusplus
}
#endif

#endif
