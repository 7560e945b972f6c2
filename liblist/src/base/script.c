#include "base/script.h"

#include "base/utf8.h"

#include <string.h>

enum {
    LONGEST_COINCIDENCE = 20, /* equal bytes that two unrelated passages may share by chance */
    SHORTEST_REWRITE = 16,
    SPACING_SAMPLE = 64
};

size_t ll__count_ink(const uint8_t *bytes, size_t len, size_t enough)
{
    size_t ink = 0;
    for (size_t at = 0; at < len && ink < enough; at++)
        ink += !ll__is_blank(bytes[at]);
    return ink;
}

static bool only_respaces(const ll__script *script, const ll_edit *edit)
{
    return !ll__count_ink(script->a + edit->pos, LL_MIN(edit->count, SPACING_SAMPLE), 1) &&
           !ll__count_ink((const uint8_t *)edit->utf8, LL_MIN(edit->len, SPACING_SAMPLE), 1);
}

/* Whether the text between two edits is no more than an accident within one rewrite. */
static bool belong_together(const ll__script *script, const ll_edit *left, const ll_edit *right)
{
    size_t start = left->pos + left->count;
    size_t kept = right->pos - start;
    if (kept == 0)
        return true;
    bool wraps_or_unwraps = left->count + right->count == 0 || left->len + right->len == 0;
    if (wraps_or_unwraps || kept > LONGEST_COINCIDENCE || memchr(script->a + start, '\n', kept))
        return false;
    size_t left_size = LL_MAX(left->count, left->len);
    size_t right_size = LL_MAX(right->count, right->len);
    return LL_MIN(left_size, right_size) >= kept &&
           LL_MAX(left_size, right_size) >= LL_MAX(kept * 3, SHORTEST_REWRITE) &&
           !only_respaces(script, left) && !only_respaces(script, right);
}

ll_status ll__script_replace(ll__script *script, ll__region region)
{
    while (ll__region_shorter(region) > 0 && ll__is_blank(script->a[region.a]) &&
           script->a[region.a] == script->b[region.b]) {
        region.a++;
        region.b++;
    }
    while (ll__region_shorter(region) > 0 && ll__is_blank(script->a[region.a_end - 1]) &&
           script->a[region.a_end - 1] == script->b[region.b_end - 1]) {
        region.a_end--;
        region.b_end--;
    }
    if (ll__region_longer(region) == 0)
        return LL_OK;

    ll_edits *edits = script->edits;
    ll_edit edit = {region.a, region.a_end - region.a, (const char *)script->b + region.b,
                    region.b_end - region.b};
    while (edits->count > 0 && belong_together(script, &edits->items[edits->count - 1], &edit)) {
        edit = edits->items[--edits->count];
        edit.count = region.a_end - edit.pos;
        edit.len = (size_t)((const char *)script->b + region.b_end - edit.utf8);
    }
    LL_TRY(LL_RESERVE(edits->allocator, edits, 1));
    LL_PUSH(edits) = edit;
    return LL_OK;
}

enum { INSIDE_CHARACTER, INSIDE_WORD, BETWEEN_WORDS, BETWEEN_LINES };

/* How natural it is to insert or delete the `len` bytes at `at`, within `text`. */
static int fitness(const uint8_t *text, const uint8_t *at, size_t len)
{
    if (ll__utf8_continues(*at))
        return INSIDE_CHARACTER;
    uint8_t before = at == text ? '\n' : at[-1];
    if (before == '\n' && at[len - 1] == '\n')
        return BETWEEN_LINES;
    return ll__is_in_word(before) && ll__is_in_word(*at) ? INSIDE_WORD : BETWEEN_WORDS;
}

static void slide(const ll__script *script, ll_edit *edit, size_t room)
{
    const uint8_t *text = edit->len ? script->b : script->a;
    const uint8_t *at = edit->len ? (const uint8_t *)edit->utf8 : script->a + edit->pos;
    size_t len = edit->len + edit->count;
    int best = fitness(text, at, len);
    size_t best_shift = 0;
    for (size_t shift = 1; shift <= room && best < BETWEEN_LINES; shift++) {
        at--;
        if (at[0] != at[len])
            break;
        int here = fitness(text, at, len);
        if (here > best) {
            best = here;
            best_shift = shift;
        }
    }
    edit->pos -= best_shift;
    edit->utf8 -= best_shift;
}

void ll__script_finish(ll__script *script)
{
    size_t earliest = 0;
    for (size_t i = 0; i < script->edits->count; i++) {
        ll_edit *edit = &script->edits->items[i];
        if (edit->count == 0 || edit->len == 0)
            slide(script, edit, edit->pos - earliest);
        earliest = edit->pos + edit->count + 1;
    }
}
