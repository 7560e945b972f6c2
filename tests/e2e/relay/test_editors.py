"""What someone in the real editor sees when the network fails them."""

import time

from support import wait_until
from support.room import RoomCase


class Editors(RoomCase):

    def setUp(self):
        super().setUp()
        self.server = self.relay()
        self.ann = self.user("ann")
        self.ann.write("notes.txt", "hello world\n")

    def edit(self, url):
        editor = self.ann.editor("--relay", url, "notes.txt")
        editor.wait_for("hello world")
        link = self.ann.link("notes.txt")
        wait_until(lambda: "hello world" in self.stored(link), "the first text to be stored")
        return editor, link

    def stored(self, link):
        return self.operate(self.server, "export", link, status=None).stdout

    def test_a_delete_that_a_paused_relay_missed_is_unsent_and_goes_out_at_the_next_start(self):
        editor, link = self.edit(self.server.url)
        self.server.pause()
        editor.press("DC", "DC", "DC", "DC", "DC", "DC", "C-s")
        wait_until(lambda: self.ann.read("notes.txt") == "world\n", "the save")
        editor.press("C-q")
        self.assertEqual(editor.wait(), 0)
        self.assertGreaterEqual(int(self.ann.status("notes.txt")["unsent"]), 6)

        # Killed, so that what waits in its socket is not what brings the delete.
        self.server.kill()
        self.server.start()
        self.assertEqual(self.stored(link), "hello world\n")
        self.ann.editor("notes.txt")
        wait_until(lambda: self.stored(link) == "world\n", "the delete to be stored")
        wait_until(lambda: self.ann.status("notes.txt")["unsent"] == "0", "nothing to be unsent")

    def test_a_black_hole_shows_as_offline_and_loses_nothing_through_a_kill(self):
        proxy = self.proxy(self.server.port)
        editor, link = self.edit(proxy.route(self.server.url))
        proxy.drop()
        dropped = time.monotonic()
        editor.type("one ")
        editor.wait_for("offline")
        self.assertLess(time.monotonic() - dropped, 15)

        editor.type("two ")
        wait_until(lambda: self.ann.cat("notes.txt") == "one two hello world\n", "the journal")
        editor.kill()
        editor = self.ann.editor("notes.txt")
        editor.wait_for("one two hello world")
        proxy.restore()
        wait_until(lambda: self.stored(link) == "one two hello world\n", "the reconnect")

    def test_a_revoked_editor_is_told_why_and_keeps_its_text(self):
        editor, link = self.edit(self.server.url)
        editor.type("mine ")
        self.operate(self.server, "replace-key", link)
        editor.type("still ")
        editor.wait_for("revoked")
        editor.press("C-s")
        wait_until(lambda: self.ann.read("notes.txt") == "mine still hello world\n", "the save")

    def test_a_viewer_who_types_is_told_that_it_is_read_only(self):
        _, link = self.edit(self.server.url)
        viewer = self.user("vi").editor(self.ann.link("--view", "notes.txt"))
        viewer.wait_for("hello world")
        viewer.type("FORGED")
        wait_until(lambda: "read-only" in viewer.screen().lower(), viewer.screen)
        self.assertNotIn("FORGED", viewer.screen())
        self.assertEqual(self.stored(link), "hello world\n")
