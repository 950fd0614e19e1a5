"""An SQF client."""

import secrets
import time
from decimal import Decimal
from typing import Any

from gemvenue.clients.soup import Message, SessionClient
from gemvenue_gateway.soup.packets import LOGIN_WITH_TIMEOUT
from gemvenue_gateway.sqf import layouts
from gemvenue_gateway.sqf.codes import TOPICS

__all__ = ["SqfClient"]

Quote = tuple[int, str | Decimal, int, str | Decimal, int]

_QUOTE_FIELDS = ("instrument_id", "bid_price", "bid_size", "ask_price", "ask_size")
_HEARTBEAT_TIMEOUT_MS = 15_000
_INSTRUMENT_TYPES = {"Pu": "O", "RU": "O", "AE": "S"}


class SqfClient(SessionClient):
    """`firm` is the badge."""

    inbound = layouts.INBOUND
    outbound = layouts.OUTBOUND
    _topics = TOPICS

    def send(self, code: str, /, **fields: Any) -> bytes:
        """Queue a request of any type, by field name, and return its MessageID."""
        layout = self.inbound[code]
        defaults = {
            "badge": self.firm,
            "message_id": secrets.token_hex(4),
            "sent_timestamp": time.time_ns(),
            "instrument_type": _INSTRUMENT_TYPES.get(code),
        }
        message = layout.encode(**{**layout.pick(defaults), **fields})
        self.send_bytes(message)
        if layout is layouts.SUBSCRIBE:
            self._topics = fields.get("subscription", "")
        return layout["message_id"].raw(message)

    async def request(self, code: str, /, **fields: Any) -> Message:
        """Send a request and wait for its reply. A blank status code means success."""
        message_id = self.send(code, **fields)
        return await self.until(lambda message: _answers(message, message_id))

    async def quote(self, *quotes: Quote, reenter: bool = False) -> Message:
        """Send a block of (instrument, bid, bid size, ask, ask size), and wait for its reply."""
        indicator = "R" if reenter else "N"
        entries = [dict(zip(_QUOTE_FIELDS, quote, strict=True), reentry_indicator=indicator) for quote in quotes]
        return await self.request("QA", entries=entries)

    async def sync(self) -> list[Message]:
        """It sends a Subscription for what this client last asked for, or for everything."""
        message_id = self.send("AB", subscription=self._topics)
        return await self._drain(lambda message: _answers(message, message_id))

    def _login(self, **fields: Any) -> bytes:
        return LOGIN_WITH_TIMEOUT.encode(**fields, heartbeat_timeout_ms=_HEARTBEAT_TIMEOUT_MS)

    def _notice(self, message: Message) -> None:
        if message.type == layouts.DIRECTORY.code:
            packed = message.expiration
            self._list(message, (packed >> 9, packed >> 5 & 0xF, packed & 0x1F))


def _answers(message: Message, message_id: bytes) -> bool:
    """Notifications may carry the id too, but only they have a time."""
    return message.get("message_id") == message_id and "seconds" not in message
