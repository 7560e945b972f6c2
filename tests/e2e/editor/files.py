"""What the tests of commands, files and state share."""

import shlex
import subprocess
from concurrent.futures import ThreadPoolExecutor

from support import BIN, Case, wait_until

COEDIT = BIN / "coedit"
FILE = "notes.txt"


class FileCase(Case):
    """`self.ann` and `self.bob` are two users. Each one's document is FILE."""

    def setUp(self):
        super().setUp()
        self.ann = self.user("ann")
        self.bob = self.user("bob")

    def share(self, content, *relay_arguments):
        """Ann shares `content` through a new relay, and Bob takes a copy."""
        self.server = self.relay(*relay_arguments)
        self.ann.write(FILE, content)
        self.ann.coedit("--sync", "--relay", self.server.url, FILE)
        self.link = self.ann.link(FILE)
        self.bob.coedit("--sync", self.link, FILE)

    def sync(self, *users):
        for user in users:
            user.coedit("--sync", FILE)

    def watch(self, user, *arguments):
        process = user.spawn(COEDIT, "--watch", *arguments, FILE)
        process.wait_for_output("watching")
        return process

    def open(self, user, *arguments, showing):
        editor = user.editor(*(arguments or [FILE]))
        # What stands in for a text that has not arrived must not pass for that text.
        editor.wait_until(lambda: showing in editor.screen().replace("Waiting for the text", ""),
                          repr(showing))
        return editor

    def quit(self, editor):
        """Without saving."""
        editor.press("C-q", "C-q")
        self.assertEqual(editor.wait(), 0)

    def wait_for_file(self, user, text):
        path = user.home / FILE
        wait_until(lambda: path.exists() and user.read(FILE) == text,
                   lambda: f"{text!r} in {path}, which has {user.read(FILE)!r}")

    def wait_for_text(self, user, text, source=FILE):
        wait_until(lambda: user.cat(source) == text, lambda: f"{text!r}, not {user.cat(source)!r}")

    def assert_fails(self, user, *arguments, saying, status=1, **options):
        """With one line that names the cause, and no output."""
        done = user.coedit(*arguments, status=status, **options)
        self.assertRegex(done.stderr, r"\Acoedit: [^\n]+\n\Z")
        self.assertRegex(done.stderr, saying)
        self.assertEqual(done.stdout, "")
        return done


def append(user, text):
    with open(user.home / FILE, "ab") as file:
        file.write(text.encode())


def sed(user, script):
    subprocess.run(["sed", "-i", script, user.home / FILE], check=True)


def at_once(function, cases):
    """Runs the cases side by side, as each spends most of its time waiting for the disk."""
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(function, cases))


def pipe_to(user, *arguments):
    """What `ssh user coedit --pipe ...` would be."""
    words = [f"XDG_STATE_HOME={user.state}", f"LOGNAME={user.name}", COEDIT, "--pipe",
             *(arguments or [user.home / FILE])]
    return shlex.join(["env", *map(str, words)])


def state_folder(user):
    (folder,) = (user.state / "coedit").iterdir()
    return folder


def contents(folder):
    """Every file under `folder`, by path."""
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
