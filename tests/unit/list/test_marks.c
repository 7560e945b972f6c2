/* Marks against plain numbers that each follow every edit. */
#include "list/marks.h"
#include "support/heap.h"
#include "support/random.h"
#include "support/unit.h"

enum { MOST = 600 };

typedef struct model {
    test_random random;
    test_heap heap;
    ll__marks marks;
    ll__mark handles[MOST];
    uint32_t positions[MOST];
    bool placed[MOST];
    uint32_t length;
    uint32_t cursor;
} model;

/* Mostly beside the last edit, where marks pile up. */
static uint32_t some_position(model *self)
{
    if (test_random_chance(&self->random, 20))
        return (uint32_t)test_random_between(&self->random, 0, self->length);
    uint32_t near = self->cursor + (uint32_t)test_random_below(&self->random, 3);
    return LL_MIN(near - (near > 0), self->length);
}

static void change_mark(model *self, size_t which, bool growing)
{
    ll__mark *mark = &self->handles[which];
    uint32_t pos = self->positions[which] = some_position(self);
    if (!self->placed[which]) {
        mark->sticks_right = test_random_chance(&self->random, 50);
        assert_ok(ll__marks_add(&self->marks, &self->heap.allocator, mark, pos));
        self->placed[which] = true;
    } else if (!growing) {
        ll__marks_remove(&self->marks, &self->heap.allocator, mark);
        self->placed[which] = false;
    } else {
        size_t requests = self->heap.requests;
        ll__marks_move(&self->marks, mark, pos, (ll__id){0});
        assert_int_equal(self->heap.requests, requests);
    }
}

static void edit(model *self)
{
    uint32_t pos = some_position(self);
    size_t longest = test_random_chance(&self->random, 5) ? 300 : 2;
    uint32_t count = (uint32_t)test_random_between(&self->random, 1, longest);
    bool deletes = count <= self->length - pos && test_random_chance(&self->random, 50);
    if (deletes)
        ll__marks_follow_delete(&self->marks, pos, count);
    else
        ll__marks_follow_insert(&self->marks, pos, count);
    for (size_t i = 0; i < MOST; i++) {
        uint32_t *mark = &self->positions[i];
        if (deletes && *mark > pos)
            *mark -= LL_MIN(*mark - pos, count);
        else if (!deletes && (*mark > pos || (*mark == pos && self->handles[i].sticks_right)))
            *mark += count;
    }
    self->length += deletes ? 0 - count : count;
    self->cursor = deletes ? pos : pos + count;
}

static void test_marks_follow_edits_however_many_there_are(void **state)
{
    (void)state;
    for (uint64_t seed = test_seed_count(6); seed > 0; seed--) {
        model self = {.random = {seed}, .length = 1000};
        size_t most = seed % 3 ? MOST : 3;
        test_heap_init(&self.heap);
        for (size_t step = 0; step < 6000; step++) {
            if (test_random_chance(&self.random, 40))
                change_mark(&self, test_random_below(&self.random, most), step / 2000 != 1);
            else
                edit(&self);
            for (size_t i = step % 7; i < most; i += 7)
                if (self.placed[i])
                    assert_int_equal(ll__marks_position(&self.marks, &self.handles[i]),
                                     self.positions[i]);
        }
        ll__marks_clear(&self.marks, &self.heap.allocator);
        assert_int_equal(self.heap.blocks, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_marks_follow_edits_however_many_there_are),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
