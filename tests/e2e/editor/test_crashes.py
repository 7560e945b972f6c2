"""A process that dies, or a disk that fails, at any step loses nothing and doubles nothing."""

import itertools
import os
import resource
import signal
import time
from random import Random

from files import COEDIT, FILE, FileCase, append, sed
from support import wait_until


def limit_files(process, size):
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


class Crashes(FileCase):
    def sync_with_fault(self, call, fault, number):
        """Ann's --sync, with its `number`th use of a system call upset. False if it has no such."""
        log = self.directory / "trace"
        self.ann.env["ASAN_OPTIONS"] = "detect_leaks=0"  # which cannot work under a tracer
        done = self.ann.run("strace", "-o", log, "-e", f"trace={call}", "-e",
                            f"inject={call}:{fault}:when={number}", COEDIT, "--sync", FILE,
                            status=None)
        trace = log.read_text()
        if "exited with" not in trace and "killed by SIGKILL" not in trace:
            self.skipTest(f"strace does not work here: {done.stderr}")
        return "INJECTED" in trace or "killed by" in trace

    def sweep(self, calls, fault):
        """Each round has a change on disk to merge, a peer's to save, and one after the fault."""
        tops, middles, bottoms = [], [], []
        for call in calls:
            for number in itertools.count(1):
                name = f"{call} {number}\n"
                tops.insert(0, "bob " + name)
                self.bob.write(FILE, tops[0] + self.bob.read(FILE))
                self.sync(self.bob)
                bottoms.append("ann " + name)
                append(self.ann, bottoms[-1])

                upset = self.sync_with_fault(call, fault, number)
                if call != "ftruncate":  # which leaves the file torn, for the next start to mend
                    middles.append("after " + name)
                    self.ann.write(FILE, self.ann.read(FILE).replace("END", middles[-1] + "END"))
                self.sync(self.ann, self.bob)
                expected = "".join([*tops, "START\n", *middles, "END\n", *bottoms])
                self.assertEqual(self.ann.read(FILE), expected)
                self.assertEqual(self.bob.read(FILE), expected)
                self.assertEqual(list(self.ann.home.glob(".coedit*")), [])
                if not upset:
                    self.assertGreater(number, 1, f"{call} was never made")
                    break

    def test_a_kill_at_every_step_of_merging_and_saving(self):
        self.share("START\nEND\n")
        self.sweep(["fsync", "renameat2", "unlinkat"], "signal=KILL")

    def test_a_kill_at_every_step_of_saving_in_place(self):
        self.share("START\nEND\n")
        os.link(self.ann.home / FILE, self.ann.home / "twin")
        self.sweep(["fallocate", "fsetxattr"], "signal=KILL")

    def test_a_full_disk_at_every_step_of_merging_and_saving(self):
        self.share("START\nEND\n")
        self.sweep(["fsync", "renameat2"], "error=ENOSPC")

    def test_a_file_torn_while_being_written_in_place_is_mended(self):
        self.share("a first line that will go\nlast\n")
        os.link(self.ann.home / FILE, self.ann.home / "twin")
        sed(self.bob, "1d")
        self.sync(self.bob)
        for number in itertools.count(1):
            self.assertTrue(self.sync_with_fault("ftruncate", "signal=KILL", number))
            if self.ann.read(FILE).startswith("last"):
                break
        self.assertNotEqual(self.ann.read(FILE), "last\n")
        self.assertEqual(self.ann.cat(FILE), "last\n")
        self.sync(self.ann)
        self.assertEqual(self.ann.read("twin"), "last\n")

    def test_removing_what_a_crash_left_beside_the_file_deletes_no_edit(self):
        self.share("text\n")
        self.bob.write(FILE, "bob\ntext\n")
        self.sync(self.bob)
        self.assertTrue(self.sync_with_fault("renameat2", "signal=KILL", 1))
        (staged,) = self.ann.home.glob(".coedit*")
        staged.unlink()
        sed(self.ann, "$a after")
        self.sync(self.ann, self.bob)
        self.assertEqual((self.ann.read(FILE), self.bob.read(FILE)), ("bob\ntext\nafter\n",) * 2)

    def test_a_write_between_the_last_look_and_the_swap_is_merged(self):
        self.share("text\n")
        self.bob.write(FILE, "bob\ntext\n")
        self.sync(self.bob)
        self.ann.env["ASAN_OPTIONS"] = "detect_leaks=0"
        process = self.ann.spawn("strace", "-e", "trace=renameat2", "-e",
                                 "inject=renameat2:delay_enter=500ms", COEDIT, "--sync", FILE)
        process.wait_for_output("renameat2")
        append(self.ann, "late\n")
        self.assertEqual(process.wait(), 0)
        self.sync(self.ann)
        self.assertEqual(self.ann.read(FILE), "bob\ntext\nlate\n")

    def test_such_a_write_is_merged_after_a_crash_too(self):
        self.share("text\n")
        self.bob.write(FILE, "bob\ntext\n")
        self.sync(self.bob)
        old = os.open(self.ann.home / FILE, os.O_PATH)  # a save would wait for an open file
        self.addCleanup(os.close, old)
        for number in itertools.count(1):
            self.assertTrue(self.sync_with_fault("fsync", "signal=KILL", number))
            if self.ann.read(FILE) != "text\n":
                break
        with open(f"/proc/self/fd/{old}", "a") as old_file:
            old_file.write("late\n")
        append(self.ann, "later\n")
        self.sync(self.ann)
        self.assertEqual(self.ann.read(FILE), "bob\ntext\nlater\nlate\n")

    def test_a_version_renamed_into_place_at_the_last_moment_is_not_taken_away(self):
        self.share("text\ncounter 1\n")
        sed(self.bob, "1i bob")
        self.sync(self.bob)
        self.ann.env["ASAN_OPTIONS"] = "detect_leaks=0"
        watcher = self.ann.spawn("strace", "-D", "-e", "trace=renameat2,fsync", "-e",
                                 "inject=renameat2:delay_enter=500ms:when=1", COEDIT, "--watch",
                                 FILE)
        watcher.wait_for_output("renameat2")
        self.ann.write("new", "text\ncounter 2\n").rename(self.ann.home / FILE)
        watcher.wait_for_output("(?s)renameat2.*fsync")
        sed(self.ann, "$s/.*/counter 3/")
        self.sync(self.ann)
        self.assertEqual(self.ann.read(FILE), "bob\ntext\ncounter 3\n")

    def test_a_writer_that_cannot_be_seen_keeps_its_file(self):
        self.share("text\n")
        self.bob.write(FILE, "bob\ntext\n")
        self.sync(self.bob)
        self.ann.env["ASAN_OPTIONS"] = "detect_leaks=0"
        with open(self.ann.home / FILE, "a") as writer:
            # As on a file system that has no leases.
            self.ann.run("strace", "-P", self.ann.home / FILE, "-e", "trace=fcntl", "-e",
                         "inject=fcntl:error=EINVAL", COEDIT, "--sync", FILE)
            self.assertEqual(self.ann.read(FILE), "bob\ntext\n")
            writer.write("late\n")
        self.sync(self.ann, self.bob)
        self.assertEqual(self.bob.read(FILE), "bob\ntext\nlate\n")

    def test_a_store_that_cannot_be_written_is_an_error_and_the_change_is_merged_later(self):
        self.share("text\n")
        append(self.ann, "more\n")
        done = self.ann.run("prlimit", "--fsize=1000", COEDIT, "--sync", FILE, status=1)
        self.assertRegex(done.stderr, r"\Acoedit: [^\n]+\n\Z")
        self.sync(self.ann, self.bob)
        self.assertEqual((self.ann.read(FILE), self.bob.read(FILE)), ("text\nmore\n",) * 2)

    def merge_into_a_full_store(self):
        """Ann's watcher has room for the new base, but not for the commit that names it."""
        self.share("text\n")
        watcher = self.watch(self.ann)
        sed(self.bob, "1i bob")
        self.sync(self.bob)
        self.wait_for_file(self.ann, "bob\ntext\n")

        def merged():
            limit_files(watcher, resource.RLIM_INFINITY)
            self.ann.write(FILE, "bob\ntext\n")
            wait_until(lambda: self.ann.coedit("--sync", FILE, status=None).returncode == 0)
            limit_files(watcher, 1000)
            append(self.ann, "more\n")
            self.assert_fails(self.ann, "--sync", FILE, saying="cannot .*store")
            # If another commit failed first, the merge was not even tried.
            return self.ann.status(FILE)["changed on disk"] == "no"
        wait_until(merged)
        return watcher

    def test_a_merge_whose_own_commit_fails_is_not_made_twice(self):
        watcher = self.merge_into_a_full_store()
        self.assert_fails(self.ann, "--sync", FILE, saying="cannot store edits")
        self.assertEqual(watcher.stop(), 1)
        self.sync(self.ann, self.bob)
        self.assertEqual((self.ann.read(FILE), self.bob.read(FILE)), ("bob\ntext\nmore\n",) * 2)

    def test_such_a_merge_is_made_once_even_if_the_file_was_saved_since(self):
        watcher = self.merge_into_a_full_store()
        sed(self.bob, "1i again")
        self.bob.spawn(COEDIT, "--watch", FILE)
        self.wait_for_file(self.ann, "again\nbob\ntext\nmore\n")
        watcher.kill()
        self.sync(self.ann, self.bob)
        self.assertEqual((self.ann.read(FILE), self.bob.read(FILE)),
                         ("again\nbob\ntext\nmore\n",) * 2)

    def test_such_a_merge_goes_out_once_the_store_has_room(self):
        watcher = self.merge_into_a_full_store()
        limit_files(watcher, resource.RLIM_INFINITY)
        self.wait_for_text(self.bob, "bob\ntext\nmore\n", self.link)

    def test_a_sync_fails_in_one_line_when_the_watcher_runs_out_of_room_meanwhile(self):
        self.ann.write(FILE, "text\n")
        watcher = self.watch(self.ann)
        # The command starts once --sync has reached the watcher, and keeps it waiting.
        sync = self.ann.spawn(COEDIT, "--sync", "--via", "touch waiting; cat >unanswered", FILE)
        wait_until((self.ann.home / "waiting").exists)
        limit_files(watcher, 1000)
        append(self.ann, "more\n")
        self.assertEqual(sync.wait(), 1)
        self.assertRegex(sync.stderr(), r"\Acoedit: cannot store edits: [^\n]+\n\Z")
        self.assertEqual(sync.stderr().count("cannot"), 1, sync.stderr())

    def test_a_change_that_the_state_folder_had_no_room_for_is_merged_once_it_has(self):
        self.share("text\n" * 1000)
        watcher = self.watch(self.ann)
        limit_files(watcher, 1000)
        append(self.ann, "more\n")
        watcher.wait_for_output("cannot write")
        limit_files(watcher, resource.RLIM_INFINITY)
        self.wait_for_text(self.bob, "text\n" * 1000 + "more\n", self.link)

    def test_typing_survives_a_kill_and_a_closed_terminal(self):
        self.ann.write(FILE, "text\n")
        editor = self.open(self.ann, showing="text")
        editor.type("one ")
        editor.wait_for("one text")
        editor.wait_until(lambda: self.ann.stored(FILE) == "one text\n")
        editor.kill()

        editor = self.open(self.ann, showing="one text")
        editor.type("two ")
        editor.wait_for("two one text")
        editor.hang_up()
        self.sync(self.ann)
        self.assertEqual(self.ann.read(FILE), "two one text\n")

    def test_watchers_killed_at_random_while_both_files_grow(self):
        self.share("start\n")
        users = (self.ann, self.bob)
        random = Random(int(os.environ.get("COEDIT_SEED", 1)))
        watchers = [(user, self.watch(user)) for user in users * 2]
        lines = ["start\n"]
        for number in range(int(os.environ.get("COEDIT_STEPS", 40))):
            # Unlike any other, so that no diff can take one for a change to another.
            lines.append(chr(0x4E00 + number) * 3 + "\n")
            append(random.choice(users), lines[-1])
            time.sleep(random.uniform(0, 0.05))  # to fall at any step of their work
            if random.random() < 0.3:
                user, victim = watchers.pop(random.randrange(len(watchers)))
                self.assertEqual(victim.kill(), -signal.SIGKILL, victim.stderr())
                watchers.append((user, user.spawn(COEDIT, "--watch", FILE)))
        self.sync(*users, *users)
        self.assertEqual(self.ann.read(FILE), self.bob.read(FILE))
        self.assertEqual(sorted(self.ann.read(FILE).splitlines(True)), sorted(lines))
