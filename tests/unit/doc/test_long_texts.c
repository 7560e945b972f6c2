/* Texts of many leaves and levels, beside a plain array. The simulation's texts are short. */
#include "support/heap.h"
#include "support/must.h"
#include "support/random.h"
#include "support/unit.h"

#include <liblist/liblist.h>
#include <string.h>

enum { REPLICAS = 3 };

typedef struct replica {
    ll_doc *doc;
    ll_text *text;
    ll_undo *undo;
    bool observed;
    ll_buffer mirror; /* kept by change events, or by the edits made here */
    size_t cursor;    /* in characters */
} replica;

typedef struct group {
    test_heap heap;
    test_random random;
    bool ascii;
    size_t longest;
    replica all[REPLICAS];
    ll_buffer bytes;
    ll_buffer version;
} group;

static void splice(ll_buffer *buffer, size_t pos, size_t removed, const void *bytes, size_t len)
{
    size_t rest = buffer->len - pos - removed;
    must_append(buffer, bytes, len);
    memmove(buffer->data + pos + len, buffer->data + pos + removed, rest);
    memcpy(buffer->data + pos, bytes, len);
    buffer->len = pos + len + rest;
}

static void follow(void *user, const ll_change *change)
{
    splice(&((replica *)user)->mirror, change->pos, change->removed, change->utf8, change->len);
}

static void assert_mirrored(group *team, const replica *one)
{
    assert_ok(ll_doc_check(one->doc, NULL));
    assert_ok(ll_text_read(one->text, &team->bytes));
    assert_int_equal(team->bytes.len, one->mirror.len);
    assert_true(memcmp(team->bytes.data, one->mirror.data, one->mirror.len) == 0);
}

static ll_doc_options options_for(group *team, size_t index)
{
    return (ll_doc_options){.size = sizeof(ll_doc_options),
                            .allocator = &team->heap.allocator,
                            .id = {1},
                            .member = index + 1,
                            .seed = test_random_next(&team->random)};
}

/* The first has no followers, so that it takes the short paths. */
static void attach(replica *one, size_t index)
{
    assert_ok(ll_doc_text(one->doc, "text", &one->text));
    one->observed = index > 0;
    if (!one->observed)
        return;
    assert_ok(ll_text_observe(one->text, LL_BYTES, follow, one));
    assert_ok(ll_undo_new(one->text, NULL, &one->undo));
}

static void detach(replica *one)
{
    ll_undo_free(one->undo);
    ll_doc_free(one->doc);
}

static size_t random_size(group *team)
{
    size_t dice = test_random_below(&team->random, 100);
    return 1 + test_random_below(&team->random, dice < 70   ? 1
                                                : dice < 92 ? 20
                                                : dice < 98 ? 900
                                                            : team->longest);
}

static void edit(group *team, replica *one)
{
    static const char *const glyphs[] = {"a", "b", " ", "\n", "é", "マ", "😭"};
    size_t length = ll_text_length(one->text, LL_CHARS);
    if (one->cursor > length || test_random_chance(&team->random, 40))
        one->cursor = test_random_between(&team->random, 0, length);
    size_t removed = test_random_chance(&team->random, 35) ? random_size(team) : 0;
    removed = removed < one->cursor ? removed : one->cursor;
    size_t inserted = !removed || test_random_chance(&team->random, 20) ? random_size(team) : 0;
    one->cursor -= removed;

    ll_buffer typed = {0};
    must_append(&typed, "", 0);
    for (size_t i = 0; i < inserted; i++) {
        const char *glyph = glyphs[test_random_below(&team->random, team->ascii ? 4 : 7)];
        must_append(&typed, glyph, strlen(glyph));
    }
    size_t start;
    size_t end;
    assert_ok(ll_text_convert(one->text, LL_CHARS, one->cursor, LL_BYTES, &start));
    assert_ok(ll_text_convert(one->text, LL_CHARS, one->cursor + removed, LL_BYTES, &end));
    assert_ok(
        ll_text_splice(one->text, LL_CHARS, one->cursor, removed, (char *)typed.data, typed.len));
    if (!one->observed)
        splice(&one->mirror, start, end - start, typed.data, typed.len);
    one->cursor += inserted;
    ll_buffer_free(&typed);
}

static void pass(group *team, replica *from, replica *to)
{
    assert_mirrored(team, to);
    assert_ok(ll_doc_version(to->doc, &team->version));
    assert_ok(ll_doc_update_since(from->doc, team->version.data, team->version.len, &team->bytes));
    assert_ok(ll_doc_apply(to->doc, team->bytes.data, team->bytes.len));
    assert_ok(ll_doc_version(from->doc, &team->version));
    assert_ok(ll_doc_acknowledge(to->doc, ll_doc_member_id(from->doc), team->version.data,
                                 team->version.len));
    bool more;
    assert_ok(ll_doc_collect(to->doc, test_random_chance(&team->random, 50) ? &more : NULL));
    if (!to->observed)
        assert_ok(ll_text_read(to->text, &to->mirror));
}

static void reopen(group *team, size_t index)
{
    replica *one = &team->all[index];
    assert_ok(ll_doc_save(one->doc, &team->bytes));
    detach(one);
    ll_doc_options options = options_for(team, index);
    assert_ok(ll_doc_load(&options, team->bytes.data, team->bytes.len, &one->doc));
    attach(one, index);
    assert_mirrored(team, one);
}

/* Undoing a step and redoing it passes through exactly the texts before and after. */
static void undo_and_redo(group *team, replica *one)
{
    ll_undo_end_step(one->undo);
    uint64_t digests[4];
    for (size_t step = 0; step < 3; step++) {
        digests[step] = ll_doc_digest(one->doc);
        for (size_t i = 0; i < 6; i++)
            edit(team, one);
        assert_ok(ll_text_insert(one->text, LL_CHARS, 0, "!", 1));
        ll_undo_end_step(one->undo);
    }
    digests[3] = ll_doc_digest(one->doc);
    static const int path[] = {2, 1, 0, 1, 2, 1, 2, 3, 2};
    for (int i = 0, at = 3; i < (int)COUNT_OF(path); at = path[i++]) {
        assert_ok(path[i] < at ? ll_undo_undo(one->undo) : ll_undo_redo(one->undo));
        assert_int_equal(ll_doc_digest(one->doc), digests[path[i]]);
    }
}

static void take_step(group *team)
{
    size_t index = test_random_below(&team->random, REPLICAS);
    replica *one = &team->all[index];
    size_t dice = test_random_below(&team->random, 1000);
    if (dice < 20)
        pass(team, one, &team->all[(index + 1 + dice % 2) % REPLICAS]);
    else if (dice < 21)
        reopen(team, index);
    else if (dice < 24 && one->undo)
        undo_and_redo(team, one);
    else if (dice < 30 && one->undo)
        assert_true((dice < 28 ? ll_undo_undo(one->undo) : ll_undo_redo(one->undo)) %
                        LL_ERR_NOT_FOUND ==
                    0);
    else if (dice < 200 && one->undo)
        ll_undo_end_step(one->undo);
    else
        edit(team, one);
}

static void settle(group *team)
{
    for (size_t round = 0; round < 2 * REPLICAS * REPLICAS; round++)
        if (round % REPLICAS != round / REPLICAS % REPLICAS)
            pass(team, &team->all[round % REPLICAS], &team->all[round / REPLICAS % REPLICAS]);
    for (size_t i = 0; i < REPLICAS; i++) {
        uint64_t tombstones;
        assert_ok(ll_doc_collect(team->all[i].doc, NULL));
        assert_ok(ll_doc_check(team->all[i].doc, &tombstones));
        assert_int_equal(tombstones, 0);
        assert_mirrored(team, &team->all[i]);
        assert_int_equal(ll_doc_digest(team->all[i].doc), ll_doc_digest(team->all[0].doc));
    }
}

static void play(uint64_t seed, size_t steps, size_t longest)
{
    group team = {.random = {seed}, .ascii = seed % 2, .longest = longest};
    test_heap_init(&team.heap);
    for (size_t i = 0; i < REPLICAS; i++) {
        ll_doc_options options = options_for(&team, i);
        assert_ok(ll_doc_new(&options, &team.all[i].doc));
        must_append(&team.all[i].mirror, "", 0);
        attach(&team.all[i], i);
        for (uint64_t member = 1; member <= REPLICAS; member++)
            assert_ok(ll_doc_add_member(team.all[i].doc, member, LL_ROLE_EDITOR, ""));
    }
    for (size_t step = 0; step < steps; step++)
        take_step(&team);
    settle(&team);

    replica *last = &team.all[REPLICAS - 1];
    assert_ok(ll_text_delete(last->text, LL_CHARS, 0, ll_text_length(last->text, LL_CHARS)));
    settle(&team);
    for (size_t i = 0; i < REPLICAS; i++) {
        assert_int_equal(ll_text_length(team.all[i].text, LL_BYTES), 0);
        detach(&team.all[i]);
        ll_buffer_free(&team.all[i].mirror);
    }
    ll_buffer_free(&team.bytes);
    ll_buffer_free(&team.version);
    assert_int_equal(team.heap.blocks, 0);
}

static void test_many_short_edits_converge_and_leave_no_tombstone(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_seed_count(2); seed++)
        play(seed, 6000, 40);
}

static void test_long_pastes_and_cuts_converge_and_leave_no_tombstone(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_seed_count(2); seed++)
        play(seed, 1000, 90000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_many_short_edits_converge_and_leave_no_tombstone),
        cmocka_unit_test(test_long_pastes_and_cuts_converge_and_leave_no_tombstone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
