/* The inside of a text: its tree, and those who follow its changes. */
#ifndef LL_DOC_TEXT_H
#define LL_DOC_TEXT_H

#include "doc/doc.h"
#include "list/marks.h"
#include "list/place.h"
#include "list/tree_size.h"

/* An edit that this replica issues by itself. Observers take it for a peer's. */
#define LL_ORIGIN_MEND ((ll_origin)(LL_ORIGIN_UNDO + 1))

typedef struct ll__observer {
    ll_change_fn callback;
    void *user;
    ll_unit unit;
} ll__observer;

/* Made for a text's first mark, observer or undo history. Edits to other texts skip all this. */
typedef struct ll__followers {
    ll__place place; /* of the last edit, while there are observers; else the start of the text */
    LL_ARRAY(ll__observer) observers;
    struct ll_undo *recorder; /* `undo`, while it records */
    struct ll_undo *undo;
    uint32_t undo_number; /* its place among that history's texts */
    bool reports_deleted;
    const uint8_t *deleted; /* while observers are told of a delete: its text, if it is reported */
    ll__marks marks;
} ll__followers;

struct ll_text {
    ll__tree tree;
    ll_doc *doc;
    ll__followers *followers;
    struct ll__outline *outline;
    uint32_t older; /* how many texts the document had before it */
    bool written;   /* it has had an element, or is about to */
    bool announced; /* to the document's observers */
    bool unmended;
    uint8_t name_len;
    char name[];
};

static inline ll_text *ll__text_of(ll__tree *tree)
{
    return (ll_text *)tree;
}

static inline struct ll_undo *ll__text_undo(const ll_text *text)
{
    return text->followers ? text->followers->undo : NULL;
}

ll_status ll__text_ensure_followers(ll_text *text);

/* The text with this valid name, or NULL. */
ll_text *ll__doc_find_text(const ll_doc *doc, const uint8_t *name, size_t len);
/* The same, made if need be. */
ll_status ll__doc_ensure_text(ll_doc *doc, const uint8_t *name, size_t len, ll_text **text);
/* Call it before a text's first insert. Gives LL_ERR_LIMIT if there are too many such texts. */
ll_status ll__text_count_as_written(ll_text *text);
/* Takes back the texts made since there were `count`. They must be untouched and unknown outside.
 * Older texts that were about to be written no longer are. */
void ll__doc_drop_new_texts(ll_doc *doc, size_t count);

void ll__text_free(ll_text *text);

static inline bool ll__unit_valid(ll_unit unit)
{
    return (unsigned)unit <= LL_UTF16;
}

/* Turns `*pos`, which is inside the text, into characters. */
ll_status ll__text_find_chars(const ll_text *text, ll_unit unit, uint32_t *pos);

/* Checks a caller's position, and gives it in characters. */
LL_INLINE ll_status ll__text_chars(const ll_text *text, ll_unit unit, size_t pos, uint32_t *chars)
{
    const ll__tree *tree = &text->tree;
    if (LL_UNLIKELY(!ll__unit_valid(unit)))
        return LL_ERR_ARGUMENT;
    if (LL_UNLIKELY(pos > tree->total.of[unit]))
        return LL_ERR_RANGE;
    *chars = (uint32_t)pos;
    if (LL_LIKELY(unit == LL_CHARS || tree->total.of[unit] == tree->total.of[LL_METRIC_CHARS]))
        return LL_OK;
    return ll__text_find_chars(text, unit, chars);
}

/* The same for a range. */
LL_INLINE ll_status ll__text_range(const ll_text *text, ll_unit unit, size_t pos, size_t count,
                                   uint32_t *start, uint32_t *end)
{
    LL_TRY(ll__text_chars(text, unit, pos, start));
    *end = *start;
    if (count == 0)
        return LL_OK;
    return count > LL_TEXT_BYTES_MAX ? LL_ERR_RANGE : ll__text_chars(text, unit, pos + count, end);
}

/* The element on one side of a position; none at an end of the text. */
static inline ll__id ll__text_id_beside(const ll_text *text, uint32_t pos, ll_side side)
{
    uint32_t through = pos + (side == LL_SIDE_RIGHT);
    return through <= text->tree.total.of[LL_METRIC_CHARS]
               ? ll__tree_id_before(&text->tree, through)
               : (ll__id){0};
}

/* A position in characters, in `unit`. */
size_t ll__text_units(const ll_text *text, ll_unit unit, uint32_t chars);

/* Edits come in two steps, so that they are whole or not at all: reserve for all of them, then
 * make them. Making cannot fail. Positions are in characters. */

typedef struct ll__edit_plan {
    size_t edits;   /* calls that put or remove */
    size_t runs;    /* at least as many as the removes meet */
    size_t bytes;   /* put */
    size_t removed; /* characters */
} ll__edit_plan;

/* Adds a remove to `plan`. */
LL_INLINE void ll__text_plan_remove(const ll_text *text, uint32_t pos, uint32_t count,
                                    ll__edit_plan *plan)
{
    enum { SHORT = 512, CUT_BY_SPLITS = 4 };
    plan->edits++;
    plan->removed += count;
    plan->runs +=
        count <= SHORT ? count : ll__tree_runs_within(&text->tree, pos, count) + CUT_BY_SPLITS;
}

/* Issues an insert. With a `name` it is a re-issue. Gives the id of its first character. */
ll__id ll__text_put(ll_text *text, uint32_t pos, const uint8_t *bytes, ll__extent extent,
                    ll__id name, ll_origin origin);

/* Deletes, and issues that unless the origin is remote. */
void ll__text_remove(ll_text *text, uint32_t pos, uint32_t count, ll_origin origin);

#endif
