"""The operational log: readable on a terminal, JSON otherwise. Orders are in the journal, not here."""

import logging
import sys
import time
from collections import deque
from typing import Any, NamedTuple

import structlog

from gemvenue_gateway.messages.time_units import SECOND

_LINES_PER_SECOND = 500
_KEPT = 500


class LogLine(NamedTuple):
    number: int
    time: int
    level: str
    event: str
    fields: dict[str, Any]


def configure_logging(level: str = "info", partition: str = "") -> None:
    processors: list[Any] = [structlog.processors.add_log_level]
    if partition:  # several may share one terminal
        processors.append(lambda _logger, _level, fields: {**fields, "partition": partition})
    if sys.stderr.isatty():
        renderer = structlog.dev.ConsoleRenderer(
            repr_native_str=True, exception_formatter=structlog.dev.plain_traceback
        )
        processors += [structlog.processors.TimeStamper("%H:%M:%S", utc=False), renderer]
    else:
        processors += [structlog.processors.TimeStamper("iso"), structlog.processors.format_exc_info]
        processors.append(structlog.processors.JSONRenderer())
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[level.upper()]),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )


class Log:
    """Keeps the latest entries for the console, and holds a flood of them back."""

    def __init__(self) -> None:
        self.recent: deque[LogLine] = deque(maxlen=_KEPT)
        self.failed_logons: deque[LogLine] = deque(maxlen=_KEPT)
        self.failed_logon_count = 0
        self._logger = structlog.get_logger()
        self._count = 0
        self._second = 0
        self._in_second = 0

    def write(self, level: str, event: str, fields: dict[str, Any]) -> None:
        now = time.time_ns()
        if now // SECOND != self._second:
            if self._in_second > _LINES_PER_SECOND:
                self._print("warning", "log lines were left out", {"count": self._in_second - _LINES_PER_SECOND})
            self._second, self._in_second = now // SECOND, 0
        self._in_second += 1
        # Bytes too garbled to be a logon count too: they are the only warnings about a peer that has no session.
        if event == "logon refused" or (level == "warning" and "peer" in fields and not fields.get("session")):
            self.failed_logon_count += 1
            self.failed_logons.append(LogLine(self.failed_logon_count, now, level, event, fields))
        if self._in_second <= _LINES_PER_SECOND or level == "critical":
            if level != "debug":
                self._count += 1
                kept = {key: repr(value) if key == "exc_info" else value for key, value in fields.items()}
                self.recent.append(LogLine(self._count, now, level, event, kept))
            self._print(level, event, fields)

    def warn(self, reason: str) -> None:
        self.write("warning", "storage", {"reason": reason})

    def _print(self, level: str, event: str, fields: dict[str, Any]) -> None:
        try:
            getattr(self._logger, level)(event, **fields)
        except OSError:  # a full disk or a closed pipe under the log is no reason to stop trading
            return
