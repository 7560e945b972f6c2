#include "edit/grapheme.h"

#include <utf8proc.h>

enum {
    ZERO_WIDTH_JOINER = 0x200D,
    FIRST_COMBINING_MARK = 0x300,
    /* Endless piles of accents and rows of flags must not make a step cost more than this. The
     * second is even, so that a row of flags still falls into the same pairs. */
    LONGEST_GRAPHEME = 32,
    LONGEST_LOOK_BACK = 128,
    /* Nor must a line of five million letters make a word that long, in bytes. */
    LONGEST_WORD = 4096
};

typedef enum word_class { CLASS_BREAK, CLASS_BLANK, CLASS_LETTER, CLASS_PUNCTUATION } word_class;

static bool always_apart(int32_t left, int32_t right)
{
    return left < ' ' || right < ' ' ||
           (left < FIRST_COMBINING_MARK && right < FIRST_COMBINING_MARK);
}

size_t grapheme_after(reader *in, size_t pos)
{
    int32_t state = 0;
    int32_t left = reader_next(in, &pos);
    for (int count = 1; count < LONGEST_GRAPHEME; count++) {
        size_t next = pos;
        int32_t right = reader_next(in, &next);
        if (always_apart(left, right) || utf8proc_grapheme_break_stateful(left, right, &state))
            break;
        left = right;
        pos = next;
    }
    return pos;
}

/* Whether a grapheme starts at `pos` whatever comes earlier. */
static bool surely_starts(reader *in, size_t pos)
{
    int32_t left = reader_peek_before(in, pos);
    int32_t right = reader_peek(in, pos);
    return always_apart(left, right) ||
           (left != ZERO_WIDTH_JOINER && utf8proc_grapheme_break(left, right));
}

size_t grapheme_before(reader *in, size_t pos)
{
    size_t start = pos;
    for (int count = 0; count < LONGEST_LOOK_BACK; count++) {
        reader_previous(in, &start);
        if (surely_starts(in, start))
            break;
    }
    for (size_t end = 0; (end = grapheme_after(in, start)) < pos && end > start;)
        start = end;
    return start;
}

size_t grapheme_align(reader *in, size_t pos)
{
    size_t aligned = reader_align(in, pos);
    if (aligned < pos)
        reader_next(in, &aligned);
    return surely_starts(in, aligned) ? aligned : grapheme_after(in, grapheme_before(in, aligned));
}

bool is_blank(int32_t code)
{
    return code == ' ' || code == '\t';
}

size_t skip_blanks(reader *in, size_t pos)
{
    while (is_blank(reader_peek(in, pos)))
        pos++;
    return pos;
}

static word_class class_at(reader *in, size_t pos)
{
    int32_t code = reader_peek(in, pos);
    if (code == '\n' || code == NO_CODE)
        return CLASS_BREAK;
    utf8proc_category_t category = utf8proc_category(code);
    if (code == '\t' || category == UTF8PROC_CATEGORY_ZS)
        return CLASS_BLANK;
    /* Letters, marks, numbers and connectors such as `_` are adjacent categories. */
    if (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_PC)
        return CLASS_LETTER;
    return CLASS_PUNCTUATION;
}

static size_t run_end(reader *in, size_t pos, word_class class)
{
    size_t limit = pos + LONGEST_WORD;
    while (class != CLASS_BREAK && pos < limit && class_at(in, pos) == class)
        pos = grapheme_after(in, pos);
    return pos;
}

static size_t run_start(reader *in, size_t pos, word_class class)
{
    size_t limit = pos > LONGEST_WORD ? pos - LONGEST_WORD : 0;
    while (class != CLASS_BREAK && pos > limit) {
        size_t previous = grapheme_before(in, pos);
        if (class_at(in, previous) != class)
            break;
        pos = previous;
    }
    return pos;
}

size_t word_after(reader *in, size_t pos)
{
    if (class_at(in, pos) == CLASS_BREAK)
        return grapheme_after(in, pos);
    pos = run_end(in, pos, CLASS_BLANK);
    return run_end(in, pos, class_at(in, pos));
}

size_t word_before(reader *in, size_t pos)
{
    if (reader_peek_before(in, pos) == '\n')
        return pos - 1;
    pos = run_start(in, pos, CLASS_BLANK);
    return run_start(in, pos, class_at(in, grapheme_before(in, pos)));
}

void word_around(reader *in, size_t pos, size_t *start, size_t *end)
{
    word_class class = class_at(in, pos);
    if (class == CLASS_BREAK)
        class = class_at(in, grapheme_before(in, pos));
    *start = run_start(in, pos, class);
    *end = run_end(in, pos, class);
}
