"""A TCP forwarder on loopback that fails in silence, as the address of a database does in a failover."""

import asyncio
import contextlib

from tests.support.needs import free_port


class Forwarder:
    """New connections lead to the port `target`. While that is None, they are accepted and never answered.

    With `bytes_per_second`, it is a slow link.
    """

    def __init__(self, target, bytes_per_second=None):
        self.port, self.target, self._rate = free_port(), target, bytes_per_second
        self._generation, self._writers = 0, []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", self.port)
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for writer in self._writers:
            writer.transport.abort()

    def go_silent(self):
        """The open connections carry nothing more, and neither end learns when the other hangs up."""
        self._generation += 1

    async def _accept(self, reader, writer):
        generation = self._generation
        self._writers.append(writer)
        if self.target is None:
            return
        try:
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.target)
        except OSError:
            writer.close()
            return
        self._writers.append(far_writer)
        await asyncio.gather(self._copy(reader, far_writer, generation), self._copy(far_reader, writer, generation))

    async def _copy(self, reader, writer, generation):
        with contextlib.suppress(OSError):
            while data := await reader.read(16384):
                if generation == self._generation:
                    writer.write(data)
                    await writer.drain()
                if self._rate:
                    await asyncio.sleep(len(data) / self._rate)
        if generation == self._generation:
            writer.close()
