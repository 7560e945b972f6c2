/* Telling a document's observers of new texts, and that a transaction has ended. */
#include "doc/text.h"

static void tell(ll_doc *doc, ll_doc_event event)
{
    for (size_t i = 0; i < doc->observers.count; i++)
        doc->observers.items[i].callback(doc->observers.items[i].user, &event);
}

/* An observer may look up more texts, which moves the others along, but never back. */
static void tell_of_new_texts(ll_doc *doc, ll_origin origin)
{
    for (size_t i = 0; doc->new_texts && i < doc->texts.count; i++) {
        ll_text *text = doc->texts.items[i];
        if (!text->written || text->announced)
            continue;
        text->announced = true;
        tell(doc, (ll_doc_event){doc, LL_TEXT_CREATED, origin, text});
    }
    doc->new_texts = false;
}

void ll__doc_tell_end(ll_doc *doc, ll_origin origin)
{
    uint64_t end = ll__doc_history(doc)->end;
    if (ll__doc_idle(doc) != LL_OK || doc->announced == end)
        return;
    doc->announced = end;
    ll_status before = ll__doc_enter_callback(doc);
    doc->between_transactions = true;
    tell_of_new_texts(doc, origin);
    tell(doc, (ll_doc_event){doc, LL_TRANSACTION_ENDED, origin, NULL});
    doc->between_transactions = false;
    ll__doc_leave_callback(doc, before);
}

ll_status ll_doc_observe(ll_doc *doc, ll_doc_event_fn callback, void *user)
{
    if (!callback)
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__doc_idle(doc));
    LL_TRY(LL_RESERVE(doc->alloc, &doc->observers, 1));
    if (doc->observers.count == 0) {
        doc->announced = ll__doc_history(doc)->end;
        tell_of_new_texts(doc, LL_ORIGIN_LOCAL);
    }
    LL_PUSH(&doc->observers) = (ll__doc_observer){callback, user};
    return LL_OK;
}

ll_status ll_doc_unobserve(ll_doc *doc, ll_doc_event_fn callback, void *user)
{
    if (doc->refusal == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    for (size_t i = 0; i < doc->observers.count; i++) {
        if (doc->observers.items[i].callback == callback && doc->observers.items[i].user == user) {
            LL_REMOVE(&doc->observers, i, 1);
            return LL_OK;
        }
    }
    return LL_ERR_NOT_FOUND;
}
