"""An OTTO client."""

import secrets
from decimal import Decimal
from typing import Any

from gemvenue.clients.soup import Message, SessionClient
from gemvenue_gateway.otto import layouts
from gemvenue_gateway.otto.codes import TOPICS

__all__ = ["OttoClient"]

_SIDES = {"buy": "B", "sell": "S"}
_PARTY = {"capacity": "C", "position_effect_mask": 1, "stock_leg_short_sale": "N"}
_DEFAULTS = {
    **_PARTY,
    **{f"{party}_{name}": value for party in ("primary", "contra") for name, value in _PARTY.items()},
    **dict.fromkeys(("alo_inst", "iso", "auction_type", "display_when", "display_method"), "N"),
    **dict.fromkeys(("order_type", "contra_order_type", "price_protection"), "L"),
    "tif": "D",
    "instrument_type": "O",
    "kill_action": "A",
}
_LARGEST_SHORT = 65_535


class OttoClient(SessionClient):
    """Fields that a call leaves out make a plain Priority Customer day order that opens a position."""

    inbound = layouts.INBOUND
    outbound = layouts.OUTBOUND
    _topics = TOPICS

    def send(self, code: str, /, **fields: Any) -> None:
        """Queue a request of any type, by field name."""
        layout = self.inbound[code]
        self.send_bytes(layout.encode(**{**layout.pick(_DEFAULTS), "firm_id": self.firm, **fields}))
        if layout is layouts.SUBSCRIBE:
            self._topics = fields.get("subscription", "")

    def order(self, instrument: int, side: str, quantity: int, price: str | Decimal | None, **fields: Any) -> str:
        """Queue an order, in the short form if it fits, and return its id. No price makes it a market order."""
        fields = {
            "instrument_id": instrument,
            "cl_ord_id": _new_id(),
            "side": _SIDES.get(side, side),
            "quantity": quantity,
            **_priced(price),
            **fields,
        }
        is_short = quantity <= _LARGEST_SHORT and fields.keys() <= layouts.NEW_ORDER_SHORT.fields.keys()
        self.send("B" if is_short else "A", **fields)
        return str(fields["cl_ord_id"])

    def replace(self, client_id: str, quantity: int, price: str | Decimal | None, **fields: Any) -> str:
        """Queue a replace, and return the order's new id."""
        fields = {"cl_ord_id": _new_id(), **_priced(price), **fields}
        self.send("R", orig_cl_ord_id=client_id, quantity=quantity, **fields)
        return str(fields["cl_ord_id"])

    def cancel(self, client_id: str) -> None:
        self.send("C", cl_ord_id=client_id)

    async def sync(self) -> list[Message]:
        """It sends a Subscription Request for what this client last asked for, or for everything."""
        request_id = _new_id()
        self.send("F", cl_request_id=request_id, subscription=self._topics)
        return await self._drain(
            lambda message: (
                message.type in "fj" and message.get("cl_request_id", message.get("cl_ord_id")) == request_id
            )
        )

    def _notice(self, message: Message) -> None:
        if message.type == layouts.DIRECTORY.code:
            self._list(message, (message.expir_year, message.expir_mon, message.expir_day))


def _new_id() -> str:
    """Random, because the venue silently drops an id that an earlier run used today."""
    return secrets.token_hex(8)


def _priced(price: str | Decimal | None) -> dict[str, Any]:
    return {"order_type": "M"} if price is None else {"price": price}
