#!/usr/bin/python3
"""Types a trace into a real editor, which a real relay carries to a second, and profiles all three.

Usage: tests/bench/typed_trace.py BUILD/bin TRACE. It needs perf, and an ASCII trace.
"""

import gzip
import json
import os
import re
import select
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.dont_write_bytecode = True

from editor_speed import PATIENCE, Editor  # noqa: E402

KEYS_AT_ONCE = 16
BACKSPACE, DELETE, GO_TO = b"\x7f", b"\x1b[3~", b"\x0c"


def keys_of(trace):
    """One chunk of input for each patch. A line break is pasted, or the editor would indent."""
    text, cursor = bytearray(), 0
    for position, deleted, inserted in (patch for txn in trace["txns"] for patch in txn["patches"]):
        keys = b""
        if deleted and position + deleted == cursor:
            keys = BACKSPACE * deleted
        else:
            if position != cursor:
                line = text.count(b"\n", 0, position) + 1
                keys = b"%s%d:%d\r" % (GO_TO, line, position - text.rfind(b"\n", 0, position))
            keys += DELETE * deleted
        typed = inserted.encode("ascii")
        text[position:position + deleted] = typed
        cursor = position + len(typed)
        yield keys + (typed if inserted.isprintable() else b"\x1b[200~%s\x1b[201~" % typed)


def type_into(editors, keys):
    """Waits for a frame after every few keys, so that they travel as many small updates."""
    terminals = [editor.terminal for editor in editors]
    for start in range(0, len(keys), KEYS_AT_ONCE):
        os.write(terminals[0], b"".join(keys[start:start + KEYS_AT_ONCE]))
        editors[0].read(PATIENCE, required=True)
        while ready := select.select(terminals, [], [], 0)[0]:
            for terminal in ready:
                os.read(terminal, 1 << 20)


def report(name, data):
    command = ["perf", "report", "-i", data, "--stdio", "-n", "--sort", "sym"]
    table = subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    rows = [line for line in table.splitlines() if line.strip() and not line.startswith("#")]
    print(f"\n{name}: {sum(int(row.split()[1]) for row in rows)} ms of CPU", *rows[:60], sep="\n")


def environment(home):
    home.mkdir()
    return {"HOME": str(home), "XDG_STATE_HOME": f"{home}/state", "TERM": "xterm-256color",
            "LANG": "C.UTF-8"}


def run(programs, trace, folder, started):
    coedit = str(programs / "coedit")
    homes = [environment(folder / name) for name in ("typist", "watcher")]
    files = [Path(home["HOME"], "paper.txt") for home in homes]
    relay = subprocess.Popen([programs / "coedit-relay", "--listen", "127.0.0.1:0", "--store",
                              folder / "relay.db"], stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT, text=True)
    started.append(relay.pid)
    url = "ws://" + re.search(r"127\.0\.0\.1:\d+", relay.stdout.readline())[0]
    files[0].touch()
    subprocess.run([coedit, "--sync", "--relay", url, files[0]], env=homes[0], check=True)
    link = subprocess.check_output([coedit, "--link", files[0]], env=homes[0], text=True).strip()
    subprocess.run([coedit, "--sync", link, files[1]], env=homes[1], check=True)
    editors = [Editor(coedit, file, home) for file, home in zip(files, homes)]
    started.extend(editor.pid for editor in editors)

    profilers = {name: subprocess.Popen(["perf", "record", "-q", "-F", "1000", "-p", str(pid),
                                         "-o", folder / f"{name}.data"])
                 for name, pid in zip(("relay", "typist", "watcher"), started)}
    type_into(editors, list(keys_of(trace)))
    deadline = time.monotonic() + PATIENCE
    while subprocess.check_output([coedit, "--cat", files[1]], env=homes[1],
                                  text=True) != trace["endContent"]:
        assert time.monotonic() < deadline, "the second editor never got the final text"
        for editor in editors:
            editor.drain(0.2)
    for name, profiler in profilers.items():
        profiler.send_signal(signal.SIGINT)
        profiler.wait()
        report(name, folder / f"{name}.data")


def main():
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with gzip.open(sys.argv[2]) as file:
        trace = json.load(file)
    started = []
    with tempfile.TemporaryDirectory() as folder:
        try:
            run(Path(sys.argv[1]).resolve(), trace, Path(folder), started)
        finally:
            for pid in started:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


if __name__ == "__main__":
    main()
