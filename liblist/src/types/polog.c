/* The PO-Log is a dot store too. An entry's key is the argument, its type the code, and its dot the
 * timestamp. Once stable it has no dot, and the code takes the replica's place to keep it apart. */
#include "types/group.h"

#include <liblist/crdt_polog.h>

enum { CODES_MAX = UINT8_MAX + 1, SLOT_COUNT = 0 };

struct ll_polog {
    ll__store store;
    ll_polog_type type;
    void *user;
    ll_broadcast *broadcast;
    ll_buffer message;
    ll__entry *staged; /* a queue */
    ll__entry **staged_end;
};

static ll_dot stable_dot(unsigned code)
{
    return (ll_dot){code, 0};
}

static ll_polog_entry view(const ll__entry *entry)
{
    return (ll_polog_entry){entry->type,
                            {entry->key, entry->len},
                            entry->dot.counter ? entry->dot : (ll_dot){0, 0},
                            entry->numbers.of[SLOT_COUNT]};
}

/* The entries that can bear on `subject`: the one after `previous`, or the first. */
static ll__entry *related(const ll_polog *log, const ll__entry *subject, const ll__entry *previous)
{
    if (!log->type.by_argument)
        return previous ? ll__entry_next(previous) : ll__store_first(&log->store);
    ll__key argument = ll__entry_key(subject);
    ll__entry *entry = previous ? ll__entry_next(previous) : ll__store_seek(&log->store, argument);
    return ll__entry_at(entry, argument) ? entry : NULL;
}

static ll_status stage(void *user, ll_dot dot, ll_bytes message)
{
    ll_polog *log = user;
    if (message.len == 0 || message.data[0] >= log->type.codes)
        return LL_ERR_MALFORMED;
    if (message.len - 1 > LL_ELEMENT_MAX)
        return LL_ERR_LIMIT;
    ll__entry *entry =
        ll__entry_new(log->store.allocator, ll__key_of(message.data + 1, message.len - 1),
                      (ll_type)message.data[0], dot, (ll__numbers){{[SLOT_COUNT] = 1}});
    if (!entry)
        return LL_ERR_NOMEM;
    *log->staged_end = entry;
    log->staged_end = &entry->next;
    return LL_OK;
}

static ll__entry *take_staged(ll_polog *log)
{
    ll__entry *entry = log->staged;
    log->staged = entry->next;
    if (!log->staged)
        log->staged_end = &log->staged;
    return entry;
}

static void unstage(void *user)
{
    ll_polog *log = user;
    while (log->staged)
        ll__free(log->store.allocator, take_staged(log));
}

/* Drops what `arrival` makes obsolete, and says whether it is obsolete itself. */
static bool compact(ll_polog *log, const ll_timestamp *timestamp, const ll__entry *arrival)
{
    ll_polog_entry fresh = view(arrival);
    bool redundant = log->type.obsolete(log->user, &fresh, &fresh, LL_SAME_OPERATION);
    for (ll__entry *entry = related(log, arrival, NULL), *next; entry; entry = next) {
        next = related(log, arrival, entry);
        ll_polog_entry old = view(entry);
        bool seen = old.dot.counter == 0 || ll_timestamp_follows(timestamp, old.dot);
        redundant = redundant || log->type.obsolete(log->user, &fresh, &old,
                                                    seen ? LL_HAPPENED_AFTER : LL_CONCURRENT);
        if (log->type.obsolete(log->user, &old, &fresh, seen ? LL_HAPPENED_BEFORE : LL_CONCURRENT))
            ll__store_drop(&log->store, entry);
    }
    return redundant;
}

static void effect(void *user, const ll_timestamp *timestamp, ll_bytes message)
{
    (void)message;
    ll_polog *log = user;
    ll__entry *arrival = take_staged(log);
    if (log->type.obsolete && compact(log, timestamp, arrival))
        ll__free(log->store.allocator, arrival);
    else
        ll__store_link(&log->store, arrival);
}

/* Drops what the stability of `subject` makes redundant, and says whether it is so itself. */
static bool stabilize(ll_polog *log, const ll__entry *subject)
{
    ll_polog_entry stable = view(subject);
    for (ll__entry *entry = related(log, subject, NULL), *next; entry; entry = next) {
        next = related(log, subject, entry);
        ll_polog_entry other = view(entry);
        if (entry != subject && log->type.stabilize(log->user, &other, &stable))
            ll__store_drop(&log->store, entry);
    }
    return log->type.stabilize(log->user, &stable, &stable);
}

static void stable(void *user, ll_dot dot, ll_bytes message)
{
    (void)message;
    ll_polog *log = user;
    ll__entry *entry = ll__store_first_within(&log->store, ll__dot_alone(dot));
    if (!entry)
        return;
    bool redundant = log->type.stabilize && stabilize(log, entry);
    ll__store_unlink(&log->store, entry);
    if (!redundant) {
        entry->dot = stable_dot(entry->type);
        const ll__entry *twin = ll__store_find(&log->store, ll__entry_key(entry), entry->dot);
        entry->numbers.of[SLOT_COUNT] += twin ? twin->numbers.of[SLOT_COUNT] : 0;
        ll__store_link(&log->store, entry);
    }
    if (entry->dead)
        ll__free(log->store.allocator, entry);
}

ll_status ll_polog_new(const ll_group_options *options, const ll_polog_type *type, void *user,
                       ll_polog **log)
{
    static const ll_op_type pure = {sizeof pure, NULL, stage, unstage, effect, stable};
    ll_polog_type rules;
    const ll_allocator *allocator;
    *log = NULL;
    LL_TRY(ll__sized_read(&rules, sizeof rules, type));
    LL_TRY(ll__group_allocator(options, &allocator));
    if (rules.codes == 0 || rules.codes > CODES_MAX)
        return LL_ERR_ARGUMENT;
    ll_polog *made = ll__alloc(allocator, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    *made = (ll_polog){.store = {.allocator = allocator},
                       .type = rules,
                       .user = user,
                       .message = {.allocator = allocator},
                       .staged_end = &made->staged};
    ll_status status = ll_broadcast_new(options, &pure, made, &made->broadcast);
    if (status == LL_OK)
        *log = made;
    else
        ll_polog_free(made);
    return status;
}

void ll_polog_free(ll_polog *log)
{
    if (!log)
        return;
    ll_broadcast_free(log->broadcast);
    ll_buffer_free(&log->message);
    ll__store_clear(&log->store);
    ll__free(log->store.allocator, log);
}

ll_broadcast *ll_polog_broadcast(ll_polog *log)
{
    return log->broadcast;
}

ll_status ll_polog_apply(ll_polog *log, unsigned code, const void *argument, size_t len)
{
    if (code >= log->type.codes || (!argument && len > 0))
        return LL_ERR_ARGUMENT;
    if (len > LL_ELEMENT_MAX)
        return LL_ERR_LIMIT;
    ll_dot dot; /* From inside a rule, `message` is still in use. */
    LL_TRY(ll__group_next_dot(log->broadcast, &dot));
    ll__writer writer = ll__writer_replace(&log->message);
    ll__write_byte(&writer, (uint8_t)code);
    ll__write_bytes(&writer, argument, len);
    LL_TRY(ll__writer_finish(&writer));
    return ll_broadcast_send(log->broadcast, log->message.data, log->message.len);
}

size_t ll_polog_count(const ll_polog *log)
{
    return log->store.count;
}

bool ll_polog_next(const ll_polog *log, ll_polog_entry *entry)
{
    ll__key argument = {entry->argument, {NULL, 0}};
    ll_dot dot = entry->dot.counter ? entry->dot : stable_dot(entry->code);
    const ll__entry *last = entry->count ? ll__store_find(&log->store, argument, dot) : NULL;
    const ll__entry *next = last ? ll__entry_next(last) : ll__store_seek(&log->store, argument);
    if (next)
        *entry = view(next);
    return next != NULL;
}
