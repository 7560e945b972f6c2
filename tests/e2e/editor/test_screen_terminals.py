"""What terminals send, and what they must be sent."""

import re
import signal
from pathlib import Path

from support import Terminal
from support.screen import GUTTER, ScreenCase, marked, selection, text_rows

FAMILY = "\U0001F468\u200D\U0001F469\u200D\U0001F467"
# Each grapheme, and how it is drawn.
GRAPHEMES = [("マ", "マ"), ("イ", "イ"), ("ク", "ク"), ("ロ", "ロ"), ("e\u0301", "e\u0301"),
             (FAMILY, FAMILY.replace("\u200D", "")), ("\U0001FAE8", None)]
MIXED = "".join(text for text, _ in GRAPHEMES)
MODES = "#{alternate_on} #{mouse_any_flag} #{cursor_flag}"


def bytes_read(editor):
    return int(re.search(r"rchar: (\d+)", Path(f"/proc/{editor.pid}/io").read_text())[1])


class Terminals(ScreenCase):
    def send_alone(self, editor, data):
        """Returns once the editor has read it, so that what follows comes in another read."""
        before = bytes_read(editor)
        editor.send(data)
        editor.wait_until(lambda: bytes_read(editor) >= before + len(data), "the bytes to be read")

    def test_a_bracketed_paste_is_exact_and_one_undo_step(self):
        editor = self.open("<>\n")
        lines = [f"\t{number}\tq\x11\x1a\x1b[A é" for number in range(2000)]
        editor.press("Right")
        self.send_alone(editor, b"\x1b[200~" + "\r".join(lines).encode() + b"\r\n\x1b[20")
        self.assertEqual(text_rows(editor)[0], "<>")
        editor.send(b"1~")
        self.assert_saves(editor, "<" + "\n".join(lines) + "\n>\n")
        editor.press("C-z")
        self.assert_saves(editor, "<>\n")
        editor.paste("  as tmux\npastes")
        self.assert_saves(editor, "<  as tmux\npastes>\n")

    def test_a_paste_that_is_not_utf8_is_refused_whole(self):
        editor = self.open("a\n")
        editor.send(b"\x1b[200~caf\xe9\x1b[201~b")
        self.assert_saves(editor, "ba\n")
        editor.send(b"\x1b[200~caf\xe9\x1b[201~")
        editor.wait_for("Nothing was changed")

    def test_the_cursor_moves_and_deletes_by_grapheme(self):
        editor = self.open(MIXED + "!\n")
        for column in 2, 4, 6, 8, 9, 15:
            editor.press("Right")
            self.assert_soon(editor, Terminal.cursor, (GUTTER + column, 1))
        editor.press("Right", "DC")
        self.assert_saves(editor, MIXED + "\n")
        for left in reversed(range(len(GRAPHEMES))):
            editor.press("BSpace")
            self.assert_saves(editor, "".join(text for text, _ in GRAPHEMES[:left]) + "\n")
        self.assert_soon(editor, lambda _: text_rows(editor)[0], "")

    def test_no_grapheme_is_cut_at_the_right_edge(self):
        editor = self.open(MIXED + "\n", size=(40, 10))
        whole = text_rows(editor)[0]
        editor.type("x" * 15)
        for count in range(16, 38):
            editor.type("x")
            self.assert_soon(editor, lambda _: "".join(text_rows(editor)), "x" * count + whole)
            for _, drawn in GRAPHEMES[:-1]:
                self.assertIn(drawn, editor.screen())

    def test_a_peers_cursor_covers_a_whole_grapheme(self):
        editor = self.open(MIXED + "\n")
        peer = self.join()
        for _, drawn in GRAPHEMES[:-1]:
            self.assert_soon(editor, lambda _: marked(editor, lambda look: look.paper),
                             drawn + " reviewer ")
            peer.press("Right")
        peer.press("Home", "DC", "Right", "Right", "Right", "DC", "DC")
        editor.wait_for(re.compile(r"1 イクロ(<U\+1FAE8>|\U0001FAE8) +reviewer\n"))

    def test_a_peers_escape_sequences_are_shown_as_text(self):
        editor = self.open("text\n")
        editor.tmux("select-pane", "-T", "untouched")
        peer = self.join(name="\x1b]2;name\a")
        peer.send(b"\x1b[200~\x1b]2;title\a\x1b[2J\xc2\x9b1m\x1b[201~")
        # Its cursor can arrive after its text, and there is nothing to jump to until then.
        editor.wait_for(re.compile(re.escape("^[]2;title^G^[[2J<U+009B>1mtext") + " +"
                                   + re.escape("^[]2;name^G")))
        self.assertIn("^[]2;name^G", editor.screen().splitlines()[0])
        editor.press("M-j")
        editor.wait_for("Jumped to ^[]2;name^G")
        editor.press("C-t")
        editor.wait_for(re.compile(r"> +\^\[\]2;name\^G +here"))
        self.assertEqual(editor.variable("pane_title"), "untouched")

    def check_terminal_type(self, term, home, end):
        self.writer.write("notes.txt", "first\nlast")
        shell = self.writer.terminal("PS1=ready$ ", "sh", "-i", term=term)
        shell.wait_for("ready$")
        shell.type("stty -g >before; coedit notes.txt; stty -g >after\n")
        shell.wait_for("file saved")
        shell.send(end + b"abc\x7f\x08\x1b[1;2H")
        self.assert_soon(shell, selection, "firsta")
        shell.send(b"\x1b[1;5F!\x1b[99;5~\x1b[?1;2c" + home + b"<\x1b[1;5H>")
        self.assert_saves(shell, ">firsta\n<last!")

        shell.press("M-z")
        shell.wait_for("ready$")
        self.assertNotIn("file saved", shell.screen())
        self.assertEqual(shell.tmux("display-message", "-p", MODES), "0 0 1\n")
        shell.type("fg; stty -g >after; echo status $?\n")
        shell.wait_for("2 <last!")
        shell.resize(50, 12)
        self.assert_soon(shell, lambda _: "file saved" in shell.screen().splitlines()[10], True)
        shell.paste("\x11")
        self.assert_saves(shell, ">\x11firsta\n<last!")

        shell.press("C-q")
        shell.wait_for("status 0")
        self.assertNotIn("file saved", shell.screen())
        self.assertEqual(shell.tmux("display-message", "-p", MODES), "0 0 1\n")
        self.assertEqual(self.writer.read("after"), self.writer.read("before"))

    def test_xterm(self):
        self.check_terminal_type("xterm-256color", b"\x1bOH", b"\x1bOF")

    def test_tmux(self):
        self.check_terminal_type("tmux-256color", b"\x1b[1~", b"\x1b[4~")

    def test_linux_console(self):
        self.check_terminal_type("linux", b"\x1b[1~", b"\x1b[4~")

    def test_utf8_works_under_lang_c_also_split_across_reads(self):
        self.writer.env.update(LANG="C", LC_ALL="C")
        editor = self.open("é\n")
        self.send_alone(editor, "マ".encode()[:2])
        editor.send("マ".encode()[2:])
        editor.wait_for("1 マé")
        self.assert_saves(editor, "マé\n")

    def test_eight_colours_are_enough(self):
        self.writer.write(".nanorc", 'syntax toy "\\.toy$"\ncolor lime "if"\n')
        editor = self.open("if x\n", name="a.toy", term="linux")
        self.assertEqual(marked(editor, lambda look: look.ink in range(8)), "if")

    def test_no_color_is_obeyed_and_peers_still_show(self):
        self.writer.env.update(NO_COLOR="1")
        editor = self.open("text\n")
        self.join()
        self.assert_soon(editor, selection, "t reviewer ")
        self.assertNotRegex(editor.screen(colours=True), r"\x1b\[(\d+;)*([34][0-8]|9\d|10\d)")

    def test_sigterm_restores_the_terminal_and_keeps_the_typing(self):
        editor = self.open("")
        editor.type("typed")
        editor.wait_for("typed")
        editor.signal(signal.SIGTERM)
        self.assertEqual(editor.wait(), 0)
        self.assert_soon(editor, lambda _: editor.variable("alternate_on"), "0")
        self.assertEqual(self.writer.cat("notes.txt"), "typed")
