"""What was understood of the recorded files, as `gemvenue check` and the start-up log say it."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator

from gemvenue.config.model import Config
from gemvenue.config.replay_hours import ReplayHours, plays_day_by_day
from gemvenue.dates.calendar import closes_early
from gemvenue.dates.eastern import eastern
from gemvenue.dates.numbers import calendar_day
from gemvenue.inputs.chains.symbols import WEEKLY_ROOTS
from gemvenue.inputs.recorded.agreement import FAR, disagreements, far_trades, impossible_quotes
from gemvenue.inputs.recorded.prices_seen import PricesSeen
from gemvenue.inputs.recorded.recording import HALF_HOUR, date_of, is_in_hours, is_series, load_recording
from gemvenue_gateway.messages.prices import format_price

_MOST_NAMED = 10
_CLOSE, _EARLY_CLOSE = datetime.time(16), datetime.time(13)


class ReplaySummary:
    """For a config that replays files."""

    def __init__(self, config: Config, date: int) -> None:
        self._recording = recording = load_recording(config.market.replay)
        self._date = date
        self._is_day_by_day = plays_day_by_day(config)
        self._series = Counter(name[:-15] for name in recording.names if is_series(name))
        self._classes = {root: table for table in config.classes for root in {osi[:-15] for osi in table.series}}
        self._priced = {*self._classes, *(table.symbol for table in config.classes)}
        self._of_hours = list(ReplayHours(config, date).findings())
        self._days: Counter[int] = Counter()
        for half_hour, count in recording.half_hours.items():
            self._days[date_of(half_hour)] += count

    def understood(self) -> Iterator[str]:
        recording, counts = self._recording, self._recording.counts
        for path, notes in recording.notes.items():
            yield "; ".join([f"{path}: {', '.join(notes.formats) or 'no market data'}", *notes.decisions])
        series = f"{self._series.total():,} series of {_some(sorted(self._series))}"
        yield f"{series}: {counts['rows']:,} quotes and {counts['trades']:,} trades"
        first, last = (f"{eastern(each):%Y-%m-%d %H:%M:%S}" for each in (recording.first_time, recording.last_time))
        yield f"from {first} to {last}, US Eastern"
        spots = [seen for name, seen in recording.spots.items() if self._is_priced(name)]
        yield f"options are quoted {_range(recording.prices.values())}, and underlyings {_range(spots)}"
        kinds = ("locked", "crossed", "one_sided", "out_of_order")
        if unusual := [f"{counts[kind]:,} {kind.replace('_', ' ')}" for kind in kinds if counts[kind]]:
            yield f"played as recorded: {', '.join(unusual)}"
        if later := self._quotes_of([each for each in self._days if each > self._date]):
            yield f"{later} play only when the clock reaches them; venue.date picks the first day"
        yield from (each.text for each in self._of_hours if not each.is_warning)
        yield from (f"left out: {each}" for each in self._left_out())

    def warnings(self) -> Iterator[str]:
        recording = self._recording
        if self._date not in self._days:
            days = _some([str(calendar_day(each)) for each in sorted(self._days)])
            yield f"the files have no quotes of {calendar_day(self._date)}; set venue.date to one of {days}"
        if roots := sorted(recording.roots_without_national_best):
            yield (
                f"the files have no national best for {_some(roots)}, so the best of the exchanges that they record "
                "stands in; Databento's schemas cmbp-1, tcbbo and cbbo have it, and a plain file marks it NBBO"
            )
        yield from (each.text for each in self._of_hours if each.is_warning)
        for root, seen in recording.prices.items():
            table = self._classes.get(root)
            if table is not None and not seen.fit(table.increments):
                yield (
                    f"{root} is quoted in finer steps than its class's {table.increments} increments, so orders at "
                    "those prices are refused; remove the class's increments to take the files'"
                )
            if table is not None and seen.has_fractions_of_a_cent:
                yield f"{root} is quoted in fractions of a cent, which no class allows; check the file's units"
        yield from self._contradictions()
        if not self._is_day_by_day:
            yield from self._short_days()

    def _contradictions(self) -> Iterator[str]:
        recording = self._recording
        far = far_trades(recording)
        if first := next(far, None):
            (_, number, price, *_), (_, _, bid, _, ask, _) = first
            yield (
                f"{1 + sum(1 for _ in far):,} of the {recording.counts['trades']:,} trades are over {FAR} times the "
                f"offer or under 1/{FAR} of the bid, as {recording.names[number]} at {format_price(price)} against "
                f"{format_price(bid)} x {format_price(ask)}; check the files' units"
            )
        for each in impossible_quotes(recording)[:_MOST_NAMED]:
            _, number, bid, _, ask, _ = each.first
            beside = f" with the underlying at {format_price(each.spot)}" if each.spot else ""
            yield (
                f"{each.quotes:,} quotes of {each.root} cannot be right for their strike and underlying, as "
                f"{recording.names[number]} at {format_price(bid)} x {format_price(ask)}{beside}; check the units of "
                "the prices, the strikes and the underlying, which must all be dollars"
            )
        for (one, other), count in disagreements(recording).most_common(_MOST_NAMED):
            yield (
                f"{one.name} and {other.name} give different prices for the same series and instant in {count:,} "
                "quotes, and both are played; leave one of the files out"
            )

    def _short_days(self) -> Iterator[str]:
        """The replay ends with the last day's rows, but plays each earlier day through to the next."""
        ends = {date_of(each): each + 1 for each in sorted(filter(is_in_hours, self._recording.half_hours))}
        short = [
            f"{calendar_day(date)} (by {end:%H:%M})"
            for date, half_hour in list(ends.items())[:-1]
            if date >= self._date
            and (end := eastern(half_hour * HALF_HOUR).time()) < (_EARLY_CLOSE if closes_early(date) else _CLOSE)
        ]
        if short:
            yield (
                f"the quotes end before the close on {_some(short)}, so trading goes on at the last prices, and counts "
                "in the quoter's report; replay such a day from files of its own"
            )

    def _left_out(self) -> Iterator[str]:
        recording = self._recording
        for path, notes in recording.notes.items():
            yield from (f"{count:,} {what} ({path.name})" for what, count in notes.left_out.items())
        yield from (f"{count:,} {what}" for what, count in recording.left_out.items())
        if roots := sorted(self._series.keys() - self._classes.keys()):
            yield f"{sum(self._series[each] for each in roots):,} series of {_some(roots)}, for which there is no class"
        named = recording.spots.keys() - {WEEKLY_ROOTS.get(name) for name in recording.spots}  # not an index's copy
        if names := sorted(name for name in named if name not in self._series and not self._is_priced(name)):
            yield f"the prices of {_some(names)}, for which there is no class"
        if earlier := self._quotes_of([each for each in self._days if each < self._date]):
            yield f"{earlier}, since the trading day is {calendar_day(self._date)}"
        if trades := sum(count for each, count in recording.trade_half_hours.items() if date_of(each) < self._date):
            yield f"{trades:,} trades of earlier days, since the trading day is {calendar_day(self._date)}"

    def _quotes_of(self, days: list[int]) -> str:
        named = _some([str(calendar_day(each)) for each in sorted(days)])
        return f"{sum(self._days[each] for each in days):,} quotes of {named}" if days else ""

    def _is_priced(self, name: str) -> bool:
        return name in self._priced or WEEKLY_ROOTS.get(name) in self._priced


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _range(prices: Iterable[PricesSeen]) -> str:
    quoted = [each for each in prices if each.highest]
    if not quoted:
        return "at no price"
    lowest, highest = min(each.lowest for each in quoted), max(each.highest for each in quoted)
    return f"from {format_price(lowest)} to {format_price(highest)}"
