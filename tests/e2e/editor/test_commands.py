"""Each command by itself, and each way of getting one wrong."""

import os
import re
import socket
import stat

from files import COEDIT, FILE, FileCase, append, contents, state_folder
from support import SOURCE

NOWHERE = "ws://127.0.0.1:1"


class Usage(FileCase):
    def test_help_manual_and_completions_name_the_same_options(self):
        def options(text):
            return set(re.findall(r"--[a-z][a-z0-9-]*", text))
        helped = options(self.ann.coedit("--help").stdout)
        self.assertIn("--remove-member", helped)
        share = SOURCE / "editor" / "share"
        for path in (*share.iterdir(), SOURCE / "docs" / "coedit.md"):
            with self.subTest(path.name):
                text = path.read_text().replace("\\-", "-").replace("coedit -l ", "--")
                self.assertEqual(options(text), helped)
        for option in helped:
            self.assertNotIn("no option", self.ann.coedit(option, status=None).stderr)

    def test_bash_completes_options_and_files(self):
        self.ann.write(FILE, "")
        for word, expected in (("--wa", "--watch"), ("not", FILE)):
            script = f'. "$0"; COMP_WORDS=(coedit {word}) COMP_CWORD=1; _coedit; echo $COMPREPLY'
            done = self.ann.run("bash", "-c", script, SOURCE / "editor/share/coedit.bash")
            self.assertEqual(done.stdout, expected + "\n")

    def test_version(self):
        self.assertRegex(self.ann.coedit("--version").stdout, r"\Acoedit \d+\.\d+\.\d+\n\Z")

    def test_wrong_usage_exits_2_and_makes_nothing(self):
        self.ann.write(FILE, "text\n")
        for arguments, saying in (
                ([], "name a FILE"),
                (["--nonsense", FILE], "no option --nonsense"),
                (["-x", FILE], "no option -x"),
                (["--stat", FILE], "did you mean --status"),
                (["--sync=yes", FILE], "takes no value"),
                (["--sync"], "needs a FILE"),
                (["--cat"], "FILE or a LINK"),
                (["--sync", "--cat", FILE], "does not go with"),
                (["--view", FILE], "needs --link"),
                (["--relay", FILE], "takes a URL"),
                (["--sync", FILE, "other"], "one file"),
                (["--sync", ""], "empty"),
                (["--sync", FILE, "--relay"], "needs a value"),
                (["--sync", "--relay", "example", FILE], "ws://"),
                (["--sync", "--name", "", FILE], "needs a value"),
                (["--sync", "--name", "x" * 300, FILE], "too long"),
                (["--sync", "--name", "\udcff", FILE], "not UTF-8"),
                (["--sync", "--encoding", "klingon", FILE], "klingon"),
                (["--sync", "--expire", "30", FILE], "such as 30d"),
                (["--sync", "--expire", "0s", FILE], "such as 30d"),
                (["--watch", "--listen", "7000", FILE], "ADDR:PORT"),
                (["--watch", "--plain", FILE], "needs --listen"),
                (["--status", NOWHERE], "not a link"),
                (["--cat", "https://127.0.0.1:1/room#key=secret"], "starts with ws://")):
            with self.subTest(arguments):
                self.assert_fails(self.ann, *arguments, saying=saying, status=2)
        self.assertFalse(self.ann.state.exists())


class BadInput(FileCase):
    def test_what_is_not_a_text_file_is_refused_by_name_and_leaves_no_state(self):
        self.ann.write("picture.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
        (self.ann.home / "folder").mkdir()
        os.mkfifo(self.ann.home / "fifo")
        os.symlink("loop", self.ann.home / "loop")
        os.truncate(self.ann.write("huge", ""), 1 << 30)
        for name, saying in (("picture.png", "binary"), ("folder", "directory"),
                             ("fifo", "regular file"), ("missing", "does not exist"),
                             ("no/folder", "No such file"), ("loop", "symbolic links"),
                             ("huge", "too large")):
            for command in ("--sync", "--cat", "--status", "--link"):
                with self.subTest(f"{command} {name}"):
                    self.assert_fails(self.ann, command, name, saying=f"{name}.*{saying}")
        self.assertEqual(contents(self.ann.state), {})

    def test_the_editor_refuses_a_binary_file_on_the_command_line(self):
        self.ann.write("data", b"\0\1\2\3")
        editor = self.ann.editor("data", size=(200, 24))
        self.assertEqual(editor.wait(), 1)
        editor.wait_until(
            lambda: "data is a binary file" in editor.tmux("capture-pane", "-p", "-S", "-"))

    def test_editing_needs_a_terminal(self):
        self.assert_fails(self.ann, FILE, saying="needs a terminal")

    def test_controls_in_a_name_are_shown_and_not_sent(self):
        done = self.assert_fails(self.ann, "--cat", "a\x1b[2J\nb\u202e",
                                 saying=r"a\\x1b\[2J\\x0ab\\xe2\\x80\\xae")
        self.assertNotIn("\x1b", done.stderr)

    def test_a_port_in_use_is_named(self):
        self.ann.write(FILE, "text\n")
        with socket.create_server(("127.0.0.1", 0)) as taken:
            address = f"127.0.0.1:{taken.getsockname()[1]}"
            self.assert_fails(self.ann, "--watch", "--listen", address, FILE, saying="in use")
        self.assertEqual(contents(self.ann.state), {})

    def test_a_state_folder_that_cannot_be_made_is_named(self):
        self.ann.write(FILE, "text\n")
        self.ann.write("state", "a file is in the way")
        self.assert_fails(self.ann, "--sync", FILE, saying="XDG_STATE_HOME")

    def test_a_missing_token_or_certificate_is_named(self):
        self.ann.write(FILE, "text\n")
        for option in ("--token-file", "--ca-file"):
            self.assert_fails(self.ann, "--sync", option, "absent", FILE, saying="absent")

    def test_a_full_disk_for_the_output_is_an_error(self):
        self.ann.write(FILE, "text\n")
        done = self.ann.run("sh", "-c", f'"$0" --cat {FILE} >/dev/full', COEDIT, status=1)
        self.assertIn("No space", done.stderr)


class Alone(FileCase):
    def setUp(self):
        super().setUp()
        self.path = self.ann.write(FILE, "one\ntwo\n")

    def test_cat_and_status_make_no_state(self):
        self.assertEqual(self.ann.cat(FILE), "one\ntwo\n")
        self.assertEqual(self.ann.status(FILE)["members"], "0")
        self.assertFalse(self.ann.state.exists())

    def test_cat_shows_changes_on_disk_without_recording_them(self):
        self.sync(self.ann)
        append(self.ann, "three\n")
        before = contents(self.ann.home)
        self.assertEqual(self.ann.cat(FILE), "one\ntwo\nthree\n")
        self.assertEqual(self.ann.status(FILE)["changed on disk"], "yes")
        self.assertEqual(contents(self.ann.home), before)

    def test_sync_without_a_peer_records_and_leaves_the_file_untouched(self):
        before = self.path.stat()
        self.assertEqual(self.ann.coedit("--sync", FILE).stderr, "")
        self.assertEqual(self.path.stat().st_ctime_ns, before.st_ctime_ns)
        self.path.unlink()
        self.assertEqual(self.ann.cat(FILE), "one\ntwo\n")
        self.sync(self.ann)
        self.assertEqual(self.ann.read(FILE), "one\ntwo\n")

    def test_status_counts_characters_typed_and_deleted(self):
        self.sync(self.ann)
        self.ann.write(FILE, "two\nÿÿÿ\n")
        self.sync(self.ann)
        editor = self.open(self.ann, showing="ÿÿÿ")
        editor.type("abc\x7f")
        editor.wait_for("abtwo")
        self.quit(editor)
        status = self.ann.status(FILE)
        expected = {"name": FILE, "encoding": "UTF-8", "line ending": "LF", "typed": "7",
                    "deleted": "5", "tombstones": "0", "unsent": "0", "members": "1",
                    "waiting for": "nobody", "saved": "no"}
        self.assertEqual({key: status[key] for key in expected}, expected)

    def test_state_is_private_whatever_the_umask(self):
        self.ann.run("sh", "-c", f'umask 0; exec "$0" --link {FILE}', COEDIT)
        for path in self.ann.state.rglob("*"):
            self.assertEqual(stat.S_IMODE(path.stat().st_mode) & 0o077, 0, path)

    def test_a_link_made_beforehand_works_once_the_file_is_hosted(self):
        link, view = self.ann.link(FILE), self.ann.link("--view", FILE)
        self.assertRegex(link, r"\Aws://127\.0\.0\.1:\d+/[^#]+#key=[^&]{22,}\Z")
        self.watch(self.ann)
        link = self.ann.link(FILE)  # only the port can differ: another program may have taken it
        self.assertEqual(self.ann.link("--view", FILE).split("/", 3)[3], view.split("/", 3)[3])
        self.assertEqual(self.bob.coedit("--cat", "-", input=link + "\r\n").stdout, "one\ntwo\n")
        self.assertNotIn(link.split("key=")[1], self.ann.coedit("--status", FILE).stdout)

    def test_every_name_of_a_file_has_the_same_state(self):
        os.symlink(FILE, self.ann.home / "alias")
        self.sync(self.ann)
        for name in ("alias", self.path, f"../ann/{FILE}"):
            self.assertEqual(self.ann.status(name)["state"], str(state_folder(self.ann)))

    def test_a_long_state_path_and_an_odd_name_work(self):
        self.ann.env["XDG_STATE_HOME"] += "/" + "deep" * 40
        name = "-caf\udce9 \n" + "n" * 240
        self.ann.write(name, "text\n")
        process = self.ann.spawn(COEDIT, "--watch", "--", name)
        process.wait_for_output("watching")
        self.assertIn(f"process {process.pid}", self.ann.coedit("--status", "--", name).stdout)

    def test_forget_removes_the_state_and_keeps_unsaved_edits(self):
        editor = self.open(self.ann, showing="two")
        editor.type("unsaved ")
        editor.wait_for("unsaved one")
        self.assert_fails(self.ann, "--forget", FILE, saying="quit it first")
        self.quit(editor)
        self.ann.coedit("--forget", FILE)
        (kept,) = self.ann.home.glob(f"{FILE}.recovered-*")
        self.assertEqual(kept.read_text(), "unsaved one\ntwo\n")
        self.assertEqual(list((self.ann.state / "coedit").iterdir()), [])
        self.assertEqual(self.ann.cat(FILE), "one\ntwo\n")
