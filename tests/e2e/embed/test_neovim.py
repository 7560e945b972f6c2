"""The Neovim plug-in, with real coedit processes and a real relay."""

import os
import random
import signal
import time

from neovim_user import Neovim
from support import Case, wait_until

WORDS = ["a", "aa", "é", "Привет", "マイクロ", "😭", "e\u0301", " ", "x y", "\t"]
START = "".join(f"line {number}: Привет マイクロ 😊\n" for number in range(12))
SEEDS = range(1, 1 + int(os.environ.get("COEDIT_NEOVIM_SEEDS", 1)))
KINDS = [
    "i{}<Esc>", "A{}<CR>{}<BS><Esc>", "I<BS>{}<Esc>", "dd", "3dd", "J", "3gJ", "o{}<Esc>",
    "O{}<Esc>", "Go<Esc>", "Gdd", "p", "yy2p", "ywP", "x", "cw{}<Esc>", "R{}<Esc>", "vjd",
    ":%s/[aи]/{}/ge<CR>", r":%s/ /\r/e<CR>", r":%s/\n\n*\(l\)/\1/e<CR>", ":sort<CR>", "g~~",
    "<C-V>jjld", "<C-V>jjI{}<Esc>", "<C-V>j$A{}<Esc>", "<C-V>jlc{}<Esc>", "<C-V>jlyp",
    ">j", ":m0<CR>", ":g/Привет/d<CR>", ":.!rev<CR>", "ggdG", ":%d<CR>i{}<CR>{}<CR>{}<Esc>",
]


def random_edits(seed, count, undo):
    """Keys that each move, make one edit and return to Normal mode. Every kind comes up."""
    dice = random.Random(seed)
    kinds = KINDS + ["u", "u", "3u", "<C-R>"] * (2 if undo else 0)
    edits = []
    while len(edits) < count:
        for kind in dice.sample(kinds, len(kinds)):
            words = [dice.choice(WORDS) for _ in range(3)]
            edits.append(f"{dice.randint(1, 14)}G{dice.randint(1, 20)}|{kind.format(*words)}")
            if dice.random() < 0.2:
                edits.append("o" + START.replace("\n", "<CR>", 4).split("\n")[0] + "<Esc>")
    return edits


class NeovimTest(Case):
    def host(self, content, *arguments):
        self.ann = self.user("ann")
        self.ann.write("notes.txt", content)
        ann = Neovim(self, self.ann, "notes.txt")
        self.link = ann.share(*arguments)
        return ann

    def pair(self, content):
        ann = self.host(content)
        bob = Neovim(self, self.user("bob"))
        bob.join(self.link)
        self.assertEqual(bob.text(), ann.text())
        return ann, bob

    def test_neovim_and_coedit_edit_at_once_through_a_relay_and_end_identical(self):
        ann = self.host(START, "--relay", self.relay().url)
        bob = self.user("bob")
        editor = bob.editor(self.link, "copy.txt")
        editor.wait_for("line 11")
        for seed in SEEDS:
            dice = random.Random(seed)
            for edit in random_edits(seed, 160, undo=True):
                editor.send(dice.choice([
                    *WORDS, "\r", "\x7f", "\x7f\x7f", "\x1b[A\x1b[F", "\x1b[B\x1b[Hé", "\x1b[3~",
                    "\x1b[1;5F\x7f", "\x1b[1;5Fz", "\x1b[1;5H\r"]).encode())
                ann.keys(edit)
            # A link keeps its order, so whoever sees the last word has all that came before.
            editor.type(f"<bob {seed}>")
            ann.keys(f"Go[ann {seed}]<Esc>")
            ann.wait_until(lambda: f"<bob {seed}>" in ann.text().replace(f"\n[ann {seed}]", ""),
                           f"bob's last word, with seed {seed}")
            # Before :w, which compares the whole buffer and would hide an edit that was missed.
            ann.wait_until(lambda: ann.text() == bob.cat(self.link), f"agreement, seed {seed}")
        text = ann.text()
        ann.command("w")
        self.assertEqual(self.ann.read("notes.txt"), text)
        wait_until(lambda: bob.cat("copy.txt") == text, "bob to have it all")
        editor.press("C-s", "C-q")
        self.assertEqual(editor.wait(), 0)
        self.assertEqual(bob.read("copy.txt"), text)
        self.assertEqual(ann.said(), "coedit: shared; :CoeditLink gives the invitation")

    def test_each_edit_reaches_a_peer_as_an_unshared_neovim_would_write_it(self):
        ann, bob = self.pair(START)
        alone = self.user("alone")
        alone.write("notes.txt", START)
        plain = Neovim(self, alone, "notes.txt", plug_in=None)
        plain.command("set nofsync nowritebackup")
        edits = [edit for seed in SEEDS for edit in random_edits(seed, 120, undo=False)]
        for kind in KINDS:  # To Neovim, no line and one empty line differ.
            edits += ["ggdG", kind.format(*WORDS), "ggdGix<BS><Esc>", kind.format(*WORDS)]
        for number, edit in enumerate(edits):
            plain.keys(edit + ":w<CR>")
            ann.keys(edit)
            wanted = alone.read("notes.txt")
            bob.wait_until(lambda: bob.text() == ann.text() == wanted,
                           f"{wanted!r} after edit {number}, {edit}")

    def test_undo_reverts_only_ones_own_edits(self):
        ann, bob = self.pair("\n")
        ann.keys("ihello<Esc>")
        bob.wait_for("hello\n")
        bob.keys("0lliXX<Esc>")
        ann.wait_for("heXXllo\n")
        ann.keys("u")
        bob.wait_for("XX\n")
        ann.keys("u:undo<CR>")
        ann.keys("<C-R>")
        bob.wait_for("heXXllo\n")

    def test_one_command_is_one_undo_step(self):
        ann = self.host(START)
        history = [START]
        for keys in (["cw", "a", "b", "<CR>", "c<Esc>"], ["gg<C-V>jjI", "é", "<Esc>"],
                     [":%s/i/I/g<CR>"], ["ggdG"], ["inew<Esc>"]):
            for part in keys:
                ann.keys(part)
            ann.wait_until(lambda: self.ann.read("notes.txt") == ann.text(), "the file")
            history.append(ann.text())
        for text in reversed(history[:-1]):
            ann.keys("u")
            self.assertEqual(ann.text(), text)

    def test_peers_see_each_others_cursors_and_selections(self):
        ann, bob = self.pair("один два\nthree\n")

        def drawn():
            marks = ann.lua("vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace("
                            "'coedit'), 0, -1, {details = true})")
            return [(row, column, more["end_col"], more.get("virt_text", [[""]])[0][0].strip())
                    for _, row, column, more in marks]

        bob.keys("w")
        ann.wait_until(lambda: drawn() == [(0, 9, 11, "bob")], "bob's cursor")
        bob.keys("0vl")
        ann.wait_until(lambda: drawn() == [(0, 0, 4, ""), (0, 4, 6, "bob")], "bob's selection")
        bob.wait_until(lambda: ann.status() == bob.status() == "shared with 1", "both statuses")
        bob.keys("<Esc>:CoeditLeave<CR>")
        ann.wait_until(lambda: drawn() == [], "bob to go")

    def test_a_name_can_be_given_as_an_option(self):
        ann = self.host("one\n", "--name", "Annie")
        for name in "Annie", "Anna":
            bob = Neovim(self, self.user("bob"))
            bob.join(self.link)
            bob.wait_until(lambda: bob.lua("require('coedit').peers()[1]") is not None, "a peer")
            self.assertEqual(bob.lua("require('coedit').peers()[1].name"), name)
            self.assertEqual(bob.quit(), 0)
            ann.command("CoeditLeave")
            self.link = ann.share("--name=Anna")

    def test_a_remote_edit_leaves_the_cursor_and_selection_on_their_text(self):
        ann, bob = self.pair("one two three\n")
        ann.keys("wve")
        bob.keys("Izero<CR>é <Esc>")
        ann.wait_for("zero\né one two three\n")
        ann.keys("c2")
        bob.wait_for("zero\né one 2 three\n")
        bob.keys("0dw")
        ann.wait_for("zero\none 2 three\n")
        ann.keys("nd<Esc>")
        bob.wait_for("zero\none 2nd three\n")

    def test_writing_never_doubles_text_and_keeps_the_files_form(self):
        ann = self.host(b"caf\xe9\r\nend")
        for count in range(1, 4):
            ann.keys("ggAé<Esc>")
            ann.command("w")
            self.assertEqual((self.ann.home / "notes.txt").read_bytes(),
                             b"caf" + b"\xe9" * (count + 1) + b"\r\nend")
            self.assertFalse(ann.lua("vim.bo.modified"))
        ann.keys(":w ++enc=utf-8 ++ff=unix other.txt<CR>")
        self.assertEqual(self.ann.read("other.txt"), "caféééé\nend")
        self.assertEqual(ann.quit(":checktime<CR>A!<Esc>:wq<CR>"), 0)
        self.assertEqual(self.ann.cat("notes.txt"), "caféééé!\nend")

    def test_a_file_that_coedit_creates_is_written_without_a_question(self):
        ann = Neovim(self, self.user("ann"), "new.txt")
        link = ann.share()
        ann.keys("ione<Esc>")
        bob = Neovim(self, self.user("bob"))
        bob.join(link, "copy.txt")
        for neovim, name, text in (ann, "ann/new.txt", "one!"), (bob, "bob/copy.txt", "one!!"):
            neovim.wait_until(lambda: neovim.text().rstrip() == text[:-1], text[:-1])
            wait_until((self.directory / name).exists, name)
            neovim.keys("A!<Esc>")
            neovim.command("w")
            self.assertEqual((self.directory / name).read_text().rstrip(), text)

    def test_the_last_message_of_a_failed_join_names_the_cause(self):
        self.assertEqual(self.host("one\n").quit(), 0)
        bob = Neovim(self, self.user("bob"))
        bob.command(f"CoeditJoin {self.link} copy.txt")
        bob.wait_until(lambda: "no longer shared" in bob.said(), "the join to fail")
        self.assertIn("connection refused", bob.said().splitlines()[-1])
        self.assertFalse((self.directory / "bob/copy.txt").exists())

    def test_help_opens_at_its_first_line(self):
        ann = Neovim(self, self.user("ann"))
        ann.command("help coedit")
        self.assertEqual(ann.api.current.window.cursor[0], 1)

    def test_after_leaving_the_buffer_is_an_ordinary_one(self):
        ann, bob = self.pair("one\n")
        bob.keys("otwo<Esc>")
        bob.command("CoeditLeave")
        ann.wait_for("one\ntwo\n")
        ann.command("CoeditLeave")
        self.assertEqual(self.ann.read("notes.txt"), "one\ntwo\n")
        self.assertEqual(self.ann.status("notes.txt")["members"].split()[0], "1")
        ann.keys("Gothree<Esc>")
        ann.keys("ofour<Esc>")
        ann.keys("u:w<CR>")
        self.assertEqual(self.ann.read("notes.txt"), "one\ntwo\nthree\n")

    def test_closing_the_buffer_in_any_way_leaves_with_the_last_edit_written(self):
        ann = self.host("")
        for count, close in enumerate(["edit!", "bdelete!", "bwipeout!"], 1):
            ann.command(f"execute 'normal! Ax' | {close}")
            self.assertEqual(self.ann.read("notes.txt"), "x" * count + "\n")
            ann.command("edit notes.txt")
            self.assertEqual(ann.status(), "")
            ann.share()
        self.assertEqual(ann.quit("A!<Esc>:qa!<CR>"), 0)
        self.assertEqual(self.ann.read("notes.txt"), "xxx!\n")

    def test_another_programs_change_to_the_file_reaches_the_buffer(self):
        ann = self.host("one\ntwo\n")
        editor = self.ann.editor("notes.txt")
        editor.wait_for("two")
        editor.type("1 ")
        ann.wait_until(lambda: self.ann.read("notes.txt") == "1 one\ntwo\n", "the file")
        self.ann.run("sed", "-i", "s/two/2/", "notes.txt")
        ann.keys("ggA!<Esc>:checktime<CR>")
        ann.wait_for("1 one!\n2\n")
        editor.wait_for("1 one!")

    def test_a_view_link_shows_edits_and_takes_none(self):
        ann = self.host("one\n")
        bob = Neovim(self, self.user("bob"))
        bob.join(ann.lua("require('coedit').link(true)"))
        bob.wait_until(lambda: bob.status() == "viewing with 1", "bob to be a viewer")
        bob.keys("dd")
        self.assertIn("E21", bob.said())
        ann.keys("A!<Esc>")
        bob.wait_for("one!\n")

    def test_no_edit_is_lost_when_the_child_is_killed(self):
        ann = self.host("one\n", "--relay", self.relay().url)
        child = ann.child()
        os.kill(child, signal.SIGSTOP)
        ann.keys("otwo<Esc>")
        os.kill(child, signal.SIGKILL)
        ann.keys("othree<Esc>")
        ann.wait_until(lambda: self.ann.read("notes.txt") == "one\ntwo\nthree\n", "the file")
        ann.wait_until(lambda: self.ann.cat(self.link) == "one\ntwo\nthree\n", "the relay")

    def test_the_room_goes_on_while_neovim_is_suspended(self):
        ann, bob = self.pair("one\n")
        child = ann.child()
        ann.process.pause()
        time.sleep(13)  # What is tested is that nothing happens when the usual 12 s are up.
        bob.keys("otwo<Esc>")
        wait_until(lambda: self.ann.read("notes.txt") == "one\ntwo\n", "the file")
        ann.process.resume()
        ann.wait_for("one\ntwo\n")
        self.assertEqual(ann.child(), child)
        bob.wait_until(lambda: bob.status() == "shared with 1", "ann to be here")

    def test_a_change_that_is_not_utf8_is_taken_back_with_the_reason(self):
        ann, bob = self.pair("one\n")
        ann.command(r'call setline(1, "o\xff")')
        ann.wait_until(lambda: "UTF-8" in ann.said(), "the reason")
        self.assertEqual(ann.text(), "one\n")
        ann.keys("A<C-V>000<C-V><Esc>!<Esc>")
        bob.wait_for("one\0\x1b!\n")

    def test_a_large_reformatting_arrives_whole(self):
        lines = [f"call({number});\n" for number in range(3000)]
        ann, bob = self.pair("".join(lines))
        bob.keys("2000Gw")
        ann.keys(":%s/^/  /<CR>")
        bob.wait_for("".join("  " + line for line in lines))
        self.assertEqual(bob.api.current.window.cursor, [2000, 6])

    def test_what_cannot_be_shared_is_refused_with_the_reason(self):
        ann = Neovim(self, self.user("ann"))
        for command, reason in [
                ("CoeditShare", "has no file"), ("CoeditLeave", "not shared"),
                ("CoeditJoin notes.txt", "starts with ws://"),
                ("edit a.txt | let g:coedit_library = 'absent' | CoeditShare", "g:coedit_library"),
                ("unlet g:coedit_library | CoeditShare --no-such-option", "--no-such-option"),
                ("let g:coedit_command = 'absent' | CoeditShare", "g:coedit_command")]:
            ann.command(command)
            ann.wait_until(lambda: reason in ann.said() and not ann.status(), reason)
            self.assertTrue(ann.lua("vim.bo.modifiable"))
