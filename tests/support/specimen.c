#include "support/specimen.h"

#include <liblist/values.h>

#include "support/random.h"

static void edit_values(peer *self, const char *word)
{
    ll_value *counter = NULL;
    ll_value *map = NULL;
    ll_value *set = NULL;
    ll_value *title = NULL;
    assert_ok(ll_doc_value(self->doc, "count", LL_PN_COUNTER, &counter));
    assert_ok(ll_doc_value(self->doc, "map", LL_MAP, &map));
    assert_ok(ll_map_value(map, "set", LL_RW_SET, &set));
    assert_ok(ll_doc_value(self->doc, "title", LL_MV_REGISTER, &title));
    assert_ok(ll_counter_add(counter, 3));
    assert_ok(ll_set_add(set, word, 2));
    assert_ok(ll_set_remove(set, "on", 2));
    assert_ok(ll_register_set(title, word, 3));
}

static void edit(peer *self, const char *word, size_t bulk)
{
    test_random random = {ll_doc_member_id(self->doc) + (uint8_t)word[1]};
    ll_text *notes = NULL;
    assert_ok(ll_doc_text(self->doc, "notes", &notes));
    assert_ok(ll_text_insert(notes, LL_CHARS, 0, word, 3));

    assert_ok(ll_doc_begin(self->doc));
    peer_type(self, 7, word);
    peer_type(self, 0, "😊\n");
    peer_erase(self, 4, 2);
    assert_ok(ll_doc_commit(self->doc));
    for (size_t pos = 9; pos > 6; pos--)
        peer_erase(self, pos, 1);
    edit_values(self, word);

    for (size_t i = 0; i < bulk; i++) {
        size_t pos = test_random_below(&random, ll_text_length(self->text, LL_CHARS));
        peer_type(self, pos, "a few more wörds\n");
        peer_erase(self, pos + test_random_below(&random, 10), 3);
    }
}

void specimen_open(peer peers[SPECIMEN_PEERS], size_t bulk)
{
    peer *author = &peers[AUTHOR];
    peers_found(peers, SPECIMEN_PEERS, "Привет, world!\nA second line.");
    edit(&peers[STRAGGLER], "off", bulk);
    assert_ok(ll_doc_remove_member(author->doc, ll_doc_member_id(peers[STRAGGLER].doc)));
    edit(author, "once", bulk);
    peers_settle(peers, 2);

    peer_type(&peers[READER], 7, "seen");
    peer_send(&peers[READER], author);
    edit(author, "mine", bulk);
    edit(&peers[READER], "yours", bulk);
}

void specimen_rejoin(peer peers[SPECIMEN_PEERS], ll_buffer *update)
{
    assert_ok(ll_doc_save(peers[AUTHOR].doc, update));
    assert_ok(ll_doc_rejoin(peers[STRAGGLER].doc, update->data, update->len, NULL));
    peer_update_for(&peers[STRAGGLER], &peers[READER], update);
}
