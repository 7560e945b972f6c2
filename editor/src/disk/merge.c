#include "disk/merge.h"

#include <liblist/diff.h>
#include <stdlib.h>

/* A walk along the base. Each `in_` is the same place in one of the texts. */
typedef struct merge_walk {
    merge_plan *plan;
    size_t in_base;
    size_t in_text;
    size_t in_merged;
    size_t ours_deleted_to; /* the base is deleted up to here by that side */
    size_t theirs_deleted_to;
} merge_walk;

static void add_edit(merge_plan *plan, ll_edit edit)
{
    ll_edit *last = plan->count ? &plan->edits[plan->count - 1] : NULL;
    if (last && edit.len == 0 && last->pos + last->count == edit.pos) {
        last->count += edit.count;
        return;
    }
    if (last && last->len == 0 && last->pos + last->count == edit.pos) {
        *last = (ll_edit){last->pos, last->count + edit.count, edit.utf8, edit.len};
        return;
    }
    if (plan->count == plan->capacity) {
        plan->capacity = GREATER(16, plan->capacity * 2);
        plan->edits = resized(plan->edits, plan->capacity, sizeof *plan->edits);
    }
    plan->edits[plan->count++] = edit;
}

static void walk_to(merge_walk *walk, size_t target)
{
    while (walk->in_base < target) {
        bool gone_here = walk->in_base < walk->ours_deleted_to;
        bool gone_there = walk->in_base < walk->theirs_deleted_to;
        size_t end = gone_here ? LESSER(target, walk->ours_deleted_to) : target;
        end = gone_there ? LESSER(end, walk->theirs_deleted_to) : end;
        size_t len = end - walk->in_base;

        if (gone_there && !gone_here)
            add_edit(walk->plan, (ll_edit){walk->in_text, len, "", 0});
        if (gone_here && !gone_there)
            change_list_record(&walk->plan->changes, walk->in_merged, len, 0);
        walk->in_text += gone_here ? 0 : len;
        walk->in_merged += gone_here || gone_there ? 0 : len;
        walk->in_base = end;
    }
}

static void take_ours(merge_walk *walk, hunk ours)
{
    walk_to(walk, ours.pos);
    if (ours.inserted)
        change_list_record(&walk->plan->changes, walk->in_merged, 0, ours.inserted);
    walk->in_text += ours.inserted;
    walk->in_merged += ours.inserted;
    walk->ours_deleted_to = ours.pos + ours.removed;
}

static void take_theirs(merge_walk *walk, const ll_edit *theirs)
{
    walk_to(walk, theirs->pos);
    if (theirs->len)
        add_edit(walk->plan, (ll_edit){walk->in_text, 0, theirs->utf8, theirs->len});
    walk->in_merged += theirs->len;
    walk->theirs_deleted_to = theirs->pos + theirs->count;
}

/* At one place, an insertion goes before a replacement, and whole lines before a part of one. */
static bool theirs_comes_first(hunk ours, const ll_edit *theirs)
{
    if (ours.pos != theirs->pos)
        return theirs->pos < ours.pos;
    if ((ours.removed == 0) != (theirs->count == 0))
        return theirs->count == 0;
    return theirs->len && theirs->utf8[0] != '\n' && theirs->utf8[theirs->len - 1] == '\n';
}

static void interleave(const merge_sides *sides, const ll_edits *theirs, merge_plan *plan)
{
    merge_walk walk = {.plan = plan};
    size_t next = 0;
    for (size_t i = 0; i < change_list_count(sides->ours); i++) {
        hunk ours = change_list_at(sides->ours, i);
        while (next < theirs->count && theirs_comes_first(ours, &theirs->items[next]))
            take_theirs(&walk, &theirs->items[next++]);
        take_ours(&walk, ours);
    }
    while (next < theirs->count)
        take_theirs(&walk, &theirs->items[next++]);
    walk_to(&walk, sides->base.len);
}

static bool repeats(const ll_edit *ours, const ll_edit *theirs, bool is_echo)
{
    if (is_echo)
        return ours->pos <= theirs->pos + theirs->count;
    return ours->pos == theirs->pos && ours->count == theirs->count &&
           bytes_equal(ours->utf8, ours->len, theirs->utf8, theirs->len);
}

/* Both sides go through the same diff here, since one change can be told in several ways. */
static ll_status drop_repeats(const merge_sides *sides, ll_edits *theirs)
{
    ll_edits ours = {0};
    ll_status status =
        ll_diff(sides->base.utf8, sides->base.len, sides->text.utf8, sides->text.len, &ours);
    size_t kept = 0;
    size_t near = 0;
    for (size_t i = 0; i < theirs->count; i++) {
        const ll_edit *edit = &theirs->items[i];
        while (near < ours.count && ours.items[near].pos + ours.items[near].count < edit->pos)
            near++;
        if (near == ours.count || !repeats(&ours.items[near], edit, sides->disk_is_echo))
            theirs->items[kept++] = *edit;
    }
    theirs->count = kept;
    ll_edits_free(&ours);
    return status;
}

static ll_status guess_changes(const merge_sides *sides, merge_plan *plan)
{
    ll_buffer merged = {0};
    merge_plan_preview(plan, sides->text, &merged);
    ll_status status = change_list_guess(&plan->changes, sides->disk,
                                         (text_span){bytes_string(&merged), merged.len});
    ll_buffer_free(&merged);
    return status;
}

ll_status merge_plan_make(const merge_sides *sides, merge_plan *plan)
{
    *plan = (merge_plan){0};
    if (bytes_equal(sides->disk.utf8, sides->disk.len, sides->text.utf8, sides->text.len))
        return LL_OK;

    ll_edits theirs = {0};
    ll_status status =
        ll_diff(sides->base.utf8, sides->base.len, sides->disk.utf8, sides->disk.len, &theirs);
    size_t found = theirs.count;
    if (found && change_list_count(sides->ours))
        status = drop_repeats(sides, &theirs);
    if (status == LL_OK)
        interleave(sides, &theirs, plan);
    if (status == LL_OK && theirs.count < found)
        status = guess_changes(sides, plan);
    ll_edits_free(&theirs);
    if (status != LL_OK)
        merge_plan_free(plan);
    return status;
}

void merge_plan_free(merge_plan *plan)
{
    free(plan->edits);
    change_list_free(&plan->changes);
    *plan = (merge_plan){0};
}

void merge_plan_preview(const merge_plan *plan, text_span text, ll_buffer *merged)
{
    size_t at = 0;
    for (size_t i = 0; i < plan->count; i++) {
        const ll_edit *edit = &plan->edits[i];
        bytes_add(merged, text.utf8 + at, edit->pos - at);
        bytes_add(merged, edit->utf8, edit->len);
        at = edit->pos + edit->count;
    }
    bytes_add(merged, text.utf8 + at, text.len - at);
}
