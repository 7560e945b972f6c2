"""Large documents, large messages and slow clients."""

import gzip
import json
from urllib.parse import urlsplit

from support import wait_until
from support.room import MEGABYTE, RoomCase, RoomError, metric, noise


class Load(RoomCase):

    def test_a_whole_trace_comes_out_of_coedit_cat_also_after_a_restart(self):
        trace = json.loads(gzip.decompress(
            self.shared("data/traces/automerge-paper.json.gz").read_bytes()))
        patches = [patch[:3] for txn in trace["txns"] for patch in txn["patches"]]
        relay = self.relay()
        ann = self.room("ann", keep=False)
        link = ann.link(relay.url)
        ann.connect(link, create=True)
        ann.wait_for(state="live")
        for start in range(0, len(patches), 500):
            ann.do("edit", patches=patches[start:start + 500])
        ann.close()

        reader = self.user("bob")
        self.assertEqual(reader.cat(link), trace["endContent"])
        relay.restart()
        self.assertEqual(reader.cat(link), trace["endContent"])

    def test_two_pastes_arrive_and_one_past_the_limit_is_refused_locally(self):
        relay = self.relay()
        ann, link = self.share(relay.url, ">")
        bob = self.join(link, keep=False)
        text = ">"
        for size in 10 * 1024, 5 * MEGABYTE:
            text += noise(size, size)
            ann.type(text[-size:])
            bob.wait(lambda state: state.bytes == len(text))
        self.assertTrue(any(each.startswith("receiving ") for each in bob.state().statuses))

        with self.assertRaisesRegex(RoomError, "limit"):
            ann.fill(64 * MEGABYTE - len(text) + 1)
        ann.type("<")
        bob.wait_text(text + "<")
        self.assertNotIn("offline", ann.state().statuses)

    def test_two_peers_that_both_have_more_to_send_than_the_sockets_hold_do_not_jam(self):
        ann = self.room("ann", keep=False)
        ann.type(">")
        link = ann.listen()
        bob = self.room("bob", keep=False)
        connection = bob.connect(link)
        bob.wait_stored()
        bob.do("disconnect", id=connection)
        ann.type(noise(8 * MEGABYTE, 1))
        bob.type(noise(8 * MEGABYTE, 2))
        bob.connect(link)
        for room in ann, bob:
            room.wait(lambda state: state.bytes == 1 + 16 * MEGABYTE)
        self.assertNotIn("offline", bob.state().statuses)

    def test_a_paste_that_takes_longer_than_the_timeout_crosses_a_slow_link_either_way(self):
        pairs = []
        for sender in range(2):
            host = self.room("host", keep=False, timeout_ms=4000)
            host.type(">")
            link = host.listen()
            proxy = self.proxy(urlsplit(link).port)
            rooms = host, self.join(proxy.route(link), keep=False, timeout_ms=4000)
            proxy.rate = MEGABYTE // 5
            rooms[sender].fill(16 * MEGABYTE)
            pairs.append((proxy, rooms))
        for proxy, rooms in pairs:
            wait_until(lambda: proxy.bytes_up + proxy.bytes_down > MEGABYTE, "five seconds' worth")
            proxy.rate = None
            for room in rooms:
                room.wait(lambda state: state.bytes == 1 + 16 * MEGABYTE)
            self.assertEqual(proxy.connections, 1)

    def test_a_relays_own_limit_is_refused_locally_too(self):
        relay = self.relay("--max-document", "1K")
        ann, link = self.share(relay.url, ">")
        self.assertRaisesRegex(RoomError, "limit", ann.type, "x" * 1024)
        ann.type("x" * 1023)
        self.join(link).wait_text(">" + "x" * 1023)

    def test_a_suspended_client_costs_no_queue_and_catches_up(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "start ", keep=False)
        bob, cy = (self.join(link, name, keep=False) for name in ("bob", "cy"))
        cy.process.pause()
        piece = noise(MEGABYTE, 1)
        for _ in range(50):
            ann.type(piece)
            bob.wait(lambda state: state.bytes > MEGABYTE)
            ann.edit(6, MEGABYTE)
            bob.wait(lambda state: state.bytes == 6)
        ann.type("end")
        bob.wait_text("start end")
        # All that left for Cy is what the kernel's buffers took.
        to_bob = metric(relay, "received_bytes_total")
        self.assertLess(metric(relay, "sent_bytes_total") - to_bob, to_bob / 2)

        cy.process.resume()
        cy.wait_text("start end")
        for room in ann, bob, cy:
            room.wait(lambda state: state.tombstones == 0)
