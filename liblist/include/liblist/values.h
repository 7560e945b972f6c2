/**
 * @file
 * Counters, registers, sets and maps. In a document they travel, are saved and rejoin with its
 * texts. crdt.h offers the same values, through the same functions, without a document.
 *
 * A value is named by a name and a type together, and is empty until someone writes to it. A
 * function that is given a value of the wrong type returns LL_ERR_ARGUMENT, false or 0. An edit
 * can also return LL_ERR_READ_ONLY, LL_ERR_BUSY, LL_ERR_LIMIT or LL_ERR_NOMEM. Undo does not cover
 * values.
 */
#ifndef LIBLIST_VALUES_H
#define LIBLIST_VALUES_H

#include <liblist/doc.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The longest element of a set or content of a register, in bytes. */
#define LL_ELEMENT_MAX (1U << 20)

/** The most names on the way to a value, its own included. */
#define LL_DEPTH_MAX 16

/** What a value is, and how concurrent edits of it settle. The numbers never change. */
typedef enum ll_type {
    LL_G_COUNTER = 1,     /**< Only goes up. */
    LL_PN_COUNTER = 2,    /**< Goes up and down. */
    LL_RESET_COUNTER = 3, /**< Goes up and down; a reset cancels exactly what it has seen. */
    LL_MV_REGISTER = 4,   /**< Keeps all concurrent writes. */
    LL_LWW_REGISTER = 5,  /**< Shows the last write. */
    LL_G_SET = 6,         /**< Elements are never removed. */
    LL_TWO_PHASE_SET = 7, /**< A removed element can never return. */
    LL_OR_SET = 8,        /**< A remove cancels the adds it has seen: a concurrent add wins. */
    LL_RW_SET = 9,        /**< A remove wins over a concurrent add. */
    LL_MAP = 10,          /**< Holds further values; removing one cancels the edits seen. */

    /* The rest live only in an ll_state: see crdt.h. */
    LL_NATURAL = 11,       /**< A number, joined by maximum. */
    LL_PRODUCT = 12,       /**< Two values, joined side by side. */
    LL_LEX_PAIR = 13,      /**< Two values; the greater first brings its second along. */
    LL_LATTICE_MAP = 14,   /**< Named values, joined name by name and never removed. */
    LL_DOT_SET = 15,       /**< A set of dots. */
    LL_DOT_FUN = 16,       /**< A value for each of a set of dots. */
    LL_BORROW_COUNTER = 17 /**< A counter on which short-lived replicas leave no trace. */
} ll_type;

/** A handle on a value. It names a place, so it stays good through removals and rejoins. */
typedef struct ll_value ll_value;

/** Bytes inside a value, good until anything in its document or state changes. */
typedef struct ll_bytes {
    const uint8_t *data; /**< Not followed by a NUL. */
    size_t len;          /**< How many. */
} ll_bytes;

/** The name and type of a value. */
typedef struct ll_key {
    const char *name; /**< UTF-8, good as long as an ll_bytes. */
    ll_type type;     /**< Values of different types may share a name. */
} ll_key;

/**
 * Finds a value of the document. The handle belongs to the document.
 *
 * @return LL_OK, LL_ERR_ARGUMENT (empty or long name, or a type past LL_MAP), LL_ERR_UTF8 or
 * LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_value(ll_doc *doc, const char *name, ll_type type, ll_value **value);

/** Steps through the document's values, as ll_map_next() does through a map's. */
LL_API bool ll_doc_next_value(const ll_doc *doc, ll_key *key);

/**
 * Gives a handle back early, once for each time it was found. This is optional: it keeps memory
 * flat in a program that visits ever new keys. Takes NULL.
 */
LL_API void ll_value_release(ll_value *value);

/** The type that `value` was found with. */
LL_API ll_type ll_value_type(const ll_value *value);

/** How many elements, register contents, keys or dots `value` shows. It walks them all. */
LL_API size_t ll_value_count(const ll_value *value);

/** @name Counters
 * @{ */

/**
 * Adds `amount`, which may be negative unless the counter only goes up.
 *
 * @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_OVERFLOW (the sum would not fit an `int64_t`, or all
 * that this replica ever added, or subtracted, would not fit a `uint64_t`).
 */
LL_API ll_status ll_counter_add(ll_value *counter, int64_t amount);

/** Cancels every addition to an LL_RESET_COUNTER that has arrived here, and no other. */
LL_API ll_status ll_counter_reset(ll_value *counter);

/**
 * Reads the sum.
 *
 * @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_OVERFLOW (concurrent additions together passed the
 * range; none is lost, and `sum` gets the nearest end of the range).
 */
LL_API ll_status ll_counter_get(const ll_value *counter, int64_t *sum);

/** @} @name Registers
 * @{ */

/** Replaces all that the register holds here. It is ll_register_set_at() with time 0. */
LL_API ll_status ll_register_set(ll_value *reg, const void *bytes, size_t len);

/**
 * Writes at `time`, in a unit of your choice. Of concurrent writes to an LL_LWW_REGISTER the
 * latest wins, and then the higher replica id. A write always counts as later than those it
 * replaces, whatever the clocks say. An LL_MV_REGISTER ignores the time.
 */
LL_API ll_status ll_register_set_at(ll_value *reg, uint64_t time, const void *bytes, size_t len);

/**
 * Reads the winning write. From an LL_MV_REGISTER all replicas pick the same one.
 *
 * @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_NOT_FOUND (nothing is written).
 */
LL_API ll_status ll_register_get(const ll_value *reg, ll_bytes *content);

/** Steps through the contents as ll_set_next() does. An LL_LWW_REGISTER has at most one. */
LL_API bool ll_register_next(const ll_value *reg, ll_bytes *content);

/** @} @name Sets
 * @{ */

/** Adds an element. One that was removed from an LL_TWO_PHASE_SET stays out. */
LL_API ll_status ll_set_add(ll_value *set, const void *element, size_t len);

/** Removes an element, which need not be there. An LL_G_SET gives LL_ERR_ARGUMENT. */
LL_API ll_status ll_set_remove(ll_value *set, const void *element, size_t len);

/** Whether the element is in the set. */
LL_API bool ll_set_contains(const ll_value *set, const void *element, size_t len);

/**
 * Moves `element` on to the next in bytewise order, or returns false. Start from `{0}`. To edit
 * between steps, point `element` at a copy of your own first.
 */
LL_API bool ll_set_next(const ll_value *set, ll_bytes *element);

/** @} @name Maps
 * A key is in a map while its value shows something: an element, a write, an addition that is not
 * cancelled, or a key.
 * @{ */

/**
 * Finds the value under `name`, whether or not it is there yet.
 *
 * @return As ll_doc_value(), or LL_ERR_LIMIT (deeper than LL_DEPTH_MAX).
 */
LL_API ll_status ll_map_value(ll_value *map, const char *name, ll_type type, ll_value **value);

/** Cancels every edit of that value that has arrived here. Concurrent edits survive. */
LL_API ll_status ll_map_remove(ll_value *map, const char *name, ll_type type);

/** Whether the key is in the map. */
LL_API bool ll_map_contains(const ll_value *map, const char *name, ll_type type);

/** Moves `key` on to the next by name and then type, as ll_set_next() moves an element. */
LL_API bool ll_map_next(const ll_value *map, ll_key *key);

/** @} @name Change events
 * @{ */

/** Says that a value may read differently now. Fields may be added at the end. */
typedef struct ll_value_change {
    ll_doc *doc;      /**< Where. */
    ll_key key;       /**< The document's value; for a change inside maps, the outermost map. */
    ll_origin origin; /**< Why. */
} ll_value_change;

/** Called after a change. It may find and read values; edits return LL_ERR_BUSY. */
typedef void (*ll_value_change_fn)(void *user, const ll_value_change *change);

/** Adds an observer of all values. @return LL_OK, LL_ERR_ARGUMENT, LL_ERR_BUSY or LL_ERR_NOMEM. */
LL_API ll_status ll_doc_observe_values(ll_doc *doc, ll_value_change_fn callback, void *user);

/** Removes the observer added with these. @return LL_OK, LL_ERR_NOT_FOUND or LL_ERR_BUSY. */
LL_API ll_status ll_doc_unobserve_values(ll_doc *doc, ll_value_change_fn callback, void *user);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
