/* Counting the work that is stored nowhere else. */
#include "sync/sync.h"

/* The position up to which some other editor or relay has stored the log. */
static uint64_t stored_elsewhere(const ll_sync *sync)
{
    const ll__history *history = ll__sync_history(sync);
    const ll__members *members = &sync->doc->members;
    uint64_t position = history->floor;
    for (size_t i = 0; i < members->all.count; i++) {
        const ll__member *member = &members->all.items[i];
        if (member->id != history->self_author && member->role != LL_ROLE_GUEST)
            position = LL_MAX(position, member->ack.position);
    }
    return position;
}

static bool answers_for(const ll_sync *sync, const ll__segment *segment, bool guests)
{
    const ll__history *history = ll__sync_history(sync);
    uint64_t author = ll__history_replica(history, segment->id.replica)->author;
    if (author == history->self_author || !guests)
        return author == history->self_author;
    const ll__member *member = ll__members_find(sync->doc, author);
    return !member || member->role == LL_ROLE_GUEST;
}

/* How many of a segment's dots, after the first `skip`, insert or delete a character. */
static uint64_t chars_in(const ll__history *history, size_t segment, uint32_t skip)
{
    uint32_t from = ll__history_segment(history, segment)->id.counter + skip;
    uint64_t chars = 0;
    size_t end;
    for (size_t i = ll__history_ops_from(history, segment, from, &end); i < end; i++) {
        const ll__logged_op *op = ll__oplog_at(&history->log, i);
        if (op->kind != LL_OP_VALUE && op->kind != LL_OP_ADOPT)
            chars += op->counter + op->len - LL_MAX(from, op->counter);
    }
    return chars;
}

static uint64_t count_unsent(const ll_sync *sync, bool guests, bool only_chars)
{
    const ll__history *history = ll__sync_history(sync);
    uint64_t from = stored_elsewhere(sync), unsent = 0;
    if (from == history->end)
        return 0;
    size_t end = ll__history_segments_end(history);
    for (size_t i = ll__history_segment_at(history, from); i < end; i++) {
        const ll__segment *segment = ll__history_segment(history, i);
        uint32_t skip = (uint32_t)(LL_MAX(from, segment->position) - segment->position);
        if (answers_for(sync, segment, guests))
            unsent += only_chars ? chars_in(history, i, skip) : segment->len - skip;
    }
    return unsent;
}

uint64_t ll_sync_unsent(const ll_sync *sync)
{
    return count_unsent(sync, false, false);
}

uint64_t ll_sync_unsent_chars(const ll_sync *sync, bool guests)
{
    return count_unsent(sync, guests, true);
}
