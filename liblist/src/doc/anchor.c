/* Placing and finding anchors. docs/formats.md has their notes. */
#include "doc/anchor.h"

#include <liblist/anchor.h>

/* An anchor's note starts with its text's name and its own, each ending in a NUL. */
typedef struct address {
    uint8_t bytes[2 * (LL_NAME_MAX + 1)];
    size_t len;
} address;

static ll_status spell(const ll_text *text, const char *name, address *spelled)
{
    size_t len = name ? strlen(name) : 0;
    if (len == 0 || len > LL_NAME_MAX)
        return LL_ERR_ARGUMENT;
    memcpy(spelled->bytes, text->name, (size_t)text->name_len + 1);
    memcpy(spelled->bytes + text->name_len + 1, name, len + 1);
    spelled->len = text->name_len + len + 2;
    return ll__utf8_valid((const uint8_t *)name, len) ? LL_OK : LL_ERR_UTF8;
}

static const ll__entry *if_begins(const ll__entry *note, const uint8_t *bytes, size_t len)
{
    if (!note)
        return NULL;
    ll__reader body = ll__note_body(note);
    return ll__reader_left(&body) >= len && memcmp(body.at, bytes, len) == 0 ? note : NULL;
}

static const ll__entry *first_with(const ll_doc *doc, ll__note_kind kind, const uint8_t *bytes,
                                   size_t len)
{
    return if_begins(ll__notes_seek(doc, kind, (ll_bytes){bytes, len}), bytes, len);
}

static ll_bytes read_name(ll__reader *body)
{
    const uint8_t *end = memchr(body->at, 0, ll__reader_left(body));
    size_t len = end ? (size_t)(end - body->at) : 0;
    ll_bytes name = {ll__read_bytes(body, len + 1), len};
    if (len == 0 || !ll__utf8_valid_name(name.data, len))
        ll__reader_fail(body);
    return name;
}

bool ll__anchor_read(const ll_doc *doc, const ll__entry *note, ll__anchor *anchor)
{
    ll__reader body = ll__note_body(note);
    ll_bytes text = read_name(&body);
    anchor->name = (const char *)read_name(&body).data;
    anchor->side = (ll_side)ll__read_bounded(&body, LL_SIDE_RIGHT);
    anchor->root = ll__note_read_dot(&body);
    anchor->pos = (uint32_t)ll__read_bounded(&body, UINT32_MAX);
    anchor->text = body.failed ? NULL : ll__doc_find_text(doc, text.data, text.len);
    return anchor->text != NULL;
}

ll__writer ll__forward_write(ll_buffer *element, ll_dot root, uint64_t generation, ll_dot next)
{
    ll__writer writer = ll__note_begin(element, LL_NOTE_FORWARD);
    ll__note_write_dot(&writer, root);
    ll__write_varint(&writer, generation);
    ll__note_write_dot(&writer, next);
    return writer;
}

/* Of several notes the latest counts, unless the root has had a later copy since. */
ll__hop ll__anchor_hop(const ll_text *text, ll_dot root)
{
    const ll_doc *doc = text->doc;
    ll__hop hop = {.root = root};
    ll__id id = ll__replicas_id(&ll__doc_history(doc)->replicas, root);
    if (root.counter == 0 ||
        (id.counter && ll__ties_locate(doc, &text->tree, id, &hop.spot, &hop.generation) &&
         ll__run_shown(ll__spot_run(hop.spot))))
        return hop;
    uint8_t key[LL_VARINT_MAX + sizeof root.replica];
    size_t len = (size_t)(ll__store_u64(ll__store_varint(key, root.counter), root.replica) - key);
    for (const ll__entry *note = first_with(doc, LL_NOTE_FORWARD, key, len); note;
         note = if_begins(ll__notes_next(note), key, len)) {
        ll__reader body = ll__note_body(note);
        ll__read_bytes(&body, len);
        uint64_t generation = ll__read_bounded(&body, INT64_MAX);
        ll_dot next = ll__note_read_dot(&body);
        if (!body.failed && generation >= hop.generation) {
            hop.generation = generation;
            hop.forward = note;
            hop.next = next;
        }
    }
    return hop;
}

static uint32_t position_of(const ll__anchor *anchor, bool *gone)
{
    const ll_text *text = anchor->text;
    uint32_t length = text->tree.total.of[LL_METRIC_CHARS];
    ll__hop hop = ll__anchor_hop(text, anchor->root);
    *gone = anchor->root.counter && !(hop.spot.leaf && ll__run_shown(ll__spot_run(hop.spot)));
    if (!*gone)
        return hop.spot.leaf ? ll__spot_position(hop.spot) + (anchor->side == LL_SIDE_LEFT)
               : anchor->side == LL_SIDE_LEFT ? 0
                                              : length;
    for (size_t hops = 0; hop.forward && hops < LL_MOST_HOPS; hops++)
        hop = ll__anchor_hop(text, hop.next);
    if (hop.root.counter == 0)
        return length;
    return hop.spot.leaf && !hop.forward ? ll__spot_position(hop.spot)
                                         : LL_MIN(anchor->pos, length);
}

ll_status ll_anchor_get(const ll_text *text, const char *name, ll_unit unit, ll_anchor *anchor)
{
    address spelled;
    if (!anchor || !ll__unit_valid(unit) || spell(text, name, &spelled) != LL_OK)
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__ties_refresh(text->doc));
    for (const ll__entry *note = first_with(text->doc, LL_NOTE_ANCHOR, spelled.bytes, spelled.len);
         note; note = if_begins(ll__notes_next(note), spelled.bytes, spelled.len)) {
        ll__anchor found;
        if (!ll__anchor_read(text->doc, note, &found))
            continue;
        ll_anchor ours = {.side = found.side};
        ours.pos = ll__text_units(text, unit, position_of(&found, &ours.gone));
        ll__sized_write(anchor, &ours, sizeof ours);
        return LL_OK;
    }
    return LL_ERR_NOT_FOUND;
}

const char *ll_anchor_next(const ll_text *text, const char *name)
{
    size_t prefix = (size_t)text->name_len + 1;
    address from = {.len = prefix};
    memcpy(from.bytes, text->name, prefix);
    if (name && *name) {
        if (spell(text, name, &from) == LL_ERR_ARGUMENT)
            return NULL;
        from.bytes[from.len - 1] = 1;
    }
    ll__anchor found;
    for (const ll__entry *note =
             ll__notes_seek(text->doc, LL_NOTE_ANCHOR, (ll_bytes){from.bytes, from.len});
         if_begins(note, from.bytes, prefix); note = ll__notes_next(note))
        if (ll__anchor_read(text->doc, note, &found))
            return found.name;
    return NULL;
}

static ll__note_edit begin_removal(ll_doc *doc, const address *spelled)
{
    ll__note_edit edit = ll__note_edit_begin(doc);
    for (const ll__entry *note = first_with(doc, LL_NOTE_ANCHOR, spelled->bytes, spelled->len);
         note; note = if_begins(ll__notes_next(note), spelled->bytes, spelled->len))
        ll__note_edit_remove(&edit, note);
    return edit;
}

ll_status ll_anchor_set(ll_text *text, const char *name, ll_unit unit, size_t pos, ll_side side)
{
    ll_doc *doc = text->doc;
    address spelled;
    uint32_t chars;
    LL_TRY(ll__doc_writable(doc));
    LL_TRY((unsigned)side <= LL_SIDE_RIGHT ? spell(text, name, &spelled) : LL_ERR_ARGUMENT);
    LL_TRY(ll__text_chars(text, unit, pos, &chars));
    LL_TRY(ll__ties_refresh(doc));
    ll__id id = ll__text_id_beside(text, chars, side);
    ll__id root = id.counter ? ll__root_of(doc, id, &(uint32_t){1}) : id;

    ll_buffer element = {.allocator = doc->alloc};
    ll__writer writer = ll__note_begin(&element, LL_NOTE_ANCHOR);
    ll__write_bytes(&writer, spelled.bytes, spelled.len);
    ll__write_byte(&writer, (uint8_t)side);
    ll__note_write_dot(&writer, ll__replicas_dot(&ll__doc_history(doc)->replicas, root));
    ll__write_varint(&writer, chars);
    ll__note_edit edit = begin_removal(doc, &spelled);
    ll__note_edit_add(&edit, &writer);
    ll_buffer_free(&element);
    return ll__note_edit_end(&edit);
}

ll_status ll_anchor_remove(ll_text *text, const char *name)
{
    address spelled;
    LL_TRY(ll__doc_writable(text->doc));
    LL_TRY(spell(text, name, &spelled));
    if (!first_with(text->doc, LL_NOTE_ANCHOR, spelled.bytes, spelled.len))
        return LL_ERR_NOT_FOUND;
    ll__note_edit edit = begin_removal(text->doc, &spelled);
    return ll__note_edit_end(&edit);
}
