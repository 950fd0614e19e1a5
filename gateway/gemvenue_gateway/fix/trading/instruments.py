# Hot path: compiled by mypyc.
"""Series as FIX names them, in both directions."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.values import code_of
from gemvenue_gateway.fix.definitions import Flavour
from gemvenue_gateway.fix.trading import symbols
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.prices import MAX_PRICE
from gemvenue_gateway.messages.series import Series

SYMBOL_ECHO: Final = "55"  # the key in `Clearing.echo` of an OSI symbol that reports should repeat

_OPTION: Final[i64] = 0x4F5054  # OPT, as `read_code` has it
_MAX_CACHED: Final = 200_000
_RECENT: Final = 1_021  # a prime, so that every byte of a mix counts


@final
@mypyc_attr(acyclic=True)
class Listing:
    """A series with its tags ready to be written: `whole`, and the `terms` that follow Symbol (55)."""

    def __init__(self, series: Series, flavour: Flavour) -> None:
        self.series = series
        self.instrument: i64 = series.instrument
        self.root: i64 = code_of(series.root)
        self.expiry: i64 = series.expiry
        self.right: i64 = 1 if series.right is Right.CALL else 0
        self.strike: i64 = series.strike
        self.osi = series.osi.encode()
        self.osi_echo = Clearing(echo=((SYMBOL_ECHO, series.osi),))  # shared by orders that carry nothing else
        self.terms: bytes = symbols.written_terms(series, flavour)
        self.whole = b"\x0155=" + series.root.encode() + self.terms


@final
class Instruments:
    """One flavour's cache of the series that have been used. It is emptied when full, or when any is delisted."""

    def __init__(self, host: Host, flavour: Flavour) -> None:
        self._host = host
        self._flavour = flavour
        self._by_instrument: dict[int, Listing] = {}
        self._by_terms: dict[int, Listing] = {}
        self._by_osi: dict[str, Listing] = {}
        # In front of the dicts, whose keys must be boxed and hashed: by instrument id, and by a mix of the OSI bytes.
        self._recent: list[Listing | None] = [None] * _RECENT
        self._recent_by_osi: list[Listing | None] = [None] * _RECENT

    def clear(self) -> None:
        self._by_instrument.clear()
        self._by_terms.clear()
        self._by_osi.clear()
        self._recent = [None] * _RECENT
        self._recent_by_osi = [None] * _RECENT

    def listing(self, instrument: i64) -> Listing:
        listing = self._recent[instrument % _RECENT]
        if listing is not None and listing.instrument == instrument:
            return listing
        listing = self._by_instrument.get(instrument)
        if listing is None:
            if len(self._by_instrument) >= _MAX_CACHED:
                self.clear()
            listing = Listing(self._host.view.directory.by_instrument[instrument], self._flavour)
            self._by_instrument[instrument] = listing
        self._recent[instrument % _RECENT] = listing
        return listing

    def find(self, message: InboundMessage, symbol_tag: i64 = 55) -> Listing:
        """The listed series that the message names; else RefusedError, or BusinessError if it names none."""
        root: i64 = message.code(symbol_tag)
        if root < 0:
            return self._find_by_osi(message, symbol_tag)
        expiry: i64 = expiry_of(message)
        right: i64 = right_of(message)
        strike: i64 = message.value(202, -1)
        key: i64 = 0
        if expiry > 0 and right >= 0 and strike >= 0 and strike <= MAX_PRICE and _is_option(message):
            key = root + (expiry * 2 + right) * (MAX_PRICE + 1) + strike
            listing = self._by_terms.get(key)
            if listing is not None and listing.root == root:
                return listing
        listing = self.listing(symbols.resolve(self._host, message, symbol_tag, expiry, right).instrument)
        self._by_terms[key] = listing
        return listing

    def _find_by_osi(self, message: InboundMessage, symbol_tag: i64) -> Listing:
        place = message.mixed(symbol_tag) % _RECENT
        listing = self._recent_by_osi[place]
        if listing is not None and message.equals(symbol_tag, listing.osi) and _terms_agree(message, listing):
            return listing
        symbol = message.text(symbol_tag)
        listing = self._by_osi.get(symbol)
        if listing is None or not _terms_agree(message, listing):
            series = symbols.resolve(self._host, message, symbol_tag, expiry_of(message), right_of(message))
            listing = self.listing(series.instrument)
            self._by_osi[symbol] = listing
        self._recent_by_osi[place] = listing
        return listing


def agrees(message: InboundMessage, listing: Listing) -> bool:
    """Whether whatever the message says of a series is true of this one."""
    root: i64 = message.code(55)
    if root < 0:
        same = message.equals(55, listing.osi) or message.text(55).replace(" ", "") == listing.series.osi
        return same and _terms_agree(message, listing)
    return (root == 0 or root == listing.root) and _terms_agree(message, listing)


def expiry_of(message: InboundMessage) -> i64:
    """YYYYMMDD from 541, from 200 with 205, or from 200 alone; 0 if the message has no whole date."""
    if message.has(541):
        return message.value(541)
    month: i64 = message.value(200)
    if month > 999_999:
        return month
    day: i64 = message.value(205)
    if month > 0 and day > 0 and day < 100:
        return month * 100 + day
    return 0


def right_of(message: InboundMessage) -> i64:
    """1 for a call and 0 for a put, from 201 or a CFI code; -1 if the message does not say."""
    if message.has(201):
        return message.value(201) - ord("0")
    if not message.has(461):
        return -1
    category = message.text(461)
    return 1 if category.startswith("OC") else 0 if category.startswith("OP") else -1


def _is_option(message: InboundMessage) -> bool:
    return message.value(167, _OPTION) == _OPTION


def _terms_agree(message: InboundMessage, listing: Listing) -> bool:
    expiry: i64 = expiry_of(message)
    right: i64 = right_of(message)
    return (
        (expiry == 0 or expiry == listing.expiry)
        and (right < 0 or right == listing.right)
        and message.value(202, listing.strike) == listing.strike
        and _is_option(message)
    )
