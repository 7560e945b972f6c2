/* Adding and removing a text's observers. changes.h calls them. */
#include "doc/text.h"

ll_status ll_text_observe(ll_text *text, ll_unit unit, ll_change_fn callback, void *user)
{
    if (!ll__unit_valid(unit) || !callback)
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__doc_between_changes(text->doc));
    LL_TRY(ll__text_ensure_followers(text));
    LL_TRY(LL_RESERVE(text->doc->alloc, &text->followers->observers, 1));
    LL_PUSH(&text->followers->observers) = (ll__observer){callback, user, unit};
    return LL_OK;
}

ll_status ll_text_unobserve(ll_text *text, ll_change_fn callback, void *user)
{
    ll__followers *followers = text->followers;
    LL_TRY(ll__doc_between_changes(text->doc));
    for (size_t i = 0; followers && i < followers->observers.count; i++) {
        if (followers->observers.items[i].callback == callback &&
            followers->observers.items[i].user == user) {
            LL_REMOVE(&followers->observers, i, 1);
            followers->place = (ll__place){0};
            return LL_OK;
        }
    }
    return LL_ERR_NOT_FOUND;
}

ll_status ll_text_report_deleted(ll_text *text, bool report)
{
    LL_TRY(ll__doc_between_changes(text->doc));
    LL_TRY(ll__text_ensure_followers(text));
    text->followers->reports_deleted = report;
    return LL_OK;
}
