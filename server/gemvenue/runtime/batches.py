# Hot path: compiled by mypyc.
"""The batch cycle: input is applied, the batch is stored, and only then does output leave."""

from collections.abc import Callable
from functools import partial
from time import monotonic_ns
from typing import Final, TypeAlias, final

from mypy_extensions import mypyc_attr

from gemvenue.runtime.errors import VenueFailedError
from gemvenue.runtime.replica import Replica
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.services import Counts
from gemvenue.storage.frames import size_of
from gemvenue_gateway.link import Link

# What a link wrote in one batch, and whether it then closed.
_Output: TypeAlias = list[tuple[Link, list[bytes], bool]]

_BATCH_COMMANDS: Final = 2_048
_NO_REPLICA: Final = Replica()


@mypyc_attr(allow_interpreted_subclasses=True)
class Sender:
    """Puts one link's bytes on the network."""

    def record(self) -> None:
        """The link's batch has just been journaled, and what it wrote is about to be taken from it."""

    def send(self, parts: list[bytes], closed: bool) -> None:
        """What the link wrote in a batch that is now stored, and whether it then closed."""
        raise NotImplementedError

    def end(self, reason: str) -> None:
        """The link has closed. Its last bytes may still be waiting for the replica."""

    def abort(self) -> None:
        """The venue has failed."""


@final
class BatchCycle:
    """Every call from the event loop into the sequencer lies between `enter` and `leave`."""

    sequencer: Sequencer

    def __init__(
        self,
        counts: Counts,
        call_soon: Callable[[Callable[[], None]], object],
        on_commit: Callable[[], None],
        on_failure: Callable[[BaseException], None],
    ) -> None:
        self.counts = counts
        self.call_soon = call_soon
        self.senders: dict[Link, Sender] = {}
        self.changed_links: list[Link] = []
        self.replica = _NO_REPLICA
        self.throttled = False
        self.held_back: list[Callable[[], None]] = []
        self.failure: BaseException | None = None
        self.paused = False  # between two days, when nothing may change
        self._postponed: list[Callable[[], None]] = []
        self._on_commit = on_commit
        self._on_failure = on_failure
        self._after_commit: list[Callable[[], None]] = []
        self._began = 0
        self._scheduled = False

    def enter(self) -> None:
        self.sequencer.stamp()
        if not self._began:
            self._began = self.sequencer.monotonic

    def leave(self, only_client: bool) -> None:
        """What every client sent in this turn of the loop shares one write to the journal."""
        if only_client or self.sequencer.state.batch_size >= _BATCH_COMMANDS:
            self.commit()
        else:
            self.commit_soon()

    def commit_soon(self) -> None:
        """Unlike `leave`, it is safe during a commit."""
        if not self._scheduled:
            self._scheduled = True
            self.call_soon(self._commit_scheduled)

    def after_commit(self, callback: Callable[[], None]) -> None:
        """Call it once all that has happened so far is stored; never, if the venue fails first."""
        self._after_commit.append(callback)
        self.commit()

    def commit(self) -> None:
        if self.failure is not None:
            return
        if self.paused:
            self._answer_readers()
            return
        sequencer = self.sequencer
        record: list[bytes] = []
        try:
            if sequencer.broken:
                raise RuntimeError("the engine failed in the middle of a command")
            sequencer.end_batch()
            if sequencer.state.is_changed():
                record = sequencer.state.commit()
        except Exception as error:
            self.fail(error)
            return
        began = self._began
        self._began = 0
        self._hand_over(record, began)
        if record:
            self._on_commit()

    def pause(self) -> None:
        """The day's last batch has been committed, and the next day is being built."""
        self.paused = True

    def when_running(self, action: Callable[[], None]) -> None:
        """Do it now, or after a pause in its turn."""
        if self.paused:
            self._postponed.append(action)
        else:
            action()

    def store_written(self, record: bytes) -> None:
        """Pass on a record that was journaled during the pause, with what its batch wrote to the feeds."""
        self._hand_over([record], 0)

    def resume(self) -> None:
        self.paused = False
        self._began = 0
        for action in self._postponed:
            self.call_soon(action)
        self._postponed = []

    def throttle(self, throttled: bool) -> None:
        """Stop or go on taking input, so that what waits for the replica stays bounded."""
        self.throttled = throttled
        while self.held_back and not throttled:
            self.call_soon(self.held_back.pop(0))

    def check_alive(self) -> None:
        if self.failure is not None:
            raise VenueFailedError(f"the venue has stopped: {self.failure}")

    def close(self) -> None:
        if self.failure is None:
            self.failure = VenueFailedError("it was told to")

    def fail(self, error: BaseException) -> None:
        """Stop without another word to anyone, since what would be said has not been stored."""
        if self.failure is None:
            self.failure = error
            for sender in list(self.senders.values()):
                sender.abort()
            self._on_failure(error)

    def _answer_readers(self) -> None:
        """The changed links are left alone, since what they hold is the next day's and may not be stored yet."""
        callbacks = self._after_commit
        self._after_commit = []
        if callbacks:
            output: _Output = []
            self.replica.store(b"", partial(self._release, output, callbacks, 0, 0))

    def _commit_scheduled(self) -> None:
        self._scheduled = False
        self.commit()

    def _hand_over(self, record: list[bytes], began: int) -> None:
        # Ending a connection submits commands, whose output belongs to the next batch, so this batch's is taken first.
        output: _Output = []
        for link in self.changed_links:
            sender = self.senders.get(link)
            if sender is not None:
                sender.record()
            output.append((link, link.parts, link.closed))
            link.parts = []
            link.dirty = False
        self.changed_links.clear()
        callbacks = self._after_commit
        self._after_commit = []
        if self.replica is _NO_REPLICA:
            self._release(output, callbacks, size_of(record), began)
        elif record or output or callbacks:
            self.replica.store(b"".join(record), partial(self._release, output, callbacks, size_of(record), began))
        for link, _, closed in output:
            if closed and link in self.senders:
                self.senders[link].end(link.close_reason)

    def _release(self, output: _Output, callbacks: list[Callable[[], None]], size: int, began: int) -> None:
        if self.failure is not None:
            return
        for link, parts, closed in output:
            sender = self.senders.get(link)
            if sender is not None:
                sender.send(parts, closed)
        if size:
            self.counts.count_batch(size, monotonic_ns() - began if began else 0)
        for callback in callbacks:
            callback()
