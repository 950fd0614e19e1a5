"""The OPRA feed: the quotes and trades of this venue and of the away markets, on one line."""

from typing import Final

from gemvenue_gateway.binary.codes import as_u32
from gemvenue_gateway.binary.series_directory import expiry_parts
from gemvenue_gateway.feeds.feed import is_short, trade_condition
from gemvenue_gateway.feeds.lines import Lines
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import Right, SeriesState, Side, TradeStatus
from gemvenue_gateway.messages.display import BookChanged, DisplayedLevel
from gemvenue_gateway.messages.market import AwayQuote
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.messages.reports import Executed
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.roster import ClassDeleted
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.time_units import SECOND
from gemvenue_gateway.messages.trades import Trade
from gemvenue_gateway.opra.best import APPENDED, INDICATORS, BestSide
from gemvenue_gateway.opra.blocks import APPENDAGE, BLOCK, CATEGORIES, LARGEST_BLOCK, VERSION, seal
from gemvenue_gateway.opra.participants import OPRA, THIS_VENUE, letter_of

_INTEGRITY_EVERY: Final = 5 * SECOND
_TENTH: Final = 1_000
_MAX_U16: Final = 0xFFFF
_MOST_DIGITS: Final = 10**8
_LONGEST_SYMBOL: Final = 5
_NO_QUOTE: Final = (0, 0, 0, 0)
_TYPE_BY_CUSTOMERS: Final = " BOC"  # neither side, the bid, the offer, both
# The types of a cancel and of a late report, by whether the trade was its series' first, and its last.
_REVISION_TYPES: Final = {(True, True): "GH", (True, False): "EF", (False, True): "CD", (False, False): "AB"}


class _Consolidated:
    """What has been published of one series."""

    def __init__(self, series: Series) -> None:
        year, month, day = expiry_parts(series)
        self.series = series
        self.expiry = (bytes([ord("A" if series.right is Right.CALL else "M") + month - 1]), day, year)
        self.sides = (BestSide(1), BestSide(-1))
        self.own = (_NO_QUOTE, " ")
        self.away: tuple[AwayQuote, ...] = ()


class OpraFeed:
    """The consolidated feed of quotes and trades, in OPRA's format.

    Its stream keeps only the sequence number, since nothing is retransmitted.
    """

    def __init__(self, host: Host, lines: Lines, was_reset: bool) -> None:
        self._host = host
        self._lines = lines
        self._stream = host.stream("feed/opra")
        self._series: dict[int, _Consolidated] = {}
        self._messages: list[bytes] = []
        self._size = BLOCK.size
        self._sent_at = host.monotonic
        self._block_time = 0
        self._is_restart = "begun" in self._stream.notes and "ended" not in self._stream.notes
        # The series to quote once the venue has finished starting, which withdraws makers' quotes.
        self._unquoted: dict[int, None] | None = {}
        if self._is_restart:
            self._stream.expect(1)
            self._control("K", self._take_number())
        elif "begun" not in self._stream.notes:
            self._stream.note("begun", "")
            if was_reset:
                self._control("K", self._take_number())
            else:
                self._control("C", 0)
        view = host.view
        for instrument in view.directory.by_instrument:
            is_quoted = any(self._best(instrument)) or view.away_quotes(instrument)
            if is_quoted or host.was_carried_over or view.state(instrument) is SeriesState.HALTED:
                self._quote_later(instrument, self._unquoted)

    def publish(self, event: Event) -> None:
        if isinstance(event, BookChanged):
            if self._unquoted is None:
                self._change(event.instrument, event.bid, event.ask)
            else:
                self._quote_later(event.instrument, self._unquoted)
        elif isinstance(event, Trade):
            buy = event.buy
            condition = trade_condition(buy.kind, event.aggressor, buy.terms, event.sell.terms)
            self._sale(buy.terms.instrument, THIS_VENUE, condition, buy.price, buy.size)
        elif isinstance(event, Executed) and event.market:  # a routed order is an intermarket sweep
            self._sale(event.terms.instrument, letter_of(event.market, self._stream), "S", event.price, event.size)
        elif isinstance(event, TradeRevised) and event.trade.date == self._host.view.date():
            self._revise(event)
        elif isinstance(event, ClassDeleted):
            for instrument in event.instruments:
                self._series.pop(instrument, None)

    def end_batch(self) -> None:
        if self._unquoted is not None:
            for instrument in self._unquoted:
                if instrument in self._host.view.directory.by_instrument:
                    self._change(instrument, *self._best(instrument))
            self._unquoted = None
        self.flush()

    def flush(self) -> None:
        if self._messages:
            self._send(self._messages, self._stream.next_in - len(self._messages), self._block_time, True)
            self._messages, self._size = [], BLOCK.size

    def end_day(self) -> None:
        if "ended" not in self._stream.notes:
            self.flush()
            self._stream.note("ended", "")
            self._control("J", self._take_number())

    def tick(self) -> None:
        self._lines.tick()
        if self._host.monotonic - self._sent_at >= _INTEGRITY_EVERY:
            self.flush()
            self._control("N", self._stream.next_in - 1)

    def _best(self, instrument: int) -> tuple[DisplayedLevel | None, DisplayedLevel | None]:
        bids, asks = (self._host.view.depth(instrument, side, 1) for side in (Side.BUY, Side.SELL))
        return next(iter(bids), None), next(iter(asks), None)

    def _quote_later(self, instrument: int, unquoted: dict[int, None]) -> None:
        """OPRA keeps no best bid and offer through a restart, and sends a zero quote for each participant."""
        if instrument in unquoted:
            return
        unquoted[instrument] = None
        if self._is_restart and (known := self._known(instrument)) is not None:
            away = [letter_of(quote.market, self._stream) for quote in self._host.view.away_quotes(instrument)]
            for participant in (*away, THIS_VENUE):
                self._quote(known, participant, _NO_QUOTE, " ")

    def _known(self, instrument: int) -> _Consolidated | None:
        if instrument not in self._series:
            series = self._host.view.directory.named(instrument)
            if len(series.root) > _LONGEST_SYMBOL:
                return None
            self._series[instrument] = _Consolidated(series)
        return self._series[instrument]

    def _change(self, instrument: int, bid: DisplayedLevel | None, ask: DisplayedLevel | None) -> None:
        known, view = self._known(instrument), self._host.view
        if known is None:
            return
        away = view.away_quotes(instrument)
        if away is not known.away:
            before, known.away = {quote.market: quote for quote in known.away}, away
            for quote in away:
                if before.pop(quote.market, None) != quote:
                    prices = (quote.bid, quote.bid_size, quote.ask, quote.ask_size)
                    self._quote(known, letter_of(quote.market, self._stream), prices, " ")
            for market in before:
                self._quote(known, letter_of(market, self._stream), _NO_QUOTE, " ")
        customers = bool(bid and bid.customer_size()) + 2 * bool(ask and ask.customer_size())
        kind = "T" if view.state(instrument) is SeriesState.HALTED else _TYPE_BY_CUSTOMERS[customers]
        own = (*((bid.price, bid.size) if bid else (0, 0)), *((ask.price, ask.size) if ask else (0, 0)))
        if (own, kind) != known.own:
            known.own = (own, kind)
            self._quote(known, THIS_VENUE, own, kind)

    def _quote(self, known: _Consolidated, participant: str, prices: tuple[int, int, int, int], kind: str) -> None:
        if not participant:
            return
        bid, bid_size, ask, ask_size = prices
        bids, offers = known.sides
        changes = (bids.update(participant, bid, bid_size, ask > 0), offers.update(participant, ask, ask_size))
        series, indicator = known.series, INDICATORS[changes[0]][changes[1]]
        fits = len(series.root) < _LONGEST_SYMBOL and not series.strike % _TENTH and series.strike <= _MAX_U16 * _TENTH
        if fits and is_short(bid, bid_size) and is_short(ask, ask_size):
            named = (series.root.encode().ljust(4), *known.expiry, series.strike // _TENTH)
            body: tuple[bytes | int, ...] = (*named, bid // CENT, bid_size, ask // CENT, ask_size)
            message = CATEGORIES["q"].struct.pack(*_header(participant, "q", kind, indicator), *body)
        else:
            code, unit = _denominator(bid, ask)
            body = (*_named(known), code, bid // unit, as_u32(bid_size), ask // unit, as_u32(ask_size))
            message = CATEGORIES["k"].struct.pack(*_header(participant, "k", kind, indicator), *body)
        for side, change in zip(known.sides, changes, strict=True):
            if change == APPENDED:
                price, size = side.quotes[side.holder]
                code, unit = _denominator(price)
                message += APPENDAGE.struct.pack(b"", side.holder.encode(), code, price // unit, as_u32(size))
        self._add(message)

    def _sale(self, instrument: int, participant: str, kind: str, price: int, size: int) -> None:
        if participant and (known := self._known(instrument)) is not None:
            code, unit = _denominator(price)
            body = (*_named(known), size, code, price // unit, 0, b"")
            self._add(CATEGORIES["a"].struct.pack(*_header(participant, "a", kind, " "), *body))

    def _revise(self, event: TradeRevised) -> None:
        """A cancel has no id to cite, so its type says where the trade stood among the series' trades."""
        trade = event.trade
        others = [each for each in self._host.standing_trades(trade.instrument) if each != trade.trade_id]
        is_first = not others or trade.trade_id < others[0]
        is_last = not others or trade.trade_id > others[-1]
        cancel, late_report = tuple(_REVISION_TYPES[is_first, is_last])
        self._sale(trade.instrument, THIS_VENUE, cancel, trade.price, trade.size)
        if event.status is not TradeStatus.NULLIFIED:
            self._sale(trade.instrument, THIS_VENUE, late_report, event.price, trade.size)

    def _add(self, message: bytes) -> None:
        """A message has no time but its block's, so each instant begins a block."""
        if "ended" in self._stream.notes:
            return
        now = self._host.market_time
        if now != self._block_time or self._size + len(message) > LARGEST_BLOCK:
            self.flush()
        self._block_time = now
        self._take_number()
        self._messages.append(message)
        self._size += len(message)

    def _take_number(self) -> int:
        number = self._stream.next_in
        self._stream.expect(number + 1)
        return number

    def _control(self, kind: str, sequence: int) -> None:
        message = CATEGORIES["H"].struct.pack(*_header(OPRA, "H", kind, " "))
        self._send([message], sequence, self._host.market_time, False)

    def _send(self, messages: list[bytes], sequence: int, time: int, has_data: bool) -> None:
        self._sent_at = self._host.monotonic
        header = BLOCK.struct.pack(b"", VERSION, 0, b"O", b" ", 0, sequence, len(messages), *divmod(time, SECOND), 0)
        self._lines.send(seal(header + b"".join(messages)), has_data)


def _header(participant: str, category: str, kind: str, indicator: str) -> tuple[bytes | int, ...]:
    return b"", participant.encode(), category.encode(), kind.encode(), indicator.encode(), 0, 0


def _named(known: _Consolidated) -> tuple[bytes | int, ...]:
    return known.series.root.encode().ljust(_LONGEST_SYMBOL), b"", *known.expiry, b"C", known.series.strike // 10


def _denominator(*prices: int) -> tuple[bytes, int]:
    """Two decimals, or four where a price needs them and eight digits can hold it."""
    is_fine = any(price % CENT for price in prices) and max(prices) < _MOST_DIGITS
    return (b"D", 1) if is_fine else (b"B", CENT)
