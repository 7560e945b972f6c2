/* Journal records and the sync protocol. */
#include "fuzz/fuzz.h"
#include "support/network.h"

enum { HOST, GUEST, CHECKSUM_BYTES = 8 };

/* Where the host stands when the guest calls. */
typedef enum stage { BLANK, IN_STEP, STRANDED, STAGES } stage;

static test_journal host_journals[STAGES];

static network *open_network(void)
{
    void *state = NULL;
    network_set_up(&state);
    return state;
}

static void close_network(network *net)
{
    network_tear_down(&(void *){net});
}

/* Leaves both running and not linked, each with edits that the other lacks. */
static void set_stage(network *net, stage where)
{
    peer *host = network_start(net, HOST, LL_ROLE_EDITOR);
    peer *guest = network_start(net, GUEST, LL_ROLE_RELAY);
    peer_type(guest, 0, "some wörds");
    if (where != BLANK) {
        network_connect(net, HOST, GUEST);
        network_settle(net);
        network_cut(net, HOST, GUEST);
        peer_type(host, 2, "[host]");
    }
    if (where == STRANDED)
        assert_ok(ll_doc_remove_member(guest->doc, ll_doc_member_id(host->doc)));
    peer_erase(guest, 1, 3);
    network_settle(net);
}

static void prepare_records(fuzz_seeds *seeds)
{
    for (stage where = IN_STEP; where < STAGES; where++) {
        network *net = open_network();
        set_stage(net, where);
        network_connect(net, HOST, GUEST);
        for (size_t round = 0; round < 2; round++) {
            const test_journal *journal = &net->stations[HOST].journal;
            ll_buffer *seed = fuzz_add_seed(seeds);
            for (size_t i = 0, from = 0; i < journal->ends.count; from = journal->ends.items[i++])
                fuzz_add_part(seed, journal->bytes.data + from,
                              journal->ends.items[i] - from - CHECKSUM_BYTES);
            network_run(net, 0);
        }
        close_network(net);
    }
}

static bool run_records(const uint8_t *bytes, size_t len)
{
    network *net = open_network();
    peer *host = network_start(net, HOST, LL_ROLE_EDITOR);
    ll_buffer record = {0};
    bool accepted = true;
    for (fuzz_parts parts = {.rest = bytes, .rest_len = len}; fuzz_next_part(&parts);) {
        record.len = 0;
        must_append(&record, parts.part, parts.len);
        fuzz_seal(&record);
        accepted &= ll_sync_restore(net->stations[HOST].sync, record.data, record.len) == LL_OK;
    }
    accepted &= !ll_doc_is_blank(host->doc);
    network_run(net, SECOND);
    fuzz_exercise(host);
    ll_buffer_free(&record);
    close_network(net);
    return accepted;
}

const fuzz_target fuzz_record = {"record", prepare_records, run_records};

/* The same every time, so that what the guest once said still fits. */
static network *restart_host(network *net, stage where)
{
    test_journal_copy(&net->stations[HOST].journal, &host_journals[where]);
    net->starts = 50;
    network_start(net, HOST, LL_ROLE_EDITOR);
    return net;
}

/* A part may not hold an answer to what the host says in reply to that same part. */
static void record_turns(network *net, ll_buffer *seed)
{
    ll_buffer *said = &net->sent[GUEST][HOST];
    for (size_t turn = 0; turn < 3; turn++) {
        net->now += SECOND;
        network_carry(net, HOST, GUEST);
        if (network_carry(net, GUEST, HOST))
            fuzz_add_part(seed, said->data, said->len);
        said->len = 0;
    }
}

/* An input is a byte that picks the stage, and then what the guest says in each turn. */
static void prepare_protocol(fuzz_seeds *seeds)
{
    for (stage where = BLANK; where < STAGES; where++) {
        network *net = open_network();
        station *guest = &net->stations[GUEST];
        ll_buffer *seed = fuzz_add_seed(seeds);
        must_append(seed, &(uint8_t){(uint8_t)where}, 1);
        set_stage(net, where);
        network_stop(net, HOST);
        test_journal_copy(&host_journals[where], &net->stations[HOST].journal);
        restart_host(net, where);
        if (where != STRANDED) {
            network_stop(net, GUEST);
            network_start(net, GUEST, LL_ROLE_EDITOR);
        }

        network_connect(net, HOST, GUEST);
        record_turns(net, seed);
        peer_type(&guest->copy, 1, "more");
        assert_ok(ll_sync_set_selection(guest->sync, guest->copy.text, LL_CHARS, 1, 4));
        assert_ok(ll_sync_set_data(guest->sync, (const uint8_t *)"data", 4));
        network_store(net, HOST);
        network_store(net, GUEST);
        record_turns(net, seed);
        peer_erase(&guest->copy, 2, 1);
        record_turns(net, seed);
        close_network(net);
    }
}

static void take_output(network *net, ll_link *link)
{
    const uint8_t *bytes = NULL;
    network_run(net, SECOND);
    for (size_t len; (len = ll_link_output(link, &bytes)) > 0;)
        ll_link_consume(link, len);
}

static bool run_protocol(const uint8_t *bytes, size_t len)
{
    if (len == 0)
        return false;
    network *net = restart_host(open_network(), (stage)(bytes[0] % STAGES));
    station *host = &net->stations[HOST];
    ll_link *link = NULL;
    ll_link_options options = {.size = sizeof options, .read_only = bytes[0] >= 0xc0};
    ll_link_info info = {.size = sizeof info};
    ll_peer other = {.size = sizeof other};
    assert_ok(ll_link_new(host->sync, &options, &link));
    take_output(net, link);
    for (fuzz_parts parts = {.rest = bytes + 1, .rest_len = len - 1}; fuzz_next_part(&parts);) {
        (void)ll_link_receive(link, parts.part, parts.len);
        take_output(net, link);
        for (size_t i = 0; i < ll_sync_peer_count(host->sync); i++)
            assert_ok(ll_sync_peer_at(host->sync, i, LL_UTF16, &other));
    }
    ll_link_get_info(link, &info);
    ll_link_free(link);

    /* What it stored meanwhile must open. */
    network_stop(net, HOST);
    fuzz_exercise(network_start(net, HOST, LL_ROLE_EDITOR));
    close_network(net);
    return info.state == LL_LINK_LIVE;
}

const fuzz_target fuzz_protocol = {"protocol", prepare_protocol, run_protocol};
