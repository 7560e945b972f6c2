/* Updates and snapshots. */
#include "base/envelope.h"
#include "doc/doc.h"
#include "fuzz/fuzz.h"
#include "support/specimen.h"

enum { MEMBER = 2, CHECKSUM_BYTES = 8, HEAD_BYTES = 5 + LL_DOC_ID_SIZE, MAX_SECTIONS = 32 };
enum { MOST_STAND_INS = 1000 };

static ll_buffer reader_snapshot;
static ll_buffer straggler_snapshot;

static void open_from(peer *self, const ll_buffer *snapshot)
{
    peer_open_with(self, (ll_doc_options){.member = MEMBER, .seed = 77}, snapshot);
}

static void assert_reloads(peer *self)
{
    peer loaded;
    ll_buffer snapshot = {0};
    ll__writer writer = ll__writer_replace(&snapshot);
    assert_ok(ll_doc_check(self->doc, NULL));
    assert_ok(ll__doc_save(self->doc, LL_PACK_QUICK, &writer));
    open_from(&loaded, &snapshot);
    assert_int_equal(ll_doc_digest(loaded.doc), ll_doc_digest(self->doc));
    peer_close(&loaded);

    /* The first version spells the log out as an update, so whatever was let in must be one. */
    writer = ll__writer_replace(&snapshot);
    assert_ok(ll__doc_save_old(self->doc, MOST_STAND_INS, &writer));
    open_from(&loaded, &snapshot);
    assert_int_equal(ll_doc_digest(loaded.doc), ll_doc_digest(self->doc));
    peer_close(&loaded);
    ll_buffer_free(&snapshot);
}

/* An input can use up a replica's counters, or make it a viewer. */
static void accept_edit(ll_status status)
{
    if (status != LL_ERR_LIMIT && status != LL_ERR_READ_ONLY)
        assert_ok(status);
}

void fuzz_exercise(peer *self)
{
    ll_buffer version = {0};
    ll_member member = {.size = sizeof member};
    assert_reloads(self);
    size_t length = ll_text_length(self->text, LL_CHARS);
    accept_edit(ll_text_splice(self->text, LL_CHARS, length / 4, length / 2, "é", 2));

    uint64_t digest = ll_doc_digest(self->doc);
    assert_ok(ll_doc_version(self->doc, &version));
    for (size_t i = 0; ll_doc_member_at(self->doc, i, &member) == LL_OK; i++)
        assert_ok(ll_doc_acknowledge(self->doc, member.id, version.data, version.len));
    assert_ok(ll_doc_collect(self->doc, NULL));
    assert_int_equal(ll_doc_digest(self->doc), digest);
    assert_reloads(self);
    ll_buffer_free(&version);
}

static void add_update(ll_buffer *seed, peer *author)
{
    ll_buffer update = {0};
    assert_ok(ll_doc_take_update(author->doc, &update));
    fuzz_add_part(seed, update.data, update.len);
    ll_buffer_free(&update);
}

static void prepare_updates(fuzz_seeds *seeds)
{
    peer peers[SPECIMEN_PEERS];
    ll_buffer update = {0};
    specimen_open(peers, 0);
    assert_ok(ll_doc_save(peers[READER].doc, &reader_snapshot));
    specimen_rejoin(peers, &update);
    fuzz_add_part(fuzz_add_seed(seeds), update.data, update.len);

    /* Keystrokes, in order and then ahead of what they follow. */
    assert_ok(ll_doc_take_update(peers[AUTHOR].doc, &update));
    for (size_t early = 0; early < 2; early++) {
        ll_buffer *seed = fuzz_add_seed(seeds);
        peer_update_for(&peers[AUTHOR], &peers[READER], &update);
        if (!early)
            fuzz_add_part(seed, update.data, update.len);
        for (size_t i = 0; i < 3; i++) {
            peer_type(&peers[AUTHOR], i, "k");
            add_update(seed, &peers[AUTHOR]);
        }
        if (early)
            fuzz_add_part(seed, update.data, update.len);
    }

    /* Text that is deleted again: with stand-ins, and without. */
    peer_type(&peers[AUTHOR], 1, "came and went");
    peer_erase(&peers[AUTHOR], 3, 7);
    peer_update_for(&peers[AUTHOR], &peers[READER], &update);
    fuzz_add_part(fuzz_add_seed(seeds), update.data, update.len);
    ll__history *history = ll__doc_history(peers[AUTHOR].doc);
    ll__writer writer = ll__writer_replace(&update);
    ll__update_write(history, &(ll__selection){.from = history->floor}, &writer);
    fuzz_add_part(fuzz_add_seed(seeds), update.data, update.len);
    ll_buffer_free(&update);
    peers_close(peers, SPECIMEN_PEERS);
}

static void ignore_change(void *user, const ll_change *change)
{
    (void)user;
    (void)change;
}

static bool run_updates(const uint8_t *bytes, size_t len)
{
    peer reader;
    size_t applied = 0;
    size_t refused = 0;
    open_from(&reader, &reader_snapshot);
    if (len % 2)
        assert_ok(ll_text_observe(reader.text, LL_UTF16, ignore_change, NULL));
    for (fuzz_parts parts = {.rest = bytes, .rest_len = len}; fuzz_next_part(&parts);) {
        uint64_t digest = ll_doc_digest(reader.doc);
        if (ll_doc_apply(reader.doc, parts.part, parts.len) == LL_OK) {
            applied++;
        } else {
            refused++;
            assert_int_equal(ll_doc_digest(reader.doc), digest);
        }
    }
    if (applied > 0)
        fuzz_exercise(&reader);
    peer_close(&reader);
    return applied > 0 && refused == 0;
}

const fuzz_target fuzz_update = {"update", prepare_updates, run_updates};

/* A snapshot's seeds: one whole, and one as its head followed by each section unpacked. */
static void add_snapshot(fuzz_seeds *seeds, peer *source, bool old)
{
    ll_buffer snapshot = {0};
    ll_buffer storage = {0};
    ll__reader sections[MAX_SECTIONS];
    ll__writer writer = ll__writer_replace(&snapshot);
    assert_ok(old ? ll__doc_save_old(source->doc, MOST_STAND_INS, &writer)
                  : ll_doc_save(source->doc, &snapshot));
    fuzz_add_part(fuzz_add_seed(seeds), snapshot.data, snapshot.len - CHECKSUM_BYTES);

    ll__reader body =
        ll__reader_over(snapshot.data + HEAD_BYTES, snapshot.len - HEAD_BYTES - CHECKSUM_BYTES);
    size_t count = 0;
    for (ll__reader rest = body; ll__reader_left(&rest) > 0; count++) {
        ll__read_varint(&rest);
        ll__read_section(&rest);
    }
    assert_in_range(count, 1, MAX_SECTIONS);
    assert_ok(ll__unpack(NULL, &body, sections, count, &storage));
    ll_buffer *seed = fuzz_add_seed(seeds);
    fuzz_add_part(seed, snapshot.data, HEAD_BYTES);
    for (size_t i = 0; i < count; i++)
        fuzz_add_part(seed, sections[i].at, ll__reader_left(&sections[i]));
    ll_buffer_free(&snapshot);
    ll_buffer_free(&storage);
}

static void prepare_snapshots(fuzz_seeds *seeds)
{
    for (size_t round = 0; round < 2; round++) {
        peer peers[SPECIMEN_PEERS];
        ll_buffer update = {0};
        specimen_open(peers, round == 0 ? 20 : 0);
        assert_ok(ll_doc_save(peers[STRAGGLER].doc, &straggler_snapshot));
        specimen_rejoin(peers, &update);
        assert_ok(ll_doc_apply(peers[READER].doc, update.data, update.len));
        add_snapshot(seeds, &peers[READER], true);
        add_snapshot(seeds, &peers[READER], false);
        peers_settle(peers, 2);
        add_snapshot(seeds, &peers[READER], false);
        ll_buffer_free(&update);
        peers_close(peers, SPECIMEN_PEERS);
    }
}

static void assemble(const uint8_t *bytes, size_t len, ll_buffer *snapshot)
{
    ll__writer writer = ll__writer_replace(snapshot);
    fuzz_parts parts = {.rest = bytes, .rest_len = len};
    if (fuzz_next_part(&parts))
        ll__write_bytes(&writer, parts.part, parts.len);
    while (fuzz_next_part(&parts)) {
        ll__write_varint(&writer, parts.len);
        ll__write_blob(&writer, parts.part, parts.len);
    }
    must_append(snapshot, "", 0);
    fuzz_seal(snapshot);
}

static bool run_snapshot(const uint8_t *bytes, size_t len)
{
    peer copy;
    ll_doc *doc = NULL;
    ll_buffer snapshot = {0};
    ll_doc_options options = {.size = sizeof options, .seed = 1};
    assemble(bytes, len, &snapshot);
    bool loaded = ll_doc_load(&options, snapshot.data, snapshot.len, &doc) == LL_OK;
    ll_doc_free(doc);
    if (loaded) {
        open_from(&copy, &snapshot);
        fuzz_exercise(&copy);
        peer_close(&copy);

        open_from(&copy, &straggler_snapshot);
        assert_ok(ll_text_observe(copy.text, LL_BYTES, ignore_change, NULL));
        if (ll_doc_rejoin(copy.doc, snapshot.data, snapshot.len, NULL) == LL_OK)
            fuzz_exercise(&copy);
        peer_close(&copy);
    }
    ll_buffer_free(&snapshot);
    return loaded;
}

const fuzz_target fuzz_snapshot = {"snapshot", prepare_snapshots, run_snapshot};
