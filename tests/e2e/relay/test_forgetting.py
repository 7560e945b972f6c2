"""Deleted text goes at once, whoever is away."""

from support import wait_until
from support.room import RoomCase, files_holding, metric, noise

PASSWORD = "hunter2-correct-horse"


def holders(folder, text):
    return [path for path in folder.rglob("*")
            if path.is_file() and text.encode() in path.read_bytes()]


class Forgetting(RoomCase):

    def gather(self, relay):
        """Ann, Bob and Cy share a file. Cy is away from here on."""
        self.ann, self.bob, self.cy = (self.user(name) for name in ("ann", "bob", "cy"))
        self.ann.write("notes.txt", "one\ntwo\n")
        self.link = self.ann.link("--relay", relay.url, "notes.txt")
        for user in self.bob, self.cy:
            user.coedit("--sync", self.link, "notes.txt")

    def write_and_sync(self, text):
        self.ann.write("notes.txt", text)
        self.ann.coedit("--sync", "notes.txt")

    def test_a_deleted_password_leaves_every_store_and_reaches_nobody(self):
        relay = self.relay()
        self.gather(relay)
        self.write_and_sync(f"one\n{PASSWORD}\ntwo\n")
        self.assertTrue(files_holding(relay.store, PASSWORD))
        self.write_and_sync("one\ntwo\nthree\n")

        # At once, while the relay's store may still hold it.
        self.bob.coedit("--sync", "notes.txt")
        viewer = self.user("viewer")
        viewer.coedit("--sync", self.ann.link("--view", "notes.txt"), "notes.txt")
        wait_until(lambda: not files_holding(relay.store, PASSWORD), "the relay to forget")
        self.cy.coedit("--sync", "notes.txt")
        for user in self.ann, self.bob, self.cy, viewer:
            self.assertEqual(user.read("notes.txt"), "one\ntwo\nthree\n")
            self.assertEqual(holders(user.home, PASSWORD), [])

    def test_a_member_that_returns_is_not_sent_what_came_and_went(self):
        relay = self.relay()
        proxy = self.proxy(relay.port)
        ann, link = self.share(relay.url, "one two")
        bob = self.join(link)
        bob.wait_stored()
        bob.close()
        ann.type(PASSWORD)
        ann.wait_stored()
        ann.edit(7, len(PASSWORD), " three")
        ann.wait_stored()

        heard = proxy.record()
        self.join(proxy.route(link)).wait_text("one two three")
        self.assertIn(b" three", heard)
        self.assertNotIn(PASSWORD.encode(), heard)

    def test_a_room_stays_small_and_open_through_pastes_that_are_deleted_again(self):
        relay = self.relay("--max-memory", "4M")
        self.gather(relay)
        for seed in range(50):
            self.write_and_sync(f"one\n{noise(120_000, seed)}\ntwo\n")
            self.write_and_sync("one\ntwo\n")
        self.assertLess(metric(relay, "rooms_memory_bytes"), 1_000_000)
        self.assertNotIn("put out", relay.stderr())

        relay.restart()
        self.write_and_sync("one\ntwo\nthree\n")
        self.assertEqual(self.user("newcomer").cat(self.link), "one\ntwo\nthree\n")
        self.assertIn("cy", self.members())
        self.cy.coedit("--sync", "notes.txt")
        self.assertEqual(self.cy.read("notes.txt"), "one\ntwo\nthree\n")

    def members(self):
        self.ann.coedit("--sync", "notes.txt")
        lines = self.ann.coedit("--status", "notes.txt").stdout.splitlines()
        return {word for line in lines if line.startswith("member") for word in line.split()}

    def test_a_member_that_forgets_its_state_leaves(self):
        self.gather(self.relay())
        self.write_and_sync("one\ntwo\nthree\n")
        self.assertIn("bob", self.members())
        self.assertEqual(self.bob.coedit("--forget", "notes.txt").stderr, "")
        self.assertNotIn("bob", self.members())
        self.assertIn("cy", self.members())
        self.assertEqual(self.bob.read("notes.txt"), "one\ntwo\n")
        self.assertEqual(list(self.bob.state.rglob("replica.db")), [])

    def test_forgetting_without_the_relay_says_that_the_others_still_wait(self):
        relay = self.relay()
        self.gather(relay)
        relay.stop()
        self.assertIn("--remove-member", self.bob.coedit("--forget", "notes.txt").stderr)
        self.assertEqual(list(self.bob.state.rglob("replica.db")), [])
