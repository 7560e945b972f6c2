"""The file on disk as one more collaborator."""

import os
import signal
import stat
import threading
import time

from files import COEDIT, FILE, FileCase, append, contents, sed
from support import wait_until

LINES = "".join(f"line {number}\n" for number in range(1, 61))


def holders(marker, *users):
    """The files, state included, in which the bytes can be found."""
    return [path for user in users for path, data in contents(user.home).items() if marker in data]


class Merging(FileCase):
    def test_sed_touch_and_a_rewrite_under_a_typing_peer(self):
        path = self.ann.write(FILE, LINES)
        host = self.open(self.ann, showing="line 1")
        guest = self.open(self.bob, self.ann.link(FILE), showing="line 1")
        guest.type("typed ")
        host.wait_for("typed line 1")
        sed(self.ann, "50s/line/LINE/")
        guest.type("on ")
        expected = "typed on " + LINES.replace("line 50", "LINE 50")
        self.wait_for_text(self.ann, expected, self.ann.link(FILE))

        path.touch()
        old = path.read_text()
        with open(path, "w") as file:
            time.sleep(0.3)  # the moment for which it is empty
            file.write(old + "end\n")
        self.wait_for_text(self.ann, expected + "end\n", self.ann.link(FILE))
        host.press("C-s")
        self.wait_for_file(self.ann, expected + "end\n")
        self.assertEqual(self.ann.status(FILE)["deleted"], "4")

    def test_a_file_that_stays_empty_is_believed(self):
        self.share("text\n")
        self.ann.write(FILE, "")
        self.sync(self.ann, self.bob)
        self.assertEqual(self.bob.read(FILE), "")

    def test_changes_made_apart_merge_down_to_the_character(self):
        self.share("the quick fox jumps\n")
        sed(self.ann, "s/quick/quicker/")
        sed(self.bob, "s/the quick/a quick brown/; s/jumps/jumped/")
        self.sync(self.ann, self.bob, self.ann)
        for user in (self.ann, self.bob):
            self.assertEqual(user.read(FILE), "a quicker brown fox jumped\n")

    def test_a_change_on_disk_merges_with_unsaved_edits_from_an_earlier_run(self):
        self.ann.write(FILE, "cat\nmiddle\nend\n")
        editor = self.open(self.ann, showing="middle")
        editor.press("DC", "DC", "DC")
        editor.type("cart")
        editor.wait_for("cart")
        self.quit(editor)
        self.ann.write(FILE, "\nmiddle\nthe end\n")
        self.sync(self.ann)
        self.assertEqual(self.ann.read(FILE), "cart\nmiddle\nthe end\n")

    def test_undo_leaves_a_change_from_disk_alone(self):
        self.ann.write(FILE, "one\n")
        editor = self.open(self.ann, showing="one")
        editor.type("mine ")
        editor.wait_for("mine one")
        append(self.ann, "theirs\n")
        editor.wait_for("theirs")
        editor.press("C-z", "C-z", "C-z", "x")
        self.wait_for_text(self.ann, "xone\ntheirs\n")

    def test_two_watchers_follow_each_other_however_the_file_is_written(self):
        self.share("start\n")
        os.link(self.bob.home / FILE, self.directory / "elsewhere")
        watchers = [self.watch(self.ann), self.watch(self.bob)]
        sed(self.ann, "s/start/renamed/")
        self.wait_for_file(self.bob, "renamed\n")
        with open(self.directory / "elsewhere", "a") as file:
            file.write("through a hard link\n")
        self.wait_for_file(self.ann, "renamed\nthrough a hard link\n")
        # A file born in the same tick of the file clock as a save may have been begun before it.
        saved = (self.ann.home / FILE).stat().st_ctime
        wait_until(lambda: time.time() > saved + 0.25)
        (self.ann.home / FILE).unlink()
        self.ann.write(FILE, "made anew\n")
        self.wait_for_file(self.bob, "made anew\n")
        self.assertEqual([watcher.stop() for watcher in watchers], [0, 0])

    def test_appending_while_a_peers_edits_are_being_saved_loses_no_line(self):
        self.share("top\nmiddle\nbottom\n")
        watcher = self.watch(self.ann)
        guest = self.open(self.bob, self.link, showing="bottom")
        lines = [f"appended {number}\n" for number in range(60)]

        def append_all():
            for line in lines:
                append(self.ann, line)
                time.sleep(0.015)  # to spread them over several saves
        appender = threading.Thread(target=append_all)
        appender.start()
        typed = 0
        while appender.is_alive():
            guest.type("x")
            typed += 1
        expected = sorted(["x" * typed + "top\n", "middle\n", "bottom\n", *lines])
        wait_until(lambda: sorted(self.ann.read(FILE).splitlines(True)) == expected,
                   lambda: self.ann.read(FILE) + watcher.stderr())

    def test_a_program_that_keeps_the_file_open_for_writing_loses_no_line(self):
        self.share("text\n")
        self.bob.write(FILE, "bob\ntext\n")
        self.sync(self.bob)
        with open(self.ann.home / FILE, "ab", buffering=0) as log:
            log.write(b"first\n")
            done = self.ann.coedit("--sync", FILE, status=None)
            log.write(b"second\n")
        self.sync(self.ann)
        self.assertEqual(self.ann.read(FILE), "bob\ntext\nfirst\nsecond\n")
        self.assertEqual(done.returncode, 1)
        self.assertIn("another program is still writing", done.stderr)

    def test_sed_running_while_a_peers_edits_are_being_saved_undoes_none_of_them(self):
        self.share("top\n" + LINES * 200 + "counter 0\n")
        watcher = self.watch(self.ann)
        guest = self.open(self.bob, self.link, showing="top")
        rounds = int(os.environ.get("COEDIT_STEPS", 100))
        for number in range(rounds):
            guest.type("x")
            sed(self.ann, f"$s/.*/counter {number + 1}/")
        expected = "x" * rounds + "top\n" + LINES * 200 + f"counter {rounds}\n"
        wait_until(lambda: self.ann.read(FILE) == expected,
                   lambda: f"{self.ann.read(FILE).count('x')} x in {self.ann.read(FILE)[-20:]!r}"
                           f"{watcher.stderr()}")

    def test_a_rewrite_begun_before_a_save_and_renamed_after_it_does_not_undo_it(self):
        self.share("top\nbottom\n")
        self.watch(self.ann)
        rewrite = self.ann.write("rewrite", "top\nBOTTOM\n")
        sed(self.bob, "s/top/top, said Bob/")
        self.sync(self.bob)
        self.wait_for_file(self.ann, "top, said Bob\nbottom\n")
        rewrite.rename(self.ann.home / FILE)
        self.wait_for_file(self.ann, "top, said Bob\nBOTTOM\n")
        sed(self.ann, "s/, said Bob//")
        self.wait_for_text(self.bob, "top\nBOTTOM\n", self.link)

    def test_a_file_that_turns_binary_is_neither_merged_nor_overwritten(self):
        self.share("text\n")
        watcher = self.watch(self.ann)
        self.ann.write("new", b"\0\1\2").rename(self.ann.home / FILE)
        watcher.wait_for_output("binary")
        append(self.bob, "more\n")
        self.sync(self.bob)
        watcher.signal(signal.SIGUSR1)
        watcher.wait_for_output("not saved: .*binary")
        self.assertEqual(self.ann.read(FILE), "\0\1\2")
        self.ann.write(FILE, "text\n")
        self.wait_for_file(self.ann, "text\nmore\n")

    def test_reformatting_every_line_of_a_large_file_merges_with_a_peers_edit(self):
        lines = [f"value_{number} = compute({number})\n" for number in range(50000)]
        self.share("".join(lines))
        sed(self.ann, "s/^/    /; s/ = /=/")
        sed(self.bob, "25001s/compute/recompute/")
        self.sync(self.bob, self.ann)
        lines[25000] = lines[25000].replace("compute", "recompute")
        self.assertTrue(self.ann.read(FILE) ==
                        "".join("    " + line.replace(" = ", "=") for line in lines))


class Saving(FileCase):
    def save_a_peers_edit(self):
        append(self.bob, "more\n")
        self.sync(self.bob, self.ann)

    def test_saving_replaces_the_file_and_keeps_its_mode_and_symbolic_link(self):
        (self.ann.home / "real").mkdir()
        target = self.ann.home / "real" / "target"
        (self.ann.home / FILE).symlink_to("real/target")
        self.share("text\n")
        target.chmod(0o751)
        with open(target) as reader:
            self.save_a_peers_edit()
            self.assertEqual(reader.read(), "text\n")
        self.assertTrue((self.ann.home / FILE).is_symlink())
        self.assertEqual(target.read_text(), "text\nmore\n")
        self.assertEqual(stat.S_IMODE(target.stat().st_mode), 0o751)
        self.assertEqual(os.listdir(target.parent), ["target"])

    def test_saving_keeps_hard_links(self):
        self.share("a long first version\n")
        os.link(self.ann.home / FILE, self.ann.home / "twin")
        self.bob.write(FILE, "short\n")
        self.sync(self.bob, self.ann)
        self.assertEqual(self.ann.read("twin"), "short\n")
        self.assertTrue((self.ann.home / FILE).samefile(self.ann.home / "twin"))

    def test_saving_keeps_the_owner(self):
        if os.geteuid() != 0:
            self.skipTest("only root can give a file away")
        self.share("text\n")
        os.chown(self.ann.home / FILE, 12345, 54321)
        self.save_a_peers_edit()
        info = (self.ann.home / FILE).stat()
        self.assertEqual((info.st_uid, info.st_gid), (12345, 54321))

    def sync_as_an_ordinary_user(self, status):
        powerless = ["setpriv", "--bounding-set=-all"] if os.geteuid() == 0 else []
        return self.ann.run(*powerless, COEDIT, "--sync", FILE, status=status).stderr

    def test_permissions_are_respected_and_named(self):
        self.share("text\n")
        append(self.bob, "more\n")
        self.sync(self.bob)
        for mode, verb in ((0o200, "read"), (0o444, "write")):
            (self.ann.home / FILE).chmod(mode)
            self.assertRegex(self.sync_as_an_ordinary_user(1), f"cannot {verb} .*denied")
        self.assertEqual(self.ann.read(FILE), "text\n")

        (self.ann.home / FILE).chmod(0o644)
        self.ann.home.chmod(0o555)
        self.addCleanup(self.ann.home.chmod, 0o755)
        self.sync_as_an_ordinary_user(0)
        self.assertEqual(self.ann.read(FILE), "text\nmore\n")

    def test_a_new_file_is_made_by_the_first_save_and_through_a_dangling_link(self):
        (self.ann.home / FILE).symlink_to("target")
        editor = self.open(self.ann, showing=FILE)
        editor.type("new")
        editor.wait_for("modified")
        self.assertFalse((self.ann.home / "target").exists())
        editor.press("C-s")
        self.wait_for_file(self.ann, "new")
        self.assertEqual(self.ann.read("target"), "new")

    def test_joining_never_overwrites_other_text(self):
        self.share("shared\n")
        self.bob.write("other.txt", "my only copy\n")
        before = contents(self.bob.state)
        self.assert_fails(self.bob, "--sync", self.link, "other.txt", saying="holds other text")
        editor = self.bob.editor(self.link, "other.txt")
        self.assertEqual(editor.wait(), 1)
        self.assertEqual(self.bob.read("other.txt"), "my only copy\n")
        self.assertEqual(contents(self.bob.state), before)
        self.sync(self.ann)
        self.assertEqual(self.ann.status(FILE)["members"], "3")

    def test_joining_with_the_same_text_makes_one_copy(self):
        self.share("shared\n")
        self.bob.write("same.txt", "shared\r\n")
        self.bob.coedit("--sync", self.link, "same.txt")
        self.assertEqual(self.bob.read("same.txt"), "shared\r\n")
        self.assertEqual(self.bob.cat(self.link), "shared\n")

    def test_deleted_text_leaves_the_state_folder_once_collected_and_saved(self):
        marker = os.urandom(24).hex()
        self.share(f"before\n{marker}\nafter\n")
        self.assertGreater(len(holders(marker.encode(), self.ann, self.bob)), 2)
        sed(self.ann, "2d")

        def collected():
            self.sync(self.ann, self.bob)
            return all(user.status(FILE)["tombstones"] == "0" for user in (self.ann, self.bob))
        wait_until(collected)
        self.assertEqual(holders(marker.encode(), self.ann, self.bob), [])

    def test_text_deleted_just_before_saving_and_quitting_is_not_kept(self):
        self.ann.write(FILE, "text\n")
        editor = self.open(self.ann, showing="text")
        editor.type("SECRET-WORD\x13")
        self.wait_for_file(self.ann, "SECRET-WORDtext\n")
        self.assertGreater(len(holders(b"SECRET-WORD", self.ann)), 2)
        editor.type("\x7f" * len("SECRET-WORD") + "\x13\x11")
        self.assertEqual(editor.wait(), 0)
        self.assertEqual(holders(b"SECRET-WORD", self.ann), [])
