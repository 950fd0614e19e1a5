# Hot path: compiled by mypyc.
"""The header tags that say who is behind a CompID. An answer goes back the way that its request came."""

from typing import Final

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.message import InboundMessage

_LONGEST: Final = 64
_REVERSED: Final = {
    tags.SENDER_SUB_ID: tags.TARGET_SUB_ID,
    tags.SENDER_LOCATION_ID: tags.TARGET_LOCATION_ID,
    tags.ON_BEHALF_OF_COMP_ID: tags.DELIVER_TO_COMP_ID,
    tags.ON_BEHALF_OF_SUB_ID: tags.DELIVER_TO_SUB_ID,
    tags.ON_BEHALF_OF_LOCATION_ID: tags.DELIVER_TO_LOCATION_ID,
}
_BOTH_WAYS: Final = _REVERSED | {theirs: ours for ours, theirs in _REVERSED.items()}
ROUTE_TAGS: Final = tuple(_BOTH_WAYS)
ROUTE_ECHO: Final = "route"  # the key in `Clearing.echo` of an order's return route


def return_route(message: InboundMessage) -> str:
    """The header fields for an answer, each after an SOH."""
    route = ""
    for tag, theirs in _BOTH_WAYS.items():
        value = message.text(tag)
        if value:
            route += f"\x01{theirs}={value[:_LONGEST]}"
    return route
