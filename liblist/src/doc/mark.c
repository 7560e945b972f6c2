#include "doc/mark.h"

#include "doc/text.h"

enum { MARK_FORMAT = 1 };

struct ll_mark {
    ll_text *text;
    ll__mark mark;
};

static uint32_t chars_before(const ll_mark *mark)
{
    return ll__marks_position(&mark->text->followers->marks, &mark->mark);
}

ll_status ll_mark_new(ll_text *text, ll_unit unit, size_t pos, ll_side side, ll_mark **mark)
{
    uint32_t chars;
    if (!mark || (unsigned)side > LL_SIDE_RIGHT)
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__text_chars(text, unit, pos, &chars));
    LL_TRY(ll__text_ensure_followers(text));
    ll_mark *made = ll__alloc(text->doc->alloc, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    *made = (ll_mark){text, {.sticks_right = side == LL_SIDE_RIGHT}};
    if (ll__marks_add(&text->followers->marks, text->doc->alloc, &made->mark, chars) != LL_OK) {
        ll__free(text->doc->alloc, made);
        return LL_ERR_NOMEM;
    }
    *mark = made;
    return LL_OK;
}

void ll_mark_free(ll_mark *mark)
{
    if (!mark)
        return;
    const ll_allocator *alloc = mark->text->doc->alloc;
    ll__marks_remove(&mark->text->followers->marks, alloc, &mark->mark);
    ll__free(alloc, mark);
}

size_t ll_mark_position(const ll_mark *mark, ll_unit unit)
{
    return ll__unit_valid(unit) ? ll__text_units(mark->text, unit, chars_before(mark)) : 0;
}

ll_status ll_mark_move(ll_mark *mark, ll_unit unit, size_t pos)
{
    uint32_t chars;
    LL_TRY(ll__text_chars(mark->text, unit, pos, &chars));
    ll__marks_move(&mark->text->followers->marks, &mark->mark, chars);
    return LL_OK;
}

ll__anchor ll__mark_anchor(const ll_mark *mark)
{
    const ll__tree *tree = &mark->text->tree;
    uint32_t pos = chars_before(mark);
    uint32_t through = pos + mark->mark.sticks_right;
    ll__id id = through <= tree->total.of[LL_METRIC_CHARS] ? ll__tree_id_before(tree, through)
                                                           : (ll__id){0};
    return (ll__anchor){mark->mark.sticks_right ? LL_SIDE_RIGHT : LL_SIDE_LEFT,
                        ll__replicas_dot(&ll__doc_history(mark->text->doc)->replicas, id), pos};
}

uint32_t ll__anchor_position(ll_text *text, const ll__anchor *anchor)
{
    uint32_t length = text->tree.total.of[LL_METRIC_CHARS];
    if (anchor->dot.counter == 0)
        return anchor->side == LL_SIDE_LEFT ? 0 : length;
    ll__id id = ll__replicas_id(&ll__doc_history(text->doc)->replicas, anchor->dot);
    ll__spot spot;
    if (!id.counter || !ll__forest_find(text->tree.forest, id, &spot) ||
        spot.leaf->tree != &text->tree)
        return LL_MIN(anchor->pos, length);
    spot.offset += anchor->side == LL_SIDE_LEFT;
    return ll__spot_position(spot);
}

void ll__anchor_write(const ll__anchor *anchor, ll__writer *writer)
{
    ll__write_varint(writer, (uint64_t)anchor->pos << 1 | anchor->side);
    ll__write_varint(writer, anchor->dot.counter);
    if (anchor->dot.counter)
        ll__write_u64(writer, anchor->dot.replica);
}

ll__anchor ll__anchor_read(ll__reader *reader)
{
    uint64_t packed = ll__read_bounded(reader, UINT32_MAX);
    ll__anchor anchor = {.side = (ll_side)(packed & 1), .pos = (uint32_t)(packed >> 1)};
    anchor.dot.counter = ll__read_varint(reader);
    if (anchor.dot.counter)
        anchor.dot.replica = ll__read_u64(reader);
    return anchor;
}

ll_status ll_mark_save(const ll_mark *mark, ll_buffer *bytes)
{
    ll__writer writer = ll__writer_replace(bytes);
    ll__anchor anchor = ll__mark_anchor(mark);
    ll__write_byte(&writer, MARK_FORMAT);
    ll__anchor_write(&anchor, &writer);
    return ll__writer_finish(&writer);
}

ll_status ll_mark_load(ll_text *text, const uint8_t *bytes, size_t len, ll_mark **mark)
{
    ll__reader reader = ll__reader_over(bytes, len);
    uint8_t format = ll__read_byte(&reader);
    if (format > MARK_FORMAT)
        return LL_ERR_NEWER_FORMAT;
    ll__anchor anchor = ll__anchor_read(&reader);
    if (format != MARK_FORMAT || !ll__reader_done(&reader))
        return LL_ERR_MALFORMED;
    return ll_mark_new(text, LL_CHARS, ll__anchor_position(text, &anchor), anchor.side, mark);
}
