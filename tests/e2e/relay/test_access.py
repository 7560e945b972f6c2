"""Who gets into a relay's rooms, and how far."""

import asyncio
import socket
import time

import websockets
from plain_client import PREAMBLE, READY, Client, Reader
from support import PATIENCE, wait_until
from support.room import RoomCase, files_holding, get, greet, key_of, metric, name_of


class ForgedEdits(RoomCase):
    """The library sends no edit where it is told that it only views, so these tests record what
    it sends to a server that takes edits, and send that with the view key."""

    async def record(self, link):
        ours, theirs = socket.socketpair()
        with theirs:
            eve = self.room("eve", keep=False, process={"pass_fds": [theirs.fileno()]})
            eve.do("connect", fd=theirs.fileno())
        reader, writer = await asyncio.open_connection(sock=ours)
        stream = bytearray()

        async def down(server):
            async for message in server:
                writer.write(message)

        async def up(server):
            while data := await reader.read(65536):
                stream.extend(data)
                await server.send(data)

        async with Client(link) as client:
            pumps = [asyncio.create_task(pump(client.socket)) for pump in (down, up)]
            await asyncio.to_thread(eve.wait_stored)
            for pump in pumps:
                pump.cancel()
            await asyncio.wait(pumps)
        eve.type(" FORGED")
        while b"FORGED" not in stream:
            stream.extend(await reader.read(65536))
        writer.close()
        return bytes(stream)

    async def replay(self, client, stream):
        greeting = Reader(stream)
        greeting.take(len(PREAMBLE))
        greeting.blob()
        await client.socket.send(stream[:-len(greeting.rest)])
        await client.next(READY)
        await client.socket.send(greeting.rest)

    def check(self, ann, link):
        async def forge():
            stream = await self.record(link)
            async with Client(ann.link(link, key_of(link), view=True)) as viewer:
                await self.replay(viewer, stream)
                self.assertIn(b"read-only link", (await viewer.next())[1])
                await viewer.socket.wait_closed()
                self.assertEqual(viewer.socket.close_code, 1000)
            self.assertEqual(self.join(link, keep=False).text(), "hello")

            # With the edit key the same bytes are an edit.
            async with Client(link) as editor:
                await self.replay(editor, stream)
                await asyncio.to_thread(ann.wait_text, "hello FORGED")
        asyncio.run(asyncio.wait_for(forge(), PATIENCE))

    def test_a_relay_refuses_an_edit_sent_with_the_view_key(self):
        self.check(*self.share(self.relay().url))

    def test_a_peer_refuses_an_edit_sent_with_the_view_key(self):
        ann = self.room("ann")
        ann.type("hello")
        self.check(ann, ann.listen())


class Keys(RoomCase):

    def test_rooms_are_apart_and_each_opens_only_to_its_own_key(self):
        relay = self.relay("--verbose")
        ann, link = self.share(relay.url, "ann's")
        _, other = self.share(relay.url, "cy's", name="cy")
        self.assertEqual(self.join(link).text(), "ann's")

        eve = self.room("eve")
        eve.connect(link.replace(key_of(link), key_of(other)))
        eve.wait_for(state="ended", reason="wrong key")
        self.assertTrue(eve.state().blank)

        view = ann.link(relay.url, key_of(link), view=True)
        self.join(view, "vi", viewer=True)
        for key in key_of(link), key_of(view):
            self.assertNotIn(key, relay.stderr())
            self.assertEqual(files_holding(relay.store, key), [])

    def test_a_viewer_follows_the_text_and_changes_nothing(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "hello")
        view = ann.link(relay.url, key_of(link), view=True)
        viewer = self.join(view, "vi", viewer=True)
        ann.type("!")
        viewer.wait_text("hello!")
        self.assertTrue(viewer.wait_for(state="live")["read_only"])
        self.assertRaisesRegex(Exception, "read-only", viewer.type, "x")

        pretender = self.join(view, "pretender")
        pretender.type("FORGED")
        ann.type("?")
        ann.wait_stored()
        pretender.close()
        self.assertEqual(self.operate(relay, "export", link).stdout, "hello!?")
        self.assertCountEqual(ann.state().members, ["ann", "relay"])

    def test_a_view_key_neither_creates_a_room_nor_replaces_a_key(self):
        relay = self.relay()
        ann, link = self.share(relay.url)
        view = ann.link(relay.url, view=True)
        self.assertRegex(greet(view, f"hello 1\nkey {key_of(view)}\ncreate yes\n"),
                         "^refused not-found")
        own = ann.link(relay.url)
        stolen = key_of(ann.link(relay.url, key_of(link), view=True))
        for replaces in stolen, "e" + stolen[1:]:
            self.assertRegex(greet(own, f"hello 1\nkey {key_of(own)}\nreplaces {replaces}\n"),
                             "^refused not-found")
        self.assertEqual(self.operate(relay, "list").stdout.split("\t")[0], name_of(link))
        self.assertRegex(greet(link), "^welcome 1\n")

    def test_a_replaced_key_cuts_off_a_typist_who_keeps_the_text_and_stops_trying(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "hello")
        proxy = self.proxy(relay.port)
        bob = self.join(proxy.route(link))
        viewer = self.join(ann.link(relay.url, key_of(link), view=True), "vi", viewer=True)

        fresh = ann.link(relay.url)
        ann.connect(fresh, replaces=key_of(link))
        typed = 0
        while bob.state().connections[0]["state"] != "ended":
            bob.type("b")
            typed += 1
            self.assertLess(typed, 1_000_000)
        bob.wait_for(state="ended", reason="key has been replaced")
        viewer.wait_for(state="ended", reason="key has been replaced")
        attempts = proxy.connections

        bob.type("late")
        ann.wait_stored()
        self.assertEqual(bob.text(), "hello" + "b" * typed + "late")
        self.assertRegex(self.join(fresh, "cy").text(), "^hellob*$")
        self.assertRegex(greet(link, f"hello 1\nkey {key_of(link)}\ncreate yes\n"),
                         "^refused denied")
        time.sleep(0.6)  # Two retries' worth.
        self.assertEqual(proxy.connections, attempts)


class Exposure(RoomCase):

    def test_behind_a_proxy_creating_needs_the_token_and_joining_does_not(self):
        relay = self.relay("--public-url", "wss://relay.example/pad")
        token_file = relay.store.with_name("relay.db.token")
        self.assertEqual(token_file.stat().st_mode & 0o777, 0o600)
        token = token_file.read_text().strip()

        eve = self.room("eve")
        eve.type("spam")
        eve.connect(eve.link(relay.url), token="not-the-right-token")
        eve.wait_for(state="offline", reason="operator's token")
        ann, link = self.share(relay.url, token=token)
        self.assertEqual(self.join(link).text(), "hello")
        self.assertEqual(ann.wait_for()["invitation"],
                         f"wss://relay.example:443/pad/{name_of(link)}#key={key_of(link)}")
        self.assertNotIn(token, relay.stderr())

        self.assertEqual(get(relay.port, "/healthz"), (200, "ok\n"))
        self.assertEqual(get(relay.port, "/metrics")[0], 403)
        self.assertEqual(get(relay.port, "/metrics", Authorization="Bearer wrong")[0], 403)
        self.assertIn("\ncoedit_relay_rooms_created_total 1\n",
                      get(relay.port, "/metrics", Authorization=f"Bearer {token}")[1])

    def test_a_proxy_that_nobody_mentioned_does_not_open_the_relay(self):
        relay = self.relay()
        link = self.room("ann").link(relay.url)
        hello = f"hello 1\nkey {key_of(link)}\ncreate yes\n"
        self.assertRegex(greet(link, hello, extra_headers={"X-Forwarded-For": "192.0.2.1"}),
                         "^refused not-found\n.*token")
        self.assertEqual(get(relay.port, "/metrics", X_Forwarded_For="192.0.2.1")[0], 403)
        self.assertRegex(greet(link, hello), "^welcome")

    def test_browsers_get_in_only_from_an_allowed_origin(self):
        relay = self.relay("--allow-origin", "https://pad.example")
        _, link = self.share(relay.url)
        self.assertRegex(greet(link, origin="https://pad.example"), "^welcome")
        with self.assertRaisesRegex(websockets.InvalidStatusCode, "403"):
            greet(link, origin="https://pad.example.org")


class Limits(RoomCase):

    def test_bad_first_messages_are_refused_with_the_cause(self):
        relay = self.relay()
        _, link = self.share(relay.url)
        for message, answer in [("hello 9\n", "refused version\n.*version 9.* only 1"),
                                ("hi", "refused malformed\n.*must be a hello"),
                                ("", "refused malformed\n.*must be a hello"),
                                ("hello 1\n", "refused denied\n"),
                                ("hello 1\n" + "x" * 5000, "refused malformed\n.*too long"),
                                (b"\x01\x02", "refused malformed\n.*before the welcome")]:
            self.assertRegex(greet(link, message), "^" + answer)
        self.assertEqual(metric(relay, "refused_total"), 6)

    def test_a_silent_connection_is_dropped_after_the_handshake_time(self):
        relay = self.relay("--handshake-time", "200ms")
        with socket.create_connection(("127.0.0.1", relay.port), PATIENCE) as silent:
            silent.sendall(b"GET /room HTTP/1.1\r\n")
            self.assertEqual(silent.recv(1), b"")
        relay.wait_for_output("no hello in time")

    def test_a_client_past_the_connection_limits_is_told_and_gets_in_later(self):
        for options in (["--max-connections", "1"], ["--max-per-address", "1", "--limit-loopback"]):
            relay = self.relay(*options)
            ann, link = self.share(relay.url, keep=False)
            bob = self.room("bob", keep=False)
            bob.connect(link)
            bob.wait_for(state="offline", reason="as many connections as")
            ann.close()
            bob.wait_text("hello")

    def test_addresses_are_told_apart_behind_a_trusted_proxy(self):
        relay = self.relay("--trust-proxy", "--open", "--max-rate", "1", "--max-burst", "100K")
        _, link = self.share(relay.url)

        def greet_from(chain):
            return greet(link, extra_headers={"X-Forwarded-For": chain})
        self.assertRegex(greet_from("192.0.2.1"), "^welcome")
        self.assertRegex(greet_from("192.0.2.9, 192.0.2.1"), "^refused busy\n.*faster")
        self.assertRegex(greet_from("192.0.2.2"), "^welcome")

    def test_sending_past_the_rate_is_refused_with_the_reason(self):
        relay = self.relay("--limit-loopback", "--max-rate", "1K", "--max-burst", "200K")
        ann, _ = self.share(relay.url)
        ann.type("".join(f"{i * 2654435761 % 2**32:x}" for i in range(100_000)))
        ann.wait_for(state="offline", reason="faster than the server allows")

    def test_rooms_members_and_messages_past_their_limits_are_refused(self):
        relay = self.relay("--max-rooms", "1", "--max-members", "2", "--max-message", "10K")
        ann, link = self.share(relay.url)
        cy = self.room("cy")
        cy.connect(cy.link(relay.url), create=True)
        cy.wait_for(state="offline", reason="limit of 1 rooms")
        bob = self.room("bob")
        bob.connect(link)
        bob.wait_for(state="ended", reason="member")

        ann.type("".join(f"{i * 2654435761 % 2**32:x}" for i in range(10_000)))
        ann.wait_for(state="ended", reason="message")
        wait_until(lambda: metric(relay, "connections") <= 2, "the connections to close")
        self.assertEqual(self.operate(relay, "export", link).stdout, "hello")
