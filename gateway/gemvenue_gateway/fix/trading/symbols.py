"""The first lookup of a series, with the reason when it fails, and a series' tags."""

import re

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.definitions import MESSAGES, Flavour
from gemvenue_gateway.fix.session.rejects import lacking
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.series import Series, parse_osi

ROOT = re.compile(r"[A-Za-z0-9]{1,6}")

_RIGHTS = (Right.PUT, Right.CALL)
_UNLESS_OSI = "or put the whole OSI symbol in Symbol (55)"
_ROOTS_SHOWN = 8
_PADDED_OSI = 21
_SENT_IN = {slot.tag: slot.flavours for slot in MESSAGES["8"].slots}


def terms_of(expiry: int, right: Right, strike: int) -> dict[int, str]:
    """The tags that follow Symbol, for every flavour."""
    date = str(expiry)
    put_or_call = str(_RIGHTS.index(right))
    return {167: "OPT", 200: date[:6], 205: date[6:], 541: date, 201: put_or_call, 202: format_price(strike)}


def described(series: Series, by_osi: bool = False) -> dict[int, str]:
    """A series in market and reference data. Symbol is the root, unless the client asked `by_osi`."""
    symbol = series.osi if by_osi else series.root
    return {55: symbol, 48: series.osi, 22: "8"} | terms_of(series.expiry, series.right, series.strike)


def written_terms(series: Series, flavour: Flavour) -> bytes:
    terms = terms_of(series.expiry, series.right, series.strike)
    return "".join(f"\x01{tag}={value}" for tag, value in terms.items() if flavour in _SENT_IN[tag]).encode()


def has_terms(message: InboundMessage) -> bool:
    return any(map(message.has, (541, 200, 201, 202, 461)))


def symbol_of(message: InboundMessage, symbol_tag: int = 55) -> str:
    """A bare root gives way to an OSI symbol of that root in SecurityID, which is how security lists name a series."""
    symbol, terms = message.text(symbol_tag), osi_terms(message.text(48))
    return message.text(48) if terms and terms[0] == symbol and not has_terms(message) else symbol


def resolve(host: Host, message: InboundMessage, symbol_tag: int, expiry: int, right_code: int) -> Series:
    """`expiry` is 0 and `right_code` negative where the message does not give them."""
    symbol = symbol_of(message, symbol_tag)
    if message.text(167) not in ("", "OPT"):
        raise RefusedError(Reason.UNKNOWN_SERIES, f"SecurityType (167) is {message.text(167)}; only OPT is listed")
    if ROOT.fullmatch(symbol):
        for tag, given in ((541, expiry > 0), (201, right_code >= 0), (202, message.has(202))):
            if not given:
                raise lacking(tag, _UNLESS_OSI)
        named = (symbol, expiry, _RIGHTS[right_code], message.value(202))
    else:
        named = _from_osi(symbol)
        stated = (
            expiry or named[1],
            _RIGHTS[right_code] if right_code >= 0 else named[2],
            message.value(202, named[3]),
        )
        if stated != named[1:]:
            raise RefusedError(Reason.UNKNOWN_SERIES, f"The expiry, right or strike differs from {symbol}; send one")
    series = host.view.directory.find(*named)
    if series is None:
        root, expiry, right, strike = named
        strike_text = quoted(message.text(202)) if strike < 0 else format_price(strike)
        raise RefusedError(Reason.UNKNOWN_SERIES, f"{root} {expiry} {strike_text} {right} {not_listed(host, root)}")
    return series


def not_listed(host: Host, root: str) -> str:
    """The end of a sentence about something with this root."""
    roots = [listed.symbol for listed in host.view.classes()]
    if root in roots:
        return "is not listed; check the expiry and strike against a security list"
    classes = ", ".join(roots[:_ROOTS_SHOWN]) + (" and more" if len(roots) > _ROOTS_SHOWN else "")
    return f"is not listed. {host.missing_class_hint(root) or f'Choose from the classes here: {classes}'}"


def osi_terms(symbol: str) -> tuple[str, int, Right, int] | None:
    try:
        return parse_osi(symbol) if len(symbol) <= _PADDED_OSI else None
    except ValueError:
        return None


def _from_osi(symbol: str) -> tuple[str, int, Right, int]:
    terms = osi_terms(symbol)
    if terms is None:
        text = f"Symbol (55) is {quoted(symbol)}; send a root of 1 to 6 letters and digits, or an OSI symbol"
        raise RefusedError(Reason.UNKNOWN_SERIES, text)
    return terms
