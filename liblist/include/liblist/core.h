/**
 * @file
 * Statuses, memory and identifiers that every other header uses.
 */
#ifndef LIBLIST_CORE_H
#define LIBLIST_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define LL_API __attribute__((visibility("default")))
#else
#define LL_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define LL_VERSION_MAJOR 0
#define LL_VERSION_MINOR 2
#define LL_VERSION_PATCH 0

/** The version of the library that is linked, such as "0.1.0". */
LL_API const char *ll_version(void);

/** The outcome of a call. The numbers never change; new ones may be added. */
typedef enum ll_status {
    LL_OK = 0,
    LL_ERR_NOMEM = 1,          /**< The allocator returned NULL. */
    LL_ERR_ARGUMENT = 2,       /**< An argument breaks the function's contract. */
    LL_ERR_RANGE = 3,          /**< A position is past the end. */
    LL_ERR_BOUNDARY = 4,       /**< A position is inside a character. */
    LL_ERR_UTF8 = 5,           /**< Text is not valid UTF-8. */
    LL_ERR_MALFORMED = 6,      /**< Bytes are truncated, damaged or of another kind. */
    LL_ERR_NEWER_FORMAT = 7,   /**< Bytes were written by a later release. */
    LL_ERR_OTHER_DOCUMENT = 8, /**< Bytes belong to a document with another id. */
    LL_ERR_TOO_OLD = 9,        /**< History that this needs was collected: one side must rejoin. */
    LL_ERR_LIMIT = 10,         /**< A size, count or depth limit would be passed. */
    LL_ERR_OVERFLOW = 11,      /**< A counter would overflow. */
    LL_ERR_BUSY = 12,          /**< Not allowed in a callback or an open transaction. */
    LL_ERR_NOT_FOUND = 13,     /**< There is no such member, peer, value or step. */
    LL_ERR_READ_ONLY = 14,     /**< This replica or link may only view. */
    LL_ERR_DENIED = 15,        /**< A key or token is wrong, missing or revoked. */
    LL_ERR_PROTOCOL = 16,      /**< The peer broke the sync protocol. */
    LL_ERR_TIMEOUT = 17,       /**< The peer went silent. */
    LL_ERR_CLOSED = 18,        /**< The link was closed. */
    LL_ERR_IO = 19,            /**< The system failed: a socket, a disk or the random source. */
    LL_ERR_CORRUPT = 20        /**< ll_doc_check() found a broken invariant. */
} ll_status;

/** A short English phrase for `status`, without a full stop. Never NULL. */
LL_API const char *ll_status_message(ll_status status);

/** Where memory comes from. It must outlive everything made with it. NULL means libc's. */
typedef struct ll_allocator {
    /** As `realloc`; `size` is never 0. */
    void *(*reallocate)(void *user, void *block, size_t size);
    /** As `free`; `block` is never NULL. */
    void (*release)(void *user, void *block);
    void *user; /**< Passed to both. */
} ll_allocator;

/**
 * Bytes that you own and the library fills. Start from `{0}` and reuse it freely: each call
 * replaces the contents, and leaves `len` 0 if it fails. After a call that succeeded, a NUL that
 * `len` does not count follows the bytes, so text can be used as a C string.
 */
typedef struct ll_buffer {
    uint8_t *data;                 /**< The contents. */
    size_t len;                    /**< Bytes in use. */
    size_t capacity;               /**< Bytes allocated. */
    const ll_allocator *allocator; /**< Set it before first use, or leave it NULL. */
} ll_buffer;

/** Frees the contents and leaves `buffer` empty and usable. */
LL_API void ll_buffer_free(ll_buffer *buffer);

/** Names one operation: the `counter`th, from 1, that `replica` issued. */
typedef struct ll_dot {
    uint64_t replica; /**< Who issued it. */
    uint64_t counter; /**< Its number there. */
} ll_dot;

/** The longest name of an object, member or peer, in bytes. */
#define LL_NAME_MAX 255

#ifdef __cplusplus
}
#endif

#endif
