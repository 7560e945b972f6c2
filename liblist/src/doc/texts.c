/* A document's texts, by name. */
#include "doc/text.h"

enum { MOST_TEXTS = 65536 };

static int compare_name(const ll_text *text, const uint8_t *name, size_t len)
{
    int order = memcmp(text->name, name, LL_MIN(len, text->name_len));
    return order ? order : LL_COMPARE((size_t)text->name_len, len);
}

/* Where the text with this name is, or belongs. */
static size_t place_of(const ll_doc *doc, const uint8_t *name, size_t len, bool *found)
{
    size_t low = 0;
    LL_BISECT(low, doc->texts.count, compare_name(doc->texts.items[probe], name, len) < 0);
    *found = low < doc->texts.count && compare_name(doc->texts.items[low], name, len) == 0;
    return low;
}

ll_text *ll__doc_find_text(const ll_doc *doc, const uint8_t *name, size_t len)
{
    bool found;
    size_t at = place_of(doc, name, len, &found);
    return found ? doc->texts.items[at] : NULL;
}

ll_status ll__doc_ensure_text(ll_doc *doc, const uint8_t *name, size_t len, ll_text **text)
{
    bool found;
    size_t at = place_of(doc, name, len, &found);
    if (found) {
        *text = doc->texts.items[at];
        return LL_OK;
    }
    if (doc->refusal == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    if (doc->texts.count >= MOST_TEXTS)
        return LL_ERR_LIMIT;
    LL_TRY(LL_RESERVE(doc->alloc, &doc->texts, 1));
    ll_text *made = ll__alloc_zeroed(doc->alloc, 1, sizeof *made + len + 1);
    if (!made || ll__tree_new(&doc->state->forest, &made->tree) != LL_OK) {
        ll__free(doc->alloc, made);
        return LL_ERR_NOMEM;
    }
    made->doc = doc;
    made->older = (uint32_t)doc->texts.count;
    made->tree->owner = made;
    made->name_len = (uint32_t)len;
    memcpy(made->name, name, len);
    LL_OPEN(&doc->texts, at);
    *text = doc->texts.items[at] = made;
    return LL_OK;
}

void ll__text_free(ll_text *text)
{
    const ll_allocator *alloc = text->doc->alloc;
    ll__tree_free(text->tree);
    LL_RELEASE(alloc, &text->marks);
    LL_RELEASE(alloc, &text->observers);
    ll__free(alloc, text);
}

void ll__doc_drop_new_texts(ll_doc *doc, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < doc->texts.count; i++) {
        ll_text *text = doc->texts.items[i];
        if (text->older < count)
            doc->texts.items[kept++] = text;
        else
            ll__text_free(text);
    }
    doc->texts.count = kept;
}

ll_status ll_doc_text(ll_doc *doc, const char *name, ll_text **text)
{
    size_t len = name ? strlen(name) : 0;
    if (len == 0 || len > LL_NAME_MAX || !text)
        return LL_ERR_ARGUMENT;
    if (!ll__utf8_valid((const uint8_t *)name, len))
        return LL_ERR_UTF8;
    return ll__doc_ensure_text(doc, (const uint8_t *)name, len, text);
}

ll_text *ll_doc_text_at(ll_doc *doc, size_t index)
{
    return index < doc->texts.count ? doc->texts.items[index] : NULL;
}

const char *ll_text_name(const ll_text *text)
{
    return text->name;
}

ll_doc *ll_text_doc(const ll_text *text)
{
    return text->doc;
}
