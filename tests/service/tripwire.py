"""A relay to a broker that can stop at a chosen request, so that a process can be killed at exactly that point."""

import asyncio
import struct
from contextlib import asynccontextmanager, suppress

PRODUCE, OFFSET_COMMIT, END_TRANSACTION = 0, 8, 26
_HOST = "127.0.0.1"


class Tripwire:
    def __init__(self, broker_port):
        self.tripped = asyncio.Event()
        self.port = None
        self._broker_port = broker_port
        self._request = None

    def set(self, api_key, naming):
        """Withhold the next request of this kind that names this topic, group or transaction, and all after it."""
        self._request = struct.pack(">h", api_key), naming.encode()

    async def relay(self, from_client, to_client):
        from_broker, to_broker = await asyncio.open_connection(_HOST, self._broker_port)
        await asyncio.gather(
            copy_frames(from_client, to_broker, self._screen), copy_frames(from_broker, to_client, self._disguise)
        )

    def _screen(self, request):
        if self._request and request.startswith(self._request[0]) and self._request[1] in request:
            self.tripped.set()
        return None if self.tripped.is_set() else request

    def _disguise(self, response):
        """Clients go to the address that the broker advertises, so that must be ours."""
        return response.replace(*(_HOST.encode() + struct.pack(">i", port) for port in (self._broker_port, self.port)))


async def copy_frames(reader, writer, change):
    with suppress(asyncio.IncompleteReadError, ConnectionError):
        while True:
            size = await reader.readexactly(4)
            if frame := change(await reader.readexactly(int.from_bytes(size))):
                writer.write(len(frame).to_bytes(4) + frame)
    writer.close()


@asynccontextmanager
async def tripwire_before(broker, kind=Tripwire):
    """Yields the tripwire and its address."""
    wire = kind(int(broker.rpartition(":")[2]))
    async with await asyncio.start_server(wire.relay, _HOST, 0) as server:
        wire.port = server.sockets[0].getsockname()[1]
        yield wire, f"{_HOST}:{wire.port}"
