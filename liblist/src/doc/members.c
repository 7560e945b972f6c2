/* An element of the member set is the member's id, big-endian so that elements sort by it, then
 * its role and its name. */
#include "doc/notes.h"
#include "doc/updates.h"

#include <string.h>

enum { ID_BYTES = 8, HEAD_BYTES = ID_BYTES + 1 };

static uint64_t id_of(const uint8_t *element)
{
    uint64_t id = 0;
    for (size_t i = 0; i < ID_BYTES; i++)
        id = id << 8 | element[i];
    return id;
}

static void store_id(uint8_t *element, uint64_t id)
{
    for (size_t i = 0; i < ID_BYTES; i++)
        element[i] = (uint8_t)(id >> 8 * (ID_BYTES - 1 - i));
}

bool ll__members_include(const ll_doc *doc, uint64_t id)
{
    uint8_t prefix[ID_BYTES];
    store_id(prefix, id);
    return ll__objects_has_member(doc->state->objects, prefix, sizeof prefix);
}

static void free_member(const ll_doc *doc, ll__member *member)
{
    ll__free(doc->alloc, member->name);
    ll__ack_clear(&member->ack);
}

void ll__members_clear(ll_doc *doc)
{
    for (size_t i = 0; i < doc->members.all.count; i++)
        free_member(doc, &doc->members.all.items[i]);
    LL_RELEASE(doc->alloc, &doc->members.all);
}

typedef struct copier {
    ll_doc *doc;
    size_t done; /* members before this are up to date */
    ll_status status;
} copier;

/* Drops the members from `done` on whose ids are below `id`; 0 drops them all. */
static void drop_before(copier *copy, uint64_t id)
{
    ll__members *members = &copy->doc->members;
    size_t end = copy->done;
    for (; end < members->all.count && (id == 0 || members->all.items[end].id < id); end++)
        free_member(copy->doc, &members->all.items[end]);
    members->changes += end > copy->done;
    LL_REMOVE(&members->all, copy->done, end - copy->done);
}

static ll_status copy_member(copier *copy, uint64_t id, ll_role role, const uint8_t *name,
                             size_t len)
{
    ll__members *members = &copy->doc->members;
    drop_before(copy, id);
    LL_TRY(LL_RESERVE(copy->doc->alloc, &members->all, 1));
    ll__member *member = &members->all.items[copy->done];
    bool known = copy->done < members->all.count && member->id == id;
    if (!known || strlen(member->name) != len || memcmp(member->name, name, len) != 0) {
        char *own_name = ll__alloc_zeroed(copy->doc->alloc, len + 1, 1);
        if (!own_name)
            return LL_ERR_NOMEM;
        memcpy(own_name, name, len);
        if (!known) {
            LL_OPEN(&members->all, copy->done);
            *member = (ll__member){.id = id};
        }
        ll__free(copy->doc->alloc, member->name);
        member->name = own_name;
        members->changes++;
    }
    members->changes += member->role != role;
    member->role = role;
    copy->done++;
    return LL_OK;
}

static void copy_element(void *owner, const uint8_t *element, size_t len)
{
    copier *copy = owner;
    if (copy->status != LL_OK || len < HEAD_BYTES || id_of(element) == 0)
        return;
    /* Concurrent adds can give one member two names; the first stands. */
    if (copy->done > 0 && copy->doc->members.all.items[copy->done - 1].id == id_of(element))
        return;
    ll_role role = element[ID_BYTES] < LL_ROLE_VIEWER ? (ll_role)element[ID_BYTES] : LL_ROLE_EDITOR;
    size_t name_len =
        ll__utf8_valid_name(element + HEAD_BYTES, len - HEAD_BYTES) ? len - HEAD_BYTES : 0;
    copy->status = copy_member(copy, id_of(element), role, element + HEAD_BYTES, name_len);
}

ll_status ll__members_refresh(ll_doc *doc)
{
    if (!doc->members.stale)
        return LL_OK;
    copier copy = {doc, 0, LL_OK};
    ll__objects_each_member(doc->state->objects, copy_element, &copy);
    LL_TRY(copy.status);
    drop_before(&copy, 0);
    LL_SHRINK(doc->alloc, &doc->members.all);
    doc->members.stale = false;
    return LL_OK;
}

ll__member *ll__members_find(const ll_doc *doc, uint64_t id)
{
    ll__member *all = doc->members.all.items;
    size_t at = 0;
    LL_BISECT(at, doc->members.all.count, all[probe].id < id);
    return at < doc->members.all.count && all[at].id == id ? &all[at] : NULL;
}

ll_status ll__members_retry_acks(ll_doc *doc)
{
    bool waiting = false;
    for (size_t i = 0; doc->members.waiting && i < doc->members.all.count; i++) {
        ll__ack *ack = &doc->members.all.items[i].ack;
        LL_TRY(ll__ack_retry(ack, ll__doc_history(doc)));
        waiting = waiting || ack->waiting[0].len > 0;
    }
    doc->members.waiting = waiting;
    return LL_OK;
}

void ll__members_forget_acks(ll_doc *doc)
{
    for (size_t i = 0; i < doc->members.all.count; i++) {
        ll__ack_clear(&doc->members.all.items[i].ack);
        doc->members.all.items[i].stamp = 0;
    }
    doc->members.stale = true;
    doc->members.changes++;
    doc->members.announced = 0;
    doc->members.hold = doc->sync ? 0 : UINT64_MAX;
}

ll__member *ll__members_slowest(const ll_doc *doc, uint64_t besides)
{
    const ll__history *history = ll__doc_history(doc);
    ll__member *slowest = NULL;
    uint64_t least = 0;
    for (size_t i = 0; i < doc->members.all.count; i++) {
        ll__member *member = &doc->members.all.items[i];
        uint64_t position = LL_MAX(member->ack.position, history->floor);
        if (member->id != history->self_author && member->id != besides &&
            (!slowest || position < least ||
             (position == least && member->heard_ms < slowest->heard_ms))) {
            slowest = member;
            least = position;
        }
    }
    return slowest;
}

uint64_t ll__members_stable(const ll_doc *doc)
{
    const ll__members *members = &doc->members;
    uint64_t stable = 0;
    if (!members->stale && members->all.count > 0) {
        const ll__member *slowest = ll__members_slowest(doc, 0);
        stable = slowest ? slowest->ack.position : ll__doc_history(doc)->end;
    }
    return LL_MIN(LL_MAX(stable, members->announced), members->hold);
}

uint64_t ll_doc_member_id(const ll_doc *doc)
{
    return ll__doc_history(doc)->self_author;
}

static ll_status issue(ll_doc *doc, bool add, const uint8_t *element, size_t len)
{
    ll_buffer op = {.allocator = doc->alloc};
    ll__writer writer = ll__writer_replace(&op);
    ll_status status = ll__objects_write_member_op(doc->state->objects, ll__doc_next_dot(doc), add,
                                                   element, len, &writer);
    if (status == LL_OK)
        status = ll__writer_finish(&writer);
    if (status == LL_OK)
        status = ll__doc_issue_value(doc, op.data, op.len);
    ll_buffer_free(&op);
    return status;
}

typedef struct search {
    uint64_t id;
    const uint8_t *spared; /* an element to pass over */
    size_t spared_len;
    ll__writer found; /* gets the first other one of that member */
} search;

static void match_element(void *owner, const uint8_t *element, size_t len)
{
    search *query = owner;
    if (query->found.buffer->len == 0 && len >= HEAD_BYTES && id_of(element) == query->id &&
        (len != query->spared_len || memcmp(element, query->spared, len) != 0))
        ll__write_bytes(&query->found, element, len);
}

static ll_status remove_elements(ll_doc *doc, uint64_t id, const uint8_t *spared, size_t spared_len)
{
    ll_buffer element = {.allocator = doc->alloc};
    ll_status status = LL_OK;
    do {
        search query = {id, spared, spared_len, ll__writer_replace(&element)};
        ll__objects_each_member(doc->state->objects, match_element, &query);
        if (query.found.failed)
            status = LL_ERR_NOMEM;
        else if (element.len > 0)
            status = issue(doc, false, element.data, element.len);
    } while (status == LL_OK && element.len > 0);
    ll_buffer_free(&element);
    return status;
}

/* A snapshot has no author for a replica that left, so one that comes back says who it is. */
static ll_status introduce_again(ll_doc *doc)
{
    const ll__history *history = ll__doc_history(doc);
    ll_buffer element = {.allocator = doc->alloc};
    ll__writer writer = ll__note_begin(&element, LL_NOTE_AUTHORS);
    ll__write_u64(&writer, history->self_id);
    ll__write_u64(&writer, history->self_author);
    LL_TRY(ll__note_issue(doc, &writer));
    doc->members.left = false;
    return LL_OK;
}

ll_status ll_doc_add_member(ll_doc *doc, uint64_t id, ll_role role, const char *name)
{
    size_t len = name ? strlen(name) : 0;
    LL_TRY(ll__doc_writable(doc));
    if (id == 0 || (unsigned)role >= LL_ROLE_VIEWER || len > LL_NAME_MAX)
        return LL_ERR_ARGUMENT;
    if (!ll__utf8_valid((const uint8_t *)name, len))
        return LL_ERR_UTF8;
    uint8_t element[HEAD_BYTES + LL_NAME_MAX];
    store_id(element, id);
    element[ID_BYTES] = (uint8_t)role;
    for (size_t i = 0; i < len; i++)
        element[HEAD_BYTES + i] = (uint8_t)name[i];
    if (doc->members.left)
        LL_TRY(introduce_again(doc));
    LL_TRY(issue(doc, true, element, HEAD_BYTES + len));
    /* It is a member now. Without memory, an older name of it stays in the set too. */
    (void)remove_elements(doc, id, element, HEAD_BYTES + len);
    return LL_OK;
}

ll_status ll_doc_remove_member(ll_doc *doc, uint64_t id)
{
    LL_TRY(ll__doc_writable(doc));
    LL_TRY(ll__members_refresh(doc));
    doc->members.left = doc->members.left || id == ll_doc_member_id(doc);
    return ll__members_find(doc, id) ? remove_elements(doc, id, NULL, 0) : LL_ERR_NOT_FOUND;
}

typedef struct census {
    uint64_t last;
    size_t count;
} census;

static void count_element(void *owner, const uint8_t *element, size_t len)
{
    census *seen = owner;
    if (len < HEAD_BYTES)
        return;
    seen->count += id_of(element) != seen->last;
    seen->last = id_of(element);
}

size_t ll_doc_member_count(const ll_doc *doc)
{
    if (!doc->members.stale)
        return doc->members.all.count;
    census seen = {0};
    ll__objects_each_member(doc->state->objects, count_element, &seen);
    return seen.count;
}

static void describe(const ll_doc *doc, const ll__member *member, ll_member *out)
{
    const ll__history *history = ll__doc_history(doc);
    ll_member ours = {.id = member->id, .role = member->role, .heard_ms = member->heard_ms};
    if (member->id != history->self_author)
        ours.behind = history->end - LL_MAX(member->ack.position, history->floor);
    memcpy(ours.name, member->name, strlen(member->name));
    ll__sized_write(out, &ours, sizeof ours);
}

ll_status ll_doc_member_at(ll_doc *doc, size_t index, ll_member *member)
{
    LL_TRY(ll__members_refresh(doc));
    if (index >= doc->members.all.count)
        return LL_ERR_RANGE;
    describe(doc, &doc->members.all.items[index], member);
    return LL_OK;
}

ll_status ll_doc_waiting_for(ll_doc *doc, ll_member *member)
{
    LL_TRY(ll__members_refresh(doc));
    const ll__history *history = ll__doc_history(doc);
    const ll__member *slowest = ll__members_find(doc, doc->members.reported);
    slowest = slowest ? slowest : ll__members_find(doc, doc->members.reporter);
    slowest = slowest ? slowest : ll__members_slowest(doc, 0);
    if (!slowest || LL_MAX(slowest->ack.position, history->floor) == history->end)
        return LL_ERR_NOT_FOUND;
    describe(doc, slowest, member);
    return LL_OK;
}

ll_status ll_doc_acknowledge(ll_doc *doc, uint64_t member, const uint8_t *version, size_t len)
{
    ll__reader dots;
    LL_TRY(ll__doc_idle(doc));
    LL_TRY(ll__version_open(version, len, &dots));
    LL_TRY(ll__members_refresh(doc));
    ll__member *found = ll__members_find(doc, member);
    doc->members.waiting = true;
    return found ? ll__ack_take(&found->ack, ll__doc_history(doc), dots) : LL_ERR_NOT_FOUND;
}
