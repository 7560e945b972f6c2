#include "types/objects.h"

#include "types/changes.h"
#include "types/reading.h"

/* Keeps one step of collection short. */
enum { FORGET_MAX = 4096 };

struct ll__objects {
    ll__store store;
    LL_ARRAY(ll__delta) staged;
    size_t committed; /* of `staged` */
    ll__entry *ripe;  /* tombstones whose element has only stable entries */
};

static const uint8_t members_path[] = {0, LL_OR_SET};

ll_status ll__objects_new(const ll_allocator *allocator, ll__objects **objects)
{
    *objects = ll__alloc_zeroed(allocator, 1, sizeof **objects);
    if (!*objects)
        return LL_ERR_NOMEM;
    (*objects)->store.allocator = allocator;
    return LL_OK;
}

void ll__objects_free(ll__objects *objects)
{
    if (!objects)
        return;
    const ll_allocator *allocator = objects->store.allocator;
    ll__objects_unstage(objects);
    LL_RELEASE(allocator, &objects->staged);
    ll__store_clear(&objects->store);
    ll__free(allocator, objects);
}

const ll__store *ll__objects_store(const ll__objects *objects)
{
    return &objects->store;
}

static bool clock_has(const void *owner, ll_dot dot)
{
    const ll__clock *clock = owner;
    return dot.counter <= clock->counter(clock->owner, dot.replica);
}

ll_status ll__objects_stage(ll__objects *objects, ll_dot dot, const uint8_t *op, size_t len)
{
    LL_TRY(LL_RESERVE(objects->store.allocator, &objects->staged, 1));
    ll__delta delta = ll__delta_empty(objects->store.allocator);
    ll__reader reader = ll__reader_over(op, len);
    ll_status status = ll__delta_read(&delta, dot.replica, LL_SOURCE_OPERATION, &reader);
    if (status == LL_OK)
        LL_PUSH(&objects->staged) = delta;
    else
        ll__delta_clear(&delta);
    return status;
}

void ll__objects_commit(ll__objects *objects, ll__clock known, ll__objects_listener listener)
{
    ll__delta *delta = &objects->staged.items[objects->committed++];
    ll__entry *changes = ll__store_absorb(&objects->store, (ll__seen){clock_has, &known}, delta);
    ll__delta_clear(delta);
    if (objects->committed == objects->staged.count)
        ll__objects_unstage(objects);

    if (listener.changed)
        changes = ll__changes_tell(changes, listener);
    ll__store_settle(&objects->store, changes);
}

void ll__objects_unstage(ll__objects *objects)
{
    enum { KEPT_CAPACITY = 16 };
    for (size_t i = objects->committed; i < objects->staged.count; i++)
        ll__delta_clear(&objects->staged.items[i]);
    objects->staged.count = objects->committed = 0;
    if (objects->staged.capacity > KEPT_CAPACITY)
        LL_RELEASE(objects->store.allocator, &objects->staged);
}

/* Only a forged entry does. Cancelling it would take the other entry along. */
static bool shares_dot(const ll__objects *objects, const ll__entry *entry)
{
    ll__dot_range dot = ll__dot_alone(entry->dot);
    return ll__store_first_within(&objects->store, dot) != entry ||
           ll__entry_next_within(entry, dot);
}

/* Once all of an element's entries are stable, every operation to come has seen them all. */
static void note_if_ripe(ll__objects *objects, ll__key key)
{
    ll__entry *tombstone = NULL;
    for (ll__entry *entry = ll__store_seek(&objects->store, key); ll__entry_at(entry, key);
         entry = ll__entry_next(entry)) {
        if (!entry->stable || entry->link || shares_dot(objects, entry))
            return;
        if (entry->numbers.of[LL_SLOT_REMOVED])
            tombstone = entry;
    }
    if (!tombstone)
        return;
    tombstone->next = objects->ripe;
    tombstone->link = &objects->ripe;
    if (objects->ripe)
        objects->ripe->link = &tombstone->next;
    objects->ripe = tombstone;
}

static ll_status stabilize_range(void *owner, ll__dot_range dots)
{
    ll__objects *objects = owner;
    for (ll__entry *entry = ll__store_first_within(&objects->store, dots); entry;
         entry = ll__entry_next_within(entry, dots)) {
        if (entry->type == LL_RW_SET && !entry->stable) {
            entry->stable = true;
            note_if_ripe(objects, ll__entry_key(entry));
        }
    }
    return LL_OK;
}

void ll__objects_stabilize(ll__objects *objects, ll_dot dot, const uint8_t *op, size_t len)
{
    ll__reader reader = ll__reader_over(op, len);
    (void)ll__delta_read_context(dot.replica, &reader, stabilize_range, objects);
}

bool ll__objects_can_forget(const ll__objects *objects)
{
    return objects->ripe != NULL;
}

ll_status ll__objects_forget(const ll__objects *objects, ll__delta *delta)
{
    const ll__entry *tombstone = objects->ripe;
    for (int i = 0; tombstone && i < FORGET_MAX; i++, tombstone = tombstone->next)
        LL_TRY(ll__delta_cancel_at(delta, &objects->store, ll__entry_key(tombstone)));
    return LL_OK;
}

/* Writes `delta` if building it went well and it is not empty, and clears it. */
static ll_status finish_op(ll_status status, ll__delta *delta, uint64_t author, ll__writer *op)
{
    if (status == LL_OK && !ll__delta_is_empty(delta))
        ll__delta_write(delta, author, op);
    ll__delta_clear(delta);
    return status == LL_OK && op->failed ? LL_ERR_NOMEM : status;
}

static ll_status gather_join(ll__delta *delta, const ll__store *mine, ll__seen my_seen,
                             const ll__store *theirs, ll__seen their_seen)
{
    for (const ll__entry *entry = ll__store_first(mine); entry; entry = ll__entry_next(entry))
        if (ll__store_lacks(theirs, their_seen, entry))
            LL_TRY(ll__delta_put_copy(delta, entry));
    for (const ll__entry *entry = ll__store_first(theirs); entry; entry = ll__entry_next(entry))
        if (entry->dot.counter != 0 && my_seen.has(my_seen.owner, entry->dot) &&
            !ll__store_has_dot(mine, entry->dot))
            LL_TRY(ll__delta_cancel(delta, entry));
    return LL_OK;
}

ll_status ll__objects_write_join(const ll__objects *mine, ll__clock my_known,
                                 const ll__objects *theirs, ll__clock their_known,
                                 const ll__dot_range *adopted, size_t adopted_count, ll__writer *op)
{
    ll__delta delta = ll__delta_empty(mine->store.allocator);
    ll_status status = gather_join(&delta, &mine->store, (ll__seen){clock_has, &my_known},
                                   &theirs->store, (ll__seen){clock_has, &their_known});
    for (size_t i = 0; i < adopted_count && status == LL_OK; i++)
        if (adopted[i].after < adopted[i].last)
            status = ll__context_add(&delta.context, adopted[i]);
    return finish_op(status, &delta, 0, op);
}

void ll__objects_compare(const ll__objects *before, const ll__objects *after,
                         ll__objects_listener listener)
{
    ll__differences_tell(&before->store, &after->store, listener);
}

void ll__objects_save(const ll__objects *objects, ll__numbering numbering, ll__writer *writer)
{
    ll__store_write(&objects->store, numbering, writer);
}

ll_status ll__objects_load(ll__objects *objects, ll__numbering numbering, ll__reader *reader)
{
    ll_status status = ll__store_read(&objects->store, numbering, LL_SOURCE_SNAPSHOT, reader);
    if (status != LL_OK)
        ll__store_clear(&objects->store);
    for (const ll__entry *entry = ll__store_first(&objects->store); entry;
         entry = ll__entry_next_key(entry))
        if (entry->stable)
            note_if_ripe(objects, ll__entry_key(entry));
    return status;
}

uint64_t ll__objects_digest(const ll__objects *objects, const ll__key *skipped)
{
    return ll__store_digest(&objects->store, skipped);
}

ll_status ll__objects_write_member_op(const ll__objects *objects, ll_dot dot, bool add,
                                      const uint8_t *element, size_t len, ll__writer *op)
{
    ll__key key = {{members_path, sizeof members_path}, {element, len}};
    ll__delta delta = ll__delta_empty(objects->store.allocator);
    ll_status status = ll__delta_cancel_at(&delta, &objects->store, key);
    if (status == LL_OK)
        status = add ? ll__delta_put(&delta, key, LL_OR_SET, dot, (ll__numbers){{0}})
                     : ll__context_add(&delta.context, ll__dot_alone(dot));
    return finish_op(status, &delta, dot.replica, op);
}

bool ll__objects_has_member(const ll__objects *objects, const uint8_t *prefix, size_t len)
{
    ll__key key = {{members_path, sizeof members_path}, {prefix, len}};
    return ll__entry_under(ll__store_seek(&objects->store, key), key);
}

void ll__objects_each_member(const ll__objects *objects,
                             void (*visit)(void *owner, const uint8_t *element, size_t len),
                             void *owner)
{
    ll__key path = ll__key_of(members_path, sizeof members_path);
    for (const ll__entry *entry = ll__store_seek(&objects->store, path);
         ll__entry_under(entry, path); entry = ll__entry_next_key(entry))
        visit(owner, entry->key + sizeof members_path, entry->len - sizeof members_path);
}
