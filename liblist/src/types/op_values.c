/* A document's objects without the document: prepare is the delta-mutator, and effect the join. */
#include "types/group.h"
#include "types/host.h"

struct ll_op_values {
    ll__host host;
    ll__objects *objects;
    ll_broadcast *broadcast;
    ll_buffer message;
};

static ll_status stage(void *user, ll_dot dot, ll_bytes message)
{
    return ll__objects_stage(((ll_op_values *)user)->objects, dot, message.data, message.len);
}

static void unstage(void *user)
{
    ll__objects_unstage(((ll_op_values *)user)->objects);
}

static void effect(void *user, const ll_timestamp *timestamp, ll_bytes message)
{
    (void)timestamp;
    (void)message;
    ll_op_values *values = user;
    ll__objects_commit(values->objects, ll__group_clock(values->broadcast),
                       (ll__objects_listener){NULL, NULL});
}

static void stable(void *user, ll_dot dot, ll_bytes message)
{
    ll__objects_stabilize(((ll_op_values *)user)->objects, dot, message.data, message.len);
}

static const ll__store *host_store(const void *owner)
{
    return ll__objects_store(((const ll_op_values *)owner)->objects);
}

static ll_status host_begin(void *owner, ll_dot *dot)
{
    return ll__group_next_dot(((ll_op_values *)owner)->broadcast, dot);
}

static ll_status host_issue(void *owner, ll_dot dot, ll__delta *delta)
{
    ll_op_values *values = owner;
    LL_TRY(ll__delta_encode(delta, dot.replica, &values->message));
    return ll_broadcast_send(values->broadcast, values->message.data, values->message.len);
}

static const ll__host_calls host_calls = {host_store, host_begin, host_issue, false};

ll_status ll_op_values_new(const ll_group_options *options, ll_op_values **values)
{
    static const ll_op_type type = {sizeof type, NULL, stage, unstage, effect, stable};
    const ll_allocator *allocator;
    *values = NULL;
    LL_TRY(ll__group_allocator(options, &allocator));
    ll_op_values *made = ll__alloc(allocator, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    *made = (ll_op_values){.host = {allocator, &host_calls, made, {NULL}},
                           .message = {.allocator = allocator}};
    ll_status status = ll__objects_new(allocator, &made->objects);
    if (status == LL_OK)
        status = ll_broadcast_new(options, &type, made, &made->broadcast);
    if (status == LL_OK)
        *values = made;
    else
        ll_op_values_free(made);
    return status;
}

void ll_op_values_free(ll_op_values *values)
{
    if (!values)
        return;
    ll__host_clear(&values->host);
    ll_broadcast_free(values->broadcast);
    ll__objects_free(values->objects);
    ll_buffer_free(&values->message);
    ll__free(values->host.allocator, values);
}

ll_broadcast *ll_op_values_broadcast(ll_op_values *values)
{
    return values->broadcast;
}

ll_status ll_op_values_find(ll_op_values *values, const char *name, ll_type type, ll_value **value)
{
    return ll__host_find_named(&values->host, NULL, name, type, value);
}

ll_status ll_op_values_collect(ll_op_values *values)
{
    while (ll__objects_can_forget(values->objects))
        LL_TRY(ll__host_forget(&values->host, values->objects));
    return LL_OK;
}
