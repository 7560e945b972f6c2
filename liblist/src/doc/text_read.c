/* Reading a text, and finding places in it. */
#include "doc/text.h"

size_t ll_text_length(const ll_text *text, ll_unit unit)
{
    return ll__unit_valid(unit) ? text->tree.total.of[unit] : 0;
}

size_t ll_text_line_count(const ll_text *text)
{
    return (size_t)text->tree.total.of[LL_METRIC_LINES] + 1;
}

ll_status ll_text_read(const ll_text *text, ll_buffer *utf8)
{
    return ll_text_slice(text, LL_CHARS, 0, ll_text_length(text, LL_CHARS), utf8);
}

ll_status ll_text_slice(const ll_text *text, ll_unit unit, size_t pos, size_t count,
                        ll_buffer *utf8)
{
    utf8->len = 0;
    uint32_t start;
    uint32_t end;
    LL_TRY(ll__text_range(text, unit, pos, count, &start, &end));
    start = ll__tree_bytes_of(&text->tree, start);
    uint32_t size = ll__tree_bytes_of(&text->tree, end) - start;
    LL_TRY(ll__buffer_reserve(utf8, size));
    ll__tree_copy(&text->tree, start, size, utf8->data);
    utf8->data[size] = 0;
    utf8->len = size;
    return LL_OK;
}

size_t ll_text_chunk(const ll_text *text, size_t pos, const char **utf8)
{
    *utf8 = "";
    if (pos >= ll_text_length(text, LL_BYTES))
        return 0;
    uint32_t offset;
    uint32_t len;
    *utf8 = (const char *)ll__tree_chunk(&text->tree, (uint32_t)pos, &offset, &len);
    *utf8 += offset;
    return len - offset;
}

size_t ll_text_chunk_before(const ll_text *text, size_t pos, const char **utf8)
{
    *utf8 = "";
    if (pos == 0 || pos > ll_text_length(text, LL_BYTES))
        return 0;
    uint32_t offset;
    uint32_t len;
    *utf8 = (const char *)ll__tree_chunk(&text->tree, (uint32_t)pos - 1, &offset, &len);
    return (size_t)offset + 1;
}

/* As ll__tree_prefix(). An editor mostly asks about the place of its last edit. */
static ll__extent prefix_of(const ll_text *text, ll__metric metric, uint32_t count)
{
    ll__extent prefix;
    return text->followers && ll__place_measure_near(&text->followers->place, &text->tree, metric,
                                                     count, &prefix)
               ? prefix
               : ll__tree_prefix(&text->tree, metric, count);
}

ll_status ll__text_find_chars(const ll_text *text, ll_unit unit, uint32_t *pos)
{
    ll__extent prefix = prefix_of(text, (ll__metric)unit, *pos);
    if (prefix.of[unit] != *pos)
        return LL_ERR_BOUNDARY;
    *pos = prefix.of[LL_METRIC_CHARS];
    return LL_OK;
}

size_t ll__text_units(const ll_text *text, ll_unit unit, uint32_t chars)
{
    const ll__tree *tree = &text->tree;
    if (tree->total.of[unit] == tree->total.of[LL_METRIC_CHARS])
        return chars;
    return prefix_of(text, LL_METRIC_CHARS, chars).of[unit];
}

ll_status ll_text_author(const ll_text *text, ll_unit unit, size_t pos, uint64_t *member,
                         size_t *count)
{
    uint32_t chars;
    LL_TRY(ll__text_chars(text, unit, pos, &chars));
    if (pos == ll_text_length(text, unit))
        return LL_ERR_RANGE;
    ll__spot spot = ll__tree_spot(&text->tree, chars + 1);
    spot.offset--;
    ll__id id = ll__spot_id(spot);
    uint32_t len = ll__spot_run(spot)->len - spot.offset;
    /* An observer may ask about a copy whose note has only just come. */
    LL_TRY(ll__ties_refresh(text->doc));
    ll__identity who = ll__identify(text->doc, id, &len);

    /* A replica known only through a rejoin has no author here; whoever rejoined stands in. */
    const ll__history *history = ll__doc_history(text->doc);
    *member = ll__history_replica(history, who.root.replica)->author;
    *member = *member ? *member : ll__history_replica(history, who.name.replica)->author;
    *member = *member ? *member : ll__history_replica(history, id.replica)->author;
    if (count)
        *count = ll__text_units(text, unit, chars + len) - pos;
    return LL_OK;
}

ll_status ll_text_convert(const ll_text *text, ll_unit from, size_t pos, ll_unit to,
                          size_t *converted)
{
    uint32_t chars;
    LL_TRY(ll__text_chars(text, from, pos, &chars));
    if (!ll__unit_valid(to))
        return LL_ERR_ARGUMENT;
    *converted = ll__text_units(text, to, chars);
    return LL_OK;
}

/* The text before `line`. */
static ll__extent line_start(const ll_text *text, uint32_t line)
{
    const ll__followers *followers = text->followers;
    return followers && followers->place.before.of[LL_METRIC_LINES] == line
               ? followers->place.line
               : ll__tree_prefix(&text->tree, LL_METRIC_LINES, line);
}

ll_status ll_text_point(const ll_text *text, ll_unit unit, size_t pos, ll_point *point)
{
    if (!ll__unit_valid(unit))
        return LL_ERR_ARGUMENT;
    if (pos > ll_text_length(text, unit))
        return LL_ERR_RANGE;
    ll__extent before = prefix_of(text, (ll__metric)unit, (uint32_t)pos);
    if (before.of[unit] != pos)
        return LL_ERR_BOUNDARY;
    uint32_t line = before.of[LL_METRIC_LINES];
    *point = (ll_point){line, pos - line_start(text, line).of[unit]};
    return LL_OK;
}

ll_status ll_text_line(const ll_text *text, ll_unit unit, size_t line, size_t *start, size_t *count)
{
    const ll__tree *tree = &text->tree;
    if (!ll__unit_valid(unit))
        return LL_ERR_ARGUMENT;
    if (line > tree->total.of[LL_METRIC_LINES])
        return LL_ERR_RANGE;
    size_t first = line_start(text, (uint32_t)line).of[unit];
    if (start)
        *start = first;
    if (count && line == tree->total.of[LL_METRIC_LINES])
        *count = tree->total.of[unit] - first;
    else if (count)
        *count = line_start(text, (uint32_t)line + 1).of[unit] - 1 - first;
    return LL_OK;
}

ll_status ll_text_position(const ll_text *text, ll_unit unit, size_t line, size_t column,
                           size_t *pos)
{
    size_t start;
    size_t count;
    uint32_t chars;
    LL_TRY(ll_text_line(text, unit, line, &start, &count));
    if (column > count)
        return LL_ERR_RANGE;
    LL_TRY(ll__text_chars(text, unit, start + column, &chars));
    *pos = start + column;
    return LL_OK;
}
