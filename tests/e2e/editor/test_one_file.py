"""Several processes with the same file open."""

import os
import pty
import re
import select
import signal
import subprocess
import time

from files import COEDIT, FILE, FileCase, append, at_once
from support import PATIENCE, wait_until


class BareTerminal:
    """An editor on a pseudo-terminal, which starts far sooner than one in tmux."""

    def __init__(self, case, user, name):
        self.master, slave = pty.openpty()
        self.process = subprocess.Popen(
            [COEDIT, name], stdin=slave, stdout=slave, stderr=slave, cwd=user.home,
            env={**user.env, "TERM": "xterm", "LINES": "24", "COLUMNS": "80"})
        os.close(slave)
        self.output = b""
        case.addCleanup(self.process.wait)
        case.addCleanup(self.process.kill)

    def read_until(self, wanted):
        """Or until the end, if `wanted` is None."""
        deadline = time.monotonic() + PATIENCE
        while wanted is None or wanted not in self.output:
            ready = select.select([self.master], [], [], max(0, deadline - time.monotonic()))[0]
            assert ready, f"waited for {wanted} in {self.output}"
            try:
                self.output += os.read(self.master, 65536)
            except OSError:
                assert wanted is None, f"it ended without {wanted}: {self.output}"
                return

    def end(self):
        self.read_until(None)
        os.close(self.master)
        return self.process.wait(PATIENCE)


class OneFile(FileCase):
    def setUp(self):
        super().setUp()
        self.ann.write(FILE, "text\n")

    def test_two_terminals_opening_at_one_instant_make_one_copy_100_times(self):
        def open_twice(attempt):
            name = f"{attempt}.txt"
            self.ann.write(name, "CONTENT\n")
            pair = [BareTerminal(self, self.ann, name) for _ in range(2)]
            for terminal, key in zip(pair, b"12"):
                terminal.read_until(b"TENT")  # a peer's cursor may split the start
                os.write(terminal.master, bytes([key]) + b"\x11\x11")
            self.assertEqual([terminal.end() for terminal in pair], [0, 0])
            self.assertIn(self.ann.cat(name), ("12CONTENT\n", "21CONTENT\n"), attempt)
        at_once(open_twice, range(100))

    def test_many_syncs_at_once_merge_a_change_once(self):
        for text in ("", "more\n"):
            append(self.ann, text)
            syncs = [self.ann.spawn(COEDIT, "--sync", FILE) for _ in range(8)]
            self.assertEqual([(sync.wait(), sync.stderr()) for sync in syncs], [(0, "")] * 8)
            self.assertEqual(self.ann.cat(FILE), "text\n" + text)

    def test_terminals_go_on_together_after_the_host_quits_and_the_next_is_killed(self):
        first = self.open(self.ann, showing="text")
        link = self.ann.link(FILE)
        others = [self.open(self.ann, showing="text") for _ in range(3)]
        first.type("1")
        for editor in others:
            editor.wait_for("1text")
        self.quit(first)

        def keeper():
            pid = re.sub(r"\D", "", self.ann.status(FILE).get("open in", ""))
            return next((editor for editor in others if str(editor.pid) == pid), None)
        second = wait_until(keeper)
        second.press("End", "2", "C-s")
        self.wait_for_file(self.ann, "1text2\n")
        for editor in others:
            editor.wait_for("1text2")
        second.kill()
        others.remove(second)

        others[0].press("End", "3")
        others[1].wait_for("1text23")
        append(self.ann, "disk\n")
        others[1].press("End", "4", "C-s")
        self.wait_for_file(self.ann, "1text234\ndisk\n")
        others[0].wait_for("disk")
        self.assertEqual(self.ann.link(FILE).split("/", 3)[3], link.split("/", 3)[3])
        self.assertEqual(self.bob.cat(self.ann.link(FILE)), "1text234\ndisk\n")

    def test_both_terminals_saving_doubles_nothing(self):
        first = self.open(self.ann, showing="text")
        second = self.open(self.ann, showing="text")
        second.press("Down")
        for _ in range(5):
            first.type("a\x13")
            second.type("b\x13")
        self.wait_for_file(self.ann, "aaaaatext\nbbbbb")
        for editor in (first, second):
            editor.wait_for("file saved")
        self.quit(second)
        self.assertEqual(self.ann.status(FILE)["members"], "1")
        self.assertEqual(self.ann.cat(FILE), "aaaaatext\nbbbbb")

    def test_a_second_terminal_that_is_killed_holds_nothing_back(self):
        self.watch(self.ann)
        editor = self.open(self.ann, showing="text")
        self.assertEqual(self.ann.status(FILE)["members"], "2")
        editor.kill()
        wait_until(lambda: self.ann.status(FILE)["members"] == "1")

    def test_commands_work_through_an_open_editor(self):
        relay = self.relay()
        editor = self.open(self.ann, showing="text")
        editor.type("typed ")
        editor.wait_for("typed text")
        append(self.ann, "appended\n")
        self.ann.coedit("--sync", "--relay", relay.url, FILE)
        self.assertEqual(self.ann.read(FILE), "typed text\nappended\n")
        link = self.ann.link(FILE)
        self.assertTrue(link.startswith(relay.url))
        editor.kill()
        self.assertEqual(self.bob.cat(link), "typed text\nappended\n")

    def test_a_second_terminals_edits_are_unsent_until_the_relay_has_them(self):
        relay = self.relay()
        self.ann.coedit("--sync", "--relay", relay.url, FILE)
        self.watch(self.ann)
        editor = self.open(self.ann, showing="all edits stored")
        relay.pause()
        editor.type("abc")
        self.wait_for_file(self.ann, "abctext\n")
        editor.wait_for("file saved")
        editor.wait_for("unsent")
        relay.resume()
        editor.wait_for("all edits stored")

    def test_a_watcher_beside_an_editor_keeps_the_file_written(self):
        editor = self.open(self.ann, showing="text")
        watcher = self.watch(self.ann)
        editor.type("typed ")
        self.wait_for_file(self.ann, "typed text\n")
        self.quit(editor)
        append(self.ann, "later\n")
        wait_until(lambda: self.ann.status(FILE).get("open in") == f"process {watcher.pid}")
        # If it took over before the append, it merges that only once the file has settled.
        link = self.ann.link(FILE)
        wait_until(lambda: self.bob.cat(link) == "typed text\nlater\n")

    def test_a_suspended_keeper_is_named_and_costs_no_edit(self):
        watcher = self.watch(self.ann)
        link = self.ann.link(FILE)
        editor = self.open(self.ann, showing="text")
        watcher.pause()
        self.assert_fails(self.ann, "--sync", FILE, saying=f"process {watcher.pid}.*suspended")
        self.assertEqual(self.ann.cat(FILE), "text\n")
        self.assertEqual(self.ann.link(FILE), link)
        late = self.open(self.ann, showing="loading")
        editor.type("typed ")
        editor.wait_for("typed text")
        watcher.resume()
        late.wait_for("typed text")

        watcher.pause()
        editor.type("more ")
        editor.wait_for("more text")
        editor.signal(signal.SIGTERM)
        editor.wait()
        (kept,) = self.ann.home.glob(f"{FILE}.recovered-*")
        self.assertEqual(kept.read_text(), "typed more text\n")
