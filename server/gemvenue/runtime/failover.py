"""What a venue needs of the cluster that it belongs to, when its journal is on NATS."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from gemvenue.sequencer.state import DayState


class PartitionAddress(NamedTuple):
    host: str
    ports: dict[str, int]


class ClusterStatus(NamedTuple):
    stream: str
    epoch: int
    position: int
    partitions: dict[str, PartitionAddress]  # of those that have ever served


class Cluster(Protocol):
    """The venue calls `join`, `take_over`, `prepare` and `announce` in that order, and `leave` last."""

    async def join(self) -> None:
        """Catch up with the stream, disturbing nobody."""

    async def take_over(self, *, when_silent: bool) -> tuple[DayState, int] | None:
        """Become the stream's one writer, and return the day as the stream has it, if it has one."""

    def prepare(self) -> None:
        """The day is open, but no port yet."""

    async def announce(self, ports: Mapping[str, int]) -> None:
        """Every port accepts."""

    def order_takeover(self) -> None:
        """Have a standby take over without waiting for the primary to fall silent."""

    async def expect_pause(self) -> None:
        """Tell the standbys that the venue is about to be busy, so that they do not take its silence for death."""

    def resetting(self) -> None:
        """The venue is about to forget everything."""

    def status(self) -> ClusterStatus: ...

    async def leave(self) -> None: ...
