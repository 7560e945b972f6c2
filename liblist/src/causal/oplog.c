#include "causal/oplog.h"

void ll__oplog_clear(ll__oplog *log, const ll_allocator *allocator)
{
    LL_RELEASE(allocator, &log->ops);
    LL_RELEASE(allocator, &log->bytes);
}

void ll__oplog_append_wiped(ll__oplog *log, const ll__op *op)
{
    ll__oplog_append(log, op, false);
    log->ops.items[log->ops.count - 1].kind |= LL_LOGGED_WIPED;
    log->wiped += op->len;
}

/* What is left moves to the front once it is the smaller part, so each item moves O(1) times. Much
 * waits until it is far the smaller, which keeps the pause short. */
static bool worth_moving(size_t dropped, size_t count, size_t item_size)
{
    enum { MUCH = 256 * 1024, FAR_SMALLER = 16 };
    size_t left = count - dropped;
    return dropped > 0 && dropped >= left * (left * item_size > MUCH ? FAR_SMALLER : 1);
}

static void compact(ll__oplog *log)
{
    size_t bytes = (size_t)(ll__oplog_bytes_of(log, log->first) - log->bytes.items);
    if (worth_moving(bytes, log->bytes.count, 1)) {
        size_t kept = log->bytes.count - bytes;
        LL_REMOVE(&log->bytes, 0, bytes);
        memset(log->bytes.items + bytes, 0, kept);
        log->bytes_base += (uint32_t)bytes;
    }
    size_t ops = log->first - log->ops_base;
    if (worth_moving(ops, log->ops.count, sizeof *log->ops.items)) {
        LL_REMOVE(&log->ops, 0, ops);
        log->ops_base = log->first;
    }
}

void ll__oplog_drop(ll__oplog *log, uint32_t replica, uint32_t count)
{
    ll__logged_op *logged = ll__oplog_at(log, log->first);
    uint8_t *start = ll__oplog_bytes_of(log, log->first);
    if (logged->kind & LL_LOGGED_WIPED)
        log->wiped -= count;
    if (count == logged->len) {
        log->first++;
    } else {
        ll__op rest = ll__oplog_read(log, log->first, replica);
        ll__op_skip(&rest, count);
        size_t gone = (size_t)(rest.payload - start);
        if (rest.kind == LL_OP_REISSUE) {
            gone -= sizeof rest.name;
            memcpy(start + gone, &rest.name, sizeof rest.name);
        }
        *logged = (ll__logged_op){rest.id.counter, rest.len, rest.target,
                                  logged->bytes_at + (uint32_t)gone, logged->kind};
    }
    memset(start, 0, (size_t)(ll__oplog_bytes_of(log, log->first) - start));
    compact(log);
}
