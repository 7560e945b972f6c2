"""A real headless Neovim with the plug-in, driven by keys."""

import threading
import warnings

import pynvim
from support import PATIENCE, SOURCE, wait_until

COLLECT_MESSAGES = "lua said = {}; vim.notify = function(text) said[#said + 1] = text end"


class Neovim:
    def __init__(self, case, user, *files, plug_in=SOURCE / "editor/nvim"):
        # pynvim 0.4 leaves the closing of its socket to the garbage collector.
        warnings.filterwarnings("ignore", "unclosed", ResourceWarning)
        socket = user.home / f"nvim-{id(self)}"
        paths = ["--cmd", f"set runtimepath^={plug_in}"] if plug_in else []
        self.process = user.spawn(
            "nvim", "--headless", "-n", "-i", "NONE", "-u", "NORC", "--listen", socket, *paths,
            "--cmd", "set shortmess+=I", "--cmd", COLLECT_MESSAGES, *files)
        self.api = wait_until(lambda: self._attach(socket), "Neovim to listen")
        case.addCleanup(self.api.close)
        wait_until(lambda: self.api.vvars["vim_did_enter"], "Neovim to start")

    @staticmethod
    def _attach(socket):
        try:
            return socket.exists() and pynvim.attach("socket", path=str(socket))
        except ConnectionRefusedError:  # Bound, but not yet listening.
            return None

    def keys(self, keys):
        """Types keys in Neovim's notation, and waits until they have been handled."""
        assert self.api.input(keys) == len(keys.encode())
        # A request to a Neovim that waits for a further key would never return.
        watchdog = threading.Timer(PATIENCE, self.process.popen.kill)
        watchdog.start()
        try:
            self.api.eval("1")
        finally:
            watchdog.cancel()

    def command(self, line):
        """Unlike keys(), it also waits for a command that lets requests in while it runs."""
        self.api.command(line)

    def lua(self, expression):
        return self.api.exec_lua(f"return {expression}")

    def text(self):
        """What Neovim would write."""
        return self.api.exec_lua("""
            local lines = vim.api.nvim_buf_get_lines(0, 0, -1, true)
            local empty = vim.fn.wordcount().bytes == 0
            return table.concat(lines, "\\n") .. (vim.bo.eol and not empty and "\\n" or "")""")

    def status(self):
        return self.lua("require('coedit').status()")

    def child(self):
        pid, = self.lua("vim.api.nvim_get_proc_children(vim.fn.getpid())")
        return pid

    def said(self):
        return "\n".join([*self.lua("said"), self.api.vvars["errmsg"]]).strip()

    def wait_until(self, condition, what):
        return wait_until(condition, lambda: f"{what}; Neovim has {self.text()!r}, is "
                          f"{self.status()!r} and said {self.said()!r}")

    def wait_for(self, text):
        self.wait_until(lambda: self.text() == text, repr(text))

    def share(self, *arguments):
        """Returns the link."""
        self._start(" ".join(["CoeditShare", *arguments]))
        return self.lua("require('coedit').link()")

    def join(self, link, file=""):
        self._start(f"CoeditJoin {link} {file}")

    def _start(self, command):
        self.api.command(command)
        self.wait_until(lambda: self.status() not in ("", "loading"), "the text to arrive")

    def quit(self, keys=":qa<CR>"):
        self.api.input(keys)
        return self.process.wait()
