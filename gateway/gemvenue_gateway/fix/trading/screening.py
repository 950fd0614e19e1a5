"""Refusing a message for a standard tag that would change its meaning, and that the venue cannot honour."""

from collections.abc import Callable
from datetime import UTC, datetime, time
from functools import cache
from zoneinfo import ZoneInfo

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.codec.values import read_decimal, read_timestamp
from gemvenue_gateway.fix.definitions import label
from gemvenue_gateway.fix.definitions.other_tags import treatment_of
from gemvenue_gateway.fix.naming.selection import Selection, osi_terms, read_selection
from gemvenue_gateway.fix.trading.codes import MARKETS
from gemvenue_gateway.messages.prices import DOLLAR
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError

_EASTERN = ZoneInfo("America/New_York")
_CLOSE = time(16)
_OTHER_SESSIONS = ("3", "4", "5", "6", "7")  # morning, afternoon, evening, after hours and holiday
_AWAY_MARKETS = {
    *MARKETS,
    *[
        "XCBO",
        "C2OX",
        "XISX",
        "MCRY",
        "XPHO",
        "XPHL",
        "XBXO",
        "XNDQ",
        "XBOX",
        "XMIO",
        "MPRL",
        "EMLD",
        "AMXO",
        "ARCO",
        "BATO",
        "EDGO",
    ],
} - {"GEMX"}
_ONE_SERIES_MESSAGES = (
    msg_types.NEW_ORDER_SINGLE,
    msg_types.ORDER_CANCEL_REPLACE_REQUEST,
    msg_types.ORDER_CANCEL_REQUEST,
    msg_types.ORDER_STATUS_REQUEST,
    msg_types.QUOTE,
    msg_types.MASS_QUOTE,
    msg_types.NEW_ORDER_CROSS,
    msg_types.ALLOCATION,
)


def screen(message: InboundMessage, gemx: bool) -> Refusal | None:
    """The first fault among the tags that validation has marked."""
    for index in message.screened:
        tag, value = message.tags[index], message.text_at(index)
        row = _row(tag, message.kind)
        if (
            row is None
            or value in row.neutral
            or (row.condition and not _CONDITIONS[row.condition](message, value, gemx))
        ):
            continue
        reason = Reason.UNKNOWN_SERIES if row.condition == "series" else Reason.ORDER_TYPE
        text = row.text.replace("`", "")
        return Refusal(
            reason, f"{label(tag)} is {quoted(value)}, which is not supported: {text}; correct it, or leave it out"
        )
    return None


_row = cache(treatment_of)


def _amount(value: str) -> int:
    """In ten-thousandths; negative if it is not a number."""
    return read_decimal(value.encode("latin-1"), 0, len(value))


def _is_partial_minimum(message: InboundMessage, value: str, gemx: bool) -> bool:
    whole_ioc = (
        message.kind in (msg_types.NEW_ORDER_SINGLE, msg_types.ORDER_CANCEL_REPLACE_REQUEST)
        and message.text(tags.TIME_IN_FORCE) == "3"
        and _amount(value) == message.value(tags.ORDER_QTY)
    )
    within_fok = message.text(tags.TIME_IN_FORCE) == "4" and 0 <= _amount(value) <= message.value(tags.ORDER_QTY)
    return gemx or not (0 <= _amount(value) <= DOLLAR or whole_ioc or within_fok)


def _is_not_the_close(message: InboundMessage, value: str, _gemx: bool) -> bool:
    seconds = read_timestamp(value.encode("latin-1"), 0, len(value))
    if seconds < 0 or not message.has(tags.EXPIRE_DATE):
        return True
    moment = datetime.fromtimestamp(min(int(seconds), 2**37), UTC).astimezone(_EASTERN)
    return f"{moment:%Y%m%d}" != message.text(tags.EXPIRE_DATE) or moment.time() < _CLOSE


def _is_another_display(message: InboundMessage, value: str, _gemx: bool) -> bool:
    return _amount(value) != (
        message.value(tags.MAX_FLOOR) or message.value(tags.DISPLAY_QTY) or message.value(tags.ORDER_QTY)
    )


def _selection(message: InboundMessage) -> Selection:
    """A fault in the identifying tags themselves is the resolver's to report."""
    try:
        return read_selection(message)
    except RefusedError:
        return Selection()


def _names_another_series(message: InboundMessage, value: str, _gemx: bool) -> bool:
    terms = osi_terms(value)
    if terms is None:
        return False
    named = _selection(message)
    if named.is_one_series:
        return terms != (named.root, named.month * 100 + named.day, named.right, named.strike)
    symbols = (
        message.text_at(index)
        for index in range(message.count)
        if message.tags[index] in (tags.SYMBOL, tags.SECURITY_ID)
    )
    return message.kind not in _ONE_SERIES_MESSAGES and terms not in map(osi_terms, symbols)


def _is_another_price(message: InboundMessage, value: str, _gemx: bool) -> bool:
    prices = [_amount(message.text_at(index)) for index in range(message.count) if message.tags[index] == tags.LAST_PX]
    return bool(prices) and not min(prices) <= _amount(value) <= max(prices)


_CONDITIONS: dict[str, Callable[[InboundMessage, str, bool], bool]] = {
    "minimum": _is_partial_minimum,
    "expiry": _is_not_the_close,
    "display": _is_another_display,
    "market": lambda _message, value, _gemx: value.upper() in _AWAY_MARKETS,
    "session": lambda _message, value, _gemx: value in _OTHER_SESSIONS,
    "series": _names_another_series,
    "quotes": lambda _message, value, _gemx: value != "1",
    "choice": lambda message, _value, _gemx: not _selection(message).is_one_series,
    "price": _is_another_price,
}
