# Hot path: compiled by mypyc.
"""Prices and sizes from validated fields. An absent one is 0."""

from mypy_extensions import i64

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.trading import complaints
from gemvenue_gateway.messages.prices import DOLLAR, MAX_PRICE


def price_of(message: InboundMessage, tag: i64) -> int:
    price: i64 = message.value(tag)
    if price < 0 or price > MAX_PRICE:
        raise complaints.unusable_price(message, tag)
    return price


def size_of(message: InboundMessage, tag: i64) -> int:
    scaled: i64 = message.value(tag)
    if scaled < 0 or scaled % DOLLAR != 0:
        raise complaints.unusable_size(message, tag)
    return scaled // DOLLAR
