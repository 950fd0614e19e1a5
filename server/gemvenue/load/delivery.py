"""What the venue sent during a flood, by its own sequence numbers."""

import contextlib
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from time import monotonic
from typing import Any

from gemvenue.load.plan import LoadError
from gemvenue.load.venues import Place

_DROPPED = re.compile(r"^gemvenue_datagrams_dropped_total (\S+)$", re.MULTILINE)
_UDP_TABLES = (Path("/proc/net/udp"), Path("/proc/net/udp6"))
_ENOUGH = 0.9  # of the requests; in a moving market some quotes are behind the best
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


@dataclass
class _Reading:
    """The messages of each feed and each session since the flood began, and the sessions that are logged on."""

    at: float = 0
    feeds: Counter[str] = field(default_factory=Counter)
    sessions: Counter[str] = field(default_factory=Counter)
    connected: set[str] = field(default_factory=set)
    unsent: int = 0
    overflowed: int | None = None


class Delivery:
    """`own` names the flood's sessions, whose answers are not part of it."""

    def __init__(self, places: list[Place], own: Collection[str]) -> None:
        self._places = places
        self._own = own
        self._readings: list[_Reading] = []
        self._latest: dict[tuple[int, str], tuple[str, int]] = {}  # by partition and stream, its numbering and number
        self._renumbered = False
        self._is_stale = False

    def begin(self) -> None:
        self._readings = [self._read()]

    def follow(self) -> None:
        """Take a reading, if a second has passed since the last."""
        if monotonic() - self._readings[-1].at >= 1:
            self.end()

    def end(self) -> None:
        """A venue that has gone leaves the readings so far; the sessions report its loss."""
        self._is_stale = True
        latest = self._latest.copy()
        try:
            self._readings.append(self._read())
        except LoadError:
            self._latest = latest  # so that a later reading counts what this one had seen
        else:
            self._is_stale = False

    def so_far(self) -> str:
        feeds, sessions = self._between(0, -1)
        return f"delivered {feeds.total():,} on the feeds, {sessions.total():,} to sessions"

    def summary(self) -> dict[str, Any]:
        readings = self._readings or [_Reading()]
        first, last = readings[0], readings[-1]
        seconds = max(last.at - first.at, 1e-3)
        feeds, sessions = self._between(0, -1) if self._readings else (Counter(), Counter())

        def rated(count: int) -> dict[str, int]:
            return {"messages": count, "per_second": round(count / seconds)}

        timeline = [
            (
                round(after.at - first.at, 2),
                round(sum(map(Counter.total, self._between(n, n + 1))) / (after.at - before.at)),
            )
            for n, (before, after) in enumerate(pairwise(readings))
            if after.at - before.at > 1 / 2
        ]
        overflowed = None if last.overflowed is None else max(last.overflowed - (first.overflowed or 0), 0)
        return {
            **rated(feeds.total() + sessions.total()),
            "feeds": {name: rated(feeds[name]) for name in last.feeds},
            "sessions": {name: rated(count) for name, count in sorted(sessions.items())},
            "timeline": timeline,
            "datagrams_unsent": last.unsent - first.unsent,
            "datagrams_overflowed": overflowed,
            "disconnected": sorted(first.connected - last.connected),
            "renumbered": self._renumbered,
            "stale": self._is_stale,
        }

    def _between(self, start: int, end: int) -> tuple[Counter[str], Counter[str]]:
        """A session that nobody was logged on to has its messages stored, not delivered."""
        before, after = self._readings[start], self._readings[end]
        heard = {name for reading in self._readings for name in reading.connected}
        grown = after.sessions - before.sessions
        return after.feeds - before.feeds, Counter({name: grown[name] for name in heard if grown[name]})

    def _read(self) -> _Reading:
        last = self._readings[-1] if self._readings else _Reading()
        reading, local_ports = _Reading(feeds=last.feeds.copy(), sessions=last.sessions.copy()), set()
        for part, place in enumerate(self._places):
            for feed in place.get("/api/feeds")["feeds"]:
                if feed["next_sequence"] is not None:  # OPRA's numbers are not kept
                    key = part, f"feed {feed['name']}"
                    reading.feeds[feed["name"]] += self._growth(key, feed["session"], feed["next_sequence"])
                if place.host in _LOOPBACK:
                    local_ports |= set(feed["lines"].values())
            reading.at = monotonic()
            for session in place.rows("sessions"):
                if session["name"] not in self._own:
                    reading.sessions[session["name"]] += self._growth((part, session["name"]), "", session["next_out"])
                    reading.connected |= {session["name"]} if session["connected"] else set()
            reading.unsent += sum(int(float(count)) for count in _DROPPED.findall(place.get("/metrics")))
        reading.overflowed = _overflowed(local_ports)
        return reading

    def _growth(self, key: tuple[int, str], numbering: str, number: int) -> int:
        """The messages since the last reading. If the numbers have started again, those before that are unknown."""
        earlier_numbering, earlier = self._latest.get(key, (numbering, 1))
        self._latest[key] = numbering, number
        if numbering != earlier_numbering or number < earlier:
            self._renumbered = True
            return number - 1
        return number - earlier


def _overflowed(ports: set[int]) -> int | None:
    """The datagrams that Linux has dropped at full sockets on those ports; None if it knows of no such socket."""
    drops = []
    for table in _UDP_TABLES:
        with contextlib.suppress(OSError):
            rows = [line.split() for line in table.read_text().splitlines()[1:]]
            drops += [int(row[-1]) for row in rows if int(row[1].rpartition(":")[2], 16) in ports]
    return sum(drops) if drops else None


def is_lower_bound(delivered: dict[str, Any]) -> bool:
    """Whether messages may have gone uncounted, so that a low count proves nothing."""
    return bool(delivered["renumbered"] or delivered["stale"])


def delivery_warnings(delivered: dict[str, Any]) -> list[str]:
    warnings = [f"session {name} was disconnected; the venue's log says why" for name in delivered["disconnected"]]
    if delivered["stale"]:
        warnings.append(
            "the venue's last counts could not be read, so more may have been delivered than is counted: "
            "see whether the venue is still running"
        )
    if delivered["renumbered"]:
        warnings.append(
            "sequence numbers started again during the flood, as at a reset or a new day, so more may have been "
            "delivered than is counted, and the counts include the messages that began the new numbers"
        )
    if not delivered["messages"] and not is_lower_bound(delivered):
        warnings.append("nothing was delivered: see that the series are open, and turn a feed on or subscribe first")
    if count := delivered["datagrams_unsent"]:
        warnings.append(f"the venue could not send {count:,} datagrams: check feeds.addresses, or lower --rate")
    if count := delivered["datagrams_overflowed"]:
        warnings.append(
            f"your listener's socket overflowed and lost {count:,} datagrams: read faster, or raise SO_RCVBUF"
        )
    return warnings


def fill_warnings(delivered: dict[str, Any], sent: int, session: str) -> list[str]:
    count = delivered["sessions"].get(session, {}).get("messages", 0)
    if count >= _ENOUGH * sent or is_lower_bound(delivered):
        return []
    return [
        f"{sent:,} orders sent only {count:,} messages to {session}: keep it logged on, with an order that is large "
        "enough and alone at the best price"
    ]


def delivery_failures(delivered: dict[str, Any], sent: int, refused: int, *, of_market_data: bool) -> list[str]:
    """Why the requests did not have their effect. A subscriber hears only some series, so only a feed can show it."""
    if sent - refused < _ENOUGH * sent:
        return [f"the rate was not kept: the venue refused {refused:,} of the flood's {sent:,} requests"]
    feed = next((name for name in ("top", "depth") if name in delivered["feeds"]), None)
    if feed is None or not of_market_data or is_lower_bound(delivered):
        return []
    if (count := delivered["feeds"][feed]["messages"]) >= _ENOUGH * sent:
        return []
    return [
        f"the rate was not kept: {sent:,} requests made only {count:,} messages on the {feed} feed; "
        "see that the series stay open, and that nobody betters the flood's prices"
    ]
