"""A loopback TCP proxy that misbehaves on request."""

import asyncio
import re
import threading

from .waiting import PATIENCE


class Proxy:
    """Forwards `self.port` to `target_port`. `bytes_up` and `bytes_down` count what passed.
    Set `rate` to let only so many bytes a second through each way."""

    def __init__(self, target_port):
        self.target_port = target_port
        self.connections = 0
        self.bytes_up = 0
        self.bytes_down = 0
        self.rate = None
        self._heard = None
        self._mode = "pass"
        self._writers = set()
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(
            asyncio.start_server(self._serve, "127.0.0.1", 0))
        self.port = self._server.sockets[0].getsockname()[1]
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def route(self, url):
        """The same URL or link, by way of the proxy."""
        return re.sub(r"(?<=://)[^/#]+", f"127.0.0.1:{self.port}", url, count=1)

    def record(self):
        """A bytearray that gets all that the target sends from now on."""
        self._heard = bytearray()
        return self._heard

    def cut(self):
        """Hangs up on both sides, and on every new connection."""
        self._call(self._switch("cut"))

    def drop(self):
        """Swallows everything, hang-ups included, and tells nobody."""
        self._call(self._switch("drop"))

    def restore(self):
        """Forwards again. Connections that may have lost bytes are closed."""
        self._call(self._switch("pass"))

    def close(self):
        if self._loop.is_closed():
            return
        self._call(self._shut_down())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _call(self, coroutine):
        asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE)

    async def _switch(self, mode):
        if mode not in ("drop", self._mode):
            for writer in self._writers:
                writer.transport.abort()
            self._writers.clear()
        self._mode = mode

    async def _shut_down(self):
        self._server.close()
        await self._switch("cut")
        while tasks := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(tasks)

    async def _serve(self, reader, writer):
        self.connections += 1
        ends = {writer}
        self._writers |= ends
        try:
            if self._mode == "pass":
                far_reader, far_writer = await asyncio.open_connection(
                    "127.0.0.1", self.target_port)
                ends.add(far_writer)
                self._writers |= ends
                await asyncio.gather(self._pump(reader, far_writer, "bytes_up"),
                                     self._pump(far_reader, writer, "bytes_down"))
        except OSError:
            pass  # Nobody listens at the target.
        if self._mode != "drop":
            self._writers -= ends
            for end in ends:
                end.close()

    async def _read(self, reader):
        return await reader.read(self.rate // 50 if self.rate else 65536)

    async def _pump(self, reader, writer, counter):
        try:
            while self._mode != "cut" and (data := await self._read(reader)):
                if self._mode == "pass":
                    setattr(self, counter, getattr(self, counter) + len(data))
                    if self._heard is not None and counter == "bytes_down":
                        self._heard += data
                    writer.write(data)
                    await writer.drain()
                    if self.rate:
                        await asyncio.sleep(len(data) / self.rate)
        except OSError:
            pass  # One side hung up.
        if self._mode != "drop":
            writer.close()
