/* Keystrokes at the cursor take a short way. That must never show, so each is also made on a twin
 * by ll_text_edit(), which has no such way. The followers of each are checked against a string. */
#include "support/must.h"
#include "support/peer.h"
#include "support/random.h"

#include <string.h>

/* What an observer knows from the change events alone. */
typedef struct watcher {
    ll_unit unit;
    ll_buffer copy;
} watcher;

/* Walks `units` on from byte `*at`, keeping `*point` in step. */
static void walk(const watcher *self, size_t units, size_t *at, ll_point *point)
{
    while (units > 0) {
        uint8_t lead = self->copy.data[*at];
        size_t bytes = 1U + (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
        size_t width = self->unit == LL_BYTES ? bytes : 1U + (self->unit == LL_UTF16 && bytes == 4);
        *point = lead == '\n' ? (ll_point){point->line + 1, 0}
                              : (ll_point){point->line, point->column + width};
        assert_true(width <= units);
        units -= width;
        *at += bytes;
    }
}

static void watch(void *user, const ll_change *change)
{
    watcher *self = user;
    size_t start = 0;
    ll_point point = {0};
    walk(self, change->pos, &start, &point);
    assert_memory_equal(&change->start, &point, sizeof point);
    ll_point asked;
    assert_ok(ll_text_point(change->text, self->unit, change->pos, &asked));
    assert_memory_equal(&asked, &point, sizeof point);
    size_t end = start;
    walk(self, change->removed, &end, &point);
    assert_memory_equal(&change->old_end, &point, sizeof point);

    size_t rest = self->copy.len - end;
    must_append(&self->copy, change->utf8, change->len);
    memmove(self->copy.data + start + change->len, self->copy.data + end, rest);
    memcpy(self->copy.data + start, change->utf8, change->len);
    self->copy.len = start + change->len + rest;
    end = start;
    walk(self, change->inserted, &end, &point);
    assert_int_equal(end - start, change->len);
    assert_int_equal(ll_text_length(change->text, LL_BYTES), self->copy.len);
}

typedef struct twins {
    peer writers[2];
    peer readers[2];
    watcher watchers[2];
    ll_buffer seen[2];
} twins;

static void note(ll_buffer *seen, uint64_t number)
{
    seen->len = sizeof number;
    memcpy(seen->data, &number, sizeof number);
}

/* One of the ways to look at a document, with the answer left in `seen`. */
static void look(peer *one, size_t way, size_t pos, ll_buffer *seen)
{
    size_t answer = 0;
    uint64_t number = 0;
    ll_point point = {0};
    ll_mark *mark = NULL;
    const char *chunk;
    switch (way) {
    case 0:
        assert_ok(ll_text_read(one->text, seen));
        return;
    case 1:
        note(seen, ll_text_length(one->text, LL_UTF16));
        return;
    case 2:
        note(seen, ll_text_line_count(one->text));
        return;
    case 3:
        note(seen, ll_text_chunk(one->text, pos, &chunk) ? (uint8_t)*chunk : 0);
        return;
    case 4:
        note(seen, ll_text_point(one->text, LL_BYTES, pos, &point) + 100 * point.column);
        return;
    case 5:
        note(seen, ll_text_line(one->text, LL_CHARS, pos % 4, NULL, &answer) + 100 * answer);
        return;
    case 6:
        note(seen, ll_text_author(one->text, LL_CHARS, pos, &number, NULL) + 100 * number);
        return;
    case 7:
        note(seen, ll_doc_digest(one->doc));
        return;
    case 8:
        note(seen, peer_stats(one).logged + 1000 * peer_tombstones(one));
        return;
    case 9:
        assert_ok(ll_doc_version(one->doc, seen));
        return;
    default:
        seen->len = 0;
        if (ll_mark_new(one->text, LL_CHARS, pos, LL_SIDE_LEFT, &mark) == LL_OK)
            note(seen, ll_mark_position(mark, LL_BYTES));
        ll_mark_free(mark);
    }
}

static void assert_alike(twins *all, peer *pair, test_random *random, size_t pos)
{
    size_t way = test_random_below(random, 11);
    for (size_t i = 0; i < 2; i++)
        look(&pair[i], way, pos, &all->seen[i]);
    assert_int_equal(all->seen[0].len, all->seen[1].len);
    assert_true(memcmp(all->seen[0].data, all->seen[1].data, all->seen[0].len) == 0);
}

static void play(uint64_t seed, size_t max_text_bytes, unsigned look_percent, bool watched)
{
    test_random random = {seed};
    twins all = {0};
    for (size_t i = 0; i < 2; i++) {
        ll_doc_options options = {
            .id = {1}, .member = 1, .replica = 1, .max_text_bytes = max_text_bytes};
        peer_open_with(&all.writers[i], options, NULL);
        peer_open_with(&all.readers[i], (ll_doc_options){.member = 2}, NULL);
        assert_ok(ll_text_read(all.writers[i].text, &all.seen[i]));
    }
    /* Lines and leaves end at different places, and some lines are longer than a leaf. */
    for (size_t i = 0; max_text_bytes == 0 && i < 12; i++) {
        static char line[4000];
        size_t len = test_random_below(&random, i % 4 ? 80 : sizeof line);
        memset(line, 'x', len);
        line[len] = '\n';
        for (size_t twin = 0; twin < 2; twin++)
            assert_ok(ll_text_insert(all.writers[twin].text, LL_CHARS, 0, line, len + 1));
    }
    for (size_t i = 0; i < 2; i++) {
        ll_text *text = (i ? all.readers : all.writers)->text;
        all.watchers[i].unit = (ll_unit)((seed + i) % 3);
        assert_ok(ll_text_read(text, &all.watchers[i].copy));
        if (watched)
            assert_ok(ll_text_observe(text, all.watchers[i].unit, watch, &all.watchers[i]));
    }

    ll_buffer update = {0};
    ll_buffer older = {0};
    size_t pos = 0;
    size_t key = 0;
    for (size_t step = 0; step < 3000; step++) {
        static const char *const keys[] = {"a", "b", "\n", "", "", "a\nword", "é", "😀", "\x80"};
        key = test_random_chance(&random, key < 5 || (key == 5 && seed % 4 == 1) ? 8 : 90)
                  ? test_random_below(&random, seed % 2 ? 6 : 9)
                  : key;
        size_t removed =
            test_random_chance(&random, 2) ? test_random_below(&random, 70) : !*keys[key];
        pos = test_random_chance(&random, 4)
                  ? test_random_below(&random, ll_text_length(all.writers->text, LL_CHARS) + 9)
                  : pos;
        pos -= key == 3; /* backspace, which may wrap around */
        ll_unit unit = (ll_unit)(step / 50 % 3);
        ll_edit edit = {pos, removed, keys[key], strlen(keys[key])};
        size_t length = ll_text_length(all.writers->text, unit);
        ll_status status =
            ll_text_splice(all.writers[0].text, unit, pos, removed, edit.utf8, edit.len);
        assert_status(ll_text_edit(all.writers[1].text, unit, &edit, 1), status);
        pos =
            status == LL_OK ? pos + removed + ll_text_length(all.writers->text, unit) - length : 0;

        /* The second reader's updates repeat what it has, and so are no continuations. */
        assert_ok(ll_doc_take_update(all.writers[0].doc, &update));
        assert_ok(ll_doc_apply(all.readers[0].doc, update.data, update.len));
        assert_ok(ll_doc_update_since(all.writers[1].doc, older.data, older.len, &update));
        assert_ok(ll_doc_version(all.readers[1].doc, &older));
        assert_ok(ll_doc_apply(all.readers[1].doc, update.data, update.len));
        if (test_random_chance(&random, look_percent))
            assert_alike(&all, step % 2 ? all.writers : all.readers, &random, pos - step % 3);
    }
    for (size_t i = 0; i < 2; i++) {
        if (watched)
            assert_memory_equal(all.watchers[i].copy.data, peer_text(all.writers),
                                all.watchers[i].copy.len);
        assert_text(&all.writers[i], peer_text(&all.readers[0]));
        ll_buffer_free(&all.watchers[i].copy);
        ll_buffer_free(&all.seen[i]);
        assert_text(&all.readers[i], peer_text(&all.writers[0]));
    }
    ll_buffer_free(&update);
    ll_buffer_free(&older);
    peers_close(all.writers, 2);
    peers_close(all.readers, 2);
}

static void test_no_call_can_tell_a_keystroke_from_any_other_edit(void **state)
{
    (void)state;
    for (uint64_t seed = test_seed_count(12); seed > 0; seed--)
        play(seed, seed % 3 ? 700 : 0, 10, false);
}

static void test_every_field_of_a_change_event_is_right(void **state)
{
    (void)state;
    for (uint64_t seed = test_seed_count(12); seed > 0; seed--)
        play(seed, seed % 4 < 2 ? 0 : 4300, 5, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_no_call_can_tell_a_keystroke_from_any_other_edit),
        cmocka_unit_test(test_every_field_of_a_change_event_is_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
