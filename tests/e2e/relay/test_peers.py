"""Rooms with no server, rooms with several links, and a room's own store."""

import resource
import socket

from support.room import RoomCase, RoomError, files_holding, key_of


class Mesh(RoomCase):

    def host(self, **options):
        ann = self.room("ann", **options)
        ann.type("hello")
        return ann, ann.listen()

    def wait_announced(self, room, name, hearers):
        """A selection travels in one piece with the listeners that were announced before it."""
        room.do("select", anchor=1, head=2)
        for each in hearers:
            each.wait(lambda state: state.selections.get(name) == [1, 2])

    def test_a_host_enforces_both_keys_and_their_replacement(self):
        ann, link = self.host()
        bob = self.join(link)
        pretender = self.join(ann.link(link, key_of(link), view=True), "pretender")
        pretender.type("FORGED")
        bob.type("!")
        ann.wait_text("hello!")
        stranger = self.room("eve")
        stranger.connect(ann.link(link))
        stranger.wait_for(state="ended", reason="not accepted")

        fresh = ann.link(link)
        ann.do("set_key", key=key_of(fresh))
        bob.wait_for(state="ended", reason="key has been replaced")
        bob.connect(fresh)
        bob.type("?")
        ann.wait_text("hello!?")

    def test_edits_and_presence_cross_a_relay_a_pipe_and_a_direct_link_in_a_ring(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "|")
        ends = socket.socketpair()
        bob, cy = (self.room(name, process={"pass_fds": [end.fileno()]})
                   for name, end in zip(("bob", "cy"), ends))
        for room, end in zip((bob, cy), ends):
            room.do("connect", fd=end.fileno())
            end.close()
        proxy = self.proxy(relay.port)
        bob.connect(proxy.route(link))
        cy.wait_text("|")
        cy.wait(lambda state: sorted(state.peers) == ["ann", "bob"])
        cy.connect(ann.listen(key_of(link)))
        ann.wait_for(kind="accepted", state="live")

        before = proxy.bytes_up + proxy.bytes_down
        ann.edit(0, 1, "a" * 5)
        cy.wait_text("aaaaa")
        cy.type("c")
        for room in ann, bob, cy:
            room.wait_text("aaaaac")
            room.wait(lambda state: state.tombstones == 0 and len(state.peers) == 2)
        self.assertLess(proxy.bytes_up + proxy.bytes_down - before, 20_000)

        bob.close()
        cy.wait_for(kind="pipe", state="ended")

    def test_a_command_is_run_again_after_it_fails(self):
        ann = self.room("ann")
        ann.do("connect", command="echo attempt >> attempts; echo no route to host >&2; exit 255")
        ann.wait_for(state="offline", reason="exited with status 255: no route to host")
        ann.wait(lambda _: (self.directory / "attempts").read_text().count("attempt") > 1)
        ann.close()

    def test_a_newer_peer_ends_the_connection_with_both_versions(self):
        ann = self.room("ann")
        ann.do("connect", command=r"printf 'LLsy\011\011'; cat > /dev/null")
        self.assertRegex(ann.wait_for(state="ended")["reason"], "version 9 .* version 1")

    def test_guests_that_listen_find_each_other_when_the_host_quits(self):
        ann, link = self.host()
        bob, cy, dan = (self.join(link, name) for name in ("bob", "cy", "dan"))
        viewer = self.join(ann.link(link, key_of(link), view=True), "vi", viewer=True)
        for room, name, other in (bob, "bob", cy), (cy, "cy", bob):
            room.listen(key_of(link))
            self.wait_announced(room, name, [other, dan, viewer])
            room.type("+")
            for each in ann, bob, cy, dan, viewer:
                each.wait_text(room.text())
        ann.type("!")
        ann.close()

        for room in bob, cy, dan:
            room.wait_for(kind="found", state="live")
        dan.wait_text("hello++!")
        dan.type("d")
        for room in bob, cy, viewer:
            room.wait_text("hello++!d")

    def test_nobody_dials_what_was_announced_without_the_edit_key(self):
        ann, link = self.host()
        bob, cy = self.join(link), self.join(link, "cy")
        eve = self.join(ann.link(link, key_of(link), view=True), "eve", viewer=True)
        trap = self.proxy(1)
        eve.listen(public_url=f"ws://127.0.0.1:{trap.port}")
        cy.listen(key_of(link))
        self.wait_announced(eve, "eve", [bob])
        self.wait_announced(cy, "cy", [bob])
        ann.close()
        bob.wait_for(kind="found", state="live")
        self.assertEqual(trap.connections, 0)

    def test_a_guest_without_a_store_leaves_the_members_when_it_closes(self):
        ann, link = self.host()
        guest = self.join(link, "guest", keep=False)
        ann.wait(lambda state: "guest" in state.members)
        guest.type(" and goodbye")
        guest.close()
        self.assertEqual(ann.text(), "hello and goodbye")
        self.assertEqual(ann.state().members, ["ann"])


class OwnStore(RoomCase):

    def test_a_commit_that_was_not_waited_for_is_durable_once_it_is_counted(self):
        ann = self.room("ann")
        ann.type("hello")
        ticket = ann.do("start_commit").ticket
        self.assertGreater(ticket, 0)
        ann.wait(lambda state: state.committed >= ticket)
        ann.process.kill()
        self.assertEqual(self.room("ann").text(), "hello")

    def test_edits_and_values_that_were_committed_outlast_a_kill(self):
        ann = self.room("ann")
        ann.type("hello")
        ann.do("put", name="written", value="a draft, now stale")
        ann.do("put", name="gone", value="soon")
        ann.do("commit")
        ann.do("put", name="written", value="hello")
        ann.do("put", name="gone")
        ann.wait(lambda state: state.stored)
        ann.process.kill()

        ann = self.room("ann")
        self.assertEqual(ann.text(), "hello")
        self.assertEqual(ann.do("get", name="written").value, "hello")
        self.assertIsNone(ann.do("get", name="gone").value)
        ann.close()
        self.assertEqual(files_holding(ann.store, "stale"), [])

    def test_a_full_disk_is_reported_and_the_commit_follows_once_there_is_room(self):
        # Python ignores SIGXFSZ, and so does a child whose signals are not restored.
        ann = self.room("ann", process={"restore_signals": False})
        resource.prlimit(ann.process.pid, resource.RLIMIT_FSIZE, (100_000, resource.RLIM_INFINITY))
        ann.type("hello")
        ann.do("put", name="large", value="x" * 500_000)
        self.assertRaisesRegex(RoomError, "cannot write the store", ann.do, "commit")
        self.assertFalse(ann.wait(lambda state: state.store_failure).stored)

        resource.prlimit(ann.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        ann.wait(lambda state: state.stored and not state.store_failure)
        self.assertEqual(len(self.room("ann", inspect=True).do("get", name="large").value), 500_000)

    def test_a_store_in_use_can_be_inspected_but_not_opened(self):
        ann = self.room("ann")
        ann.type("hello")
        ann.do("commit")
        self.assertRaisesRegex(RoomError, "open in another process", self.room, "ann")
        self.assertEqual(self.room("ann", inspect=True).text(), "hello")
        self.assertRaisesRegex(RoomError, "not found", self.room, "nobody", inspect=True)

    def test_inspecting_changes_no_file_after_a_close_or_a_kill(self):
        def files():
            return {path.name: path.read_bytes() for path in self.directory.glob("ann.db*")
                    if not path.name.endswith("-shm")}
        for end in (lambda room: room.close()), (lambda room: room.process.kill()):
            ann = self.room("ann")
            ann.type("hello")
            ann.do("commit")
            text = ann.text()
            end(ann)
            before = files()
            inspector = self.room("ann", inspect=True)
            self.assertEqual(inspector.text(), text)
            inspector.close()
            self.assertEqual(files(), before)
