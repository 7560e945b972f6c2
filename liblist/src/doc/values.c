/* A document as the host of values: each delta becomes one of its operations. */
#include "doc/values.h"

#include "doc/doc.h"
#include "types/host.h"

#include <string.h>

typedef struct observer {
    ll_value_change_fn callback;
    void *user;
} observer;

/* Made on first use. */
struct ll__values {
    ll__host host;
    LL_ARRAY(observer) observers;
};

static uint64_t known_counter(const void *owner, uint64_t replica)
{
    const ll__history *history = owner;
    uint32_t number = ll__replicas_find(&history->replicas, replica);
    return number == LL_NO_REPLICA ? 0 : ll__replica_known(ll__history_replica(history, number));
}

ll__clock ll__doc_known(const ll_doc *doc)
{
    return (ll__clock){known_counter, ll__doc_history(doc)};
}

static void tell_observers(ll_doc *doc, const uint8_t *name, size_t len, unsigned type,
                           ll_origin origin)
{
    if (!doc->values)
        return;
    char spelled[LL_NAME_MAX + 1];
    memcpy(spelled, name, len);
    spelled[len] = 0;
    ll_value_change change = {doc, {spelled, (ll_type)type}, origin};
    ll_status before = ll__doc_enter_callback(doc);
    for (size_t i = 0; i < doc->values->observers.count; i++)
        doc->values->observers.items[i].callback(doc->values->observers.items[i].user, &change);
    ll__doc_leave_callback(doc, before);
}

static void pass_on(void *owner, const uint8_t *name, size_t len, unsigned type)
{
    const ll__value_news *news = owner;
    if (len == 0)
        news->doc->members.stale = news->doc->state->ties.stale = true;
    else
        tell_observers(news->doc, name, len, type, news->origin);
}

ll__objects_listener ll__doc_listener(ll__value_news *news)
{
    return (ll__objects_listener){pass_on, news};
}

void ll__values_commit(ll_doc *doc, ll_origin origin)
{
    ll__value_news news = {doc, origin};
    ll__objects_commit(doc->state->objects, ll__doc_known(doc), ll__doc_listener(&news));
}

ll_status ll__doc_issue_value(ll_doc *doc, const uint8_t *op, size_t len)
{
    if (len == 0 || len > INT32_MAX)
        return len ? LL_ERR_LIMIT : LL_OK;
    ll__history *history = ll__doc_history(doc);
    LL_TRY(ll__history_reserve_local(history, 1, len, 1));
    LL_TRY(ll__objects_stage(doc->state->objects, ll__doc_next_dot(doc), op, len));
    ll__values_commit(doc, LL_ORIGIN_LOCAL);
    ll__doc_begin_edit(doc);
    ll__history_issue(
        history, &(ll__op){.kind = LL_OP_VALUE, .len = 1, .size = (uint32_t)len, .payload = op});
    return ll__doc_announce(doc, LL_ORIGIN_LOCAL, LL_OK);
}

static const ll__store *host_store(const void *owner)
{
    return ll__objects_store(((const ll_doc *)owner)->state->objects);
}

static ll_status host_begin(void *owner, ll_dot *dot)
{
    *dot = ll__doc_next_dot(owner);
    return ll__doc_writable(owner);
}

static ll_status host_issue(void *owner, ll_dot dot, ll__delta *delta)
{
    ll_doc *doc = owner;
    ll_buffer op = {.allocator = doc->alloc};
    ll_status status = ll__delta_encode(delta, dot.replica, &op);
    if (status == LL_OK)
        status = ll__doc_issue_value(doc, op.data, op.len);
    ll_buffer_free(&op);
    return status;
}

static ll__host host_of(ll_doc *doc)
{
    static const ll__host_calls calls = {host_store, host_begin, host_issue, false};
    return (ll__host){doc->alloc, &calls, doc, {NULL}};
}

static ll_status open_values(ll_doc *doc)
{
    if (doc->values)
        return LL_OK;
    doc->values = ll__alloc(doc->alloc, sizeof *doc->values);
    if (!doc->values)
        return LL_ERR_NOMEM;
    *doc->values = (struct ll__values){.host = host_of(doc)};
    return LL_OK;
}

void ll__values_free(ll_doc *doc)
{
    if (!doc->values)
        return;
    ll__host_clear(&doc->values->host);
    LL_RELEASE(doc->alloc, &doc->values->observers);
    ll__free(doc->alloc, doc->values);
    doc->values = NULL;
}

ll_status ll_doc_value(ll_doc *doc, const char *name, ll_type type, ll_value **value)
{
    *value = NULL;
    LL_TRY(open_values(doc));
    return ll__host_find_named(&doc->values->host, NULL, name, type, value);
}

bool ll_doc_next_value(const ll_doc *doc, ll_key *key)
{
    return ll__place_next_value((ll__place){.store = host_store(doc)}, key);
}

ll_status ll__values_collect(ll_doc *doc, bool *issued)
{
    const ll__objects *objects = doc->state->objects;
    ll__host host = host_of(doc);
    *issued = ll__doc_writable(doc) == LL_OK && ll__objects_can_forget(objects);
    return *issued ? ll__host_forget(&host, objects) : LL_OK;
}

ll_status ll_doc_observe_values(ll_doc *doc, ll_value_change_fn callback, void *user)
{
    if (!callback)
        return LL_ERR_ARGUMENT;
    if (ll__doc_writable(doc) == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    LL_TRY(open_values(doc));
    LL_TRY(LL_RESERVE(doc->alloc, &doc->values->observers, 1));
    LL_PUSH(&doc->values->observers) = (observer){callback, user};
    return LL_OK;
}

ll_status ll_doc_unobserve_values(ll_doc *doc, ll_value_change_fn callback, void *user)
{
    if (ll__doc_writable(doc) == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    for (size_t i = 0; doc->values && i < doc->values->observers.count; i++) {
        observer found = doc->values->observers.items[i];
        if (found.callback == callback && found.user == user) {
            LL_REMOVE(&doc->values->observers, i, 1);
            return LL_OK;
        }
    }
    return LL_ERR_NOT_FOUND;
}
