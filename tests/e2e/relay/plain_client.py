"""A client made from docs/transport.md, protocol.md and formats.md alone."""

import asyncio
import ctypes
import ctypes.util
import os
from urllib.parse import parse_qs, urlsplit

import websockets

HELLO, UPDATE, SNAPSHOT, READY, BYE = 1, 2, 3, 4, 10
PREAMBLE = b"LLsy\x01\x01"
BLANK, VIEWER = 1, 3


class Reader:

    def __init__(self, data):
        self.data, self.at = data, 0

    def bytes(self, count):
        if self.at + count > len(self.data):
            raise EOFError
        self.at += count
        return self.data[self.at - count:self.at]

    def varint(self):
        value = shift = 0
        while True:
            byte, = self.bytes(1)
            value |= (byte & 0x7F) << shift
            shift += 7
            if byte < 0x80:
                return value

    def blob(self):
        return self.bytes(self.varint())


def varint(value):
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + varint(value >> 7)


def frame(kind, body):
    return varint(1 + len(body)) + bytes([kind]) + body


class Client:
    """`async with Client(link) as client` has been welcomed."""

    def __init__(self, link):
        self.url = link.split("#")[0]
        self.key = parse_qs(urlsplit(link).fragment)["key"][0]
        self.stream = Reader(b"")
        self.identity = os.urandom(24)

    async def __aenter__(self):
        self.socket = await websockets.connect(self.url)
        await self.socket.send(f"hello 1\nkey {self.key}\n")
        answer = await self.socket.recv()
        assert answer.startswith("welcome "), answer
        return self

    async def __aexit__(self, *_):
        await self.socket.close()

    async def read(self, parse):
        while True:
            start = self.stream.at
            try:
                return parse(self.stream)
            except EOFError:
                piece = await self.socket.recv()
                more = piece if isinstance(piece, bytes) else b""
                self.stream = Reader(self.stream.data[start:] + more)

    async def read_preamble(self):
        mark, oldest, _ = await self.read(lambda it: (it.bytes(4), it.varint(), it.varint()))
        assert (mark, oldest) == (b"LLsy", 1)

    async def next(self, *kinds):
        """The next message of one of these types, or BYE."""
        while (message := await self.read(Reader.blob))[0] not in (*kinds, BYE):
            pass
        return message[0], message[1:]

    async def greet(self, round_number):
        # After the ids: floor, end, expiry and timeout; the document; the name; the summary.
        await self.socket.send(frame(HELLO, varint(round_number) + bytes([BLANK, VIEWER])
                                     + self.identity + bytes(4 + 16 + 1 + 1)))

    async def snapshot(self):
        await self.socket.send(PREAMBLE)
        await self.greet(0)
        await self.read_preamble()
        while (message := await self.next(HELLO, SNAPSHOT))[0] == HELLO:
            if round_number := Reader(message[1]).varint():
                await self.greet(round_number)
        assert message[0] == SNAPSHOT, message
        return message[1]


def section(reader):
    size, stored = reader.varint(), reader.blob()
    if len(stored) == size:
        return stored
    zstd = ctypes.CDLL(ctypes.util.find_library("zstd"))
    zstd.ZSTD_findFrameCompressedSize.restype = zstd.ZSTD_decompress.restype = ctypes.c_size_t
    unpadded = zstd.ZSTD_findFrameCompressedSize(stored, ctypes.c_size_t(len(stored)))
    out = ctypes.create_string_buffer(size)
    assert zstd.ZSTD_decompress(out, ctypes.c_size_t(size), stored,
                                ctypes.c_size_t(unpadded)) == size
    return out.raw


def read_text(link, timeout):
    """The text of a room that has one."""
    async def fetch():
        async with Client(link) as client:
            return await client.snapshot()
    reader = Reader(asyncio.run(asyncio.wait_for(fetch(), timeout)))
    assert (reader.bytes(4), reader.varint()) == (b"LLsn", 1)
    reader.bytes(16)
    return [section(reader) for _ in range(11)][10].decode()
