# Hot path: compiled by mypyc.
"""Client connections and the batch cycle: input is applied, the batch is stored, and only then does output leave."""

from collections.abc import Callable
from functools import partial
from time import monotonic_ns
from typing import Any, Final, TypeAlias, final

from gemvenue.config.sections.limits import LimitSettings
from gemvenue.net.errors import VenueFailedError
from gemvenue.net.replica import Replica
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.shell import Counts
from gemvenue_gateway.host import Connection
from gemvenue_gateway.link import Link

# Called with the line, whether the bytes came in, and the bytes of one read or write.
Tap: TypeAlias = Callable[["Line", bool, bytes], None]

# What a link wrote in one batch, and whether it then closed.
_Output: TypeAlias = list[tuple[Link, list[bytes], bool]]

_SLICE: Final = 32_768  # of one client's input per turn of the loop, so that a flood cannot starve the others
_BATCH_COMMANDS: Final = 2_048
_SECOND: Final = 1_000_000_000
_LINGER: Final = _SECOND
_NO_REPLICA: Final = Replica()


@final
class Line:
    """One TCP connection."""

    def __init__(self, switch: "Switch", transport: Any, link: Link, connection: Connection, listener: str) -> None:
        self.switch = switch
        self.transport = transport
        self.link = link
        self.connection = connection
        self.listener = listener
        self.opened_at = switch.sequencer.wall_time
        self.ended = False  # the protocol has been told
        self.finished = False  # its last bytes are written, and the socket only lingers
        self.peer_finished = False
        self.deadline = 0  # to close a lingering socket, or to drop a stalled reader
        self.backlog = 0  # as it was at the last tick, plus what was written since
        self._write = transport.write
        self._unread = b""
        self._taken = 0  # of `_unread`
        self._resuming = False

    def receive(self, data: bytes) -> None:
        if self.link.closed:
            return
        switch = self.switch
        if switch.tap is not None:
            switch.tap(self, True, data)
        if len(data) > _SLICE or self._unread or switch.throttled:
            if not self._unread:
                self.transport.pause_reading()
                switch.call_soon(self._take_slice)
            self._unread += data
        else:
            self._feed(data)

    def send(self, data: bytes) -> None:
        switch = self.switch
        if self.transport.is_closing():
            return
        if self.link.congested and self.transport.get_write_buffer_size() > switch.limits.max_backlog_bytes:
            self.drop(f"over {switch.limits.max_backlog_bytes} bytes were waiting for it to read")
            return
        self.backlog += len(data)
        self._write(data)
        if switch.tap is not None:
            switch.tap(self, False, data)

    def finish(self) -> None:
        """The link's last bytes are written. Closing at once could reset the connection before the peer reads them."""
        self.finished = True
        self.deadline = monotonic_ns() + _LINGER
        if self.transport.is_closing():
            return
        if self.peer_finished or not self.transport.can_write_eof():
            self.transport.close()
            return
        try:
            self.transport.write_eof()
            self.transport.resume_reading()
        except OSError:  # the peer has just reset it
            self.transport.abort()

    def end(self, reason: str) -> None:
        if not self.ended:
            self.ended = True
            self.link.closed = True
            self._unread = b""
            self.switch.guarded(self, lambda: self.connection.lost(reason))

    def drop(self, cause: str) -> None:
        self.switch.counts.dropped_readers += 1
        reason = f"{cause}; read faster, then reconnect and ask for what was missed"
        fields = {"session": self.connection.session_name(), "peer": self.link.peer, "reason": reason}
        self.switch.sequencer.log("warning", "slow reader dropped", fields)
        self.transport.abort()
        self.end(reason)

    def set_congested(self, congested: bool) -> None:
        self.link.congested = congested
        if not self.ended:
            self.deadline = 0
            self.resume_if_wanted()

    def resume_if_wanted(self) -> None:
        if self.link.wants_resume and not self.link.congested and not self._resuming:
            self._resuming = True
            self.switch.call_soon(self._resume)

    def tick(self, now: int) -> None:
        if self.ended:
            if self.finished and now > self.deadline:
                self.transport.abort()
            return
        if self.link.congested:
            backlog: int = self.transport.get_write_buffer_size()
            timeout = self.switch.limits.stall_timeout_s
            if backlog < self.backlog or not self.deadline:
                self.deadline = now + timeout * _SECOND
            self.backlog = backlog
            if now > self.deadline:
                self.drop(f"it read nothing for {timeout} s while {backlog} bytes were waiting")
                return
        try:
            self.connection.tick()
        except Exception as error:
            self.switch.contain(self, error)

    def _feed(self, data: bytes) -> None:
        switch = self.switch
        switch.enter()
        try:
            self.connection.receive(data)
        except Exception as error:
            switch.contain(self, error)
        switch.leave()

    def _take_slice(self) -> None:
        if self.switch.throttled:
            self.switch.held_back.append(self._take_slice)
            return
        data = self._unread[self._taken : self._taken + _SLICE]
        self._taken += _SLICE
        more = self._taken < len(self._unread)
        if not more:
            self._unread = b""
            self._taken = 0
        if not self.link.closed:
            self._feed(data)
        if more:
            self.switch.call_soon(self._take_slice)
        elif not self.transport.is_closing():
            self.transport.resume_reading()

    def _resume(self) -> None:
        self._resuming = False
        if not self.link.closed and not self.link.congested:
            self.link.wants_resume = False
            self.switch.guarded(self, self.connection.resume)


@final
class Switch:
    """Every call from the event loop into the sequencer lies between `enter` and `leave`."""

    sequencer: Sequencer

    def __init__(
        self,
        limits: LimitSettings,
        counts: Counts,
        call_soon: Callable[[Callable[[], None]], object],
        on_commit: Callable[[], None],
        on_failure: Callable[[BaseException], None],
    ) -> None:
        self.limits = limits
        self.counts = counts
        self.call_soon = call_soon
        self.lines: dict[Link, Line] = {}
        self.datagram_senders: dict[Link, Callable[[bytes], None]] = {}
        self.changed_links: list[Link] = []
        self.tap: Tap | None = None
        self.replica = _NO_REPLICA
        self.throttled = False
        self.held_back: list[Callable[[], None]] = []
        self.failure: BaseException | None = None
        self._on_commit = on_commit
        self._on_failure = on_failure
        self._after_commit: list[Callable[[], None]] = []
        self._began = 0
        self._scheduled = False

    def enter(self) -> None:
        self.sequencer.stamp()
        if not self._began:
            self._began = self.sequencer.monotonic

    def leave(self) -> None:
        """What every client sent in this turn of the loop shares one write to the journal."""
        if len(self.lines) == 1 or self.sequencer.state.batch_size >= _BATCH_COMMANDS:
            self.commit()
        elif not self._scheduled:
            self._scheduled = True
            self.call_soon(self._commit_scheduled)

    def guarded(self, line: Line, action: Callable[[], None]) -> None:
        """Like `enter` and `leave` around the action, but safe to use during a commit."""
        if self.failure is not None:
            return
        self.enter()
        try:
            action()
        except Exception as error:
            self.contain(line, error)
        if not self._scheduled:
            self._scheduled = True
            self.call_soon(self._commit_scheduled)

    def contain(self, line: Line, error: Exception) -> None:
        """A fault in a gateway ends that connection alone. One in the engine stops the venue."""
        if self.sequencer.broken:
            self.fail(error)
            return
        fields = {"session": line.connection.session_name(), "peer": line.link.peer, "exc_info": error}
        self.sequencer.log("error", "internal error; the connection was closed", fields)
        line.link.close("internal error")

    def after_commit(self, callback: Callable[[], None]) -> None:
        """Call it once all that has happened so far is stored; never, if the venue fails first."""
        self._after_commit.append(callback)
        self.commit()

    def commit(self) -> None:
        if self.failure is not None:
            return
        sequencer = self.sequencer
        record = b""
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

    def throttle(self, throttled: bool) -> None:
        """Stop or go on taking input, so that what waits for the replica stays bounded."""
        self.throttled = throttled
        while self.held_back and not throttled:
            self.call_soon(self.held_back.pop(0))

    def hang_up(self, reason: str) -> None:
        """Say goodbye on every connection, and journal the disconnects."""
        self.enter()
        for line in list(self.lines.values()):
            if not line.link.closed:
                self.guarded(line, partial(line.connection.shut_down, reason))
                line.link.close(reason)
        self.commit()
        self.commit()  # the disconnects that the first one caused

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
            for line in list(self.lines.values()):
                line.link.closed = True
                line.ended = True
                line.transport.abort()
            self._on_failure(error)

    def _commit_scheduled(self) -> None:
        self._scheduled = False
        self.commit()

    def _hand_over(self, record: bytes, began: int) -> None:
        # Ending a line submits commands, whose output belongs to the next batch, so all of this batch's is taken first.
        output: _Output = []
        for link in self.changed_links:
            output.append((link, link.parts, link.closed))
            link.parts = []
            link.dirty = False
        self.changed_links.clear()
        callbacks = self._after_commit
        self._after_commit = []
        if self.replica is _NO_REPLICA:
            self._release(output, callbacks, len(record), began)
        elif record or output or callbacks:
            self.replica.store(record, partial(self._release, output, callbacks, len(record), began))
        for link, _, closed in output:
            if closed and link in self.lines:
                self.lines[link].end(link.close_reason)

    def _release(self, output: _Output, callbacks: list[Callable[[], None]], size: int, began: int) -> None:
        if self.failure is not None:
            return
        for link, parts, closed in output:
            self._write(link, parts, closed)
        if size:
            self.counts.count_batch(size, monotonic_ns() - began if began else 0)
        for callback in callbacks:
            callback()

    def _write(self, link: Link, parts: list[bytes], closed: bool) -> None:
        line = self.lines.get(link)
        if line is None:
            send = self.datagram_senders.get(link)
            if send is not None:
                for datagram in parts:
                    send(datagram)
        elif not line.finished:
            if parts:
                line.send(parts[0] if len(parts) == 1 else b"".join(parts))
            if closed:
                line.finish()
            elif link.wants_resume:
                line.resume_if_wanted()
