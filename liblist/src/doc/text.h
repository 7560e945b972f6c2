/* The inside of a text: its tree, and those who follow its changes. */
#ifndef LL_DOC_TEXT_H
#define LL_DOC_TEXT_H

#include "doc/doc.h"
#include "list/erase.h"
#include "list/insert.h"
#include "list/marks.h"

typedef struct ll__observer {
    ll_change_fn callback;
    void *user;
    ll_unit unit;
} ll__observer;

struct ll_text {
    ll_doc *doc;
    ll__tree *tree;
    size_t followers; /* marks, observers and the undo history: with none, edits skip all that */
    ll__marks marks;
    LL_ARRAY(ll__observer) observers;
    struct ll_undo *undo;
    uint32_t older; /* how many texts the document had before it */
    uint32_t name_len;
    char name[];
};

static inline ll__tree *ll__text_tree(const ll_text *text)
{
    ll__doc_settle(text->doc);
    return text->tree;
}

/* Marks, observers and undo histories hear only of edits from now on. */
static inline void ll__text_add_follower(ll_text *text)
{
    ll__doc_settle(text->doc);
    text->followers++;
}

/* Whether edits to `text` may be put off in a burst. */
static inline bool ll__text_unwatched(const ll_text *text)
{
    return text->followers == 0 && !text->doc->sync;
}

/* The text with this valid name, or NULL. */
ll_text *ll__doc_find_text(const ll_doc *doc, const uint8_t *name, size_t len);
/* The same, made if need be. */
ll_status ll__doc_ensure_text(ll_doc *doc, const uint8_t *name, size_t len, ll_text **text);
/* Takes back the texts made since there were `count`. They must be untouched and unknown outside.
 */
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
    const ll__tree *tree = ll__text_tree(text);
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
        count <= SHORT ? count : ll__tree_runs_within(text->tree, pos, count) + CUT_BY_SPLITS;
}

ll_status ll__text_reserve(ll_text *text, const ll__edit_plan *plan, bool renamed);

/* Issues an insert. With a `name` it is a re-issue. Gives the id of its first character. */
ll__id ll__text_put(ll_text *text, uint32_t pos, const uint8_t *bytes, ll__extent extent,
                    ll__id name, ll_origin origin);

/* Deletes, and issues that unless the origin is remote. */
void ll__text_remove(ll_text *text, uint32_t pos, uint32_t count, ll_origin origin);

/* As ll_text_splice(), but never in a burst. */
ll_status ll__text_splice_now(ll_text *text, ll_unit unit, ll_edit edit);

/* Telling followers. A position in every unit is the text before it and before its line. */

typedef struct ll__place {
    ll__extent before;
    ll__extent line;
} ll__place;

typedef struct ll__removal {
    uint32_t pos;
    uint32_t count;
    ll__place start; /* these two only if there are observers */
    ll__place end;
} ll__removal;

ll__place ll__text_place(const ll_text *text, ll__metric metric, uint32_t count);

/* After an insert that ends at the cursor. */
void ll__text_tell_insert(ll_text *text, const uint8_t *bytes, ll__extent extent, ll_origin origin);
/* Before a delete, and after it. */
void ll__text_foresee_removal(const ll_text *text, uint32_t pos, uint32_t count,
                              ll__removal *removal);
void ll__text_tell_removal(ll_text *text, const ll__removal *removal, ll_origin origin);

#endif
