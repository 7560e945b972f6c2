"""Two editors on one text."""

import re
from urllib.parse import urlsplit

from support import SOURCE, Terminal
from support.screen import GUTTER, ScreenCase, marked, numbered_lines, selection, text_rows


class Together(ScreenCase):
    def check_pairing(self, *arguments):
        original = (SOURCE / "docs/editing.md").read_text()
        first = self.open(original, *arguments)
        link = self.writer.link("notes.txt")
        proxy = self.proxy(urlsplit(link).port)
        second = self.join(proxy.route(link))
        second.press("C-End")

        def both_type(top, bottom):
            for one, other in zip(top.split("|"), bottom.split("|")):
                first.type(one)
                second.type(other)

        both_type("Typed |at |the |top, ", "Added |at |the |énd, ")
        proxy.cut()
        second.wait_for(" offline ")
        both_type("while |apart, ", "while |offline, ")
        second.wait_for(re.compile(r" offline .* \d+ unsent"))
        proxy.restore()
        second.wait_for(re.compile(r" connected .* all edits stored"))
        both_type("and |again.\n", "and |back.\n")

        for editor, key, theirs in (first, "C-End", "and back."), (second, "C-Home", "and again."):
            editor.wait_for("all edits stored")
            editor.press(key)
            editor.wait_for(theirs)
        expected = ("Typed at the top, while apart, and again.\n" + original +
                    "Added at the énd, while offline, and back.\n")
        for editor, user in (first, self.writer), (second, self.reviewer):
            self.assert_soon(editor, lambda _: user.cat("notes.txt"), expected)
            self.assert_saves(editor, expected, user)
        for editor in second, first:
            editor.press("C-q")
            self.assertEqual(editor.wait(), 0)

    def test_two_editors_agree_directly_across_a_cut(self):
        self.check_pairing()

    def test_two_editors_agree_through_a_relay_across_a_cut(self):
        self.check_pairing("--relay", self.relay().url)

    def test_remote_edits_move_neither_cursor_nor_selection_nor_view(self):
        mine = self.open(numbered_lines(200))
        theirs = self.join()
        mine.press("C-l", "100:3", "Enter", "S-End")
        self.assert_soon(mine, selection, "ne 100")
        mine.wait_for(" 100:9")
        rows = text_rows(mine)
        before = rows, (GUTTER + len("line 100"), 1 + rows.index("line 100"))
        for keys, line in ((["C-k"] * 30, 70), (["a", "Enter"] * 5, 75)):
            theirs.press(*keys)
            mine.wait_for(f" {line}:9")
            self.assert_soon(mine, lambda _: (text_rows(mine), mine.cursor()), before)
            self.assertEqual(selection(mine), "ne 100")

        theirs.press("C-l", "75", "Enter", ">", "End", "<", "Home")
        mine.wait_for(">line 100<")
        self.assertEqual(selection(mine), "ne 100")

    def test_a_peer_is_shown_jumped_to_and_followed(self):
        mine = self.open(numbered_lines(200))
        theirs = self.join()
        theirs.press("C-l", "150", "Enter", "S-End")
        mine.wait_for("reviewer ↓150")
        # The title shows the line before it can show that the selection has reached its end.
        mine.wait_until(lambda: "150:9" in mine.screen() or mine.press("M-j"), "the jump")
        self.assertEqual(marked(mine, lambda look: look.paper), "line 150 reviewer ")
        mine.press("M-o")
        mine.wait_for("(following)")
        theirs.press("C-l", "20", "Enter")
        mine.wait_for(re.compile(r"line 20 +reviewer"))
        mine.press("Escape")
        mine.wait_for("reviewer ↑20")

    def test_authors_are_coloured_and_undo_is_ones_own(self):
        mine = self.open("")
        theirs = self.join()
        mine.type("hello")
        theirs.wait_for("hello")
        theirs.press("Right", "Right", "XX", "End")
        mine.press("M-c")
        mine.wait_until(lambda: marked(mine, lambda look: look.ink and not look.paper) == "XX")
        mine.press("C-z")
        theirs.wait_for(re.compile(r"1 XX\b"))
        mine.press("C-y")
        theirs.wait_for("heXXllo")

    def test_the_panel_shows_who_holds_collection_back_and_removes_them(self):
        mine = self.open("some text\n")
        theirs = self.join()
        mine.press("C-t")
        mine.wait_for(re.compile(r"reviewer +here, line 1"))
        theirs.kill()
        mine.press("Escape", "C-k", "C-t")
        mine.wait_for(re.compile(r"10 deleted characters kept.*reviewer +last seen.*holds back",
                                 re.DOTALL))
        mine.press("r", "y")
        mine.wait_for("Only you so far")
        mine.wait_for_absence("deleted characters")

    def test_one_key_gives_the_links_and_a_viewer_cannot_type(self):
        mine = self.open("text\n", size=(200, 24))
        for key, arguments in ("M-i", []), ("v", ["--view"]):
            link = self.writer.link(*arguments, "notes.txt")
            mine.press(key)
            mine.wait_for(link)
            self.assert_soon(mine, Terminal.clipboard, link)
        viewer = self.join(link, file=())
        viewer.type("x")
        viewer.wait_for(re.compile(r" read-only .*This link is read-only", re.DOTALL))
        self.assertEqual(text_rows(viewer)[0].split()[0], "text")

    def test_a_guest_saves_a_copy_under_a_name(self):
        self.open("text\n")
        guest = self.join(file=())
        guest.wait_for("no file")
        guest.press("C-s", "copy.txt", "Enter")
        guest.wait_until((self.reviewer.home / "copy.txt").exists)
        self.assertEqual(self.reviewer.read("copy.txt"), "text\n")

    def test_the_status_line_tells_what_the_relay_has_stored(self):
        relay = self.relay()
        editor = self.open("text\n", "--relay", relay.url)
        editor.wait_for("connected  file saved  all edits stored")
        relay.pause()
        editor.press("DC", "DC")
        editor.wait_for("file modified  2 unsent")
        editor.press("C-s")
        editor.wait_for("connected  file saved  2 unsent")
        relay.kill()
        editor.wait_for("offline  file saved  2 unsent")
        relay.start()
        editor.wait_for("connected  file saved  all edits stored")
        link = self.writer.link("notes.txt")
        editor.kill()
        relay.kill()
        relay.start()
        self.assertEqual(self.reviewer.cat(link), "xt\n")

    def test_a_revoked_key_is_told_and_the_typing_stays(self):
        relay = self.relay()
        editor = self.open("text\n", "--relay", relay.url)
        editor.wait_for("all edits stored")
        room = urlsplit(self.writer.link("notes.txt")).path.strip("/")
        self.writer.run("coedit-relay", "--store", relay.store, "replace-key", room)
        editor.type("kept ")
        editor.wait_for(re.compile(r" refused .*Refused: [^\n]*key", re.DOTALL))
        self.assert_saves(editor, "kept text\n")

    def test_large_pastes_arrive_and_one_past_the_limit_is_refused_here(self):
        limit = 6 * 2**20
        relay = self.relay("--max-document", str(limit))
        mine = self.open("", "--relay", relay.url)
        mine.wait_for("all edits stored")
        theirs = self.join()
        small, large = "0123456789" * 1000, "a line of a large paste.\n" * 200_000
        mine.paste(small)
        mine.paste(large)
        mine.wait_for("200001:1")
        mine.paste("x" * (limit - len(small) - len(large) + 1))
        mine.wait_for("size limit")
        mine.type("still here")
        theirs.wait_for("writer ↓200001")
        theirs.press("C-End")
        theirs.wait_for("still here")
        self.assert_saves(theirs, small + large + "still here", self.reviewer)

    def test_a_text_that_has_not_arrived_cannot_be_typed_into(self):
        self.open("text\n")
        link = self.writer.link("notes.txt")
        proxy = self.proxy(urlsplit(link).port)
        proxy.drop()
        guest = self.reviewer.editor(proxy.route(link))
        guest.wait_for(" loading")
        guest.type("x")
        guest.wait_for("has not arrived")
        proxy.restore()
        guest.wait_for(re.compile(r"1 text\b"))

    def test_a_suspended_editor_is_away(self):
        mine = self.open("text\n")
        shell = self.reviewer.terminal("PS1=ready$ ", "sh", "-i")
        shell.type(f"coedit --name reviewer '{self.writer.link('notes.txt')}'\n")
        shell.wait_for("1 text")
        shell.press("M-z")
        mine.wait_for("reviewer (away)")
        shell.wait_for("Stopped")
        shell.type("fg\n")
        mine.wait_for(re.compile(r"notes.txt +reviewer\n"))

    def test_a_killed_editor_has_stored_what_was_typed_without_saving_it(self):
        editor = self.open("")
        editor.type("never saved")
        editor.wait_for("never saved")
        # How soon is for the benchmark to measure.
        editor.wait_until(lambda: self.writer.stored("notes.txt") == "never saved")
        editor.kill()
        self.assertEqual(self.writer.read("notes.txt"), "")
        self.writer.editor("notes.txt").wait_for("never saved")
