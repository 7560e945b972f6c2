"""State folders that are copied, restored, damaged or from a later release."""

import shlex
import shutil
import sqlite3
import sys

from files import FILE, FileCase, append, contents, pipe_to, sed, state_folder

# Passes a stream on, with the first occurrence of some bytes changed.
REWRITER = """
import os, sys
old, new = map(bytes.fromhex, sys.argv[1:])
while data := os.read(0, 65536):
    os.write(1, data.replace(old, new, 1))
    new = old if old in data else new
"""


def rewriter(old, new):
    return shlex.join([sys.executable, "-c", REWRITER, old.hex(), new.hex()])


class State(FileCase):
    def copy_of_ann(self):
        """Ann with a copy of her state folder, and the same file."""
        twin = self.user("ann")
        twin.state = self.directory / "copied-state"
        twin.env["XDG_STATE_HOME"] = str(twin.state)
        shutil.copytree(self.ann.state, twin.state)
        return twin

    def test_both_copies_of_a_state_folder_type_and_each_text_arrives_once(self):
        self.share("text\n")
        twin = self.copy_of_ann()
        self.server.stop()
        for user, word in ((self.ann, "first "), (twin, "second ")):
            editor = self.open(user, showing="text")
            editor.type(word)
            editor.wait_for(word + "text")
            self.quit(editor)
        self.server.start()
        self.sync(self.ann, twin, self.ann, self.bob)
        self.assertEqual(sorted(self.bob.read(FILE).split()), ["first", "second", "text"])
        self.assertEqual(self.ann.read(FILE), self.bob.read(FILE))

    def test_state_restored_from_a_backup_does_not_take_a_newer_file_for_edits(self):
        self.share("text\n")
        restored = self.copy_of_ann()
        append(self.bob, "later\n")
        self.sync(self.bob, self.ann)
        self.sync(restored, self.bob)
        self.assertEqual((self.ann.read(FILE), self.bob.read(FILE)), ("text\nlater\n",) * 2)

    def test_copies_that_differ_agree_again_and_the_losing_text_is_kept(self):
        self.ann.write(FILE, "text\n")
        self.ann.coedit("--sync", "--via", pipe_to(self.bob), FILE)
        append(self.ann, "as typed\n")
        garbling = rewriter(b"as typed", b"garbled!") + " | " + pipe_to(self.bob)
        for via in (garbling, pipe_to(self.bob)):
            self.ann.coedit("--sync", "--via", via, FILE)
        self.assertEqual(self.ann.read(FILE), self.bob.read(FILE))
        (kept,) = self.directory.glob(f"*/{FILE}.recovered-*")
        self.assertEqual({self.ann.read(FILE), kept.read_text()},
                         {"text\nas typed\n", "text\ngarbled!\n"})

    def test_a_newer_peer_gets_one_message_with_both_versions_and_no_retry(self):
        self.begin()
        newer = pipe_to(self.bob) + " | " + rewriter(b"LLsy\1\1", b"LLsy\7\7")
        done = self.ann.coedit("--watch", "--via", "echo >>attempts; " + newer, FILE, status=1)
        self.assertRegex(done.stderr.splitlines()[-1], r"version 7\b.*version 1\b")
        self.assertEqual(self.ann.read("attempts"), "\n")
        self.assertEqual(self.ann.read(FILE), "text\nmore\n")

    def assert_refused_and_untouched(self, saying):
        before = contents(self.ann.home)
        for command in ("--sync", "--watch", "--cat", "--status", "--link"):
            with self.subTest(command):
                self.assert_fails(self.ann, command, FILE, saying=saying)
        self.assertEqual(contents(self.ann.home), before)

    def begin(self):
        self.ann.write(FILE, "text\n")
        self.sync(self.ann)
        append(self.ann, "more\n")
        return state_folder(self.ann)

    def test_newer_settings_are_refused_with_both_versions(self):
        path = self.begin() / "settings"
        path.write_text(path.read_text().replace("coedit state 1", "coedit state 7"))
        self.assert_refused_and_untouched(r"version 7\b.*version 1\b")

    def test_a_newer_store_is_refused_with_both_versions(self):
        store = sqlite3.connect(self.begin() / "replica.db")
        store.execute("PRAGMA user_version = 7")
        store.close()
        self.assert_refused_and_untouched(r"\b7\b.*\b1\b|\b1\b.*\b7\b")

    def test_a_damaged_store_is_refused_until_it_is_forgotten(self):
        (self.begin() / "replica.db").write_bytes(b"not a database" * 100)
        self.assert_refused_and_untouched("--forget")
        self.assertIn("moved to", self.ann.coedit("--forget", FILE).stderr)
        self.sync(self.ann)
        self.assertEqual(self.ann.cat(FILE), "text\nmore\n")

    def test_a_lost_base_is_made_again_from_the_text(self):
        (base,) = self.begin().glob("base-*")
        base.write_text("damaged")
        sed(self.ann, "s/text/next/")
        self.sync(self.ann)
        self.assertEqual(self.ann.cat(FILE), "next\nmore\n")

    def test_a_lost_store_is_fetched_again_through_the_remembered_link(self):
        self.share("text\n")
        (state_folder(self.ann) / "replica.db").unlink()
        self.sync(self.ann)
        append(self.ann, "more\n")
        self.sync(self.ann, self.bob)
        self.assertEqual(self.bob.read(FILE), "text\nmore\n")
