/* A buffer on a real document, and a peer who edits it too. In the strings that these take and
 * give, `|` stands for the cursor and `^` for the anchor of a selection. */
#ifndef TESTS_UNIT_EDIT_FIXTURE_H
#define TESTS_UNIT_EDIT_FIXTURE_H

#include "support/unit.h"

#include "edit/commands.h"

typedef struct fixture {
    ll_doc *doc;
    ll_doc *peer;
    buffer buf;
    byte_string shown;
} fixture;

#define FIXTURE_TEST(name) cmocka_unit_test_setup_teardown(name, fixture_setup, fixture_teardown)

int fixture_setup(void **state);
int fixture_teardown(void **state);

/* Replaces the whole text, as an edit that is not the buffer's own. */
buffer *given(fixture *f, const char *marked);

/* The text with its cursor and anchor. Good until the next call. */
const char *marked(fixture *f);

/* The peer catches up, makes this edit, and sends it. */
void peer_edits(fixture *f, size_t pos, size_t count, const char *utf8);

/* Types one code point at a time. */
void type_keys(buffer *buf, const char *utf8);

/* `count` copies of `piece`, added to `out`. */
void repeat(byte_string *out, const char *piece, size_t count);

#define assert_marked(f, expected) assert_string_equal(marked(f), expected)

#define ACCENTED "e\xCC\x81"
#define FAMILY "\U0001F468\u200D\U0001F469\u200D\U0001F467"
#define FLAG "\U0001F1EF\U0001F1F5"
#define SHAKING_FACE "\U0001FAE8"

#endif
