"""Undo in one editor, while another works on the same text."""

import re
from urllib.parse import urlsplit

from support.screen import ScreenCase, selection

LINES = "first line\nsecond line\nthird line\n"


class UndoTogether(ScreenCase):
    def pair(self):
        first = self.open(LINES, "--relay", self.relay().url)
        first.wait_for("all edits stored")
        link = self.writer.link("notes.txt")
        proxy = self.proxy(urlsplit(link).port)
        return first, self.join(proxy.route(link)), proxy

    def test_a_cut_that_is_undone_leaves_the_other_editor_as_it_was(self):
        first, second, _ = self.pair()
        second.press("Down", "End")
        second.type("!")
        first.wait_for("second line!")
        first.press("C-a", "BSpace")
        second.wait_until(lambda: "line" not in second.screen())
        first.press("C-z")
        second.wait_for(re.compile(r"third line.* 2:13", re.DOTALL))
        first.wait_until(lambda: "second line!" in selection(first))
        second.press("C-z")
        self.assert_saves(second, LINES, self.reviewer)

    def test_edits_made_offline_stand_after_a_cut_that_is_undone(self):
        first, second, proxy = self.pair()
        proxy.cut()
        second.wait_for(" offline ")
        second.press("End")
        second.type(" of three")
        second.press("Down", "C-k")
        second.wait_until(lambda: "second line" not in second.screen())
        first.press("C-a", "BSpace")
        first.wait_until(lambda: "line" not in first.screen())
        first.press("C-z")
        first.wait_for(re.compile("third line.*all edits stored", re.DOTALL))
        proxy.restore()
        for editor, user in (first, self.writer), (second, self.reviewer):
            self.assert_soon(editor, lambda _: user.cat("notes.txt"),
                             "first line of three\nthird line\n")
