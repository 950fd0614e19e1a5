"""Plays a recording's quotes and trades, and any script, each at its time."""

import datetime
import json
from itertools import islice
from typing import Any

import msgspec
from msgspec.structs import replace

from gemvenue.config import Config
from gemvenue.config.replay_hours import plays_day_by_day
from gemvenue.config.replayed import listed_by_files
from gemvenue.config.sections.venue import Clock
from gemvenue.dates.eastern import instant
from gemvenue.engine.obligations.tracker import Obligations
from gemvenue.inputs.recorded.recording import HALF_HOUR, NumberedRow, Recording, date_of, is_series
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.simulator.pricing import TwoSided
from gemvenue.simulator.replay.customers import NEVER, ReplayedCustomers
from gemvenue.simulator.replay.observer import Observer
from gemvenue.simulator.replay.prices import NO_SHOCK, ClassPrices, Shock
from gemvenue.simulator.replay.quotes import ReplayedQuotes
from gemvenue.simulator.replay.same_files import require_same_files
from gemvenue.simulator.script_player import ScriptPlayer
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.market import ExemptSeries, SetUnderlying
from gemvenue_gateway.messages.setup import Start
from gemvenue_gateway.messages.time_units import DAY, SECOND

STEERING_KEYS = ("hold", "volatility_percent", "orders_per_minute")
NO_PRICE = "the files give no price for {}, and no call and put of one strike to infer it from; add its prices to them"
_ROWS_PER_TURN = 200
_OPEN = datetime.time(9, 30)
_TRADING_HOURS = 23_400 * SECOND


class ReplayedMarket:
    """Plays a recording into the venue.

    It serves one trading day. How far it has got is journaled with the commands that it makes.
    """

    name = "the replay"

    def __init__(self, config: Config, sequencer: Sequencer, recording: Recording) -> None:
        self._sequencer = sequencer
        self._market = market = sequencer.engine.market
        self.recording = recording
        self._is_the_clock = config.venue.clock is Clock.REPLAY
        self._speed = 1 if self._is_the_clock else config.market.replay_speed
        self._stream = sequencer.stream("market/replay")
        self.symbols: list[str] = []
        self._prices: dict[str, ClassPrices] = {}
        self._by_root: dict[str, ClassPrices] = {}
        self._listed: set[tuple[str, int]] = set()
        self._match_listing()
        self._rates = self._order_rates(config)
        self.quotes = ReplayedQuotes(config, sequencer, self.symbols)
        self._unquoted: dict[int, None] = {}
        self._was_quoting = {symbol: self.quotes.takes_quotes(symbol) for symbol in self.symbols}
        self._midnight = instant(market.date, datetime.time(0))
        self._began, self._from = self._anchor(config.market.replay_from)
        require_same_files(sequencer, recording, self.recorded_time())
        self._rows = recording.rows()
        self._played = self._off_increment = 0
        self._next = next(self._rows, None)
        self._listed_by_files = listed_by_files(config, market.date)
        self._date: int = market.date  # the latest recorded one that has begun
        self._measured_until = recording.last_time
        if plays_day_by_day(config) and market.date in recording.spans:
            _, self._measured_until = recording.spans[market.date]
        span = self._measured_until - self._from
        if config.venue.start is Start.SCHEDULE or config.venue.roll_daily:  # each day has its own report
            span = min(span, _TRADING_HOURS)
        self._observer = Observer(sequencer, self.symbols, span // self._speed)
        self.customers: ReplayedCustomers | None = None
        if config.market.replay_customers:
            terms = (self._prices, self._rates, config.venue.seed, self.recorded_time())
            self.customers = ReplayedCustomers(sequencer, recording, *terms)
        self._catch_up()
        self.scripts = ScriptPlayer(sequencer, self, "market/replay-")
        self.scripts.keep_only(self._prices)
        self.scripts.start(config.market.script, self.symbols)
        # A stepped replay shows nothing until its sessions are listening.
        while self._unquoted and not config.market.replay_stepped:
            self._publish_unquoted()

    def progress(self) -> dict[str, int | bool]:
        sent = 0 if self.customers is None else self.customers.sent
        counts = {"off_increment": self._off_increment, "customer_orders": sent, "finished": self._observer.is_finished}
        return {**self.recording.counts, **counts, "unopened_series": self._observer.unopened()}

    def recorded_time(self) -> int:
        return self._from + (self._sequencer.market_time - self._began) * self._speed

    def next_due(self) -> int:
        for symbol, was_quoting in self._was_quoting.items():
            if self.quotes.takes_quotes(symbol) != was_quoting:
                self._was_quoting[symbol] = not was_quoting
                self._requote(symbol)
        if self._unquoted:
            return self._sequencer.market_time
        recorded = min(self._next_row(), self._next_customer(), self._end())
        own = NEVER if recorded == NEVER else max(self._began - (self._from - recorded) // self._speed, 1)
        due = min(own, self.scripts.next_due() or NEVER)
        return 0 if due == NEVER else due

    def act(self, now: int) -> None:
        until = self.recorded_time()
        if self._unquoted:
            self._publish_unquoted()
        elif 0 < self.scripts.next_due() <= now:
            self.scripts.act()
        elif self._end() <= until and self._end() < min(self._next_row(), self._next_customer()):
            if self._end() < self.recording.last_time:
                self._observer.stop_measuring()
            else:
                self._observer.finish()
        elif self.customers is not None and self._next_customer() <= min(until, self._next_row()):
            if (book := self.customers.send_next()) is not None:
                self._unquoted[book.instrument] = None  # the recorded size stands until the next row
        else:
            self._play_rows(min(until, self._next_customer() - 1, self._end()))
        self._note_place()

    def follow(self, config: Config, cleared_class: str, reset_firm: str) -> None:
        """Take in what was added, reset or deleted. A new class or series joins the recording where it has got to."""
        if cleared_class in self._prices:
            self._forget_changes(cleared_class)
        new_names = self._match_listing()
        self._rates.update(self._order_rates(config))
        self._observer.watch(self.symbols)
        numbers = {number for number, name in enumerate(self.recording.names) if name in new_names}
        for row in islice(self.recording.rows(), self._played) if numbers else ():
            if row[1] in numbers:
                self._apply(row, announce=False)
        for symbol in self.quotes.follow(config, self.symbols, cleared_class, reset_firm):
            self._requote(symbol)
        self._was_quoting = {each: self._was_quoting.get(each, self.quotes.takes_quotes(each)) for each in self.symbols}
        for symbol in self.symbols:
            if symbol == cleared_class or symbol in new_names:
                self._show_underlying(symbol)
        if self.customers is not None:
            self.customers.follow(self.recorded_time() + 1)
        self.scripts.start(config.market.script, self.symbols)

    def is_requoting(self) -> bool:
        return bool(self._unquoted)

    def has_class(self, symbol: str) -> bool:
        return symbol in self._prices

    def steering(self, symbol: str) -> dict[str, Any]:
        """Each of `STEERING_KEYS`. The volatility is None while it is as recorded."""
        return {
            "hold": self._prices[symbol].shock.held > 0,
            "volatility_percent": self._steered(symbol).get("volatility_percent"),
            "orders_per_minute": self._rates[symbol],
        }

    def underlying_price(self, symbol: str) -> int:
        return self._prices[symbol].shown_spot(self.recorded_time())

    def steer(self, symbol: str, changes: dict[str, Any]) -> None:
        """Change some of `STEERING_KEYS`, until the day ends or the class is reset."""
        prices, time = self._prices[symbol], self.recorded_time()
        self._stream.note(f"steered {symbol}", json.dumps(self._steered(symbol) | changes))
        if "orders_per_minute" in changes:
            self._rates[symbol] = changes["orders_per_minute"]
            if self.customers is not None:
                self.customers.plan_from(time + 1)
        if changes.keys() <= {"orders_per_minute"} or not self._can_shock(symbol):
            return
        shock, shown = prices.shock, prices.shown_spot(time)
        if changes.get("hold"):
            shock = replace(shock, held=shown)
        elif "hold" in changes and shock.held:
            shock = replace(shock, held=0, ratio=shown / prices.spot(time))
        if "volatility_percent" in changes:
            shock = replace(shock, volatility_ratio=changes["volatility_percent"] / 100 / prices.volatility(time))
        self._shock(symbol, shock)

    def move_underlying(self, symbol: str, state: UnderlyingState | None, price: int | None) -> None:
        """The recorded moves go on from the new price."""
        prices = self._prices[symbol]
        if price is not None and self._can_shock(symbol):
            ratio = price / prices.spot(self.recorded_time())
            self._shock(symbol, replace(prices.shock, ratio=ratio, held=price if prices.shock.held else 0))
            self._sequencer.submit(SetUnderlying(symbol, state, price))
        elif state is not None:
            self._sequencer.submit(SetUnderlying(symbol, state))

    def _match_listing(self) -> set[str]:
        """Play each class that lists a recorded series. Returns the series, roots and classes that are new."""
        classes, before = self._market.classes, set(self._by_root)
        found = map(self._market.directory.by_osi.get, filter(is_series, self.recording.names))
        listed = [series for series in found if series is not None]
        class_of = {series.root: series.underlying for series in listed}
        self.symbols = [symbol for symbol in classes if symbol in class_of.values()]
        kept = {symbol: self._prices.get(symbol) or ClassPrices(classes[symbol]) for symbol in self.symbols}
        self._prices.clear()  # the customers share it
        self._prices.update(kept)
        self._by_root = {root: kept[symbol] for root, symbol in class_of.items()} | kept
        known, self._listed = self._listed, {(series.osi, series.instrument) for series in listed}
        return {osi for osi, _ in self._listed - known} | (self._by_root.keys() - before)

    def _forget_changes(self, symbol: str) -> None:
        """The class was reset or deleted."""
        prices = self._prices[symbol]
        prices.shock = NO_SHOCK
        self._unquoted = {each: None for each in self._unquoted if each not in prices.latest}
        self.scripts.keep_only(self._prices.keys() - {symbol})
        for key in self._stream.notes.keys() & {f"steered {symbol}", f"shock {symbol}"}:
            self._stream.remove_note(key)

    def _show_underlying(self, symbol: str) -> None:
        if self._prices[symbol].recorded_spot:
            self._sequencer.submit(SetUnderlying(symbol, price=self.underlying_price(symbol)))

    def _can_shock(self, symbol: str) -> bool:
        if not (can := self.underlying_price(symbol) > 0):
            self._sequencer.log("warning", "a shock was left out", {"reason": NO_PRICE.format(symbol)})
        return can

    def _shock(self, symbol: str, shock: Shock) -> None:
        self._prices[symbol].shock = shock
        self._stream.note(f"shock {symbol}", msgspec.json.encode(shock).decode())
        self._requote(symbol)

    def _steered(self, symbol: str) -> dict[str, Any]:
        return dict(json.loads(self._stream.notes.get(f"steered {symbol}", "{}")))

    def _order_rates(self, config: Config) -> dict[str, int]:
        by_class = {table.symbol: table.market.given() for table in config.classes}
        given = {symbol: by_class.get(symbol, {}) | self._steered(symbol) for symbol in self.symbols}
        usual = config.market.orders_per_minute
        return {symbol: each.get("orders_per_minute", usual) for symbol, each in given.items()}

    def _next_row(self) -> int:
        return NEVER if self._next is None else self._next[0]

    def _next_customer(self) -> int:
        return NEVER if self.customers is None else self.customers.next_time()

    def _end(self) -> int:
        """That of the day's measurements, and after it that of the recording."""
        if self._observer.is_measuring:
            return self._measured_until
        return NEVER if self._observer.is_finished else self.recording.last_time

    def _exempt_unquoted_series(self) -> None:
        """The files list the series of all their days, but a maker answers only for those of the day in hand."""
        unquoted = self._listed_by_files - self.recording.series_on(self._date)
        if unquoted != self._sequencer.engine.feature(Obligations).exempt:
            self._sequencer.submit(ExemptSeries(tuple(sorted(unquoted))))
        self._observer.set_exempt(unquoted)

    def _anchor(self, start: datetime.time | None) -> tuple[int, int]:
        """A market time, and the recorded time that goes with it. On a real clock, the replay waits out a restart."""
        sequencer, notes = self._sequencer, self._stream.notes
        if self._is_the_clock:
            return sequencer.market_time, sequencer.market_time
        if "began" in notes and sequencer.manual:
            return int(notes["began"]), int(notes["from"])
        if "began" in notes:
            return sequencer.market_time, int(notes["at"])
        recorded = instant(self._market.date, start or _OPEN)
        if sequencer.manual:
            sequencer.market_time = max(sequencer.market_time, recorded)
        elif start is None and self.recording.first_time < self._midnight + DAY:
            recorded = max(recorded, self.recording.first_time)
        self._stream.note("began", str(sequencer.market_time))
        self._stream.note("from", str(recorded))
        return sequencer.market_time, recorded

    def _catch_up(self) -> None:
        """Of the rows that are already past, only each series' last is to be shown."""
        counted, until = int(self._stream.notes.get("played", 0)), self.recorded_time()
        while self._next is not None and (self._played < counted or self._next[0] <= until):
            self._take(self._next, announce=False)
        self._exempt_unquoted_series()
        for symbol, prices in self._prices.items():
            prices.shock = msgspec.json.decode(self._stream.notes.get(f"shock {symbol}", "{}"), type=Shock)
            self._show_underlying(symbol)
        self._note_place()

    def _note_place(self) -> None:
        for key, value in (("played", self._played), ("at", self.recorded_time())):
            self._stream.note(key, str(value))

    def _play_rows(self, until: int) -> None:
        date = self._date
        for _ in range(_ROWS_PER_TURN):
            if self._next is None or self._next[0] > until:
                break
            series = self._market.directory.by_osi.get(self.recording.names[self._next[1]])
            if series is not None and series.instrument in self._unquoted:  # so that each of a series' quotes is seen
                break
            self._take(self._next, announce=True)
        if self._date != date:
            self._exempt_unquoted_series()
        self._publish_unquoted()

    def _take(self, row: NumberedRow, *, announce: bool) -> None:
        self._next = next(self._rows, None)
        self._played += 1
        self._date = max(self._date, date_of(row[0] // HALF_HOUR))
        self._apply(row, announce=announce)

    def _apply(self, row: NumberedRow, *, announce: bool) -> None:
        time, number, bid, bid_size, ask, ask_size = row
        name = self.recording.names[number]
        series = self._market.directory.by_osi.get(name)
        prices = self._by_root.get(name if series is None else series.underlying)
        if time < self._midnight or prices is None:
            return
        if series is None:
            prices.recorded_spot = bid
            if announce and not prices.shock.held:
                price = prices.shown_spot(time) if bid else 0
                self._sequencer.submit(SetUnderlying(prices.option_class.symbol, price=price))
            return
        grid = prices.option_class.grid
        self._off_increment += any(price and not grid.allows(price) for price in (bid, ask))
        prices.latest[series.instrument] = TwoSided(bid, bid_size, ask, ask_size)
        self._unquoted[series.instrument] = None

    def _requote(self, symbol: str) -> None:
        self._unquoted |= dict.fromkeys(self._prices[symbol].latest)

    def _publish_unquoted(self) -> None:
        time, changes = self.recorded_time(), []
        for instrument in list(islice(self._unquoted, _ROWS_PER_TURN)):
            del self._unquoted[instrument]
            book = self._market.book(instrument)
            prices = self._prices[book.option_class.symbol]
            if instrument in prices.latest:
                changes.append((book, prices.shown(book, time)))
        self.quotes.publish(changes)
