"""What a relay holds and does in all: memory, rooms, early updates and snapshots."""

import asyncio
import os
import random
import unittest

from plain_client import GUEST, HELLO, UPDATE, Client, Refused, frame, varint
from support import PATIENCE, wait_until
from support.room import MEGABYTE, RoomCase, RoomError, get, greet, key_of, metric, noise

LARGE = 65  # megabytes, one more than an editor takes by itself


def talk(link, conversation):
    async def run():
        async with Client(link) as client:
            return await conversation(client)
    return asyncio.run(asyncio.wait_for(run(), PATIENCE))


class Memory(RoomCase):

    def test_the_room_that_takes_too_much_is_put_out_and_the_others_go_on(self):
        relay = self.relay("--max-memory", "4M")
        cy, small = self.share(relay.url, "small", "cy")
        ann, large = self.share(relay.url, ">", keep=False)
        text = ">"
        for seed in range(32):
            text += noise(MEGABYTE // 4, seed)
            ann.type(text[-MEGABYTE // 4:])
            ann.wait(lambda state: state.connections[0]["stored"] or "offline" in state.statuses)
            self.assertLessEqual(metric(relay, "rooms_memory_bytes"), 4 * MEGABYTE)
        ann.wait_for(state="offline", reason="memory")
        cy.type("!")
        cy.wait_stored()
        self.assertNotIn("offline", cy.state().statuses)
        self.assertEqual(self.operate(relay, "export", small).stdout, "small!")

        relay.arguments = ()
        relay.restart()
        ann.wait_stored()
        self.assertEqual(self.operate(relay, "export", large).stdout, text)

    def test_a_room_waits_until_an_empty_one_makes_way(self):
        relay = self.relay("--max-memory", "200K", "--idle", "1h")
        ann, link = self.share(relay.url)
        ann.close()
        relay.restart()
        bob = self.room("bob", keep=False)

        async def fill():
            clients = []
            with self.assertRaisesRegex(Refused, "^busy: .*memory"):
                while len(clients) < 200:
                    blank = bob.link(relay.url)
                    await asyncio.to_thread(greet, blank,
                                            f"hello 1\nkey {key_of(blank)}\ncreate yes\n")
                    clients.append(await Client(blank).__aenter__())
            bob.connect(link)
            await asyncio.to_thread(bob.wait_for, state="offline", reason="memory")
            self.assertNotIn("put out", relay.stderr())
            for client in clients:
                await client.socket.close()
        asyncio.run(fill())
        bob.wait_text("hello")

    def test_a_message_that_never_ends_counts_too(self):
        relay = self.relay("--max-memory", "4M")
        ann, link = self.share(relay.url)

        async def flood(client):
            await client.snapshot()
            await client.socket.send(varint(200 * MEGABYTE) + bytes([UPDATE]))
            ending = asyncio.create_task(client.next())
            for _ in range(8 * 16):
                if ending.done() or not client.socket.open:
                    break
                await asyncio.gather(client.socket.send(bytes(65536)), return_exceptions=True)
            # The relay puts the room out with a BYE, unless the very next allocation fails first.
            try:
                return (await ending)[1].decode(errors="replace")
            except Refused as refusal:
                self.assertRegex(str(refusal), "^busy: ")
                return str(refusal)
        self.assertIn("the relay has no memory to spare", talk(link, flood))
        ann.type("!")
        self.join(link).wait_text("hello!")

    def test_running_out_at_any_point_loses_nothing_and_turns_nobody_away_for_good(self):
        for seed in range(int(os.environ.get("COEDIT_MEMORY_SEEDS", 1))):
            with self.subTest(seed=seed):
                self.starve(seed)

    def starve(self, seed):
        chance = random.Random(seed)
        relay = self.relay("--commit-interval", "5ms")
        rooms = []
        for number in range(2):
            owner, link = self.share(relay.url, ">", f"owner{seed}-{number}")
            rooms.append((link, (owner, self.join(link, f"guest{seed}-{number}")), [], []))
        relay.arguments += ("--max-memory", f"{chance.randrange(60, 250)}K")
        relay.restart()
        for _, typists, _, _ in rooms:
            typists[0].wait(lambda state: "offline" in state.statuses)
        rooms[0][1][0].wait(lambda state: state.connections[0]["stored"]
                            or "memory" in state.connections[0]["reason"])
        for step in range(60):
            _, typists, typed, acknowledged = chance.choice(rooms)
            typist = chance.choice(typists)
            typed.append(f"[{step}:{noise(chance.randrange(2, 12_000), step)}]")
            typist.type(typed[-1])
            link, = typist.wait(lambda state: state.connections[0]["stored"]
                                or state.connections[0]["state"] != "live").connections
            if link["stored"]:
                acknowledged.append(typed[-1])
        self.assertTrue(relay.running(), relay.stderr())
        relay.kill()
        for link, _, _, acknowledged in rooms:
            stored = self.operate(relay, "export", link).stdout
            self.assertEqual([piece[:8] for piece in acknowledged if piece not in stored], [])

        relay.arguments = ()
        relay.start()
        for link, typists, typed, _ in rooms:
            for typist in typists:
                typist.wait_stored()
            stored = self.operate(relay, "export", link).stdout
            self.assertCountEqual(stored[2:-1].split("]["), [piece[1:-1] for piece in typed])
            for typist in typists:
                typist.wait_text(stored)
                typist.close()
        self.assertEqual(relay.stop(), 0, relay.stderr())

    def test_all_is_counted_back_when_the_rooms_have_left(self):
        relay = self.relay("--idle", "0s")
        ann, _ = self.share(relay.url, noise(MEGABYTE, 1))
        self.assertGreater(metric(relay, "rooms_memory_bytes"), MEGABYTE)
        ann.close()
        wait_until(lambda: metric(relay, "rooms_memory_bytes") == 0, "the room to leave")


class Rooms(RoomCase):

    def test_a_full_relay_still_replaces_keys_and_a_deleted_room_makes_way(self):
        relay = self.relay("--max-rooms", "1")
        ann, link = self.share(relay.url)
        fresh = ann.link(relay.url)
        self.assertRegex(greet(fresh, f"hello 1\nkey {key_of(fresh)}\nreplaces {key_of(link)}\n"),
                         "^welcome")
        self.operate(relay, "delete", fresh)
        self.share(relay.url, name="bob")


class Documents(RoomCase):

    def test_editors_follow_a_higher_limit_also_offline(self):
        relay = self.relay("--max-document", f"{LARGE + 1}M")
        ann, _ = self.share(relay.url, ">")
        ann.close()
        ann = self.room("ann")
        for _ in range(LARGE):
            ann.fill(MEGABYTE)
        self.assertRaisesRegex(RoomError, "limit", ann.fill, MEGABYTE)

    @unittest.skipUnless(os.environ.get("COEDIT_LARGE"), "slow; set COEDIT_LARGE=1")
    def test_a_newcomer_takes_in_more_than_twice_the_default_limit(self):
        ann, link = self.share(self.relay("--max-document", "1G").url, ">", keep=False)
        for _ in range(2 * LARGE):
            ann.fill(MEGABYTE)
        ann.wait_stored()
        self.assertEqual(self.join(link, keep=False).state().bytes, 2 * LARGE * MEGABYTE + 1)

    def test_a_limit_that_the_program_chose_stays(self):
        ann, _ = self.share(self.relay().url, ">", max_text=10)
        self.assertRaisesRegex(RoomError, "limit", ann.type, "x" * 10)

    def test_a_hosts_guests_keep_to_the_limit_of_its_relay(self):
        ann, _ = self.share(self.relay("--max-document", "1K").url, ">")
        bob = self.join(ann.listen())
        self.assertRaisesRegex(RoomError, "limit", bob.type, "x" * 1024)

    def test_updates_that_wait_for_earlier_ones_are_refused_past_their_limit(self):
        relay = self.relay("--max-early", "10K")
        ann, link = self.share(relay.url)

        def send_early(size):
            async def conversation(client):
                await client.snapshot(role=GUEST)
                # An insert at counter 5 of a replica that nobody has heard of.
                await client.socket.send(frame(UPDATE, b"\x10" + os.urandom(8) + b"\x05\x00"
                                               + varint(size) + b"x" * size))
                return await client.next(HELLO)
            return talk(link, conversation)
        self.assertEqual(send_early(6000)[0], HELLO)
        self.assertRegex(send_early(6000)[1], b"wait for earlier ones.* 10240 bytes")
        ann.type("!")
        self.join(link).wait_text("hello!")


class Addresses(RoomCase):

    def test_asking_for_a_large_document_again_and_again_counts_against_the_rate(self):
        relay = self.relay("--trust-proxy", "--open", "--max-rate", "1", "--max-burst", "2M")
        _, link = self.share(relay.url, "x" * (MEGABYTE + 1))

        async def fetch(address):
            async with Client(link, extra_headers={"X-Forwarded-For": address}) as client:
                await client.snapshot()
        for _ in range(2):
            asyncio.run(fetch("192.0.2.1"))
        self.assertRegex(greet(link, extra_headers={"X-Forwarded-For": "192.0.2.1"}),
                         "^refused busy\n.*fetching")
        asyncio.run(fetch("192.0.2.2"))

    def test_websocket_pings_count_against_the_rate(self):
        relay = self.relay("--trust-proxy", "--open", "--max-rate", "1", "--max-burst", "200K")
        _, link = self.share(relay.url)

        async def ping():
            async with Client(link, extra_headers={"X-Forwarded-For": "192.0.2.1"}) as client:
                await client.snapshot()
                masked_ping = bytes([0x89, 0x80 | 125]) + bytes(4 + 125)
                client.socket.transport.write(masked_ping * 2000)
                return await client.next()
        with self.assertRaisesRegex(Refused, "^busy: .*faster"):
            asyncio.run(asyncio.wait_for(ping(), PATIENCE))

    def test_what_a_client_puts_before_the_proxys_entry_does_not_change_its_address(self):
        relay = self.relay("--trust-proxy", "--open", "--max-rate", "1", "--max-burst", "100K")
        _, link = self.share(relay.url)
        self.assertRegex(greet(link, extra_headers={"X-Forwarded-For": "192.0.2.1"}), "^welcome")
        for chain in ["192.0.2.9", "192.0.2.1"], ["192.0.2.9, " * 200 + "192.0.2.1"]:
            self.assertRegex(greet(link, extra_headers=[("X-Forwarded-For", it) for it in chain]),
                             "^refused busy")

    def test_every_usual_sign_of_a_proxy_makes_a_request_a_strangers(self):
        relay = self.relay()
        for header in "X_Forwarded_For", "X_Real_IP", "Forwarded", "Via", "X_Forwarded_Proto":
            with self.subTest(header):
                self.assertEqual(get(relay.port, "/metrics", **{header: "for=192.0.2.1"})[0], 403)
