#include "support/peer.h"

#include <string.h>

void peer_open_with(peer *self, ll_doc_options options, const ll_buffer *snapshot)
{
    *self = (peer){0};
    test_heap_init(&self->heap);
    options.size = sizeof options;
    options.allocator = &self->heap.allocator;
    if (snapshot)
        assert_ok(ll_doc_load(&options, snapshot->data, snapshot->len, &self->doc));
    else
        assert_ok(ll_doc_new(&options, &self->doc));
    assert_ok(ll_doc_text(self->doc, "text", &self->text));
}

static ll_doc_options fixed_ids(uint64_t id)
{
    return (ll_doc_options){.member = id, .replica = id, .seed = id};
}

void peer_open(peer *self, uint64_t id)
{
    peer_open_with(self, fixed_ids(id), NULL);
}

void peer_fork(peer *self, uint64_t id, peer *source)
{
    ll_buffer snapshot = {0};
    assert_ok(ll_doc_save(source->doc, &snapshot));
    peer_open_with(self, fixed_ids(id), &snapshot);
    ll_buffer_free(&snapshot);
}

void peer_close(peer *self)
{
    assert_ok(ll_doc_check(self->doc, NULL));
    ll_doc_free(self->doc);
    self->doc = NULL;
    ll_buffer_free(&self->shown);
    assert_int_equal(self->heap.blocks, 0);
}

void peer_type(peer *self, size_t pos, const char *utf8)
{
    assert_ok(ll_text_insert(self->text, LL_CHARS, pos, utf8, strlen(utf8)));
}

void peer_erase(peer *self, size_t pos, size_t count)
{
    assert_ok(ll_text_delete(self->text, LL_CHARS, pos, count));
}

const char *peer_text(peer *self)
{
    assert_ok(ll_text_read(self->text, &self->shown));
    return (const char *)self->shown.data;
}

ll_doc_stats peer_stats(const peer *self)
{
    ll_doc_stats stats = {.size = sizeof stats};
    ll_doc_get_stats(self->doc, &stats);
    return stats;
}

uint64_t peer_tombstones(peer *self)
{
    uint64_t tombstones = 0;
    assert_ok(ll_doc_check(self->doc, &tombstones));
    return tombstones;
}

void peer_update_for(peer *from, peer *to, ll_buffer *update)
{
    ll_buffer version = {0};
    assert_ok(ll_doc_version(to->doc, &version));
    assert_ok(ll_doc_update_since(from->doc, version.data, version.len, update));
    ll_buffer_free(&version);
}

void peer_send(peer *from, peer *to)
{
    ll_buffer update = {0};
    peer_update_for(from, to, &update);
    assert_ok(ll_doc_apply(to->doc, update.data, update.len));
    ll_buffer_free(&update);
}

void peer_acknowledge(peer *from, peer *to)
{
    ll_buffer version = {0};
    assert_ok(ll_doc_version(from->doc, &version));
    ll_status status =
        ll_doc_acknowledge(to->doc, ll_doc_member_id(from->doc), version.data, version.len);
    if (status != LL_ERR_NOT_FOUND)
        assert_ok(status);
    ll_buffer_free(&version);
}

void peers_found(peer *peers, size_t count, const char *utf8)
{
    peer_open(&peers[0], 1);
    for (size_t id = 1; id <= count; id++)
        assert_ok(ll_doc_add_member(peers[0].doc, id, LL_ROLE_EDITOR, "member"));
    peer_type(&peers[0], 0, utf8);
    for (size_t i = 1; i < count; i++)
        peer_fork(&peers[i], i + 1, &peers[0]);
    peers_settle(peers, count);
}

static void between_all(peer *peers, size_t count, void (*tell)(peer *from, peer *to))
{
    for (size_t i = 0; i < count * count; i++) {
        if (i / count != i % count)
            tell(&peers[i / count], &peers[i % count]);
    }
}

static uint64_t logged_by_all(const peer *peers, size_t count)
{
    uint64_t logged = 0;
    for (size_t i = 0; i < count; i++)
        logged += peer_stats(&peers[i]).logged;
    return logged;
}

/* What a peer receives can make it mend, and that is news again. */
void peers_exchange(peer *peers, size_t count)
{
    enum { MOST_ROUNDS = 40 };
    uint64_t before;
    size_t rounds = 0;
    do {
        assert_true(rounds++ < MOST_ROUNDS);
        before = logged_by_all(peers, count);
        between_all(peers, count, peer_send);
    } while (logged_by_all(peers, count) != before);
    between_all(peers, count, peer_acknowledge);
}

/* Collecting can issue the removal of notes, which the next round collects. */
void peers_settle(peer *peers, size_t count)
{
    enum { ROUNDS = 3 };
    for (size_t round = 0; round == 0 || (round < ROUNDS && logged_by_all(peers, count) > 0);
         round++) {
        peers_exchange(peers, count);
        for (size_t i = 0; i < count; i++)
            assert_ok(ll_doc_collect(peers[i].doc, NULL));
    }
}

void peers_close(peer *peers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        peer_close(&peers[i]);
}
