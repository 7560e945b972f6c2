"""Samples of the wire: all that an editor said to a relay, and all that a relay said to a viewer.

A sample has a line for each WebSocket message: a JSON string for a text one, and hex for a binary
one. An empty line marks the moment at which `expected.json` held; the farewell follows it."""

import asyncio
import json
import threading

import websockets
from relay.plain_client import BYE, PREAMBLE, Reader, frame
from support import PATIENCE, wait_until
from support.room import key_of, name_of

FLOOR, PING, LEAF = 6, 9, 11


class Server:
    """Runs `serve(socket)` for each WebSocket that comes to `self.url`, on a thread."""

    def __init__(self, case, serve):
        self._loop = asyncio.new_event_loop()
        thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        thread.start()
        case.addCleanup(self._loop.close)
        case.addCleanup(thread.join)
        case.addCleanup(self._loop.call_soon_threadsafe, self._loop.stop)

        async def listen():
            return await websockets.serve(serve, "127.0.0.1", 0, subprotocols=["liblist"])

        async def close():
            server.close()
            await server.wait_closed()
        server = self._call(listen())
        case.addCleanup(lambda: self._call(close()))
        self.url = f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE)


def tap(case, relay):
    """A URL that leads to `relay`, and the lists of messages that go up and down through it."""
    up, down = [], []

    async def pump(source, target, kept):
        async for message in source:
            kept.append(message)
            await target.send(message)
        await target.close()

    async def serve(client):
        async with websockets.connect(relay.url + client.path) as server:
            await asyncio.gather(pump(client, server, up), pump(server, client, down),
                                 return_exceptions=True)
    return Server(case, serve).url, up, down


def stream_of(messages):
    return b"".join(each for each in messages if isinstance(each, bytes))


def kinds_in(messages):
    """The types of the sync protocol's messages in them."""
    stream, kinds = Reader(stream_of(messages)[len(PREAMBLE):]), set()
    while stream.rest:
        kinds.add(stream.blob()[0])
    return kinds


def save(path, messages, moment):
    lines = [json.dumps(each) if isinstance(each, str) else each.hex() for each in messages]
    path.write_text("\n".join([*lines[:moment], "", *lines[moment:], ""]))


def load(path):
    """The messages before the marked moment, and those after it."""
    return [[json.loads(line) if line[0] == '"' else bytes.fromhex(line)
             for line in part.splitlines()] for part in path.read_text().split("\n\n")]


async def play(socket, messages, moment_passed):
    """Sends what `load` gave, and between its parts keeps the link alive until an event is set."""
    for message in messages[0]:
        await socket.send(message)
    while not await asyncio.to_thread(moment_passed.wait, 1):
        await socket.send(frame(PING, b""))
    for message in messages[1]:
        await socket.send(message)


def make(case, folder):
    relay = case.relay()
    (ann_url, said, _), (viewer_url, _, heard) = tap(case, relay), tap(case, relay)
    ann = case.room("ann")
    ann.type("first line\nto be deleted\n")
    link = ann.link(ann_url)
    connection = ann.connect(link)
    ann.wait_stored()
    view_link = ann.link(viewer_url, key_of(link), view=True)
    viewer = case.join(view_link, "vi", viewer=True)
    ann.edit(11, 13, "café 😊")
    ann.do("select", anchor=11, head=15)
    second = ann.do("connect", command="cat > /dev/null").id
    wait_until(lambda: LEAF in kinds_in(said), "a second link to be told")
    ann.do("disconnect", id=second)
    wait_until(lambda: PING in kinds_in(said) & kinds_in(heard), "pings")
    state = viewer.wait(lambda state: state.tombstones == 0 and state.selections["ann"][1] == 15)
    expected = {"room": name_of(link), "view_key": key_of(view_link), "text": ann.text(),
                "selections": state.selections}
    moments = len(said), len(heard)

    ann.do("disconnect", id=connection)
    viewer.wait(lambda state: not state.peers)
    case.operate(relay, "delete", link)
    viewer.wait_for(state="ended")
    assert kinds_in(said) >= set(range(1, LEAF + 1)) - {FLOOR}, kinds_in(said)
    assert kinds_in(heard) >= set(range(1, BYE + 1)), kinds_in(heard)
    folder.mkdir()
    save(folder / "editor", said, moments[0])
    save(folder / "relay", heard, moments[1])
    (folder / "expected.json").write_text(json.dumps(expected, indent=2) + "\n")
