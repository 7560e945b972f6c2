"""Programs that run in the background."""

import re
import signal
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

from .paths import BIN
from .waiting import PATIENCE, wait_until


class Process:
    """A child whose output goes to files in `directory`, so that it never blocks on a pipe."""

    def __init__(self, command, directory, **options):
        self.command = [str(word) for word in command]
        self._logs = Path(tempfile.mkdtemp(prefix="process-", dir=directory))
        with open(self._logs / "out", "wb") as out, open(self._logs / "err", "wb") as err:
            defaults = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err,
                        "cwd": directory}
            self.popen = subprocess.Popen(self.command, **{**defaults, **options})
        self.pid = self.popen.pid

    def stdout(self):
        return (self._logs / "out").read_text("utf-8", "replace")

    def stderr(self):
        return (self._logs / "err").read_text("utf-8", "replace")

    def running(self):
        return self.popen.poll() is None

    def wait_for_output(self, pattern):
        """Returns the match of a regular expression in what the program has printed."""
        def found():
            alive = self.running()
            match = re.search(pattern, self.stdout() + self.stderr())
            assert match or alive, f"{self.command} exited {self.wait()}: {self.stderr()}"
            return match
        return wait_until(found, lambda: f"{pattern!r} from {self.command}: {self.stderr()}")

    def signal(self, number):
        self.popen.send_signal(number)

    def pause(self):
        self.signal(signal.SIGSTOP)

    def resume(self):
        self.signal(signal.SIGCONT)

    def wait(self):
        return self.popen.wait(PATIENCE)

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.resume()
        self.signal(signal.SIGTERM)
        return self.wait()

    def kill(self):
        self.popen.kill()
        return self.wait()


class Relay(Process):
    """A coedit-relay on a free loopback port, which it keeps when it starts again."""

    def __init__(self, directory, *arguments, store=None, **options):
        self.directory = Path(directory)
        self.store = store or self.directory / "relay.db"
        self.arguments = arguments
        self.options = options
        self.port = 0
        self.start()

    def start(self):
        command = [BIN / "coedit-relay", "--listen", f"127.0.0.1:{self.port}",
                   "--store", self.store, *self.arguments]
        super().__init__(command, self.directory, **self.options)
        try:
            self.url = self.wait_for_output(r"listening on (\S+)\n").group(1)
        except AssertionError:
            self.kill()
            raise
        self.port = urlsplit(self.url).port

    def restart(self):
        status = self.stop()
        assert status == 0, f"the relay exited {status}: {self.stderr()}"
        self.start()
