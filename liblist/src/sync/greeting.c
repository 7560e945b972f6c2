/* A round of hellos, from which both sides work out the same answer: stream operations, or have one
 * side take the other's snapshot. */
#include "sync/sync.h"

#include <stdio.h>

/* A hello is cheap and the answer may not be, so a peer that keeps asking is slowed or dropped. */
enum { PROMPT_SNAPSHOTS = 4, SNAPSHOT_PAUSE_MS = 1000, MOST_UNREAD_HELLOS = 64 };
enum { MOST_RECHECKS = 2 };

static void start_round(ll_link *link, uint64_t number)
{
    link->round_number = number;
    link->round = (ll__round){0};
    ll__ack_clear(&link->ack);
}

void ll__link_restart(ll_link *link, uint64_t asked)
{
    if (link->round.phase == LL_PHASE_CLOSED)
        return;
    link->asked = asked;
    start_round(link, link->round_number + link->round.hello_sent);
}

ll_status ll__hello_write(ll_link *link)
{
    const ll_sync *sync = link->sync;
    const ll__history *history = ll__sync_history(sync);
    ll__hello *mine = &link->round.mine;
    link->round.told_leaf = sync->links.count == 1;
    *mine = (ll__hello){.flags = link->asked | LL_HELLO_TEXTLESS |
                                 (history->end == 0 ? LL_HELLO_BLANK : 0U) |
                                 (link->round.told_leaf ? LL_HELLO_LEAF : 0U) |
                                 (link->read_only ? LL_HELLO_NO_EDITS : 0U) |
                                 (sync->leaving ? LL_HELLO_LEAVING : 0U) |
                                 (sync->options.shared ? LL_HELLO_SHARED : 0U),
                        .role = sync->options.role,
                        .session = sync->session,
                        .member = history->self_author,
                        .floor = history->floor,
                        .end = history->end};
    link->asked = 0;
    link->round.hello_sent = true;

    size_t start;
    ll__writer writer = ll__link_begin(link, LL_MESSAGE_HELLO, &start);
    ll__write_varint(&writer, link->round_number);
    ll__write_varint(&writer, mine->flags);
    ll__write_varint(&writer, (uint64_t)mine->role);
    ll__write_u64(&writer, mine->session);
    ll__write_u64(&writer, mine->member);
    ll__write_u64(&writer, history->self_id);
    ll__write_varint(&writer, mine->floor);
    ll__write_varint(&writer, mine->end);
    /* One more, so that "never" is 0. */
    ll__write_varint(&writer, sync->options.expire_ms + 1);
    ll__write_varint(&writer, link->timeout_ms + 1);
    ll__write_bytes(&writer, history->id, sizeof history->id);
    ll__write_blob(&writer, sync->name, strlen(sync->name));
    ll__dots_write_summary(history, &writer);
    return ll__link_end(&writer, start);
}

/* The parts of a peer's hello that matter only at once. */
typedef struct introduction {
    const uint8_t *doc_id;
    char name[LL_NAME_MAX + 1];
    ll__reader summary;
} introduction;

static bool parse_hello(ll__reader *body, ll__hello *hello, introduction *intro)
{
    hello->flags = ll__read_varint(body);
    hello->role = (ll_role)ll__read_bounded(body, LL_ROLE_VIEWER);
    hello->session = ll__read_u64(body);
    hello->member = ll__read_u64(body);
    hello->replica = ll__read_u64(body);
    hello->floor = ll__read_varint(body);
    hello->end = ll__read_varint(body);
    hello->expire_ms = ll__read_varint(body) - 1;
    hello->timeout_ms = ll__read_varint(body) - 1;
    intro->doc_id = ll__read_bytes(body, LL_DOC_ID_SIZE);
    size_t len;
    const uint8_t *name = ll__read_blob(body, &len);
    intro->summary = ll__dots_read(body);
    if (body->failed || !hello->session || !hello->member || !ll__utf8_valid_name(name, len))
        return false;
    memcpy(intro->name, name, len);
    intro->name[len] = 0;
    return true;
}

bool ll__hello_sends(ll_role role, const ll__hello *to)
{
    return !(to->flags & LL_HELLO_NO_EDITS) &&
           (role != LL_ROLE_VIEWER || to->role == LL_ROLE_VIEWER);
}

static bool is_client_of(const ll__hello *client, const ll__hello *relay)
{
    return relay->role == LL_ROLE_RELAY && client->role != LL_ROLE_RELAY &&
           client->flags & LL_HELLO_LEAF;
}

/* A replica with other links goes by the floors even against a relay. Each such rejoin raises the
 * loser's rank, so nobody is pulled back and forth between two sides for ever. */
static bool yields_to(const ll__hello *a, const ll__hello *b)
{
    if ((a->flags ^ b->flags) & LL_HELLO_BLANK)
        return a->flags & LL_HELLO_BLANK;
    if (ll__hello_sends(a->role, b) != ll__hello_sends(b->role, a))
        return ll__hello_sends(b->role, a);
    if (is_client_of(a, b) || is_client_of(b, a))
        return is_client_of(a, b);
    if (a->floor != b->floor)
        return a->floor < b->floor;
    return a->end != b->end ? a->end < b->end : a->session < b->session;
}

/* A log may hold a paste, or its stand-ins, after it was cut. It would be refused for ever, with
 * all that follows it. A rejoin carries only what is left. A relay does not risk being the one to
 * rejoin. */
bool ll__link_ask_for_less(ll_link *link)
{
    const ll__round *round = &link->round;
    if (link->asked_for_less)
        return round->phase == LL_PHASE_GREETING; /* still the log of the round before */
    if (round->phase != LL_PHASE_STREAMING || !round->accepts || round->peer_ready ||
        round->mine.flags & LL_HELLO_BLANK || link->peer.flags & LL_HELLO_BLANK ||
        (round->mine.role == LL_ROLE_RELAY && !is_client_of(&link->peer, &round->mine)))
        return false;
    link->asked_for_less = true;
    ll__link_restart(link, LL_HELLO_CONFLICT);
    return true;
}

static bool is_newcomer(const ll_link *link)
{
    return link->round.accepts && link->peer.role != LL_ROLE_VIEWER &&
           !link->sync->doc->read_only && !(link->peer.flags & LL_HELLO_LEAVING) &&
           !ll__members_find(link->sync->doc, link->peer.member);
}

static ll_status plan_snapshot(ll_link *link, const char *name)
{
    ll__round *round = &link->round;
    if (round->mine.flags & link->peer.flags & LL_HELLO_BLANK)
        round->phase = LL_PHASE_IDLE;
    else if (yields_to(&round->mine, &link->peer))
        round->phase = round->accepts ? LL_PHASE_AWAITS_SNAPSHOT : LL_PHASE_IDLE;
    else
        round->phase = round->sends ? LL_PHASE_OWES_SNAPSHOT : LL_PHASE_IDLE;

    /* Before the snapshot, so that nobody collects past it without waiting for the newcomer. */
    if (round->phase == LL_PHASE_OWES_SNAPSHOT && is_newcomer(link))
        return ll_doc_add_member(link->sync->doc, link->peer.member, link->peer.role, name);
    return LL_OK;
}

static ll_status plan_stream(ll_link *link, ll__reader summary)
{
    ll__history *history = ll__sync_history(link->sync);
    ll__round *round = &link->round;
    if (round->sends || link->sync->doc->read_only) {
        bool complete;
        ll_status status = ll__past_find_listed(history, summary, &complete);
        round->peer_lacks_floor = status == LL_ERR_TOO_OLD;
        if (round->peer_lacks_floor && round->sends) {
            /* A member may have acknowledged the floor by another path since it wrote this. */
            bool ask_again = link->rechecks < MOST_RECHECKS && round->accepts &&
                             ll__members_find(link->sync->doc, link->peer.member);
            link->rechecks = ask_again ? link->rechecks + 1 : 0;
            ll__link_restart(link, ask_again ? 0 : LL_HELLO_CONFLICT);
            return LL_OK;
        }
        link->rechecks = 0;
        LL_TRY(round->peer_lacks_floor ? LL_OK : status);
        LL_TRY(ll__feed_start_after_past(&link->feed, history));
        /* What it writes need not go back to it, unless it reuses an id and lacks some of that. */
        round->peer_replica = link->peer.replica;
        for (size_t i = 0; i < history->unseen.count; i++)
            if (ll__history_replica(history, history->unseen.items[i].replica)->id ==
                link->peer.replica)
                round->peer_replica = 0;
    }
    round->phase = LL_PHASE_STREAMING;
    round->due = round->owed = history->end;
    return LL_OK;
}

static ll_status check_peer(ll_link *link, const introduction *intro)
{
    ll_sync *sync = link->sync;
    const ll__history *history = ll__sync_history(sync);
    if (link->peer.session == sync->session)
        return ll__link_fail(link, LL_ERR_PROTOCOL, "the link leads back to the same replica");
    if (history->id_fixed && !(link->peer.flags & LL_HELLO_BLANK) &&
        memcmp(intro->doc_id, history->id, sizeof history->id) != 0)
        return ll__link_fail(link, LL_ERR_OTHER_DOCUMENT, "the two sides hold different documents");
    LL_TRY(ll__members_refresh(sync->doc));
    if (is_newcomer(link) && sync->doc->members.all.count >= sync->options.max_members) {
        char reason[LL_REASON_MAX];
        (void)snprintf(reason, sizeof reason, "the document has its limit of %zu members",
                       sync->options.max_members);
        return ll__link_fail(link, LL_ERR_LIMIT, reason);
    }
    return LL_OK;
}

ll_status ll__hello_read(ll_link *link, ll__reader *body)
{
    ll_sync *sync = link->sync;
    ll__round *round = &link->round;
    uint64_t number = ll__read_bounded(body, INT64_MAX);
    ll__hello hello;
    introduction intro;
    if (!parse_hello(body, &hello, &intro))
        return LL_ERR_PROTOCOL;
    if (number < link->round_number)
        return LL_OK;
    if (number > link->round_number)
        start_round(link, number);
    if (round->phase != LL_PHASE_GREETING || ++link->unread_hellos > MOST_UNREAD_HELLOS)
        return LL_ERR_PROTOCOL;
    if (!round->hello_sent)
        LL_TRY(ll__hello_write(link));

    link->peer = hello;
    round->sends = ll__hello_sends(round->mine.role, &hello);
    round->accepts = ll__hello_sends(hello.role, &round->mine);
    round->peer_leaf = hello.flags & LL_HELLO_LEAF;
    LL_TRY(check_peer(link, &intro));
    if (hello.member == round->mine.member && round->accepts && sync->session < hello.session) {
        /* A copied store has met its original, and becomes a member of its own. */
        ll__sync_history(sync)->self_author = ll__random_id(&sync->doc->random);
        ll__sync_restart_links(sync, NULL);
        return LL_OK;
    }
    if ((round->mine.flags | hello.flags) &
        (LL_HELLO_BLANK | LL_HELLO_CONFLICT | LL_HELLO_DIVERGED))
        return plan_snapshot(link, intro.name);
    return plan_stream(link, intro.summary);
}

static void stream_after_snapshot(ll_link *link, uint64_t position)
{
    ll__feed_start(&link->feed, position);
    link->round.phase = LL_PHASE_STREAMING;
    link->round.due = link->round.owed = position;
}

ll_status ll__snapshot_write(ll_link *link)
{
    ll_sync *sync = link->sync;
    size_t start;
    ll__writer writer = ll__link_begin(link, LL_MESSAGE_SNAPSHOT, &start);
    if (link->peer.flags & LL_HELLO_TEXTLESS)
        (void)ll__doc_save(sync->doc, LL_PACK_QUICK, &writer);
    else
        (void)ll__doc_save_old(sync->doc, sync->options.max_message_bytes, &writer);
    stream_after_snapshot(link, ll__sync_history(sync)->end);
    sync->step_again = true;
    if (++link->snapshots >= PROMPT_SNAPSHOTS)
        link->next_snapshot = sync->tick + SNAPSHOT_PAUSE_MS;
    return ll__link_end(&writer, start);
}

ll_status ll__snapshot_read(ll_link *link, ll__reader *body)
{
    ll_sync *sync = link->sync;
    uint64_t unpacked = ll__snapshot_unpacked_size(body->at, ll__reader_left(body));
    if (unpacked > sync->options.max_message_bytes)
        return ll__link_refuse_size(link, unpacked, sync->options.max_message_bytes);
    bool blank = ll_doc_is_blank(sync->doc);
    bool diverged = !blank && (link->round.mine.flags | link->peer.flags) & LL_HELLO_DIVERGED;
    if (diverged)
        ll__sync_tell(sync, LL_SYNC_DIVERGED, NULL);

    ll_rejoin_report report = {.size = sizeof report};
    ll_status status = ll__doc_rejoin(sync->doc, body->at, ll__reader_left(body),
                                      diverged ? LL_REJOIN_YIELD : LL_REJOIN_MERGE, &report);
    if (status != LL_OK) {
        char reason[LL_REASON_MAX];
        (void)snprintf(reason, sizeof reason, "a snapshot was refused: %s%s",
                       ll_status_message(status),
                       status == LL_ERR_LIMIT ? " (the document is too large)" : "");
        return ll__link_fail(link, status, reason);
    }
    ll__sync_follow_state(sync, link);
    stream_after_snapshot(link, sync->doc->taken);
    ll__sync_tell(sync, blank ? LL_SYNC_LOADED : LL_SYNC_REJOINED, blank ? NULL : &report);
    return LL_OK;
}
