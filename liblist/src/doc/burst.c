/* Each single edit starts here, and carries a burst on, starts one, or is made at once. */
#include "doc/burst.h"

#include "doc/issue.h"

void ll__burst_finish_local(ll_text *text)
{
    ll_doc *doc = text->doc;
    ll__burst *burst = &doc->burst;
    burst->text = burst->local = NULL;
    ll__pen pen = ll__history_take_pen(&doc->state->broadcast.history);
    if (burst->removed > 0)
        ll__issue_delete(text->tree, &pen, (uint32_t)burst->cursor - burst->typed, burst->removed);
    if (burst->typed > 0)
        ll__issue_insert(text, &pen, (uint32_t)burst->cursor - burst->typed, burst->bytes,
                         ll__burst_extent(burst), (ll__id){0});
    ll__pen_put_down(&pen);
}

/* Whether so many bursts in a row may be made in `text`. It reserves their room in the log. */
static LL_NOINLINE bool allow_bursts(ll_text *text, ll_unit unit, size_t bursts)
{
    ll_doc *doc = text->doc;
    size_t removed = bursts * LL_BURST_REMOVED;
    ll__edit_plan longest = {2 * bursts, removed, bursts * LL_BURST_TYPED, removed};
    if (ll__doc_writable(doc) != LL_OK || !ll__text_unwatched(text) ||
        !(unit == LL_CHARS || (ll__unit_valid(unit) && ll__extent_is_ascii(&text->tree->total))) ||
        text->tree->forest->bytes + longest.bytes > doc->max_text_bytes ||
        ll__issue_reserve(text, &longest, false) != LL_OK)
        return false;
    doc->burst.unit = unit;
    doc->burst.allowed = bursts;
    return true;
}

/* An indentation or a completion carries a burst on as a keystroke does. */
static inline bool type_more(ll__burst *burst, const char *utf8, size_t len)
{
    uint32_t lines;
    if (len > LL_BURST_TYPED - burst->typed ||
        !ll__ascii_copy(burst->bytes + burst->typed, (const uint8_t *)utf8, len, &lines))
        return false;
    burst->cursor += len;
    burst->typed += (uint32_t)len;
    burst->lines += lines;
    return true;
}

/* A short, valid edit in ASCII joins the burst, or ends it and starts another. */
static LL_NOINLINE ll_status start_edit(ll_text *text, ll_unit unit, size_t pos, size_t count,
                                        const char *utf8, size_t len)
{
    enum { RESERVED_TOGETHER = 16 };
    ll__burst *burst = &text->doc->burst;
    if (count > LL_BURST_REMOVED || len > LL_BURST_TYPED || count + len == 0 || (len > 0 && !utf8))
        return ll__text_splice_now(text, unit, (ll_edit){pos, count, utf8, len});

    bool in_a_row = burst->local == text && burst->unit == unit;
    if (in_a_row && count == 0 && pos == burst->cursor && type_more(burst, utf8, len))
        return LL_OK;
    if (in_a_row)
        ll__burst_finish_local(text);
    bool reserved = in_a_row && --burst->allowed > 0;
    if (!reserved && !allow_bursts(text, unit, in_a_row ? RESERVED_TOGETHER : 1))
        return ll__text_splice_now(text, unit, (ll_edit){pos, count, utf8, len});
    size_t length = text->tree->total.of[LL_METRIC_CHARS];
    if (pos > length || count > length - pos ||
        !ll__ascii_copy(burst->bytes, (const uint8_t *)utf8, len, &burst->lines) ||
        ll__forest_reserve(text->tree->forest, 2, LL_BURST_TYPED) != LL_OK)
        return ll__text_splice_now(text, unit, (ll_edit){pos, count, utf8, len});

    if (!reserved)
        ll__doc_begin_edit(text->doc);
    burst->text = burst->local = text;
    burst->cursor = pos + len;
    burst->removed = (uint32_t)count;
    burst->after = (uint32_t)(length - pos - count);
    burst->typed = (uint32_t)len;
    return LL_OK;
}

static inline bool is_ascii_key(const char *utf8, size_t len)
{
    return len == 1 && utf8 && (uint8_t)*utf8 < 0x80;
}

ll_status ll_text_splice(ll_text *text, ll_unit unit, size_t pos, size_t count, const char *utf8,
                         size_t len)
{
    ll__burst *burst = &text->doc->burst;
    if (burst->local != text || burst->unit != unit)
        return start_edit(text, unit, pos, count, utf8, len);
    /* Typing on. */
    if (count == 0 && pos == burst->cursor && is_ascii_key(utf8, len) &&
        burst->typed < LL_BURST_TYPED) {
        burst->cursor++;
        ll__burst_type(burst, (uint8_t)*utf8);
        return LL_OK;
    }
    /* Backspace or delete, before anything is typed. */
    bool backwards = pos < burst->cursor && pos + 1 == burst->cursor;
    if (count != 1 || len > 0 || burst->typed > 0 || burst->removed == LL_BURST_REMOVED ||
        !(backwards || (pos == burst->cursor && burst->after > 0)))
        return start_edit(text, unit, pos, count, utf8, len);
    burst->cursor = pos;
    burst->removed++;
    burst->after -= !backwards;
    return LL_OK;
}

ll_status ll_text_insert(ll_text *text, ll_unit unit, size_t pos, const char *utf8, size_t len)
{
    return ll_text_splice(text, unit, pos, 0, utf8, len);
}

ll_status ll_text_delete(ll_text *text, ll_unit unit, size_t pos, size_t count)
{
    return ll_text_splice(text, unit, pos, count, NULL, 0);
}

void ll__burst_finish_remote(ll_text *text)
{
    ll__burst *burst = &text->doc->burst;
    burst->text = NULL;
    burst->peer.left = 0;
    ll__history_type_on(ll__doc_history(text->doc), burst->bytes, burst->typed);
    ll__tree_type_on(text->tree, burst->bytes, ll__burst_extent(burst));
}

bool ll__burst_start_remote(ll_doc *doc, const uint8_t *update, size_t len)
{
    const ll__history *history = ll__doc_history(doc);
    const ll__forest *forest = &doc->state->forest;
    const ll__tree *tree = forest->recent;
    if (!tree || !ll__text_unwatched(tree->owner) || doc->state->broadcast.early_bytes > 0 ||
        forest->bytes + LL_BURST_TYPED > doc->max_received_bytes)
        return false;
    size_t room = ll__tree_typing_room(tree);
    if (room == 0)
        return false;
    ll__id last = ll__cursor_id(&tree->cursor);
    const ll__replica *author = ll__history_replica(history, last.replica);
    size_t in_log = ll__history_typing_room(history, last);
    if (in_log == 0 || author->adopted > author->version)
        return false;
    ll__burst *burst = &doc->burst;
    ll__typing_expect(&burst->peer, author->id, last.counter, LL_MIN(room, in_log));
    if (!ll__typing_take(&burst->peer, update, len)) {
        burst->peer.left = 0;
        return false;
    }
    burst->text = tree->owner;
    burst->typed = burst->lines = 0;
    ll__burst_type(burst, update[len - 1]);
    return true;
}
