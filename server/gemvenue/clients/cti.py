"""A client of CTI, the Clearing Trade Interface."""

from gemvenue.clients.soup import SoupClient
from gemvenue_gateway.binary.layout import Message
from gemvenue_gateway.cti.layouts import OUTBOUND

__all__ = ["CtiClient"]


class CtiClient(SoupClient):
    """Use it with `async with`. From `sequence` 1, which is the default, it gets the whole day."""

    async def receive(self, *types: str) -> Message:
        """The next message; or the next of these types, passing over the others."""
        while True:
            message = OUTBOUND.decode(await self.receive_bytes())
            if not types or message.type in types:
                return message

    async def sync(self, sequence: int) -> list[Message]:
        """The messages up to, but without, that number, such as the `next_out` of `GET /api/sessions/{name}`."""
        return [await self.receive() for _ in range(sequence - self.sequence)]
