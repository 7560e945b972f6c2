"""A program in a real terminal."""

import os
import re
import signal
import subprocess
import tempfile
from pathlib import Path

from .waiting import PATIENCE, wait_until

CONFIGURATION = """
set -g status off
set -g remain-on-exit on
set -g escape-time 0
set -g set-clipboard on
set -g default-terminal {term}
"""


class Terminal:
    """One pane of a tmux server of its own. The screen stays readable after the program exits."""

    def __init__(self, command, directory, env, size=(80, 24), term="tmux-256color"):
        # Not under `directory`: the path of a socket must be short.
        self._home = tempfile.TemporaryDirectory(prefix="tmux-")
        self._env = env
        configuration = Path(self._home.name, "conf")
        configuration.write_text(CONFIGURATION.format(term=term))
        # `env` keeps tmux from handing a command of one word to a shell.
        self.pid = int(self.tmux(
            "-f", configuration, "new-session", "-d", "-P", "-F", "#{pane_pid}", "-c", directory,
            "-x", size[0], "-y", size[1], "env", *command))

    def tmux(self, *arguments, input=None):
        """Runs a tmux command and returns what it prints."""
        command = ["tmux", "-u", "-S", f"{self._home.name}/socket", *map(str, arguments)]
        done = subprocess.run(command, env=self._env, input=input or b"", capture_output=True,
                              timeout=PATIENCE)
        assert done.returncode == 0, f"{command}: {done.stderr.decode()}"
        return done.stdout.decode("utf-8", "replace")

    def variable(self, name):
        """One of tmux's format variables, such as `alternate_on`."""
        return self.tmux("display-message", "-p", "#{%s}" % name).strip()

    def press(self, *keys):
        """Keys by tmux's names: "C-s", "Enter", "S-Left"."""
        self.tmux("send-keys", *keys)

    def send(self, data):
        """Exactly these bytes."""
        self._paste(data, "-r")

    def type(self, text):
        """Text as if typed; a line break is the Enter key."""
        self.send(text.replace("\n", "\r").encode())

    def paste(self, text):
        """A paste, bracketed if the program asked for that."""
        self._paste(text.encode(), "-p")

    def _paste(self, data, flag):
        self.tmux("load-buffer", "-b", "input", "-", ";", "paste-buffer", "-d", "-b", "input",
                  flag, input=data)

    def resize(self, columns, rows):
        self.tmux("resize-window", "-x", columns, "-y", rows)

    def screen(self, colours=False):
        return self.tmux("capture-pane", "-p", *(["-e"] if colours else []))

    def clipboard(self):
        """What the program last copied, or ""."""
        names = self.tmux("list-buffers", "-F", "#{buffer_name}").split()
        return self.tmux("show-buffer", "-b", names[0]) if names else ""

    def cursor(self):
        """(column, row), from 0."""
        column, row = self.tmux("display-message", "-p", "#{cursor_x} #{cursor_y}").split()
        return int(column), int(row)

    def wait_until(self, condition, what="a condition", timeout=PATIENCE):
        """As the function, and a failure shows the screen."""
        return wait_until(condition, lambda: f"{what}; the screen:\n{self.screen()}", timeout)

    def wait_for(self, wanted, timeout=PATIENCE):
        """Waits until the screen shows a string or a compiled pattern, and returns the match."""
        pattern = re.compile(re.escape(wanted)) if isinstance(wanted, str) else wanted
        return self.wait_until(lambda: pattern.search(self.screen()), repr(wanted), timeout)

    def wait_for_absence(self, text):
        self.wait_until(lambda: text not in self.screen(), f"{text!r} to go")

    def running(self):
        return self.variable("pane_dead") == "0"

    def wait(self):
        """The exit status, or minus the number of the signal that ended the program."""
        def ended():
            # tmux can miss the signal of a child's exit; that of another child makes it look.
            self.tmux("run-shell", "-b", "true")  # not waited for, as it can miss that one too
            report = self.tmux("display-message", "-p", "#{pane_dead_status}-#{pane_dead_signal}")
            status, number = report.strip().split("-")
            return status or (number and f"-{number}")
        return int(self.wait_until(ended, "the program to exit"))

    def signal(self, number):
        os.kill(self.pid, number)

    def kill(self):
        if self.running():
            self.signal(signal.SIGKILL)
            self.wait()

    def hang_up(self):
        """Closes the terminal under the program, as closing its window would."""
        self.tmux("kill-server")
        self._home.cleanup()

    def close(self):
        if os.path.exists(self._home.name):
            self.kill()
            self.hang_up()
