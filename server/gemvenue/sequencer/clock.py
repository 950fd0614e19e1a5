"""Where market time starts."""

import datetime
import time

from gemvenue.config import Config
from gemvenue.config.sections.venue import Clock, VenueSettings
from gemvenue.dates.calendar import next_trading_day, why_no_trading
from gemvenue.dates.eastern import instant, today
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue_gateway.messages.setup import Start
from gemvenue_gateway.messages.time_units import DAY, HOUR

_OPEN = datetime.time(9, 30)


def first_trading_day(settings: VenueSettings) -> int:
    """Only a schedule minds the calendar."""
    date = settings.date or today()
    return next_trading_day(date) if settings.start is Start.SCHEDULE and why_no_trading(date) else date


def _starting_time(config: Config, date: int) -> int:
    """Of a clock that is not real."""
    if config.venue.clock is not Clock.REPLAY:
        return instant(date, _OPEN)
    from gemvenue.config.replay_hours import replay_begins  # a recording's readers are slow to import

    return replay_begins(config, date)


def set_clock(sequencer: Sequencer, config: Config, date: int) -> None:
    """Put a new sequencer's clock on its trading day, but never before the last command.

    A real clock keeps the time of day, and is moved by whole days when the trading day is not the real one. A
    schedule finds its own way to the next day.
    """
    settings, last = config.venue, sequencer.market_time
    follows_schedule = settings.start is Start.SCHEDULE
    if sequencer.manual:
        rolled_by_itself = settings.roll_daily and last >= instant(date, datetime.time(0))
        stays_at_midnight = rolled_by_itself and settings.clock is not Clock.REPLAY
        if not (last and follows_schedule) and not stays_at_midnight:
            day = (settings.date or date) if follows_schedule else date
            sequencer.market_time = max(last, _starting_time(config, day))
    else:
        wall_time = time.time_ns()
        wanted = date if settings.date else max(date, today())
        if follows_schedule:
            wanted = settings.date or today()
        offset = instant(wanted, _OPEN) - instant(today(), _OPEN)
        # A small step back, such as a correction of the system's clock, is waited out instead.
        behind = last - (wall_time + offset)
        sequencer.offset = offset + (-(-behind // DAY) * DAY if behind > HOUR else 0)
    sequencer.stamp()
