#include "phrases.h"

#include <string.h>

size_t place_of(peer *one, const char *phrase)
{
    const char *text = peer_text(one);
    const char *found = strstr(text, phrase);
    if (!found)
        fail_msg("\"%s\" is not in \"%s\"", phrase, text);
    return (size_t)(found - text);
}

void type_before(peer *one, const char *phrase, const char *utf8)
{
    peer_type(one, place_of(one, phrase), utf8);
}

void type_after(peer *one, const char *phrase, const char *utf8)
{
    peer_type(one, place_of(one, phrase) + strlen(phrase), utf8);
}

void erase_phrase(peer *one, const char *phrase)
{
    peer_erase(one, place_of(one, phrase), strlen(phrase));
}

void assert_author(peer *one, const char *phrase, uint64_t member)
{
    for (size_t i = 0, start = place_of(one, phrase); phrase[i]; i++) {
        uint64_t author;
        assert_ok(ll_text_author(one->text, LL_CHARS, start + i, &author, NULL));
        assert_int_equal(author, member);
    }
}

void assert_all_come_to(peer *peers, size_t count, const char *expected)
{
    peers_settle(peers, count);
    for (size_t i = 0; i < count; i++) {
        assert_text(&peers[i], expected);
        assert_int_equal(peer_tombstones(&peers[i]), 0);
    }
}

void expire_and_rejoin(peer *winner, peer *away)
{
    ll_buffer snapshot = {0};
    uint64_t member = ll_doc_member_id(away->doc);
    assert_ok(ll_doc_remove_member(winner->doc, member));
    assert_ok(ll_doc_collect(winner->doc, NULL));
    assert_int_equal(peer_tombstones(winner), 0);
    assert_ok(ll_doc_add_member(winner->doc, member, LL_ROLE_EDITOR, "member"));
    assert_ok(ll_doc_save(winner->doc, &snapshot));
    assert_ok(ll_doc_rejoin(away->doc, snapshot.data, snapshot.len, NULL));
    ll_buffer_free(&snapshot);
}

void save_and_load(peer *one)
{
    ll_buffer snapshot = {0};
    uint64_t member = ll_doc_member_id(one->doc);
    assert_ok(ll_doc_save(one->doc, &snapshot));
    peer_close(one);
    peer_open_with(one, (ll_doc_options){.member = member}, &snapshot);
    ll_buffer_free(&snapshot);
}
