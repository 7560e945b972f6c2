#!/usr/bin/python3
"""Measures the real editor on a pseudo-terminal: opening, keystroke to screen, and idling.

Usage: tests/bench/editor_speed.py BUILD/bin/coedit [--scale 0.1] [--keys 100]
"""

import argparse
import fcntl
import os
import pty
import random
import select
import signal
import statistics
import struct
import subprocess
import tempfile
import termios
import time
from pathlib import Path

SIZES = (80, 24), (250, 70)
KEYS = {"type": b"x", "backspace": b"\x7f", "enter": b"\r", "up": b"\x1b[A",
        "page up": b"\x1b[5~"}
PAUSE = 0.03  # Between keys: about the rate at which a held key repeats.
BURST_GAP = 0.002  # Output that follows within this time belongs to the same frame.
PATIENCE = 120


def source_lines(count):
    """C of 50 bytes a line, so that syntax colours have work to do."""
    choose = random.Random(1)
    shapes = ('    int value_{} = count("item {}");', "    if (total_{} > LIMIT_{}) return;",
              "    /* Step {} of the {} in all. */", "    sum += table_{}[{}]; // fine")
    return "".join(choose.choice(shapes).format(number, choose.randrange(10**6)).ljust(49) + "\n"
                   for number in range(count))


def one_line(size, words):
    choose = random.Random(2)
    pieces, length = [], 0
    while length < size:
        pieces.append(f'"{choose.choice(words)}": {choose.randrange(10**6)}, ')
        length += len(pieces[-1].encode())
    return "".join(pieces)


class Editor:
    def __init__(self, program, argument, env):
        started = time.perf_counter()
        self.pid, self.terminal = pty.fork()
        if self.pid == 0:
            self.resize(SIZES[0], terminal=0)
            os.execve(program, [program, str(argument)], env)
        shown = b""
        while b"1:1" not in shown:
            shown += self.read(PATIENCE, required=True)
        self.open_seconds = time.perf_counter() - started
        self.open_cpu = self.cpu()

    def resize(self, size, terminal=None):
        fcntl.ioctl(self.terminal if terminal is None else terminal, termios.TIOCSWINSZ,
                    struct.pack("HHHH", size[1], size[0], 0, 0))

    def read(self, timeout, required=False):
        if select.select([self.terminal], [], [], timeout)[0]:
            return os.read(self.terminal, 1 << 20)
        assert not required, "the editor did not answer"
        return b""

    def drain(self, quiet):
        while self.read(quiet):
            pass

    def schedule(self, field):
        return sum(int(path.read_text().split()[field])
                   for path in Path(f"/proc/{self.pid}/task").glob("*/schedstat"))

    def cpu(self):
        """Seconds on a processor, in all threads."""
        return self.schedule(0) / 1e9

    def settle(self, quiet):
        """Waits until what opening or editing left to do in the background is done."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            before = self.cpu()
            self.drain(quiet)
            if self.cpu() - before < 0.003:
                return

    def press(self, key):
        """Seconds from writing the key to reading the last byte of the frame."""
        self.drain(PAUSE)
        started = time.perf_counter()
        os.write(self.terminal, key)
        self.read(PATIENCE, required=True)
        finished = time.perf_counter()
        while self.read(BURST_GAP):
            finished = time.perf_counter()
        return finished - started

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        os.close(self.terminal)


def report_keys(editor, label, key, count):
    cpu = editor.cpu()
    times = sorted(editor.press(key) * 1000 for _ in range(count))
    print(f"  {label:24} median {statistics.median(times):6.2f} ms   "
          f"95% {times[count * 95 // 100]:6.2f} ms   worst {times[-1]:7.2f} ms   "
          f"CPU {(editor.cpu() - cpu) * 1000 / count:5.2f} ms a key", flush=True)


def report_idle(editor, label, seconds):
    editor.settle(2 * seconds)
    cpu, wakes = editor.cpu(), editor.schedule(2)
    editor.drain(seconds)
    print(f"  {label} for {seconds} s: CPU {(editor.cpu() - cpu) * 1000:.2f} ms, "
          f"{editor.schedule(2) - wakes} wake-ups", flush=True)


def measure_with_peer(editor, program, path, env, options):
    link = subprocess.check_output([program, "--link", path], env=env, text=True).strip()
    peer = Editor(program, link, env)
    try:
        print(f"  a peer joins in {peer.open_seconds:.2f} s")
        editor.resize(SIZES[0])
        editor.drain(0.2)
        report_keys(editor, "type with a peer", b"x", options.keys)
        report_idle(editor, "idle with a peer", options.idle)
    finally:
        peer.kill()


def measure(program, path, env, options):
    editor = Editor(program, path, env)
    try:
        print(f"  first open {editor.open_seconds:.2f} s (CPU {editor.open_cpu:.2f} s)")
        report_keys(editor, "type at once", b"x", options.keys)
        for size in SIZES:
            editor.resize(size)
            for name, key in KEYS.items():
                os.write(editor.terminal, b"\x1b[1;5H\x1b[1;5F")
                editor.drain(0.2)
                report_keys(editor, f"{size[0]}x{size[1]} {name}", key, options.keys)
                os.write(editor.terminal, b"\x1a" * options.keys * (name == "enter"))
        # A pause in editing is when the stored copy is rewritten, which moving must not feel.
        editor.press(b"x")
        editor.press(KEYS["backspace"])
        report_keys(editor, "up after editing", KEYS["up"], int(options.idle / PAUSE))
        report_idle(editor, "idle", options.idle)
        measure_with_peer(editor, program, path, env, options)
        editor.press(b"<kept>")
        time.sleep(0.2)
    finally:
        editor.kill()

    text = subprocess.run([program, "--cat", path], env=env, capture_output=True, check=True).stdout
    print(f"  killed 200 ms after typing: {'nothing' if b'<kept>' in text else 'TYPING'} lost")
    editor = Editor(program, path, env)
    editor.kill()
    print(f"  next open {editor.open_seconds:.2f} s (CPU {editor.open_cpu:.2f} s)", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("coedit", type=os.path.abspath)
    parser.add_argument("--scale", type=float, default=1, help="of the files' sizes")
    parser.add_argument("--keys", type=int, default=60, help="presses of each key")
    parser.add_argument("--idle", type=int, default=5, help="seconds")
    parser.add_argument("--only", help="one of lines.c, line.json and wide.json")
    options = parser.parse_args()

    files = {"lines.c": lambda: source_lines(int(10**6 * options.scale)),
             "line.json": lambda: one_line(5e6 * options.scale, ["alpha", "beta", "gamma"]),
             "wide.json": lambda: one_line(5e6 * options.scale, ["マイクロ", "Привет", "😊"])}
    for name in [options.only] if options.only else files:
        with tempfile.TemporaryDirectory() as home:
            path = Path(home, name)
            path.write_bytes(files[name]().encode())
            print(f"{name}: {path.stat().st_size / 1e6:.1f} MB")
            measure(options.coedit, path, {"HOME": home, "XDG_STATE_HOME": f"{home}/state",
                                           "TERM": "xterm-256color", "LANG": "C.UTF-8"}, options)


if __name__ == "__main__":
    main()
