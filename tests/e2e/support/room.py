"""Rooms of liblist-net in processes of their own, and ways to talk to a relay by hand."""

import asyncio
import http.client
import json
import random
import re
import select
import subprocess
from types import SimpleNamespace
from urllib.parse import urlsplit

import websockets

from .case import Case
from .paths import BIN
from .waiting import PATIENCE, wait_until

MEGABYTE = 1024 * 1024


def noise(length, seed):
    """Text that does not compress away."""
    return random.Random(seed).randbytes(length // 2).hex()


class RoomError(Exception):
    """The library returned a status other than LL_OK."""


class Room:
    """An ll-room. Its commands and options are those of tests/room/driver.c."""

    def __init__(self, case, name, keep=True, process=None, **options):
        self.store = case.directory / f"{name}.db"
        self.process = case.spawn(BIN / "ll-room", stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                  **(process or {}))
        case.addCleanup(self.process.popen.stdout.close)
        case.addCleanup(self.process.popen.stdin.close)
        self.do("open", **{"name": name, "store": str(self.store) if keep else None,
                           "ack_delay_ms": 20, **options})

    def do(self, command, /, **arguments):
        pipes = self.process.popen
        pipes.stdin.write(json.dumps({"do": command, **arguments}).encode() + b"\n")
        pipes.stdin.flush()
        line = select.select([pipes.stdout], [], [], PATIENCE)[0] and pipes.stdout.readline()
        assert line, f"ll-room did not answer {command}: {self.process.stderr()}"
        answer = json.loads(line)
        if "error" in answer:
            raise RoomError(answer["error"])
        return SimpleNamespace(**answer)

    def edit(self, position, deleted, inserted=""):
        self.do("edit", patches=[[position, deleted, inserted]])

    def type(self, text):
        self.edit(-1, 0, text)

    def fill(self, length):
        self.do("fill", bytes=length)

    def text(self):
        return self.do("text").text

    def state(self):
        return self.do("state")

    def link(self, url, key=None, view=False):
        return self.do("link", url=url, key=key, view=view).link

    def connect(self, link, **options):
        return self.do("connect", link=link, **options).id

    def listen(self, key=None, **options):
        self.do("set_key", key=key or key_of(self.link("ws://unused")))
        return self.do("listen", **options).link

    def wait(self, condition):
        """Returns the first state for which `condition` holds."""
        return wait_until(lambda: (state := self.state()) and condition(state) and state,
                          lambda: f"a state other than {self.state()}")

    def wait_for(self, reason="", **fields):
        """Returns the first connection that has these fields, and `reason` in its reason."""
        def matches(state):
            return [each for each in state.connections
                    if reason in each["reason"] and fields.items() <= each.items()]
        return matches(self.wait(matches))[0]

    def wait_stored(self):
        self.wait_for(state="live", stored=True)

    def wait_text(self, text):
        wait_until(lambda: self.text() == text, lambda: f"{text[:200]!r}, not "
                   f"{self.text()[:200]!r}, with {self.state()}")

    def close(self):
        self.process.popen.stdin.close()
        status = self.process.wait()
        assert status == 0, f"ll-room exited {status}: {self.process.stderr()}"


def key_of(link):
    return re.search(r"key=(\w+)", link).group(1)


def name_of(link):
    return urlsplit(link).path.rsplit("/", 1)[1]


def files_holding(store, text):
    """The files of a SQLite store in which `text` stands."""
    def holds(path):
        try:
            return text.encode() in path.read_bytes()
        except FileNotFoundError:
            return False
    return [path.name for path in store.parent.glob(store.name + "*") if holds(path)]


def get(port, path, **headers):
    """The status and body of a plain HTTP request."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    try:
        connection.request("GET", path, headers={
            name.replace("_", "-"): value for name, value in headers.items()})
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def metric(relay, name):
    return float(re.search(rf"^\w*{name} (\S+)$", get(relay.port, "/metrics")[1], re.M).group(1))


def greet(link, message=None, **options):
    """Sends one message on a WebSocket of another library, and returns the first answer."""
    async def talk():
        async with websockets.connect(link.split("#")[0], open_timeout=PATIENCE, **options) as ws:
            try:
                await ws.send(f"hello 1\nkey {key_of(link)}\n" if message is None else message)
            except websockets.ConnectionClosed:
                pass  # It was refused before it spoke.
            return await asyncio.wait_for(ws.recv(), PATIENCE)
    return asyncio.run(talk())


class RoomCase(Case):

    def room(self, name, **options):
        return Room(self, name, **options)

    def share(self, url, text="hello", name="ann", token=None, **options):
        """A room with `text` that a relay has stored, and its link."""
        room = self.room(name, **options)
        room.type(text)
        link = room.link(url)
        room.connect(link, token=token)
        room.wait_stored()
        return room, link

    def join(self, link, name="bob", **options):
        """A room that has caught up with `link`."""
        room = self.room(name, **options)
        room.connect(link)
        room.wait(lambda state: not state.blank)
        room.wait_for(state="live")
        return room

    def operate(self, relay, *arguments, **options):
        """Runs one of the relay's commands on its store."""
        return self.user("operator").run(BIN / "coedit-relay", "--store", relay.store, *arguments,
                                         **options)
