/* One replica's presence: what this one says of itself, and what the API shows of the others. */
#include "doc/spans.h"
#include "doc/text.h"
#include "sync/sync.h"

/* Leaves room for fields that later releases add. */
enum { BODY_MAX = 4096, AWAY = 1 };

typedef struct card {
    ll_role role;
    bool away;
    uint64_t member;
    const char *name;
    const uint8_t *text;
    size_t text_len;
    ll__mark_ref ends[2];
    const uint8_t *data;
    size_t data_len;
} card;

static bool parse(ll__reader body, card *parsed)
{
    bool short_enough = ll__reader_left(&body) <= BODY_MAX;
    uint8_t role = ll__read_byte(&body);
    parsed->role = role <= LL_ROLE_VIEWER ? (ll_role)role : LL_ROLE_VIEWER;
    parsed->away = ll__read_varint(&body) & AWAY;
    parsed->member = ll__read_u64(&body);
    size_t name_len;
    const uint8_t *name = ll__read_blob(&body, &name_len);
    bool terminated = ll__read_byte(&body) == 0;
    parsed->name = (const char *)name;
    parsed->text = ll__read_blob(&body, &parsed->text_len);
    for (size_t i = 0; parsed->text_len > 0 && i < 2; i++)
        parsed->ends[i] = ll__mark_ref_read(&body);
    parsed->data = ll__read_blob(&body, &parsed->data_len);
    return short_enough && !body.failed && terminated && ll__utf8_valid_name(name, name_len) &&
           parsed->data_len <= LL_PRESENCE_DATA_MAX;
}

bool ll__attendee_check(ll__reader body)
{
    card parsed;
    return parse(body, &parsed);
}

static void drop_selection(ll__attendee *attendee)
{
    ll_mark_free(attendee->ends[0]);
    ll_mark_free(attendee->ends[1]);
    attendee->ends[0] = attendee->ends[1] = NULL;
    attendee->text = NULL;
}

void ll__attendee_clear(ll__attendee *attendee)
{
    drop_selection(attendee);
    ll_buffer_free(&attendee->body);
}

static ll_status select_chars(ll__attendee *attendee, ll_text *text, const uint32_t ends[2])
{
    if (text != attendee->text) {
        ll__attendee made = {.text = text};
        for (size_t i = 0; text && i < 2; i++) {
            if (ll_mark_new(text, LL_CHARS, 0, LL_SIDE_LEFT, &made.ends[i]) != LL_OK) {
                drop_selection(&made);
                return LL_ERR_NOMEM;
            }
        }
        drop_selection(attendee);
        attendee->text = text;
        attendee->ends[0] = made.ends[0];
        attendee->ends[1] = made.ends[1];
    }
    for (size_t i = 0; text && i < 2; i++)
        LL_TRY(ll_mark_move(attendee->ends[i], LL_CHARS, ends[i]));
    return LL_OK;
}

ll_status ll__attendee_set(ll_sync *sync, ll__attendee *attendee, ll__reader body, bool viewer)
{
    card parsed;
    (void)parse(body, &parsed);
    size_t len = ll__reader_left(&body);
    attendee->body.allocator = sync->doc->alloc;
    LL_TRY(ll__buffer_reserve(&attendee->body, len - LL_MIN(len, attendee->body.len)));

    /* A relay only passes selections on, and need not follow them through every edit. */
    ll_text *text = parsed.text_len > 0 && sync->options.role != LL_ROLE_RELAY
                        ? ll__doc_find_text(sync->doc, parsed.text, parsed.text_len)
                        : NULL;
    uint32_t ends[2] = {0};
    for (size_t i = 0; text && i < 2; i++)
        ends[i] = ll__mark_ref_position(text, &parsed.ends[i]);
    LL_TRY(select_chars(attendee, text, ends));

    memcpy(attendee->body.data, body.at, len);
    attendee->body.len = len;
    if (viewer)
        attendee->body.data[0] = LL_ROLE_VIEWER;
    return LL_OK;
}

ll_status ll__attendee_refresh_self(ll_sync *sync, bool edited)
{
    ll__presence *presence = &sync->presence;
    ll__attendee *self = &presence->self;
    if (sync->options.role == LL_ROLE_RELAY ||
        !(edited || presence->self_changed || presence->moved))
        return LL_OK;
    /* Offsets shift with every edit before them; only another character is worth telling. */
    for (size_t i = 0; self->text && i < 2; i++) {
        ll__mark_ref end = ll__mark_ref_of(self->ends[i]);
        presence->self_changed |= ll__dot_compare(end.dot, presence->told_ends[i].dot) != 0;
        presence->told_ends[i] = end;
    }
    presence->moved = false;
    if (!presence->self_changed && presence->told_member == ll_doc_member_id(sync->doc))
        return LL_OK;

    ll_buffer body = {.allocator = sync->doc->alloc};
    ll__writer writer = ll__writer_replace(&body);
    ll__write_byte(&writer, (uint8_t)sync->options.role);
    ll__write_varint(&writer, presence->away ? AWAY : 0);
    ll__write_u64(&writer, ll_doc_member_id(sync->doc));
    ll__write_blob(&writer, sync->name, strlen(sync->name));
    ll__write_byte(&writer, 0);
    ll__write_blob(&writer, self->text ? self->text->name : "",
                   self->text ? self->text->name_len : 0);
    for (size_t i = 0; self->text && i < 2; i++)
        ll__mark_ref_write(&presence->told_ends[i], &writer);
    ll__write_blob(&writer, presence->data.data, presence->data.len);
    ll_buffer_free(writer.failed ? &body : &self->body);
    if (writer.failed)
        return LL_ERR_NOMEM;
    self->body = body;
    self->number++;
    self->revision = ++presence->revision;
    presence->self_changed = false;
    presence->told_member = ll_doc_member_id(sync->doc);
    return LL_OK;
}

ll_status ll_sync_set_selection(ll_sync *sync, ll_text *text, ll_unit unit, size_t anchor,
                                size_t head)
{
    ll__presence *presence = &sync->presence;
    uint32_t ends[2] = {0};
    if (text && text->doc != sync->doc)
        return LL_ERR_ARGUMENT;
    if (text) {
        LL_TRY(ll__text_chars(text, unit, anchor, &ends[0]));
        LL_TRY(ll__text_chars(text, unit, head, &ends[1]));
    }
    bool same_text = text == presence->self.text;
    if (same_text && (!text || (ll_mark_position(presence->self.ends[0], LL_CHARS) == ends[0] &&
                                ll_mark_position(presence->self.ends[1], LL_CHARS) == ends[1])))
        return LL_OK;
    LL_TRY(select_chars(&presence->self, text, ends));
    presence->self_changed |= !same_text;
    presence->moved = sync->step_again = true;
    return LL_OK;
}

void ll_sync_set_away(ll_sync *sync, bool away)
{
    if (sync->presence.away == away)
        return;
    sync->presence.away = away;
    sync->presence.self_changed = sync->step_again = true;
}

ll_status ll_sync_set_data(ll_sync *sync, const uint8_t *data, size_t len)
{
    ll_buffer *kept = &sync->presence.data;
    if (len > LL_PRESENCE_DATA_MAX)
        return LL_ERR_LIMIT;
    if (len == kept->len && (len == 0 || memcmp(data, kept->data, len) == 0))
        return LL_OK;
    LL_TRY(ll__buffer_reserve(kept, len));
    ll__writer writer = ll__writer_replace(kept);
    ll__write_bytes(&writer, data, len);
    sync->presence.self_changed = sync->step_again = true;
    return LL_OK;
}

size_t ll_sync_peer_count(const ll_sync *sync)
{
    return sync->presence.present;
}

ll_status ll_sync_peer_at(ll_sync *sync, size_t index, ll_unit unit, ll_peer *peer)
{
    if (!ll__unit_valid(unit))
        return LL_ERR_ARGUMENT;
    if (index >= sync->presence.present)
        return LL_ERR_RANGE;
    const ll__attendee *other = sync->presence.others.items;
    for (; other->body.len == 0 || index > 0; other++)
        index -= other->body.len > 0;

    card parsed;
    (void)parse(ll__reader_over(other->body.data, other->body.len), &parsed);
    ll_peer ours = {.session = other->session,
                    .member = parsed.member,
                    .role = parsed.role,
                    .name = parsed.name,
                    .away = parsed.away,
                    .text = other->text,
                    .anchor = other->text ? ll_mark_position(other->ends[0], unit) : 0,
                    .head = other->text ? ll_mark_position(other->ends[1], unit) : 0,
                    .data = parsed.data,
                    .data_len = parsed.data_len};
    ll__sized_write(peer, &ours, sizeof ours);
    return LL_OK;
}
