"""The documentation is enough to write a client on another WebSocket library."""

from plain_client import Refused, read_text
from support import PATIENCE
from support.room import RoomCase, key_of


class OtherClient(RoomCase):

    def test_it_reads_what_coedit_put_on_a_relay(self):
        relay = self.relay()
        ann = self.user("ann")
        for text in "Привет😭😊\n", "".join(f"line {i * i}\n" for i in range(20_000)), "x" * 99_999:
            ann.write("notes.txt", text)
            ann.coedit("--sync", "--relay", relay.url, "notes.txt")
            self.assertEqual(read_text(ann.link("notes.txt"), PATIENCE), text)
        self.assertEqual(read_text(ann.link("--view", "notes.txt"), PATIENCE), text)

    def test_it_learns_why_there_is_nothing_to_read(self):
        ann = self.room("ann")
        link = ann.link(self.relay().url)
        self.assertRaisesRegex(Refused, "^not-found: ", read_text, link, PATIENCE)
        ann.connect(link, create=True)
        ann.wait_for(state="live")
        self.assertRaisesRegex(Refused, "no document yet", read_text, link, PATIENCE)
        self.assertRaisesRegex(Refused, "^denied: ", read_text, link + "x", PATIENCE)

    def test_it_reads_a_peers_text_while_tombstones_and_the_log_are_held(self):
        ann = self.room("ann")
        ann.type("one two three")
        link = ann.listen()
        self.join(link).process.kill()
        ann.edit(4, 3, "2")
        self.assertEqual(ann.state().tombstones, 3)
        view = ann.link(link, key_of(link), view=True)
        self.assertEqual(read_text(view, PATIENCE), "one 2 three")
