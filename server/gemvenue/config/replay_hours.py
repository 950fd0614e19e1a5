"""When a replay begins and closes, and what that leaves of its quotes and trades."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from gemvenue.config.model import Config
from gemvenue.config.sections.venue import Clock
from gemvenue.dates.calendar import why_no_trading
from gemvenue.dates.closes import Closes, closes
from gemvenue.dates.eastern import instant
from gemvenue.engine.opening.widths import usual_valid_width
from gemvenue.inputs.recorded.recording import HALF_HOUR, date_of, load_recording
from gemvenue_gateway.messages.setup import ClassKind, Start

_OPEN = datetime.time(9, 30)
_MOSTLY = 0.1  # of the quotes; some vendors record a few before the open
_WIDEST = 255  # that width_multiplier takes
_NOT_OPEN = "the venue is not open for them"
_ANY_HOUR = 'the venue trades through them, since with this clock it closes only when told; set clock = "replay"'
_ALREADY_OPEN = 'the venue trades through them; start = "schedule" keeps it closed'
_OTHER_TIME = "the schedule keeps the hours of the venue's clock, not the recording's; set clock = \"replay\""
_ZONE = "; if their times are not US Eastern, give the zone in the heading, as in time (UTC)"


def replay_begins(config: Config, date: int) -> int:
    """Where the replay clock starts on a trading day. No obligation runs before its quotes begin."""
    if config.market.replay_from is not None and date == config.venue.date:
        return instant(date, config.market.replay_from)
    first, _ = load_recording(config.market.replay).spans.get(date, (0, 0))
    return max(first, instant(date, _OPEN))


def plays_day_by_day(config: Config) -> bool:
    """Whether each recorded date is a trading day of its own."""
    rolls = config.venue.start is Start.SCHEDULE or config.venue.roll_daily
    return rolls and (config.venue.clock is Clock.REPLAY or config.market.replay_speed == 1)


def replay_closes(config: Config, date: int) -> Closes | None:
    """When the replay clock closes a trading day that has no schedule. None if it begins after the last close.

    Unless the venue rolls daily, a trading day takes in all the later days of the files.
    """
    last = date if config.venue.roll_daily else max(date, load_recording(config.market.replay).last_date())
    times = closes(last, config.rules.day)
    return times if replay_begins(config, date) < times.late else None


class Finding(NamedTuple):
    text: str
    is_warning: bool


class ReplayHours:
    """What `gemvenue check` says of the hours, for a config whose first trading day is `date`."""

    def __init__(self, config: Config, date: int) -> None:
        self._config = config
        self._date = date
        self._recording = recording = load_recording(config.market.replay)
        tables = {osi: table for table in config.classes for osi in table.series}
        self._tables = {number: tables[name] for number, name in enumerate(recording.names) if name in tables}
        self._is_the_clock = config.venue.clock is Clock.REPLAY
        self._begins = instant(date, config.market.replay_from or _OPEN)
        if self._is_the_clock:
            self._begins = replay_begins(config, date)
        self._hours = cache(self._hours_around)
        self._closes = cache(lambda day: replay_closes(config, day))

    def findings(self) -> Iterator[Finding]:
        recording, venue = self._recording, self._config.venue
        yield from self._outside("quotes", recording.rows(), recording.counts["rows"])
        yield from self._outside("trades", recording.trades(), recording.counts["trades"])
        if self._config.market.replay_customers and (count := self._trades_before_the_start()):
            yield Finding(f"left out: {count:,} trades from before the replay starts", False)
        if recording.last_date() > self._date and venue.start is not Start.SCHEDULE and not venue.roll_daily:
            text = 'the days play as one, with trading through the nights; start = "schedule" closes each'
            yield Finding(text, self._is_the_clock)
        if venue.start is Start.PRE_OPEN and not self._config.market.script:
            yield Finding('with start = "pre-open", no series trades until the API opens its underlying', True)
        if venue.start is not Start.OPEN:
            yield from self._too_wide()

    def _hours_around(self, half_hour: int, kind: ClassKind) -> range:
        """The trading hours of its date, with the instant of the close."""
        date, rules = date_of(half_hour), self._config.rules.day
        if self._config.venue.start is Start.SCHEDULE and why_no_trading(date):
            return range(0)
        return range(instant(date, rules.open), closes(date, rules).of(kind) + 1)

    def _is_in_hours(self, time: int, number: int) -> bool:
        return time in self._hours(time // HALF_HOUR, self._tables[number].kind)

    def _outside(self, what: str, rows: Iterable[tuple[int, ...]], total: int) -> Iterator[Finding]:
        effects = Counter(
            self._effect(row[0], self._tables[row[1]].kind)
            for row in rows
            if row[1] in self._tables and not self._is_in_hours(row[0], row[1])
        )
        is_many = effects.total() > _MOSTLY * total
        may_be_misread = is_many and not all(notes.has_fixed_zone for notes in self._recording.notes.values())
        for effect, count in effects.items():
            text = f"{count:,} of the {total:,} {what} are outside trading hours; {effect}"
            yield Finding(text + _ZONE if may_be_misread else text, is_many)

    def _effect(self, time: int, kind: ClassKind) -> str:
        venue = self._config.venue
        if time < self._begins:
            return _NOT_OPEN
        if venue.start is Start.SCHEDULE:
            in_step = venue.clock is Clock.MANUAL and self._config.market.replay_speed == 1
            return _NOT_OPEN if self._is_the_clock or in_step else _OTHER_TIME
        if not self._is_the_clock:
            return _ANY_HOUR
        date = date_of(time // HALF_HOUR) if venue.roll_daily else self._date
        times = self._closes(date)
        is_early = date > self._date and time < instant(date, _OPEN)
        return _NOT_OPEN if is_early or (times is not None and time > times.of(kind)) else _ALREADY_OPEN

    def _trades_before_the_start(self) -> int:
        """Of those in the first day's hours. The others are counted elsewhere."""
        midnight = instant(self._date, datetime.time(0))
        return sum(
            midnight <= time < self._begins and number in self._tables and self._is_in_hours(time, number)
            for time, number, *_ in self._recording.trades()
        )

    def _too_wide(self) -> Iterator[Finding]:
        """The simulated makers copy the recorded width, and a series opens only on a Valid Width Quote."""
        rules, tables = self._config.rules, self._tables
        needed: dict[int, int] = {}  # the least multiplier at which each series has such a quote
        for time, number, bid, _, ask, _ in self._recording.rows():
            if ask and number in tables and time < self._hours(time // HALF_HOUR, tables[number].kind).stop:
                least = -((bid - ask) // max(usual_valid_width(rules.opening, bid), 1))
                needed[number] = min(least, needed.get(number, least))
        if wide := [least for number, least in needed.items() if least > tables[number].width_multiplier]:
            text = (
                f"{len(wide):,} of the {len(needed):,} quoted series are always wider than a Valid Width Quote, so "
                "they open only if a maker of yours quotes them narrower; give their class width_multiplier = "
                f'{min(max(wide), _WIDEST)}, or use start = "open"'
            )
            yield Finding(text, True)
