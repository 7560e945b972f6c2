/* A document's texts, by name. */
#include "doc/outline.h"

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
    LL_TRY(ll__doc_between_changes(doc));
    LL_TRY(LL_RESERVE(doc->alloc, &doc->texts, 1));
    ll_text *made =
        ll__alloc_zeroed(doc->alloc, 1, LL_MAX(sizeof *made, offsetof(ll_text, name) + len + 1));
    if (!made || ll__tree_init(&made->tree, &doc->state->forest) != LL_OK) {
        ll__free(doc->alloc, made);
        return LL_ERR_NOMEM;
    }
    made->doc = doc;
    made->older = (uint32_t)doc->texts.count;
    made->name_len = (uint8_t)len;
    memcpy(made->name, name, len);
    LL_OPEN(&doc->texts, at);
    *text = doc->texts.items[at] = made;
    return LL_OK;
}

ll_status ll__text_count_as_written(ll_text *text)
{
    if (!text->written && text->doc->written_texts == MOST_TEXTS)
        return LL_ERR_LIMIT;
    text->doc->written_texts += !text->written;
    text->written = text->doc->new_texts = true;
    return LL_OK;
}

ll_status ll__text_ensure_followers(ll_text *text)
{
    if (!text->followers)
        text->followers = ll__alloc_zeroed(text->doc->alloc, 1, sizeof *text->followers);
    return text->followers ? LL_OK : LL_ERR_NOMEM;
}

void ll__text_free(ll_text *text)
{
    const ll_allocator *alloc = text->doc->alloc;
    ll__tree_clear(&text->tree);
    ll__outline_free(text);
    if (text->followers) {
        ll__marks_clear(&text->followers->marks, alloc);
        LL_RELEASE(alloc, &text->followers->observers);
    }
    ll__free(alloc, text->followers);
    ll__free(alloc, text);
}

void ll__doc_drop_new_texts(ll_doc *doc, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < doc->texts.count; i++) {
        ll_text *text = doc->texts.items[i];
        if (text->written && !ll__tree_first_run(&text->tree).leaf) {
            text->written = false;
            doc->written_texts--;
        }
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
