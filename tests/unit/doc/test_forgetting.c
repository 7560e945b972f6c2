/* After a collection, deleted text is in none of the memory that the document holds. */
#include "support/peer.h"
#include "support/random.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_BLOCKS = 1000, SECRET = 0x1B };

/* Blocks start zeroed, so what is found in one was put there by its present owner. */
typedef struct ledger {
    uint8_t *blocks[MOST_BLOCKS];
    size_t sizes[MOST_BLOCKS];
} ledger;

static size_t place_of(const ledger *all, const void *block)
{
    size_t at = 0;
    while (all->blocks[at] != block)
        assert_true(++at < MOST_BLOCKS);
    return at;
}

static void release(void *user, void *block)
{
    ledger *all = user;
    size_t at = place_of(all, block);
    free(block);
    all->blocks[at] = NULL;
    all->sizes[at] = 0;
}

static void *reallocate(void *user, void *block, size_t size)
{
    ledger *all = user;
    size_t at = place_of(all, block);
    uint8_t *fresh = calloc(size, 1);
    if (block)
        memcpy(fresh, block, size < all->sizes[at] ? size : all->sizes[at]);
    free(block);
    all->blocks[at] = fresh;
    all->sizes[at] = size;
    return fresh;
}

static const char secret[] = "\x1b\x1b\x1b\x1b\x1b\x1b\x1b\x1b\x1b\x1b\x1b\x1b";

static bool holds_secret(const ledger *all)
{
    enum { TELLING = 6 };
    for (size_t i = 0; i < MOST_BLOCKS; i++)
        for (size_t at = 0, in_a_row = 0; at < all->sizes[i]; at++)
            if ((in_a_row = all->blocks[i][at] == SECRET ? in_a_row + 1 : 0) == TELLING)
                return true;
    return false;
}

/* Two replicas of the only member, so each may collect whatever it has. */
typedef struct pair {
    ledger memory;
    ll_doc *docs[2];
    ll_text *texts[2];
    ll_buffer bytes;
} pair;

static void splice(pair *both, size_t pos, size_t count, const char *utf8, size_t len)
{
    assert_ok(ll_text_splice(both->texts[0], LL_CHARS, pos, count, utf8, len));
    assert_ok(ll_doc_take_update(both->docs[0], &both->bytes));
    assert_ok(ll_doc_apply(both->docs[1], both->bytes.data, both->bytes.len));
}

static void write_around(pair *both, test_random *random, size_t *secret_pos)
{
    static const char filler[] = "some words that may stay, as they are no secret at all";
    for (size_t edits = test_random_below(random, 100); edits > 0; edits--) {
        size_t len = test_random_between(random, 1, sizeof filler - 1);
        bool before = test_random_chance(random, 50);
        size_t length = ll_text_length(both->texts[0], LL_CHARS);
        splice(both, before ? test_random_between(random, 0, *secret_pos) : length, 0, filler, len);
        *secret_pos += before ? len : 0;
    }
}

static void play(uint64_t seed, bool member_away)
{
    static pair both;
    test_random random = {seed};
    ll_allocator allocator = {reallocate, release, &both.memory};
    for (size_t i = 0; i < 2; i++) {
        ll_doc_options options = {
            .size = sizeof options, .allocator = &allocator, .id = {1}, .member = 1};
        assert_ok(ll_doc_new(&options, &both.docs[i]));
        assert_ok(ll_doc_text(both.docs[i], "text", &both.texts[i]));
    }
    assert_ok(ll_doc_add_member(both.docs[0], 1, LL_ROLE_EDITOR, ""));
    if (member_away)
        assert_ok(ll_doc_add_member(both.docs[0], 2, LL_ROLE_EDITOR, ""));
    size_t pos = 0;
    write_around(&both, &random, &pos);
    size_t stroke = seed % 2 ? 1 : strlen(secret);
    for (size_t typed = 0; typed < strlen(secret); typed += stroke)
        splice(&both, pos + typed, 0, secret, stroke);
    if (seed % 3)
        write_around(&both, &random, &pos);
    splice(&both, pos, strlen(secret), NULL, 0);
    assert_true(holds_secret(&both.memory));

    for (size_t i = 0; i < 2; i++)
        assert_ok(ll_doc_collect(both.docs[i], NULL));
    assert_false(holds_secret(&both.memory));
    for (size_t i = 0; i < 2; i++)
        ll_doc_free(both.docs[i]);
    ll_buffer_free(&both.bytes);
}

static void test_collected_text_is_nowhere_in_memory(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 60; seed++)
        play(seed, false);
}

static void test_deleted_text_leaves_memory_while_a_member_is_away(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 60; seed++)
        play(seed, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_collected_text_is_nowhere_in_memory),
        cmocka_unit_test(test_deleted_text_leaves_memory_while_a_member_is_away),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
