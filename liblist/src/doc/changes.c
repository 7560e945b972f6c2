/* Telling a text's marks and observers what changed. */
#include "doc/text.h"

ll_status ll_text_observe(ll_text *text, ll_unit unit, ll_change_fn callback, void *user)
{
    if (!ll__unit_valid(unit) || !callback)
        return LL_ERR_ARGUMENT;
    if (text->doc->refusal == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    LL_TRY(LL_RESERVE(text->doc->alloc, &text->observers, 1));
    LL_PUSH(&text->observers) = (ll__observer){callback, user, unit};
    ll__text_add_follower(text);
    return LL_OK;
}

ll_status ll_text_unobserve(ll_text *text, ll_change_fn callback, void *user)
{
    if (text->doc->refusal == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    for (size_t i = 0; i < text->observers.count; i++) {
        if (text->observers.items[i].callback == callback &&
            text->observers.items[i].user == user) {
            LL_REMOVE(&text->observers, i, 1);
            text->followers--;
            return LL_OK;
        }
    }
    return LL_ERR_NOT_FOUND;
}

static ll_point point_of(const ll__place *place, ll_unit unit)
{
    return (ll_point){place->before.of[LL_METRIC_LINES],
                      place->before.of[unit] - place->line.of[unit]};
}

static void tell_observers(ll_text *text, const ll__place *start, const ll__place *old_end,
                           const uint8_t *bytes, ll__extent inserted, ll_origin origin)
{
    ll_status before = ll__doc_enter_callback(text->doc);
    for (size_t i = 0; i < text->observers.count; i++) {
        const ll__observer *observer = &text->observers.items[i];
        ll_unit unit = observer->unit;
        ll_change change = {.text = text,
                            .origin = origin,
                            .pos = start->before.of[unit],
                            .removed = old_end->before.of[unit] - start->before.of[unit],
                            .inserted = inserted.of[unit],
                            .utf8 = (const char *)bytes,
                            .len = inserted.of[LL_METRIC_BYTES],
                            .start = point_of(start, unit),
                            .old_end = point_of(old_end, unit)};
        observer->callback(observer->user, &change);
    }
    ll__doc_leave_callback(text->doc, before);
}

void ll__text_tell_insert(ll_text *text, const uint8_t *bytes, ll__extent extent, ll_origin origin)
{
    uint32_t pos = ll__tree_position(text->tree) - extent.of[LL_METRIC_CHARS];
    ll__marks_follow_insert(&text->marks, pos, extent.of[LL_METRIC_CHARS]);
    if (text->observers.count == 0)
        return;
    ll__place start = ll__text_place(text, LL_METRIC_CHARS, pos);
    tell_observers(text, &start, &start, bytes, extent, origin);
}

void ll__text_foresee_removal(const ll_text *text, uint32_t pos, uint32_t count,
                              ll__removal *removal)
{
    removal->pos = pos;
    removal->count = count;
    if (text->observers.count == 0)
        return;
    removal->start = ll__text_place(text, LL_METRIC_CHARS, pos);
    removal->end = ll__text_place(text, LL_METRIC_CHARS, pos + count);
}

void ll__text_tell_removal(ll_text *text, const ll__removal *removal, ll_origin origin)
{
    ll__marks_follow_delete(&text->marks, removal->pos, removal->count);
    if (text->observers.count > 0)
        tell_observers(text, &removal->start, &removal->end, (const uint8_t *)"", (ll__extent){{0}},
                       origin);
}
