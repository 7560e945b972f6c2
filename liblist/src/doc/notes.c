#include "doc/notes.h"

/* A note's key is the member set's path, eight bytes of zero, its kind and its body. */
enum { PATH_BYTES = 2, KIND_AT = PATH_BYTES + 8, HEAD_BYTES = KIND_AT + 1 };

static const uint8_t before_kind[KIND_AT] = {0, LL_OR_SET};

ll__key ll__notes_prefix(void)
{
    return ll__key_of(before_kind, sizeof before_kind);
}

ll__writer ll__note_begin(ll_buffer *element, ll__note_kind kind)
{
    ll__writer writer = ll__writer_replace(element);
    ll__write_bytes(&writer, before_kind, sizeof before_kind);
    ll__write_byte(&writer, (uint8_t)kind);
    return writer;
}

void ll__note_write_dot(ll__writer *note, ll_dot dot)
{
    ll__write_varint(note, dot.counter);
    if (dot.counter)
        ll__write_u64(note, dot.replica);
}

ll_dot ll__note_read_dot(ll__reader *body)
{
    ll_dot dot = {.counter = ll__read_bounded(body, LL_COUNTER_MAX)};
    dot.replica = dot.counter ? ll__read_u64(body) : 0;
    return dot;
}

ll_status ll__note_write_op(const ll_doc *doc, ll__writer *note, ll_dot dot, ll_buffer *op)
{
    LL_TRY(ll__writer_finish(note));
    ll__writer writer = ll__writer_replace(op);
    return ll__objects_write_member_op(doc->state->objects, dot, true,
                                       note->buffer->data + PATH_BYTES,
                                       note->buffer->len - PATH_BYTES, &writer);
}

static const ll__entry *if_note(const ll__entry *entry, uint8_t kind)
{
    return entry && entry->len >= HEAD_BYTES && memcmp(entry->key, before_kind, KIND_AT) == 0 &&
                   entry->key[KIND_AT] == kind
               ? entry
               : NULL;
}

const ll__entry *ll__notes_seek(const ll_doc *doc, ll__note_kind kind, ll_bytes from)
{
    uint8_t head[HEAD_BYTES] = {0, LL_OR_SET, [KIND_AT] = (uint8_t)kind};
    ll__key key = {{head, sizeof head}, from};
    return if_note(ll__store_seek(ll__objects_store(doc->state->objects), key), (uint8_t)kind);
}

const ll__entry *ll__notes_next(const ll__entry *note)
{
    return if_note(ll__entry_next(note), note->key[KIND_AT]);
}

const ll__entry *ll__note_added_by(const ll_doc *doc, ll__note_kind kind, ll_dot dot)
{
    const ll__store *store = ll__objects_store(doc->state->objects);
    return if_note(ll__store_first_within(store, ll__dot_alone(dot)), (uint8_t)kind);
}

ll__reader ll__note_body(const ll__entry *note)
{
    return ll__reader_over(note->key + HEAD_BYTES, note->len - HEAD_BYTES);
}

ll__note_edit ll__note_edit_begin(ll_doc *doc)
{
    return (ll__note_edit){doc, ll__delta_empty(doc->alloc), LL_OK};
}

void ll__note_edit_add(ll__note_edit *edit, ll__writer *note)
{
    if (edit->status == LL_OK)
        edit->status = ll__writer_finish(note);
    if (edit->status == LL_OK)
        edit->status =
            ll__delta_put(&edit->delta, ll__key_of(note->buffer->data, note->buffer->len),
                          LL_OR_SET, ll__doc_next_dot(edit->doc), (ll__numbers){{0}});
}

void ll__note_edit_remove(ll__note_edit *edit, const ll__entry *note)
{
    if (edit->status == LL_OK)
        edit->status = ll__delta_cancel(&edit->delta, note);
}

ll_status ll__note_edit_end(ll__note_edit *edit)
{
    ll_doc *doc = edit->doc;
    ll_buffer op = {.allocator = doc->alloc};
    ll_status status = edit->status;
    if (status == LL_OK && !ll__delta_is_empty(&edit->delta))
        status = ll__delta_encode(&edit->delta, ll__doc_next_dot(doc).replica, &op);
    if (status == LL_OK)
        status = ll__doc_issue_value(doc, op.data, op.len);
    ll_buffer_free(&op);
    ll__delta_clear(&edit->delta);
    return status;
}

ll_status ll__note_issue(ll_doc *doc, ll__writer *note)
{
    ll__note_edit edit = ll__note_edit_begin(doc);
    ll__note_edit_add(&edit, note);
    ll_buffer_free(note->buffer);
    return ll__note_edit_end(&edit);
}
