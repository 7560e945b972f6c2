#include "causal/stability.h"

void ll__ack_clear(ll__ack *ack)
{
    ll_buffer_free(&ack->dots);
    ll_buffer_free(&ack->waiting[0]);
    ll_buffer_free(&ack->waiting[1]);
    *ack = (ll__ack){0};
}

static ll_status keep(ll_buffer *buffer, const ll__history *history, ll__reader dots)
{
    /* Reserving first leaves the old list whole if there is no memory for the new. */
    size_t len = ll__reader_left(&dots);
    buffer->allocator = history->alloc;
    LL_TRY(ll__buffer_reserve(buffer, len - LL_MIN(len, buffer->len)));
    ll__writer writer = ll__writer_replace(buffer);
    ll__write_bytes(&writer, dots.at, len);
    return LL_OK;
}

ll_status ll__ack_count(ll__ack *ack, ll__history *history, ll__reader dots)
{
    bool complete = false;
    ll_status status = ll__past_find_listed(history, dots, &complete);
    if (status == LL_ERR_NOMEM)
        return status;
    if (!complete)
        return LL_ERR_NOT_FOUND;
    uint64_t position = status == LL_OK ? ll__past_position(history) : 0;
    if (position < ack->position)
        return LL_OK;
    LL_TRY(keep(&ack->dots, history, dots));
    ack->position = position;
    ack->counted_at = history->end;
    return LL_OK;
}

ll_status ll__ack_take(ll__ack *ack, ll__history *history, ll__reader dots)
{
    LL_TRY(ll__ack_retry(ack, history));
    ll_status status = ll__ack_count(ack, history, dots);
    if (status != LL_ERR_NOT_FOUND)
        return status;
    return keep(&ack->waiting[ack->waiting[0].len ? 1 : 0], history, dots);
}

ll_status ll__ack_retry(ll__ack *ack, ll__history *history)
{
    for (size_t i = 0; i < 2; i++) {
        ll_buffer *dots = &ack->waiting[i];
        if (dots->len == 0)
            continue;
        ll_status status = ll__ack_count(ack, history, ll__reader_over(dots->data, dots->len));
        if (status == LL_OK)
            dots->len = 0;
        else if (status != LL_ERR_NOT_FOUND)
            return status;
    }
    if (ack->waiting[0].len == 0) {
        ll_buffer spare = ack->waiting[0];
        ack->waiting[0] = ack->waiting[1];
        ack->waiting[1] = spare;
    }
    return LL_OK;
}
