#include "doc/doc.h"

#include <liblist/diff.h>

ll_status ll_text_assign(ll_text *text, const char *utf8, size_t len)
{
    ll_doc *doc = ll_text_doc(text);
    LL_TRY(ll__doc_writable(doc));
    ll_buffer before = {.allocator = doc->alloc};
    ll_edits edits = {.allocator = doc->alloc};

    ll_status status = ll_text_read(text, &before);
    if (status == LL_OK)
        status = ll_diff((const char *)before.data, before.len, utf8, len, &edits);
    ll_buffer_free(&before);
    if (status == LL_OK)
        status = ll_text_edit(text, LL_BYTES, edits.items, edits.count);
    ll_edits_free(&edits);
    return status;
}
