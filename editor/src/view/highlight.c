#include "view/highlight.h"

#include "edit/byte_string.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* How far above the screen to look for the start of a comment or another spanning rule. */
    LOOK_BACK_BYTES = 24 * 1024,
    LOOK_BACK_LINES = 500,
    MOST_KNOWN_LINES = 64 * 1024,
    CACHE_SLOTS = 1024
};

/* A line that was coloured. It is found by its content, so it needs no care when lines move. */
typedef struct cached_line {
    byte_string text;
    byte_string rules;
    uint32_t open_before;
    uint32_t open_after;
} cached_line;

struct highlighter {
    const ll_text *text;
    syntax *language;

    /* For `known` lines from `first` on, the spanning rules that are open where each starts. */
    size_t first;
    size_t known;
    uint32_t open[MOST_KNOWN_LINES];

    cached_line cache[CACHE_SLOTS];
    char line[COLOURED_BYTES + 1]; /* The line being matched, with a NUL after it. */
    size_t len;
    bool cut_short;
};

highlighter *highlighter_new(const ll_text *text, syntax *language)
{
    highlighter *colours = language ? calloc(1, sizeof *colours) : NULL;
    if (!colours) {
        syntax_free(language);
        return NULL;
    }
    colours->text = text;
    colours->language = language;
    colours->known = 1;
    return colours;
}

void highlighter_free(highlighter *colours)
{
    if (!colours)
        return;
    for (size_t i = 0; i < CACHE_SLOTS; i++) {
        byte_string_free(&colours->cache[i].text);
        byte_string_free(&colours->cache[i].rules);
    }
    syntax_free(colours->language);
    free(colours);
}

void highlighter_follow_change(highlighter *colours, const ll_change *change)
{
    size_t line = change->start.line;
    if (line >= colours->first) {
        if (line - colours->first < colours->known)
            colours->known = line - colours->first + 1;
    } else if (change->old_end.line < colours->first) {
        /* It is further up than anything that was looked at: only the numbers move. */
        colours->first -= change->old_end.line - line;
        for (size_t i = 0; i < change->len; i++)
            colours->first += change->utf8[i] == '\n';
    } else {
        colours->first = 0;
        colours->known = 1;
    }
}

static void load_line(highlighter *colours, const line_span *line)
{
    reader in = reader_of_text(colours->text);
    colours->cut_short = line->end - line->start > COLOURED_BYTES;
    colours->len = colours->cut_short ? COLOURED_BYTES : line->end - line->start;
    reader_copy(&in, line->start, colours->len, colours->line);
    colours->line[colours->len] = '\0';
}

static bool find(const highlighter *colours, const regex_t *expression, size_t from, size_t *start,
                 size_t *end)
{
    regmatch_t found = {.rm_so = (regoff_t)from, .rm_eo = (regoff_t)colours->len};
    int flags = REG_STARTEND | (from > 0 ? REG_NOTBOL : 0) | (colours->cut_short ? REG_NOTEOL : 0);
    if (from > colours->len || regexec(expression, colours->line, 1, &found, flags) != 0)
        return false;
    *start = (size_t)found.rm_so;
    *end = (size_t)found.rm_eo;
    return true;
}

/* Marks what one rule covers in `rules`, unless that is NULL. Returns whether it stays open. */
static bool apply_rule(const highlighter *colours, size_t index, bool open, char *rules)
{
    const syntax_rule *rule = &colours->language->rules[index];
    for (size_t from = 0;;) {
        size_t start = 0;
        size_t end = 0;
        size_t unused = 0;
        if (!open && !find(colours, &rule->start, from, &start, &end))
            return false;
        open = rule->bit && !find(colours, &rule->end, end, &unused, &end);
        if (rules)
            memset(rules + start, (int)index + 1, (open ? colours->len : end) - start);
        /* The end may well be in the part that is not looked at. */
        if (open)
            return !colours->cut_short;
        from = end > start ? end : end + 1;
    }
}

/* Colours the loaded line. With `rules` NULL, it only works out what stays open. */
static uint32_t apply_rules(const highlighter *colours, uint32_t open_before, char *rules)
{
    locale_t previous = uselocale(colours->language->bytes_locale);
    uint32_t open_after = 0;
    for (size_t i = 0; i < colours->language->count; i++) {
        uint32_t bit = colours->language->rules[i].bit;
        if ((bit || rules) && apply_rule(colours, i, (open_before & bit) != 0, rules))
            open_after |= bit;
    }
    uselocale(previous);
    return open_after;
}

static uint32_t open_before(highlighter *colours, const line_span *line)
{
    if (colours->language->spanning == 0)
        return 0;
    if (line->number >= colours->first && line->number - colours->first < colours->known)
        return colours->open[line->number - colours->first];

    reader in = reader_of_text(colours->text);
    size_t reach = line->start > LOOK_BACK_BYTES ? line->start - LOOK_BACK_BYTES : 0;
    size_t earliest = line_around(colours->text, reader_align(&in, reach)).number;
    if (line->number - earliest > LOOK_BACK_LINES)
        earliest = line->number - LOOK_BACK_LINES;
    if (line->number < colours->first || colours->first + colours->known <= earliest ||
        line->number - colours->first >= MOST_KNOWN_LINES - 1) {
        colours->first = earliest;
        colours->known = 1;
    }
    for (; colours->first + colours->known <= line->number; colours->known++) {
        line_span above = line_numbered(colours->text, colours->first + colours->known - 1);
        load_line(colours, &above);
        colours->open[colours->known] =
            apply_rules(colours, colours->open[colours->known - 1], NULL);
    }
    return colours->open[line->number - colours->first];
}

static cached_line *slot_of(highlighter *colours)
{
    uint32_t hash = 0;
    for (size_t i = 0; i < colours->len; i++)
        hash = hash * 31 + (uint8_t)colours->line[i];
    return &colours->cache[hash % CACHE_SLOTS];
}

line_colours highlighter_line(highlighter *colours, const line_span *line)
{
    uint32_t open = open_before(colours, line);
    load_line(colours, line);
    cached_line *slot = slot_of(colours);
    if (!slot->text.data || slot->open_before != open || slot->text.len != colours->len ||
        memcmp(slot->text.data, colours->line, colours->len) != 0) {
        byte_string_clear(&slot->text);
        byte_string_clear(&slot->rules);
        if (!byte_string_extend(&slot->rules, colours->len) ||
            !byte_string_append(&slot->text, colours->line, colours->len)) {
            byte_string_free(&slot->text);
            return (line_colours){0};
        }
        memset(slot->rules.data, 0, colours->len);
        slot->open_before = open;
        slot->open_after = apply_rules(colours, open, slot->rules.data);
    }
    if (line->number + 1 == colours->first + colours->known && colours->known < MOST_KNOWN_LINES)
        colours->open[colours->known++] = slot->open_after;
    return (line_colours){colours->language, (const uint8_t *)slot->rules.data, slot->rules.len};
}

style line_colours_at(const line_colours *line, size_t offset)
{
    if (offset >= line->len || line->rules[offset] == 0)
        return (style){0};
    return line->language->rules[line->rules[offset] - 1].style;
}
