"""Print the text of a room: `plain_client.py LINK`.

Written from docs/transport.md, protocol.md and formats.md alone, and shares no code with liblist,
so that its test fails when the pages and the programs part ways.
"""

import asyncio
import ctypes
import hashlib
import secrets
import ssl
import sys
from urllib.parse import parse_qs, urlsplit

import websockets

PREAMBLE = b"LLsy\x01\x01"
HELLO, UPDATE, SNAPSHOT, READY, BYE = 1, 2, 3, 4, 10
BLANK = 1
GUEST, VIEWER = 1, 3
NAMES, TEXT, SECTIONS = 2, 10, 11


class Refused(Exception):
    """The server said no, or broke a rule of the pages."""


class Short(Refused):
    """The bytes end in the middle of a field."""


class Reader:
    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, count: int) -> bytes:
        if count > len(self.rest):
            raise Short("a field is cut short")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def varint(self) -> int:
        value = shift = 0
        while (byte := self.take(1)[0]) & 0x80:
            value |= (byte & 0x7F) << shift
            shift += 7
        return value | byte << shift

    def blob(self) -> bytes:
        return self.take(self.varint())


def varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + varint(value >> 7)


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Refused(otherwise)


def frame(kind: int, body: bytes) -> bytes:
    return varint(1 + len(body)) + bytes([kind]) + body


def unpack(stored: bytes, size: int) -> bytes:
    """Decompress the first frame, and leave any padding after it."""
    require(size < 128 * len(stored) + 128, "a section is packed too tightly")
    zstd, length = ctypes.CDLL("libzstd.so.1"), ctypes.c_size_t
    zstd.ZSTD_findFrameCompressedSize.restype = zstd.ZSTD_decompress.restype = length
    frame = zstd.ZSTD_findFrameCompressedSize(stored, length(len(stored)))
    section = ctypes.create_string_buffer(size)
    require(frame <= len(stored)
            and zstd.ZSTD_decompress(section, length(size), stored, length(frame)) == size,
            "a section is damaged")
    return section.raw


def text_of(snapshot: bytes) -> str:
    reader = Reader(snapshot[:-8])
    require(reader.take(4) == b"LLsn" and reader.varint() == 1, "not a snapshot of version 1")
    reader.take(16)
    sections = []
    for _ in range(SECTIONS):
        size, stored = reader.varint(), reader.blob()
        if len(stored) != size:
            stored = unpack(stored, size)
        sections.append(stored)
    require(not reader.rest, "bytes follow the last section")
    names = Reader(sections[NAMES])
    if names.rest:
        names.blob()
    require(not names.rest, "the document has several texts")
    return sections[TEXT].decode()


def require_no_refusal(message: str) -> str:
    """Return the name of a text message."""
    first, *lines = [line.partition(" ")[::2] for line in message.split("\n")]
    require(first[0] != "refused", f"{first[1]}: {dict(lines).get('reason')}")
    return first[0]


class Client:
    """`async with Client(link) as client` has been welcomed."""

    def __init__(self, link: str, **options: object) -> None:
        self.url, self.options = urlsplit(link), options
        self.identity = b"".join((secrets.randbits(64) | 1).to_bytes(8, "little") for _ in range(2))
        self.pending, self.opened = b"", False

    async def __aenter__(self) -> "Client":
        fields = {name: values[0] for name, values in parse_qs(self.url.fragment).items()}
        tls = ssl.create_default_context() if self.url.scheme == "wss" else None
        pin = tls and fields.get("pin")
        if pin:
            tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
        self.socket = await websockets.connect(self.url._replace(fragment="").geturl(), ssl=tls,
                                               compression=None, **self.options)
        try:
            if pin:
                certificate = self.socket.transport.get_extra_info("ssl_object").getpeercert(True)
                require(hashlib.sha256(certificate).hexdigest() == pin.lower(),
                        "the certificate is not the pinned one")
            await self.socket.send(f"hello 1\nkey {fields['key']}\n")
            while require_no_refusal(await self.socket.recv()) != "welcome":
                pass
        except Refused:
            await self.socket.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.socket.close()

    async def next(self, *kinds: int) -> tuple[int, bytes]:
        """The next message of one of these types, or BYE."""
        while True:
            stream = Reader(self.pending)
            try:
                if not self.opened:
                    require(stream.take(4) == b"LLsy" and stream.varint() <= 1 <= stream.varint(),
                            "the server does not speak version 1")
                message = stream.blob()
            except Short:
                piece = await self.socket.recv()
                if isinstance(piece, str):
                    require_no_refusal(piece)
                else:
                    self.pending += piece
                continue
            self.pending, self.opened = stream.rest, True
            if message[0] in (*kinds, BYE):
                return message[0], message[1:]

    def hello(self, round_number: int, role: int) -> bytes:
        rest = bytes(8 + 4 + 16 + 1 + 1)  # replica, four numbers, document, name, summary
        return frame(HELLO, varint(round_number) + bytes([BLANK, role]) + self.identity + rest)

    async def snapshot(self, role: int = VIEWER) -> bytes:
        await self.socket.send(PREAMBLE + self.hello(0, role))
        while True:
            kind, body = await self.next(HELLO, SNAPSHOT)
            message = Reader(body)
            if kind == SNAPSHOT:
                return body
            if kind == BYE:
                raise Refused(f"status {message.varint()}: {message.blob().decode()}")
            their_round = message.varint()
            require(not message.varint() & BLANK, "the room has no document yet")
            if their_round:
                await self.socket.send(self.hello(their_round, role))


def read_text(link: str, timeout: float) -> str:
    async def fetch() -> bytes:
        async with Client(link) as client:
            return await client.snapshot()
    return text_of(asyncio.run(asyncio.wait_for(fetch(), timeout)))


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(read_text(sys.argv[1], 60).encode())
    except Refused as refusal:
        sys.exit(str(refusal))
