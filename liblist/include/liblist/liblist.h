/**
 * @file
 * liblist: collaborative text that forgets what was deleted and loses no offline edit.
 *
 * **Ownership.** What a `_new` or `_load` function made, the matching `_free` frees, and every
 * `_free` takes NULL. Everything else is borrowed: input is copied before the call returns, and
 * a pointer handed out lives as long as its function says. Output of unknown size goes into an
 * ll_buffer of yours. Free marks, undo histories and the ll_sync before their document.
 *
 * **Errors.** A call that can fail returns an ll_status. Failure changes nothing.
 *
 * **Threads.** The library has no global state. One thread at a time may use a document and all
 * that hangs on it, even to read. Different documents are independent.
 *
 * **Growth.** A struct that begins with `size` may gain fields at its end. Zero it and set `size`
 * to its `sizeof`. Zero is every option's default, and NULL stands for all defaults.
 */
#ifndef LIBLIST_LIBLIST_H
#define LIBLIST_LIBLIST_H

#include <liblist/anchor.h>
#include <liblist/core.h>
#include <liblist/diff.h>
#include <liblist/doc.h>
#include <liblist/members.h>
#include <liblist/sync.h>
#include <liblist/text.h>
#include <liblist/undo.h>
#include <liblist/values.h>

#endif
