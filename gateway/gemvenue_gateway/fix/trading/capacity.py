"""An order's capacity, in the spellings of each FIX version. CustomerOrFirm (204) outranks them all."""

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.trading.complaints import wrong_value
from gemvenue_gateway.messages.codes import Capacity, is_public_customer
from gemvenue_gateway.messages.refusals import Reason

_CUSTOMER, _FIRM, _DEALER = Capacity.PRIORITY_CUSTOMER, Capacity.FIRM, Capacity.BROKER_DEALER
# The most exact first.
_SPELLINGS: dict[int, dict[Capacity, str]] = {
    tags.TRADING_CAPACITY: {
        _CUSTOMER: "1",
        Capacity.PROFESSIONAL: "2",
        _DEALER: "3 4",
        _FIRM: "5",
        Capacity.MAKER: "6",
        Capacity.AWAY_MAKER: "7",
    },
    tags.ORDER_CAPACITY: {_CUSTOMER: "A I", _FIRM: "G P R", _DEALER: "W"},
    tags.RULE_80A: {_CUSTOMER: "A B H I J K U Y", _FIRM: "C D P", _DEALER: "F M N W", Capacity.MAKER: "E S"},
    tags.CUST_ORDER_CAPACITY: {_FIRM: "1 2", _DEALER: "3", _CUSTOMER: "4 5"},
    tags.ACCOUNT_TYPE: {_CUSTOMER: "1", _FIRM: "2 3 4 6 7", _DEALER: "8"},
}
_BY_CODE = {
    tag: {code: capacity for capacity, codes in spellings.items() for code in codes.split()}
    for tag, spellings in _SPELLINGS.items()
}
CAPACITY_TAGS = tuple(_SPELLINGS)


def spelled_capacity(message: InboundMessage) -> Capacity:
    """For a message that has one of CAPACITY_TAGS."""
    tag = next(filter(message.has, CAPACITY_TAGS))
    capacity = _BY_CODE[tag].get(message.text(tag))
    if capacity is None:
        remedy = f"send one of {' '.join(_BY_CODE[tag])}, or give the capacity in CustomerOrFirm (204)"
        raise wrong_value(message, tag, Reason.CAPACITY, remedy)
    older = _BY_CODE[tags.RULE_80A].get(message.text(tags.RULE_80A), capacity)
    if is_public_customer(older) != is_public_customer(capacity):
        remedy = f"it contradicts Rule80A (47), which is {quoted(message.text(tags.RULE_80A))}; send one of them"
        raise wrong_value(message, tag, Reason.CAPACITY, remedy)
    return capacity
