"""In which phases of the day a class takes orders."""

from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.setup import ClassKind, ClassSetup


def is_closed(phase: DayPhase, setup: ClassSetup) -> bool:
    close = DayPhase.LATE_CLOSE if setup.kind in (ClassKind.ETF, ClassKind.INDEX) else DayPhase.NORMAL_CLOSE
    return phase is DayPhase.STARTED or not phase.is_before(close)
