"""One room on several relays."""

import random

from support import wait_until
from support.cluster import ClusterCase, by_way_of
from support.room import MEGABYTE, greet, key_of, metric, noise


class Relays(ClusterCase):

    def pair(self, text, *arguments):
        """Ann and Bob in one room, on a relay each."""
        self.one, self.two = self.relays(2, *arguments)
        self.ann, self.link = self.share(self.one.url, text)
        self.bob = self.join(by_way_of(self.two, self.link))

    def test_edits_and_presence_cross_relays(self):
        self.pair("one")
        self.bob.type(" two")
        self.ann.wait_text("one two")
        self.ann.wait(lambda state: state.peers == ["bob"])
        self.bob.wait(lambda state: state.peers == ["ann"])

        late = self.join(by_way_of(self.relays(1)[0], self.link), "cy")
        self.assertEqual(late.text(), "one two")
        late.wait(lambda state: sorted(state.peers) == ["ann", "bob"])
        self.two.stop()
        self.ann.wait(lambda state: state.peers == ["cy"])
        self.assertEqual(sorted(self.ann.state().members), ["ann", "bob", "cy", "relay"])

    def test_what_one_relay_acknowledged_the_next_client_of_another_finds(self):
        self.pair("0")
        reader = self.user("reader")
        for turn in range(1, 6):
            self.ann.type(str(turn))
            self.ann.wait_stored()
            self.assertEqual(reader.cat(by_way_of(self.two, self.link)), self.ann.text())

    def test_a_large_paste_crosses_relays(self):
        self.pair(">")
        paste = noise(8 * MEGABYTE, 1)
        self.ann.type(paste)
        self.bob.wait(lambda state: state.bytes == len(paste) + 1)
        self.assertTrue(self.bob.text() == ">" + paste)

    def test_a_member_on_another_relay_holds_collection_back_until_it_expires(self):
        self.pair("secret text", "--expire", "4s")
        self.bob.wait_stored()
        self.bob.close()
        self.ann.edit(0, 7)

        def collected():
            state = self.ann.state()
            self.assertTrue(state.tombstones == 7 or "bob" not in state.members)
            return state.tombstones == 0
        wait_until(collected, "collection")
        self.ann.close()
        for relay in self.one, self.two:
            wait_until(lambda: metric(relay, "tombstones") == 0, "the relay to collect")
            self.assertEqual(relay.stop(), 0)
        self.assertEqual(self.sql("SELECT count(*) FROM coedit.records "
                                  "WHERE position('secret' IN data) > 0"), "0")

        self.two.start()
        bob = self.room("bob")
        bob.type(" typed offline")
        bob.connect(by_way_of(self.two, self.link))
        bob.wait_stored()
        self.assertEqual(self.stored_text(self.link), "text typed offline")

    def test_a_replaced_key_cuts_off_everywhere(self):
        self.pair("text")
        cy = self.room("cy")
        renewed = cy.link(self.one.url)
        cy.connect(renewed, replaces=key_of(self.link))
        cy.wait_text("text")
        for room in self.ann, self.bob:
            room.wait_for(state="ended", reason="revoked")
        self.assertIn("revoked", greet(by_way_of(self.two, self.link)))

        dan = self.join(by_way_of(self.two, renewed), "dan")
        self.command("replace-key", renewed)
        for room in cy, dan:
            room.wait_for(state="ended", reason="revoked")

    def test_relays_that_compact_under_each_other_lose_nothing(self):
        self.pair("|", "--commit-interval", "1ms")
        chance = random.Random(2)
        text = "|"
        for turn in map(str, range(10)):
            # Enough to make a compaction due on both relays. It must reach them before its delete.
            bulk = chance.randbytes(150_000).hex()
            self.ann.edit(0, 0, bulk)
            self.bob.type(bulk)
            self.ann.wait_stored()
            self.ann.wait_text(bulk + text + bulk)
            self.ann.do("edit", patches=[[len(bulk + text), len(bulk), ""], [0, len(bulk), turn]])
            self.bob.type(turn)
            self.ann.wait_stored()
            self.bob.wait_stored()
            text = turn + text + turn
        expected = "9876543210|0123456789"
        self.assertEqual(self.stored_text(self.link), expected)
        self.assertGreater(int(self.sql("SELECT min(sequence) FROM coedit.records")), 2)
        for room in self.ann, self.bob:
            room.wait_text(expected)
            self.assertNotIn("offline", room.state().statuses)
