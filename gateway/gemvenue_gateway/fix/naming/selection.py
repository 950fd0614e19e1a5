"""Which series a request names. All its identifying tags count together: each narrows, and none may contradict."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.definitions import label
from gemvenue_gateway.fix.naming.series_tags import RIGHTS
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.series import OsiTerms, parse_osi

ROOT = re.compile(r"[A-Za-z0-9]{1,6}")
NO_SYMBOL = "[N/A]"  # the standard's Symbol when SecurityID says it all
_PADDED_OSI = 21
_SYMBOL_SOURCES = ("", "8", "J", "M")  # none, the exchange's, OPRA's and the marketplace's: here, all the OSI symbol
_CFI_RIGHTS = {"C": Right.CALL, "P": Right.PUT}


class Selection(NamedTuple):
    """An empty, None or 0 term is one that the request does not give."""

    underlying: str = ""
    root: str = ""
    month: int = 0  # YYYYMM
    day: int = 0
    right: Right | None = None
    strike: int | None = None
    multiplier: int | None = None  # in ten-thousandths

    @property
    def is_one_series(self) -> bool:
        return (
            bool((self.root or self.underlying) and self.month and self.day and self.right) and self.strike is not None
        )

    @property
    def has_terms(self) -> bool:
        return bool(self.month or self.day or self.right) or self.strike is not None or self.multiplier is not None


def osi_terms(symbol: str) -> OsiTerms | None:
    try:
        return OsiTerms(*parse_osi(symbol)) if len(symbol) <= _PADDED_OSI else None
    except ValueError:
        return None


def is_osi(message: InboundMessage) -> bool:
    return osi_terms(message.text(tags.SYMBOL)) is not None


def stated(message: InboundMessage, tag: int) -> str:
    return f"{label(tag)} is {quoted(message.text(tag))}"


def read_selection(message: InboundMessage) -> Selection:
    """Raises RefusedError if a tag cannot name an option, or two disagree."""
    terms: dict[str, Any] = {}
    sources: dict[str, int] = {}
    for tag, claims in _claims(message):
        for term, value in claims.items():
            if terms.setdefault(term, value) != value:
                text = f"{stated(message, sources[term])} but {stated(message, tag)}: the {term} differs; send one"
                raise RefusedError(Reason.UNKNOWN_SERIES, text)
            sources.setdefault(term, tag)
    selection = Selection(**terms)
    if (
        message.has(tags.SECURITY_ID)
        and tags.SECURITY_ID not in sources.values()
        and not _is_symbol(message)
        and not selection.is_one_series
    ):
        raise _unusable(
            message,
            tags.SECURITY_ID,
            f"ids of SecurityIDSource (22) {quoted(message.text(tags.SECURITY_ID_SOURCE))} are unknown here",
        )
    return selection


def _claims(message: InboundMessage) -> Iterator[tuple[int, dict[str, object]]]:
    if message.text(tags.SECURITY_TYPE) not in ("", "OPT"):
        raise RefusedError(
            Reason.UNKNOWN_SERIES, f"SecurityType (167) is {message.text(tags.SECURITY_TYPE)}; only OPT is listed"
        )
    if message.text(tags.SYMBOL) not in ("", NO_SYMBOL):
        yield tags.SYMBOL, _symbol(message, tags.SYMBOL)
    if message.has(tags.SECURITY_ID) and _is_symbol(message):
        yield tags.SECURITY_ID, _symbol(message, tags.SECURITY_ID)
    if message.text(tags.UNDERLYING_SYMBOL) not in ("", NO_SYMBOL):
        yield tags.UNDERLYING_SYMBOL, {"underlying": message.text(tags.UNDERLYING_SYMBOL)}
    for tag in (tags.MATURITY_DATE, tags.MATURITY_MONTH_YEAR):
        if message.has(tag):
            digits = message.text(tag)
            if len(digits) not in (6, 8) or not int(digits):
                raise _unusable(message, tag, "it is not a month or a date")
            yield tag, {"month": int(digits[:6])} | ({"day": int(digits[6:])} if digits[6:] else {})
    if message.has(tags.MATURITY_DAY):
        if not message.value(tags.MATURITY_DAY):
            raise _unusable(message, tags.MATURITY_DAY, "it is not a day")
        yield tags.MATURITY_DAY, {"day": message.value(tags.MATURITY_DAY)}
    if message.has(tags.PUT_OR_CALL):
        yield tags.PUT_OR_CALL, {"right": RIGHTS[int(message.text(tags.PUT_OR_CALL))]}
    if message.has(tags.CFI_CODE):
        if not message.text(tags.CFI_CODE).startswith("O"):
            raise _unusable(message, tags.CFI_CODE, "an option's code starts with O")
        if right := _CFI_RIGHTS.get(message.text(tags.CFI_CODE)[1:2]):
            yield tags.CFI_CODE, {"right": right}
    if message.has(tags.STRIKE_PRICE):
        yield tags.STRIKE_PRICE, {"strike": message.value(tags.STRIKE_PRICE)}
    if message.has(tags.CONTRACT_MULTIPLIER):
        yield tags.CONTRACT_MULTIPLIER, {"multiplier": message.value(tags.CONTRACT_MULTIPLIER)}


def _is_symbol(message: InboundMessage) -> bool:
    return (
        message.text(tags.SECURITY_ID_SOURCE) in _SYMBOL_SOURCES
        or osi_terms(message.text(tags.SECURITY_ID)) is not None
    )


def _symbol(message: InboundMessage, tag: int) -> dict[str, object]:
    symbol = message.text(tag)
    if ROOT.fullmatch(symbol):
        return {"root": symbol}
    terms = osi_terms(symbol)
    if terms is None:
        text = f"{stated(message, tag)}; send a root of 1 to 6 letters and digits, or an OSI symbol"
        raise RefusedError(Reason.UNKNOWN_SERIES, f"{text} such as XYZ270115C00100000")
    month, day = divmod(terms.expiry, 100)
    return {"root": terms.root, "month": month, "day": day, "right": terms.right, "strike": terms.strike}


def _unusable(message: InboundMessage, tag: int, why: str) -> RefusedError:
    text = f"{stated(message, tag)}, which names no series: {why}; correct it, or leave it out"
    return RefusedError(Reason.UNKNOWN_SERIES, text)
