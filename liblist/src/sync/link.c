/* A link's life, and its two byte streams cut into messages. */
#include "sync/sync.h"

#include <inttypes.h>
#include <stdio.h>

#define PREAMBLE_MARK "LLsy"

/* Only a peer that is greeted and may edit has reason to send more than SHORT_MESSAGE. */
enum { MARK_BYTES = 4, SHORT_MESSAGE = 4 << 20, KEPT_BUFFER = 1024, OLDEST_PROTOCOL = 1 };
enum { GRACES_PER_TIMEOUT = 12 };

ll_status ll_link_new(ll_sync *sync, const ll_link_options *options, ll_link **link)
{
    ll_link_options chosen;
    LL_TRY(ll__sized_read(&chosen, sizeof chosen, options));
    if (!sync || !link)
        return LL_ERR_ARGUMENT;
    const ll_allocator *alloc = sync->doc->alloc;
    LL_TRY(LL_RESERVE(alloc, &sync->links, 1));
    ll_link *made = ll__alloc(alloc, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    *made = (ll_link){.sync = sync,
                      .place = sync->links.count,
                      .id = ++sync->links_made,
                      .read_only = chosen.read_only,
                      .timeout_ms = chosen.patient ? LL_NEVER : sync->options.timeout_ms,
                      .in.allocator = alloc,
                      .out.allocator = alloc,
                      .heard = true,
                      .presence_since = sync->presence.revision};
    *link = LL_PUSH(&sync->links) = made;
    sync->step_again = true;
    return LL_OK;
}

static void shut(ll_link *link, ll_status error, const uint8_t *reason, size_t len)
{
    link->round.phase = LL_PHASE_CLOSED;
    link->error = error == LL_OK ? LL_ERR_CLOSED : error;
    link->sync->step_again = true;
    ll__membership_note_heard(link);
    ll__presence_drop_link(link);

    while (len > LL_REASON_MAX || (len > 0 && !ll__utf8_valid(reason, len)))
        len = LL_MIN(len - 1, LL_REASON_MAX);
    link->reason = len ? ll__alloc_zeroed(link->sync->doc->alloc, len + 1, 1) : NULL;
    for (size_t at = 0, kept = 0; link->reason && at < len; at++) {
        bool c1_control = reason[at] == 0xC2 && reason[at + 1] < 0xA0;
        at += c1_control;
        link->reason[kept++] =
            (char)(c1_control || reason[at] < ' ' || reason[at] == 0x7F ? ' ' : reason[at]);
    }
}

void ll_link_free(ll_link *link)
{
    if (!link)
        return;
    ll_sync *sync = link->sync;
    const ll_allocator *alloc = sync->doc->alloc;
    if (link->round.phase != LL_PHASE_CLOSED)
        shut(link, LL_ERR_CLOSED, NULL, 0);
    ll_link *last = sync->links.items[--sync->links.count];
    sync->links.items[link->place] = last;
    last->place = link->place;
    sync->step_again = true;
    LL_RELEASE(alloc, &link->feed.has);
    ll__ack_clear(&link->ack);
    ll_buffer_free(&link->in);
    ll_buffer_free(&link->out);
    ll__free(alloc, link->reason);
    ll__free(alloc, link);
}

ll__writer ll__link_begin(ll_link *link, ll__message type, size_t *start)
{
    ll__writer writer = ll__writer_append(&link->out);
    if (!link->opened) {
        ll__write_bytes(&writer, PREAMBLE_MARK, MARK_BYTES);
        ll__write_varint(&writer, OLDEST_PROTOCOL);
        ll__write_varint(&writer, LL_PROTOCOL_VERSION);
        link->opened = !writer.failed;
        writer.start = writer.failed ? writer.start : link->out.len;
    }
    *start = link->out.len;
    link->spoke_at = link->sync->tick;
    ll__write_byte(&writer, (uint8_t)type);
    return writer;
}

ll_status ll__link_end(ll__writer *writer, size_t start)
{
    ll__write_length_before(writer, start);
    return ll__writer_finish(writer);
}

ll_status ll__link_fail(ll_link *link, ll_status error, const char *reason)
{
    if (link->round.phase != LL_PHASE_CLOSED) {
        shut(link, error, (const uint8_t *)reason, reason ? strlen(reason) : 0);
        link->owes_bye = true;
    }
    return link->error;
}

ll_status ll__link_refuse_size(ll_link *link, uint64_t size, uint64_t most)
{
    char reason[LL_REASON_MAX];
    (void)snprintf(reason, sizeof reason,
                   "a message of %" PRIu64 " bytes is over the limit of %" PRIu64 "%s", size, most,
                   link->round.phase == LL_PHASE_AWAITS_SNAPSHOT
                       ? ": it holds the whole document, and the edits that absent members lack"
                       : "");
    return ll__link_fail(link, LL_ERR_LIMIT, reason);
}

void ll_link_close(ll_link *link, ll_status error, const char *reason)
{
    (void)ll__link_fail(link, error, reason);
}

uint64_t ll__link_silence_due(const ll_link *link)
{
    if (link->timeout_ms == LL_NEVER)
        return LL_NEVER;
    return link->gives_up_at ? link->gives_up_at
                             : ll__later(link->heard_at,
                                         link->timeout_ms - link->timeout_ms / GRACES_PER_TIMEOUT);
}

/* The last part of the timeout begins with a step. So a process that was held up, or whose clock
 * has jumped, gets to read what came meanwhile. */
void ll__link_watch_silence(ll_link *link)
{
    uint64_t tick = link->sync->tick;
    if (link->heard) {
        link->heard = false;
        link->heard_at = tick;
        link->gives_up_at = 0;
    }
    if (!link->gives_up_at && tick >= ll__link_silence_due(link))
        link->gives_up_at = tick + link->timeout_ms / GRACES_PER_TIMEOUT;
    if (tick >= ll__link_silence_due(link))
        (void)ll__link_fail(link, LL_ERR_TIMEOUT, NULL);
}

static void write_bye(ll_link *link)
{
    size_t start;
    ll__writer writer = ll__link_begin(link, LL_MESSAGE_BYE, &start);
    ll__write_varint(&writer, (uint64_t)link->error);
    ll__write_blob(&writer, link->reason, link->reason ? strlen(link->reason) : 0);
    (void)ll__link_end(&writer, start); /* The peer sees the connection end in any case. */
    link->owes_bye = false;
}

static ll_status read_bye(ll_link *link, ll__reader *body)
{
    size_t len;
    uint64_t code = ll__read_varint(body);
    const uint8_t *reason = ll__read_blob(body, &len);
    shut(link, code <= LL_ERR_CORRUPT ? (ll_status)code : LL_ERR_PROTOCOL, reason, len);
    return link->error;
}

/* These two read one unit from the front of `in` if all of it is there, and otherwise leave `in`
 * as it is. */

static ll_status read_preamble(ll_link *link, ll__reader *in)
{
    ll__reader peek = *in;
    size_t have = ll__reader_left(in);
    ll__read_bytes(&peek, MARK_BYTES);
    uint64_t oldest = ll__read_varint(&peek);
    ll__read_varint(&peek);
    if (memcmp(in->at, PREAMBLE_MARK, LL_MIN(have, MARK_BYTES)) != 0 ||
        (peek.failed && have >= MARK_BYTES + 2 * LL_VARINT_MAX))
        return ll__link_fail(link, LL_ERR_PROTOCOL, "the peer does not speak the sync protocol");
    if (peek.failed)
        return LL_OK;
    if (oldest > LL_PROTOCOL_VERSION) {
        char reason[LL_REASON_MAX];
        (void)snprintf(reason, sizeof reason,
                       "one side needs protocol version %" PRIu64
                       " and the other speaks version %d: upgrade the older",
                       oldest, LL_PROTOCOL_VERSION);
        return ll__link_fail(link, LL_ERR_NEWER_FORMAT, reason);
    }
    link->peer_opened = true;
    *in = peek;
    return LL_OK;
}

static ll_status read_message(ll_link *link, ll__reader *in)
{
    ll__reader peek = *in;
    uint64_t size = ll__read_varint(&peek);
    if (peek.failed ? ll__reader_left(in) >= LL_VARINT_MAX : size == 0)
        return ll__link_fail(link, LL_ERR_PROTOCOL, "a message has no valid length");
    uint64_t most = link->sync->options.max_message_bytes;
    most = link->read_only || link->peer.session == 0 ? LL_MIN(most, SHORT_MESSAGE) : most;
    if (size > most && ll__link_ask_for_less(link)) {
        link->skipping = size;
        *in = peek;
        return LL_OK;
    }
    if (size > most)
        return ll__link_refuse_size(link, size, most);
    const uint8_t *message = ll__read_bytes(&peek, size);
    link->in_size = peek.failed ? size : 0;
    if (peek.failed)
        return LL_OK;
    *in = peek;
    ll__reader body = ll__reader_over(message + 1, (size_t)size - 1);
    return message[0] == LL_MESSAGE_BYE ? read_bye(link, &body)
                                        : ll__link_handle(link, message[0], body);
}

static ll_status read_all(ll_link *link, ll__reader *in)
{
    for (const uint8_t *at = NULL; at != in->at && ll__reader_left(in) > 0;) {
        at = in->at;
        uint64_t skipped = LL_MIN(link->skipping, ll__reader_left(in));
        link->skipping -= skipped;
        ll__read_bytes(in, skipped);
        if (skipped == 0)
            LL_TRY(link->peer_opened ? read_message(link, in) : read_preamble(link, in));
    }
    return LL_OK;
}

static void empty(ll_buffer *buffer)
{
    ll__wipe(buffer->data, buffer->len);
    buffer->len = 0;
    if (buffer->capacity > KEPT_BUFFER)
        ll_buffer_free(buffer);
}

static ll_status receive(ll_link *link, const uint8_t *bytes, size_t len)
{
    ll__reader in = ll__reader_over(bytes, len);
    ll__writer kept = ll__writer_append(&link->in);
    if (link->in.len == 0) {
        LL_TRY(read_all(link, &in));
        ll__write_bytes(&kept, in.at, ll__reader_left(&in));
        return kept.failed ? LL_ERR_NOMEM : LL_OK;
    }
    ll__write_bytes(&kept, bytes, len);
    LL_TRY(ll__writer_finish(&kept));
    in = ll__reader_over(link->in.data, link->in.len);
    LL_TRY(read_all(link, &in));
    size_t left = ll__reader_left(&in);
    if (left == 0) {
        empty(&link->in);
    } else if (left < link->in.len) {
        memmove(link->in.data, in.at, left);
        ll__wipe(link->in.data + left, link->in.len - left);
        link->in.len = left;
    }
    return LL_OK;
}

ll_status ll_link_receive(ll_link *link, const uint8_t *bytes, size_t len)
{
    if (link->round.phase == LL_PHASE_CLOSED)
        return link->error;
    LL_TRY(ll__doc_idle(link->sync->doc));
    if (len == 0)
        return LL_OK;
    ll__sync_follow_state(link->sync, NULL);
    link->heard = link->sync->step_again = true;
    ll_status status = receive(link, bytes, len);
    return status == LL_OK ? LL_OK : ll__link_fail(link, status, NULL);
}

bool ll_link_has_output(const ll_link *link)
{
    const ll_sync *sync = link->sync;
    if (link->out.len > 0 || link->round.phase == LL_PHASE_CLOSED)
        return link->out.len > 0 || link->owes_bye;
    return ll__doc_idle(sync->doc) == LL_OK &&
           (sync->generation != sync->doc->generation || ll__link_due(link) <= sync->tick);
}

size_t ll_link_output(ll_link *link, const uint8_t **bytes)
{
    if (link->out.len == 0 && link->round.phase != LL_PHASE_CLOSED &&
        ll__doc_idle(link->sync->doc) == LL_OK) {
        ll__sync_follow_state(link->sync, NULL);
        ll_status status = ll__link_produce(link);
        if (status != LL_OK)
            (void)ll__link_fail(link, status, NULL);
    }
    if (link->owes_bye)
        write_bye(link);
    *bytes = link->out.len ? link->out.data + link->out_at : NULL;
    return link->out.len - link->out_at;
}

void ll_link_consume(ll_link *link, size_t len)
{
    link->out_at += LL_MIN(len, link->out.len - link->out_at);
    if (link->out_at < link->out.len)
        return;
    link->out_at = link->unread_hellos = 0;
    empty(&link->out);
}

static ll_link_state state_of(const ll__round *round)
{
    if (round->phase == LL_PHASE_CLOSED)
        return LL_LINK_CLOSED;
    if (round->phase == LL_PHASE_GREETING)
        return LL_LINK_GREETING;
    return round->phase == LL_PHASE_IDLE || round->peer_ready ? LL_LINK_LIVE : LL_LINK_CATCHING_UP;
}

void ll_link_get_info(const ll_link *link, ll_link_info *info)
{
    const ll__round *round = &link->round;
    const ll_sync *sync = link->sync;
    bool acknowledged = link->ack.dots.len > 0 && link->ack.position >= round->due;
    ll_link_info ours = {.state = state_of(round),
                         .stored = round->peer_ready && ll__link_caught_up(link) &&
                                   sync->generation == sync->doc->generation &&
                                   (round->sends ? acknowledged : ll_sync_unsent(sync) == 0),
                         .read_only = link->peer.session != 0 &&
                                      !ll__hello_sends(sync->options.role, &link->peer),
                         .peer_role = link->peer.role,
                         .peer_member = link->peer.member,
                         .receiving = link->in_size,
                         .received = LL_MIN(link->in.len, link->in_size),
                         .sending = link->out_at ? link->out.len : 0,
                         .sent = link->out_at,
                         .snapshots = link->snapshots,
                         .error = link->error,
                         .reason = link->reason  ? link->reason
                                   : link->error ? ll_status_message(link->error)
                                                 : ""};
    ll__sized_write(info, &ours, sizeof ours);
}
