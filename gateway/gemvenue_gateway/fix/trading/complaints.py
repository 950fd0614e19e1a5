"""Why the gateway cannot turn a well-formed message into a command."""

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.definitions import label
from gemvenue_gateway.fix.session.rejects import lacking
from gemvenue_gateway.messages.prices import MAX_PRICE, format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError


def wrong_value(message: InboundMessage, tag: int, reason: Reason, remedy: str) -> RefusedError:
    return RefusedError(reason, f"{label(tag)} is {quoted(message.text(tag))}; {remedy}")


def unusable_price(message: InboundMessage, tag: int) -> RefusedError:
    remedy = f"send a price from 0 to {format_price(MAX_PRICE)}, with at most four decimals"
    return wrong_value(message, tag, Reason.PRICE, remedy)


def unusable_size(message: InboundMessage, tag: int) -> RefusedError:
    return wrong_value(message, tag, Reason.QUANTITY, "send a whole number of contracts, up to 999999")


def too_long(tag: int, length: int, limit: int) -> RefusedError:
    return RefusedError(Reason.SETTING, f"{label(tag)} has {length} characters; send at most {limit}")


def wrong_prices(message: InboundMessage, has_limit: bool, has_stop: bool) -> Exception:
    tag, wanted = (tags.PRICE, has_limit) if message.has(tags.PRICE) != has_limit else (tags.STOP_PX, has_stop)
    when = f"when OrdType (40) is {message.text(tags.ORD_TYPE)}"
    return lacking(tag, when) if wanted else RefusedError(Reason.ORDER_TYPE, f"Leave out {label(tag)} {when}")
