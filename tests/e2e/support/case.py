"""The base of every end-to-end test. What a test starts through it ends with the test."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from .paths import BIN, SHARED
from .process import Process, Relay
from .proxy import Proxy
from .terminal import Terminal
from .waiting import PATIENCE

INHERITED = ("ASAN_OPTIONS", "LSAN_OPTIONS", "UBSAN_OPTIONS", "TMPDIR")


class Case(unittest.TestCase):
    """`self.directory` is an empty directory of the test's own."""

    def setUp(self):
        directory = tempfile.TemporaryDirectory(prefix="coedit-", ignore_cleanup_errors=True)
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name).resolve()

    def shared(self, relative):
        """A file of the optional data. Skips the test if it is absent."""
        if not (SHARED / relative).exists():
            self.skipTest(f"{SHARED / relative} is absent")
        return SHARED / relative

    def user(self, name):
        return User(self, name)

    def spawn(self, *command, **options):
        process = Process(command, self.directory, **options)
        self.addCleanup(process.kill)
        return process

    def relay(self, *arguments, **options):
        """A relay that is ready. Its store is its own unless `store=` names one."""
        owner = User(self, Path(tempfile.mkdtemp(prefix="relay-", dir=self.directory)).name)
        relay = Relay(owner.home, *arguments, **{"env": owner.env, **options})
        self.addCleanup(relay.kill)
        return relay

    def certify(self, name, subject):
        """A key and a self-signed certificate for `subject`, such as DNS:localhost."""
        paths = self.directory / f"{name}.crt", self.directory / f"{name}.key"
        self.user("authority").run(
            "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-nodes", "-days", "2", "-subj", f"/CN={name}", "-addext", f"subjectAltName={subject}",
            "-out", paths[0], "-keyout", paths[1])
        return paths

    def proxy(self, target_port):
        proxy = Proxy(target_port)
        self.addCleanup(proxy.close)
        return proxy


class User:
    """Someone on a machine of their own: a `home`, where commands run, a `state` and an `env`."""

    def __init__(self, case, name):
        self._case = case
        self.name = name
        self.home = case.directory / name
        self.state = self.home / "state"
        self.home.mkdir(exist_ok=True)
        self.env = {key: os.environ[key] for key in INHERITED if key in os.environ}
        self.env.update(
            HOME=str(self.home), XDG_STATE_HOME=str(self.state), USER=name, LOGNAME=name,
            LANG="C.UTF-8", SHELL="/bin/sh", PATH=f"{BIN}:{os.environ['PATH']}")

    def write(self, name, content):
        """Writes a string or bytes exactly, and returns the path."""
        path = self.home / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, name):
        return (self.home / name).read_bytes().decode()

    def run(self, *command, status=0, input=""):
        """Runs a command to its end and checks its exit status, unless `status` is None."""
        done = subprocess.run([str(word) for word in command], env=self.env, cwd=self.home,
                              input=input.encode(), capture_output=True, timeout=PATIENCE)
        # Decoded here, because text mode would rewrite line ends.
        done.stdout = done.stdout.decode("utf-8", "surrogateescape")
        done.stderr = done.stderr.decode("utf-8", "surrogateescape")
        if status is not None:
            self._case.assertEqual(done.returncode, status, f"{done.args}: {done.stderr}")
        return done

    def coedit(self, *arguments, **options):
        return self.run(BIN / "coedit", *arguments, **options)

    def link(self, *arguments):
        return self.coedit("--link", *arguments).stdout.strip()

    def cat(self, file_or_link):
        return self.coedit("--cat", file_or_link).stdout

    def stored(self, file):
        """The text that a kill would leave now, or "" if the state is caught changing."""
        with tempfile.TemporaryDirectory(dir=self._case.directory) as copy:
            try:  # Without its socket, the editor cannot answer from memory.
                shutil.copytree(self.state, copy, ignore=shutil.ignore_patterns("socket*"),
                                dirs_exist_ok=True)
            except shutil.Error:
                return ""
            return self.run("env", f"XDG_STATE_HOME={copy}", BIN / "coedit", "--cat", file,
                            status=None).stdout

    def status(self, file):
        """`coedit --status` as a dictionary of strings."""
        lines = self.coedit("--status", file).stdout.splitlines()
        return {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}

    def spawn(self, *command, **options):
        return self._case.spawn(*command, **{"env": self.env, "cwd": self.home, **options})

    def terminal(self, *command, **options):
        """Any command in a terminal; takes `size=(columns, rows)` and `term=`."""
        terminal = Terminal(command, self.home, self.env, **options)
        self._case.addCleanup(terminal.close)
        return terminal

    def editor(self, *arguments, **options):
        """coedit in a terminal. Wait for something on its screen before typing."""
        return self.terminal(BIN / "coedit", *arguments, **options)
