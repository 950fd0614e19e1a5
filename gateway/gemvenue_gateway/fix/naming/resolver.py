# Hot path: compiled by mypyc.
"""Finding the one series that a message names, without the full reading if it has been named that way before."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.values import code_of
from gemvenue_gateway.fix.codec.writer import fragment
from gemvenue_gateway.fix.definitions import Flavour
from gemvenue_gateway.fix.naming.catalog import Catalog
from gemvenue_gateway.fix.naming.selection import read_selection
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.prices import DOLLAR, MAX_PRICE, format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.series import Directory, Series

SYMBOL_ECHO: Final = "55"  # the key in `Clearing.echo` of an OSI symbol that reports should repeat
# As `read_code` has them.
_OPTION: Final[i64] = 0x4F5054  # OPT
_NO_SYMBOL: Final[i64] = 0x5B4E2F415D  # [N/A]
_CFI_PUT: Final[i64] = 0x4F50  # OP
_CFI_CALL: Final[i64] = 0x4F43  # OC
_MAX_CACHED: Final = 200_000
_RECENT: Final = 8_191  # a prime, so that every byte of a mix counts


@final
@mypyc_attr(acyclic=True)
class TaggedSeries:
    """A series as a message's tags are read, and with its own ready to be written.

    `terms` are the tags that follow Symbol (55) in a report, and `whole` is Symbol with them.
    """

    def __init__(self, series: Series, flavour: Flavour, unit: int) -> None:
        self.series = series
        self.instrument: i64 = series.instrument
        self.root: i64 = code_of(series.root)
        self.underlying: i64 = code_of(series.underlying)
        self.expiry: i64 = series.expiry
        self.right: i64 = ord("1") if series.right is Right.CALL else ord("0")
        self.category: i64 = _CFI_CALL if series.right is Right.CALL else _CFI_PUT
        self.strike: i64 = series.strike
        self.multiplier: i64 = unit * DOLLAR
        self.osi = series.osi.encode()
        self.padded_osi = series.root.encode().ljust(6) + self.osi[len(series.root) :]
        self.osi_echo = Clearing(echo=((SYMBOL_ECHO, series.osi),))  # shared by orders that carry nothing else
        self.terms = fragment(_written_terms(series, flavour))
        self.whole = fragment(b"\x0155=" + series.root.encode() + self.terms.data)


def _written_terms(series: Series, flavour: Flavour) -> bytes:
    """`series_tags.terms_of`, for one flavour."""
    date = str(series.expiry)
    expiry = f"200={date[:6]}\x01205={date[6:]}" if flavour is Flavour.FIX_42 else f"541={date}"
    right = f"\x01201={1 if series.right is Right.CALL else 0}"
    strike = f"\x01202={format_price(series.strike)}"
    ending = strike + right if flavour is Flavour.FIX_50 else right + strike
    return f"\x01167=OPT\x01{expiry}{ending}".encode()


@final
class SeriesResolver:
    """One flavour's cache of the series that have been used. It is emptied when full, or when any is delisted."""

    def __init__(self, directory: Directory, catalog: Catalog, flavour: Flavour) -> None:
        self.catalog = catalog
        self._directory = directory
        self._flavour = flavour
        self._by_instrument: dict[int, TaggedSeries] = {}
        self._by_terms: dict[int, TaggedSeries] = {}
        self._by_osi: dict[str, TaggedSeries] = {}
        # In front of the dicts, whose keys must be boxed and hashed: by instrument id, and by a mix of the OSI bytes.
        self._recent: list[TaggedSeries | None] = [None] * _RECENT
        self._recent_by_osi: list[TaggedSeries | None] = [None] * _RECENT

    def clear(self) -> None:
        self._by_instrument.clear()
        self._by_terms.clear()
        self._by_osi.clear()
        self._recent = [None] * _RECENT
        self._recent_by_osi = [None] * _RECENT

    def stores(self) -> list[object]:
        return [self._recent, self._recent_by_osi, self._by_terms, self._by_osi, self._by_instrument]

    def tagged(self, instrument: i64) -> TaggedSeries:
        found = self._recent[instrument % _RECENT]
        if found is not None and found.instrument == instrument:
            return found
        found = self._by_instrument.get(instrument)
        if found is None:
            if len(self._by_instrument) >= _MAX_CACHED:
                self.clear()
            found = self.tag(self._directory.named(instrument))
            self._by_instrument[instrument] = found
        self._recent[instrument % _RECENT] = found
        return found

    def tag(self, series: Series) -> TaggedSeries:
        """For a series that may have expired."""
        return TaggedSeries(series, self._flavour, self.catalog.unit(series))

    def find(self, message: InboundMessage) -> TaggedSeries:
        """The listed series that the message names; else RefusedError, or BusinessError if it lacks a term."""
        root: i64 = message.code(tags.SYMBOL)
        if root < 0:
            return self._find_by_osi(message, tags.SYMBOL)
        if message.code(tags.SECURITY_ID) < 0 and not message.has(tags.STRIKE_PRICE):
            return self._find_by_osi(message, tags.SECURITY_ID)
        if root == 0:
            root = message.code(tags.UNDERLYING_SYMBOL)
        expiry: i64 = _expiry_of(message)
        right: i64 = _right_of(message)
        strike: i64 = message.value(tags.STRIKE_PRICE, -1)
        if expiry <= 0 or right < 0 or strike < 0 or strike > MAX_PRICE:
            return self._resolve(message)
        key: i64 = root + (expiry * 2 + right) * (MAX_PRICE + 1) + strike
        found = self._by_terms.get(key)
        if found is None or found.root != root or not _is_plainly(message, found):
            found = self._resolve(message)
            self._by_terms[key] = found
        return found

    def check_agrees(self, message: InboundMessage, named: TaggedSeries, subject: str) -> None:
        """Raise RefusedError unless whatever the message says of a series is true of this one."""
        if not _is_plainly(message, named) and not self.catalog.among(read_selection(message), [named.series]):
            raise RefusedError(Reason.UNKNOWN_SERIES, f"{subject} is in {named.series.osi}; name that series, or none")

    def _find_by_osi(self, message: InboundMessage, symbol_tag: i64) -> TaggedSeries:
        place = message.mixed(symbol_tag) % _RECENT
        found = self._recent_by_osi[place]
        if found is not None and _is_plainly(message, found):
            return found
        symbol = message.text(symbol_tag)
        found = self._by_osi.get(symbol)
        if found is None or not _is_plainly(message, found):
            found = self._resolve(message)
            if _is_plainly(message, found):
                self._by_osi[symbol] = found
        self._recent_by_osi[place] = found
        return found

    def _resolve(self, message: InboundMessage) -> TaggedSeries:
        return self.tagged(self.catalog.one(read_selection(message), self._flavour is not Flavour.FIX_42).instrument)


def _expiry_of(message: InboundMessage) -> i64:
    """YYYYMMDD from 541, from 200 with 205, or from 200 alone; 0 if the message has no whole date."""
    if message.has(tags.MATURITY_DATE):
        return message.value(tags.MATURITY_DATE)
    month: i64 = message.value(tags.MATURITY_MONTH_YEAR)
    if month > 999_999:
        return month
    day: i64 = message.value(tags.MATURITY_DAY)
    if month > 0 and day > 0 and day < 100:
        return month * 100 + day
    return 0


def _right_of(message: InboundMessage) -> i64:
    """1 for a call and 0 for a put, from 201 or a CFI code of six letters; -1 if the message does not say."""
    if message.has(tags.PUT_OR_CALL):
        return message.value(tags.PUT_OR_CALL) - ord("0")
    category: i64 = message.code(tags.CFI_CODE) >> 32
    if category == _CFI_CALL:
        return 1
    if category == _CFI_PUT:
        return 0
    return -1


def _is_plainly(message: InboundMessage, named: TaggedSeries) -> bool:
    """Whether each identifying tag is true of the series, in a usual spelling. If not, `read_selection` decides."""
    symbol: i64 = message.code(tags.SYMBOL)
    if symbol != named.root and symbol != 0 and symbol != _NO_SYMBOL and not _holds_osi(message, tags.SYMBOL, named):
        return False
    month: i64 = message.value(tags.MATURITY_MONTH_YEAR, named.expiry)
    return (
        message.value(tags.MATURITY_DATE, named.expiry) == named.expiry
        and (month == named.expiry or month == named.expiry // 100)
        and (not message.has(tags.MATURITY_DAY) or message.value(tags.MATURITY_DAY) == named.expiry % 100)
        and message.value(tags.PUT_OR_CALL, named.right) == named.right
        and message.value(tags.STRIKE_PRICE, named.strike) == named.strike
        and message.value(tags.SECURITY_TYPE, _OPTION) == _OPTION
        and message.value(tags.CONTRACT_MULTIPLIER, named.multiplier) == named.multiplier
        and (not message.has(tags.SECURITY_ID) or _holds_osi(message, tags.SECURITY_ID, named))
        and (not message.has(tags.CFI_CODE) or message.code(tags.CFI_CODE) >> 32 == named.category)
        and (not message.has(tags.UNDERLYING_SYMBOL) or message.code(tags.UNDERLYING_SYMBOL) == named.underlying)
    )


def _holds_osi(message: InboundMessage, tag: i64, named: TaggedSeries) -> bool:
    return message.equals(tag, named.osi) or message.equals(tag, named.padded_osi)
