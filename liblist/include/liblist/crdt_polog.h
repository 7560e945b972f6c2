/**
 * @file
 * Pure operation-based replication: only the operations travel, and each member keeps them in a
 * partially ordered log that the type's rules compact. A query is a walk over the log.
 */
#ifndef LIBLIST_CRDT_POLOG_H
#define LIBLIST_CRDT_POLOG_H

#include <liblist/crdt_broadcast.h>

#ifdef __cplusplus
extern "C" {
#endif

/** One member's PO-Log. */
typedef struct ll_polog ll_polog;

/** An operation in the log. It is good until the log changes. */
typedef struct ll_polog_entry {
    unsigned code;     /**< Which operation. */
    ll_bytes argument; /**< What it was given. */
    ll_dot dot;        /**< Its timestamp; zero once it is stable. */
    uint64_t count;    /**< Equal stable operations share an entry. Otherwise 1. */
} ll_polog_entry;

/** How one operation stands to another. */
typedef enum ll_causality {
    LL_HAPPENED_BEFORE = 0, /**< The other had seen it. */
    LL_HAPPENED_AFTER = 1,  /**< It had seen the other. */
    LL_CONCURRENT = 2,      /**< Neither had. */
    LL_SAME_OPERATION = 3   /**< They are one. */
} ll_causality;

/** A pure operation-based type. The rules may not change the log. */
typedef struct ll_polog_type {
    size_t size;    /**< `sizeof(ll_polog_type)`. */
    unsigned codes; /**< Operations have the codes below this, which is from 1 to 256. */
    /** Operations with different arguments never bear on each other, so are never compared. */
    bool by_argument;
    /**
     * Whether `other` makes `entry` redundant; `causality` is that of `entry` to `other`. An
     * arrival drops the entries that it makes so, and is kept unless one of them, or it itself,
     * makes it so. NULL: never.
     */
    bool (*obsolete)(void *user, const ll_polog_entry *entry, const ll_polog_entry *other,
                     ll_causality causality);
    /**
     * Whether `entry` is redundant now that `stable`, which is in the log, is stable. It is asked
     * last with the two the same pointer. NULL: never.
     */
    bool (*stabilize)(void *user, const ll_polog_entry *entry, const ll_polog_entry *stable);
} ll_polog_type;

/** Joins the group. `type` is copied. @return LL_OK or LL_ERR_ARGUMENT. */
LL_API ll_status ll_polog_new(const ll_group_options *options, const ll_polog_type *type,
                              void *user, ll_polog **log);

/** Frees `log` with its broadcast. */
LL_API void ll_polog_free(ll_polog *log);

/** The broadcast whose packets you carry. It belongs to `log`. */
LL_API ll_broadcast *ll_polog_broadcast(ll_polog *log);

/** Issues an operation. @return LL_OK, LL_ERR_ARGUMENT, LL_ERR_LIMIT or LL_ERR_BUSY. */
LL_API ll_status ll_polog_apply(ll_polog *log, unsigned code, const void *argument, size_t len);

/** How many entries there are. */
LL_API size_t ll_polog_count(const ll_polog *log);

/**
 * Moves `entry` on to the next in bytewise order of argument, or returns false. Start from `{0}`,
 * or set only `argument` to start there.
 */
LL_API bool ll_polog_next(const ll_polog *log, ll_polog_entry *entry);

/** @name Types that come with the library
 * @{ */

/** The codes of their operations. */
enum ll_polog_code {
    LL_POLOG_ADD = 0,   /**< Adds the argument to a set. */
    LL_POLOG_WRITE = 0, /**< Writes it to a register. */
    LL_POLOG_REMOVE = 1 /**< Removes it from a set. */
};

/** A set that behaves as LL_OR_SET. */
LL_API const ll_polog_type *ll_polog_add_wins_set(void);

/** A set that behaves as LL_RW_SET. */
LL_API const ll_polog_type *ll_polog_remove_wins_set(void);

/** A register that behaves as LL_MV_REGISTER. */
LL_API const ll_polog_type *ll_polog_mv_register(void);

/** Whether such a set or register holds `element`. */
LL_API bool ll_polog_contains(const ll_polog *log, const void *element, size_t len);

/** Steps through what it holds, as ll_set_next() does. */
LL_API bool ll_polog_next_element(const ll_polog *log, ll_bytes *element);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
