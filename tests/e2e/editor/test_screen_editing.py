"""One person at the keyboard."""

import re

from support import Terminal
from support.screen import GUTTER, ScreenCase, marked, numbered_lines, selection, text_rows


def mouse(button, column, row, final="M"):
    return f"\x1b[<{button};{GUTTER + column + 1};{row + 2}{final}".encode()


class Editing(ScreenCase):
    def test_select_cut_paste_undo_and_redo(self):
        editor = self.open("one two\n")
        editor.press("S-Right", "C-S-Right", "S-Right")
        self.assert_soon(editor, selection, "one ")
        editor.press("C-x", "End", "Space", "C-v")
        self.assert_saves(editor, "two one \n")
        self.assert_soon(editor, Terminal.clipboard, "one ")
        editor.press("C-z", "C-z", "C-z")
        self.assert_saves(editor, "one two\n")
        editor.press("C-y")
        self.assert_saves(editor, "two\n")

    def test_nano_habits_do_no_harm(self):
        editor = self.open("a\nb\nc\n")
        editor.press("C-x")
        editor.wait_for("Ctrl-Q quits")
        editor.press("C-k", "C-k", "Down", "C-u", "M-a", "Up", "M-6", "Escape", "C-u")
        self.assert_saves(editor, "c\na\nb\nb\n")

    def test_indentation_is_carried_on_and_shifted_by_blocks(self):
        editor = self.open("if a:\n    b\n")
        editor.press("Down", "End", "Enter", "c", "S-Up", "Tab", "Tab", "BTab")
        self.assert_saves(editor, "if a:\n        b\n        c\n")

    def test_the_mouse_places_selects_and_scrolls(self):
        editor = self.open("one two three\n" + numbered_lines(50))
        editor.send(mouse(0, 4, 0) + mouse(32, 4, 1) + mouse(0, 4, 1, "m"))
        self.assert_soon(editor, selection, "two three line")
        editor.send((mouse(0, 9, 0) + mouse(0, 9, 0, "m")) * 2)
        self.assert_soon(editor, selection, "three")
        editor.send(mouse(65, 0, 0) * 2)
        self.assert_soon(editor, lambda _: text_rows(editor)[0], "line 6")
        editor.type("3")
        editor.wait_for("one two 3")

    def test_find_follows_each_letter_and_escape_goes_back(self):
        editor = self.open(numbered_lines(9000) + "Needle\nneedle\n")
        editor.press("C-f", "n", "e", "e")
        editor.wait_for("9001:4")
        editor.press("Down")
        editor.wait_for("9002:4")
        editor.type("x")
        editor.wait_for("Not found: neex")
        editor.press("Escape")
        editor.wait_for(" 1:1")
        editor.press("C-f", "needle", "Enter", "C-n", "!")
        self.assert_saves(editor, numbered_lines(9000) + "Needle\n!\n")

    def test_replace_asks_about_each_match_and_ends(self):
        editor = self.open("a a a a\n")
        editor.press("Right", "C-r", "a", "Enter", "aa", "Enter", "y", "n", "a")
        editor.wait_for("Replaced 3 occurrences")
        self.assert_saves(editor, "aa aa a aa\n")
        editor.press("C-Home", "C-r", "aa", "Enter", "BSpace", "Enter", "y", "y", "y")
        self.assert_saves(editor, "  a \n")

    def test_every_prompt_takes_what_was_copied(self):
        editor = self.open("2 x\n\n")
        editor.press("S-Right", "C-c", "C-r", "x", "Enter", "C-v", "Enter", "y")
        self.assert_saves(editor, "2 2\n\n")
        editor.press("C-l", "C-v", "Enter")
        editor.wait_for(" 2:1")

    def test_go_to_line_and_paging(self):
        editor = self.open(numbered_lines(300))
        editor.press("C-l", "x", "Enter")
        editor.wait_for("such as 120")
        editor.press("BSpace", "150:3", "Enter")
        self.assert_soon(editor, lambda _: text_rows(editor)[10], "line 150")
        editor.wait_for(re.compile(" alone .* 150:3"))
        editor.press("NPage")
        editor.wait_for("170:3")

    def test_quitting_asks_about_an_unsaved_file(self):
        editor = self.open("text\n")
        editor.press("x", "C-q")
        editor.wait_for("Save notes.txt?")
        editor.press("Escape", "C-q", "y")
        self.assertEqual(editor.wait(), 0)
        self.assertEqual(self.writer.read("notes.txt"), "xtext\n")

    def test_a_character_outside_the_encoding_gets_a_choice(self):
        editor = self.open(b"caf\xe9\n")
        editor.wait_for("Windows-1252 (assumed)")
        editor.type("aマb")
        editor.press("C-s")
        editor.wait_for("Save as UTF-8")
        self.assertEqual(selection(editor), "マ")
        self.assertEqual((self.writer.home / "notes.txt").read_bytes(), b"caf\xe9\n")
        editor.press("u")
        editor.wait_for("file saved")
        self.assertEqual(self.writer.read("notes.txt"), "aマbcafé\n")

    def test_help_fits_the_usual_screen(self):
        editor = self.open("text\n")
        editor.press("C-g")
        editor.wait_for(re.compile(r"Ctrl-S +Save.*Ctrl-L +Go to line", re.DOTALL))
        editor.press("Escape")
        editor.wait_for("1 text")

    def test_syntax_colours_come_from_the_users_nanorc(self):
        self.writer.write("toy.nanorc", 'syntax toy "\\.toy$"\ncolor red "\\<if\\>"\n')
        self.writer.write(".nanorc", 'include "~/*.nanorc"\n')
        editor = self.open("if iffy\n", name="a.toy")
        self.assertEqual(marked(editor, lambda look: look.ink == 1), "if")
        editor.press("M-y")
        self.assert_soon(editor, lambda _: marked(editor, lambda look: look.ink == 1), "")

    def test_every_mode_works_at_every_size(self):
        editor = self.open("マイクロ " * 40 + "\n")
        for size in (1, 1), (2, 2), (9, 3), (20, 6), (300, 100):
            editor.resize(*size)
            for keys in (["C-g", "NPage"], ["C-t"], ["M-i"], ["C-f", "ク"], ["C-l", "Enter"],
                         ["M-s", "End", "M-s"], ["C-q"]):
                editor.press("C-Home", "x", *keys)
                editor.press("Escape", "C-Home")
        editor.resize(80, 24)
        self.assert_saves(editor, "x" * 35 + "マイクロ " * 40 + "\n")
        self.assert_soon(editor, Terminal.cursor, (GUTTER, 1))
