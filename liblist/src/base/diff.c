/* Compares lines, then the words of lines that differ, then the bytes of words that differ. Lines
 * and words are compared by hashes that leave blanks out, so spacing never hides a match. Hashes
 * only propose: every byte that is kept has been compared. */
#include "base/hash.h"
#include "base/script.h"
#include "base/utf8.h"

#include <string.h>

enum {
    CONTEXT = 256,     /* bytes of the common start and end that are compared all the same */
    TELLING_INK = 8,   /* Lines with less, such as `}`, match anywhere and prove nothing. */
    FEW_LINES = 1024,  /* bytes of lines that may match by chance */
    FEW_WORDS = 64,    /* bytes that are judged as a whole to be a correction or not */
    TELLING_SCORE = 20 /* for a stretch of a longer region to count as corrected */
};

#define LONGEST_TEXT ((size_t)1 << 31)

/* Lines or words. Each includes the blanks that follow it. */
typedef struct tokens {
    LL_ARRAY(uint32_t) hashes;
    LL_ARRAY(uint32_t) starts; /* and the end of the last */
} tokens;

typedef struct differ {
    ll__script script;
    const ll_allocator *allocator;
    tokens a, b;
    ll__regions lines, words, letters; /* the matches at each level, in bytes */
} differ;

typedef uint32_t (*token_end_fn)(const uint8_t *text, uint32_t at, uint32_t end);
typedef ll_status (*compare_fn)(differ *self, ll__region region);

static uint32_t line_end(const uint8_t *text, uint32_t at, uint32_t end)
{
    const uint8_t *found = memchr(text + at, '\n', end - at);
    return found ? (uint32_t)(found - text) + 1 : end;
}

static uint32_t skip_blanks(const uint8_t *text, uint32_t at, uint32_t end)
{
    while (at < end && ll__is_blank(text[at]))
        at++;
    return at;
}

static uint32_t word_end(const uint8_t *text, uint32_t at, uint32_t end)
{
    if (!ll__is_in_word(text[at]))
        return skip_blanks(text, at + ll__utf8_width(text[at]), end);
    while (at < end && ll__is_in_word(text[at]))
        at++;
    return skip_blanks(text, at, end);
}

static ll_status split(const ll_allocator *allocator, const uint8_t *text, uint32_t at,
                       uint32_t end, token_end_fn token_end, tokens *out)
{
    out->hashes.count = out->starts.count = 0;
    for (;;) {
        LL_TRY(LL_RESERVE(allocator, &out->starts, 1));
        LL_TRY(LL_RESERVE(allocator, &out->hashes, 1));
        LL_PUSH(&out->starts) = at;
        if (at == end)
            return LL_OK;
        uint32_t hash = 0x811C9DC5; /* FNV-1a */
        for (uint32_t stop = token_end(text, at, end); at < stop; at++)
            hash = ll__is_blank(text[at]) ? hash : (hash ^ text[at]) * 0x01000193;
        LL_PUSH(&out->hashes) = hash;
    }
}

static ll_status match_tokens(differ *self, ll__region region, token_end_fn token_end,
                              ll__regions *matches)
{
    LL_TRY(split(self->allocator, self->script.a, region.a, region.a_end, token_end, &self->a));
    LL_TRY(split(self->allocator, self->script.b, region.b, region.b_end, token_end, &self->b));
    ll__comparison comparison = {
        self->allocator, {self->a.hashes.items, NULL}, {self->b.hashes.items, NULL}};
    ll__region all = {0, (uint32_t)self->a.hashes.count, 0, (uint32_t)self->b.hashes.count};
    LL_TRY(ll__align(&comparison, all, matches));
    const uint32_t *a = self->a.starts.items;
    const uint32_t *b = self->b.starts.items;
    for (size_t i = 0; i < matches->count; i++) {
        ll__region *match = &matches->items[i];
        *match = (ll__region){a[match->a], a[match->a_end], b[match->b], b[match->b_end]};
    }
    return LL_OK;
}

/* Drops the whole characters that both sides start with. */
static ll__region without_prefix(const ll__script *script, ll__region region)
{
    const uint8_t *a = script->a + region.a;
    const uint8_t *b = script->b + region.b;
    uint32_t most = ll__region_shorter(region);
    uint32_t len = 0;
    while (most - len >= 8 && memcmp(a + len, b + len, 8) == 0)
        len += 8;
    while (len < most && a[len] == b[len])
        len++;
    while (len < most && ll__utf8_continues(a[len]))
        len--;
    return (ll__region){region.a + len, region.a_end, region.b + len, region.b_end};
}

static ll__region without_suffix(const ll__script *script, ll__region region)
{
    const uint8_t *a = script->a + region.a_end;
    const uint8_t *b = script->b + region.b_end;
    uint32_t most = ll__region_shorter(region);
    uint32_t len = 0;
    while (most - len >= 8 && memcmp(a - len - 8, b - len - 8, 8) == 0)
        len += 8;
    while (len < most && *(a - len - 1) == *(b - len - 1))
        len++;
    while (len > 0 && ll__utf8_continues(*(a - len)))
        len--;
    return (ll__region){region.a, region.a_end - len, region.b, region.b_end - len};
}

static ll__region trimmed(const ll__script *script, ll__region region)
{
    return without_suffix(script, without_prefix(script, region));
}

static uint32_t skip_blanks_in_line(const uint8_t *text, uint32_t at, uint32_t end)
{
    while (at < end && text[at] != '\n' && ll__is_blank(text[at]))
        at++;
    return at;
}

/* Compares two sides that should differ in their blanks alone. */
static ll_status compare_spacing(differ *self, ll__region region)
{
    const uint8_t *a = self->script.a;
    const uint8_t *b = self->script.b;
    for (;;) {
        region = without_prefix(&self->script, region);
        if (ll__region_shorter(region) == 0)
            break;
        ll__region blanks = {region.a, skip_blanks_in_line(a, region.a, region.a_end), region.b,
                             skip_blanks_in_line(b, region.b, region.b_end)};
        if (ll__region_longer(blanks) == 0) {
            blanks.a_end += a[region.a] == '\n';
            blanks.b_end += b[region.b] == '\n';
        }
        if (ll__region_longer(blanks) == 0)
            break; /* Two hashes collided. */
        LL_TRY(ll__script_replace(&self->script, blanks));
        region.a = blanks.a_end;
        region.b = blanks.b_end;
    }
    return ll__script_replace(&self->script, region);
}

/* Goes through `region`, handing what lies between the matches to `finer`. */
static ll_status walk(differ *self, ll__region region, const ll__regions *matches, compare_fn finer)
{
    for (size_t i = 0; i < matches->count; i++) {
        ll__region match = matches->items[i];
        LL_TRY(finer(self, (ll__region){region.a, match.a, region.b, match.b}));
        LL_TRY(compare_spacing(self, match));
        region.a = match.a_end;
        region.b = match.b_end;
    }
    return finer(self, region);
}

static ll_status replace_whole(differ *self, ll__region region)
{
    return ll__script_replace(&self->script, region);
}

/* Shrinks the matches to whole characters, and returns how many bytes other than blanks remain. */
static size_t keep_whole_characters(differ *self, ll__region region)
{
    const uint8_t *a = self->script.a;
    size_t count = 0;
    size_t ink = 0;
    for (size_t i = 0; i < self->letters.count; i++) {
        ll__region match = self->letters.items[i];
        for (; match.a < match.a_end && ll__utf8_continues(a[match.a]); match.a++)
            match.b++;
        for (; match.a < match.a_end && match.a_end < region.a_end &&
               ll__utf8_continues(a[match.a_end]);
             match.a_end--)
            match.b_end--;
        if (match.a < match.a_end)
            self->letters.items[count++] = match;
        ink += ll__count_ink(a + match.a, match.a_end - match.a, SIZE_MAX);
    }
    self->letters.count = count;
    return ink;
}

/* Keeps the clusters of matches in which clearly more stays than changes. */
static void keep_telling_clusters(ll__regions *matches)
{
    size_t kept = 0;
    for (size_t first = 0, next = 0; first < matches->count; first = next) {
        int64_t score = 0;
        int64_t best = 0;
        size_t best_end = first;
        do {
            score += ll__region_shorter(matches->items[next++]);
            if (score > best) {
                best = score;
                best_end = next;
            }
            if (next == matches->count)
                break;
            ll__region gap = ll__region_between(matches->items[next - 1], matches->items[next]);
            score -= (int64_t)ll__region_longer(gap) + 1;
        } while (score > 0 && score > best - TELLING_SCORE);
        while (best >= TELLING_SCORE && first < best_end)
            matches->items[kept++] = matches->items[first++];
    }
    matches->count = kept;
}

static ll_status compare_letters(differ *self, ll__region region)
{
    ll__region changed = trimmed(&self->script, region);
    if (ll__region_shorter(changed) == 0)
        return replace_whole(self, changed);
    size_t a_ink = ll__count_ink(self->script.a + region.a, region.a_end - region.a, FEW_WORDS);
    size_t b_ink = ll__count_ink(self->script.b + region.b, region.b_end - region.b, FEW_WORDS);
    size_t ink = LL_MAX(a_ink, b_ink);
    if (ink == 0)
        return compare_spacing(self, region);

    ll__comparison comparison = {self->allocator, {NULL, self->script.a}, {NULL, self->script.b}};
    LL_TRY(ll__align(&comparison, region, &self->letters));
    size_t kept_ink = keep_whole_characters(self, region);
    size_t pieces = self->letters.count;
    bool corrected =
        ink < FEW_WORDS && kept_ink * 2 >= ink && (pieces <= 3 || kept_ink > pieces * 2);
    if (!corrected)
        keep_telling_clusters(&self->letters);
    return walk(self, region, &self->letters, replace_whole);
}

static ll_status compare_words(differ *self, ll__region region)
{
    const uint8_t *a = self->script.a;
    const uint8_t *b = self->script.b;
    ll__region inked = {skip_blanks(a, region.a, region.a_end), region.a_end,
                        skip_blanks(b, region.b, region.b_end), region.b_end};
    if (ll__region_shorter(inked) == 0)
        return compare_letters(self, region);
    LL_TRY(match_tokens(self, inked, word_end, &self->words));
    /* The blanks after a match may as well belong to what changed next. */
    for (size_t i = 0; i < self->words.count; i++) {
        ll__region *match = &self->words.items[i];
        while (ll__is_blank(a[match->a_end - 1]))
            match->a_end--;
        while (ll__is_blank(b[match->b_end - 1]))
            match->b_end--;
    }
    return walk(self, region, &self->words, compare_letters);
}

/* Whether the two sides agree but for blanks, and in more than a few bytes. */
static bool is_telling(const ll__script *script, ll__region match)
{
    for (uint32_t ink = 0;; ink++) {
        match.a = skip_blanks(script->a, match.a, match.a_end);
        match.b = skip_blanks(script->b, match.b, match.b_end);
        if (ll__region_shorter(match) == 0)
            return ink >= TELLING_INK;
        if (script->a[match.a++] != script->b[match.b++])
            return false;
    }
}

/* A few lines that match by chance would misalign all that is around them. Those that are slight,
 * or that match in several places, are left for the words to confirm. */
static ll_status keep_telling_lines(differ *self)
{
    size_t slots = self->lines.count * 16 + 1024;
    uint8_t *seen = ll__alloc_zeroed(self->allocator, slots, 1);
    if (!seen)
        return LL_ERR_NOMEM;
    size_t kept = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < self->lines.count; i++) {
            ll__region match = self->lines.items[i];
            uint32_t len = match.a_end - match.a;
            uint8_t *times = &seen[ll__hash(self->script.a + match.a, len) % slots];
            if (pass == 0)
                *times = *times ? 2 : 1;
            else if (len > FEW_LINES || (*times == 1 && is_telling(&self->script, match)))
                self->lines.items[kept++] = match;
        }
    }
    self->lines.count = kept;
    ll__free(self->allocator, seen);
    return LL_OK;
}

static ll_status compare_lines(differ *self, ll__region region)
{
    LL_TRY(match_tokens(self, region, line_end, &self->lines));
    LL_TRY(keep_telling_lines(self));
    return walk(self, region, &self->lines, compare_words);
}

/* Widens what changed to whole lines, unless they are long. */
static ll__region with_context(const uint8_t *a, uint32_t a_len, ll__region region)
{
    for (uint32_t added = 0; region.a > 0 && a[region.a - 1] != '\n' &&
                             (added < CONTEXT || ll__utf8_continues(a[region.a]));
         added++) {
        region.a--;
        region.b--;
    }
    for (uint32_t added = 0;
         region.a_end < a_len && (added < CONTEXT || ll__utf8_continues(a[region.a_end]));
         added++) {
        region.b_end++;
        if (a[region.a_end++] == '\n')
            break;
    }
    return region;
}

static void release_tokens(const ll_allocator *allocator, tokens *list)
{
    LL_RELEASE(allocator, &list->hashes);
    LL_RELEASE(allocator, &list->starts);
}

ll_status ll_diff(const char *before, size_t before_len, const char *after, size_t after_len,
                  ll_edits *edits)
{
    edits->count = 0;
    if ((!before && before_len) || (!after && after_len))
        return LL_ERR_ARGUMENT;
    if (before_len > LONGEST_TEXT || after_len > LONGEST_TEXT)
        return LL_ERR_LIMIT;
    const uint8_t *a = (const uint8_t *)(before ? before : "");
    const uint8_t *b = (const uint8_t *)(after ? after : "");
    if (!ll__utf8_valid(a, before_len) || !ll__utf8_valid(b, after_len))
        return LL_ERR_UTF8;

    differ self = {.script = {a, b, edits}, .allocator = edits->allocator};
    ll__region all = {0, (uint32_t)before_len, 0, (uint32_t)after_len};
    ll__region changed = trimmed(&self.script, all);
    ll_status status = ll__region_shorter(changed) == 0
                           ? replace_whole(&self, changed)
                           : compare_lines(&self, with_context(a, all.a_end, changed));
    if (status == LL_OK)
        ll__script_finish(&self.script);
    else
        edits->count = 0;

    release_tokens(self.allocator, &self.a);
    release_tokens(self.allocator, &self.b);
    LL_RELEASE(self.allocator, &self.lines);
    LL_RELEASE(self.allocator, &self.words);
    LL_RELEASE(self.allocator, &self.letters);
    return status;
}

void ll_edits_free(ll_edits *edits)
{
    LL_RELEASE(edits->allocator, edits);
}
