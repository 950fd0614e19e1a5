# Hot path: compiled by mypyc.
"""Clients' TCP connections: taking their input fairly, and dropping those that do not read."""

from collections.abc import Callable
from functools import partial
from time import monotonic_ns
from typing import Any, Final, final

from gemvenue.config.sections.limits import LimitSettings
from gemvenue.runtime.batches import BatchCycle, Sender
from gemvenue.sequencer.recorder import Recorder, Tapped
from gemvenue.storage.frames import StorageError
from gemvenue_gateway.host import Connection
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.time_units import SECOND

_SLICE: Final = 32_768  # of one client's input per turn of the loop, so that a flood cannot starve the others
_NEXT_MESSAGE: Final = b"\x018=FIX"
_NEAR: Final = 1_024
_LINGER: Final = SECOND


@final
class ClientSockets:
    """Every open connection."""

    def __init__(self, batches: BatchCycle, limits: LimitSettings, recorder: Recorder) -> None:
        self.batches = batches
        self.limits = limits
        self.by_link: dict[Link, ClientSocket] = {}
        self.recorder = recorder
        self.on_added: Callable[[ClientSocket], None] | None = None  # told before any of its input is read
        self.on_named: Callable[[ClientSocket], None] | None = None  # told when a connection has logged on

    def add(self, client: "ClientSocket") -> None:
        self.by_link[client.link] = client
        self.batches.senders[client.link] = client
        on_added = self.on_added
        if on_added is not None:
            on_added(client)

    def remove(self, client: "ClientSocket") -> None:
        del self.by_link[client.link]
        del self.batches.senders[client.link]

    def tick(self) -> None:
        self.recorder.flush()
        for client in list(self.by_link.values()):
            client.tick(self.batches.sequencer.monotonic)

    def hang_up(self, reason: str) -> None:
        """Say goodbye on every connection, and journal the disconnects and every message."""
        self.batches.enter()
        self.batches.commit()  # what waits for a batch's end, as the day's last system event does
        for client in list(self.by_link.values()):
            if not client.link.closed:
                client.guarded(partial(client.connection.shut_down, reason))
                client.link.close(reason)
        self.batches.commit()
        self.batches.commit()  # the disconnects that the first one caused
        self.recorder.finish()
        self.batches.commit()


@final
class ClientSocket(Sender):
    """One TCP connection."""

    def __init__(
        self, sockets: ClientSockets, transport: Any, link: Link, connection: Connection, listener: str
    ) -> None:
        self.transport = transport
        self.link = link
        self.connection = connection
        self.listener = listener
        self.opened_at = sockets.batches.sequencer.wall_time
        self.ended = False  # the protocol has been told
        self.peer_finished = False
        self._sockets = sockets
        self._batches = sockets.batches
        self._tapped = Tapped(listener, link.peer)
        self._write = transport.write
        self._linger_until = 0  # set once its last bytes are written
        self._stalled_at = 0  # when a congested reader that takes nothing more is dropped
        self._backlog = 0  # as it was at the last tick, plus what was written since
        self._unread = b""
        self._taken = 0  # of `_unread`
        self._resuming = False
        self._held = False
        self._slice_waits = False  # for the hold to end

    def is_lingering(self) -> bool:
        return self._linger_until != 0

    def use_transport(self, transport: Any) -> None:
        self.transport = transport
        self._write = transport.write

    def hold(self, held: bool) -> None:
        """Leave the client's input unread, or go on with it."""
        self._held = held
        if self._slice_waits and not held:
            self._slice_waits = False
            self._batches.call_soon(self._take_slice)

    def receive(self, data: bytes) -> None:
        if self.link.closed:
            return
        if len(data) > _SLICE or self._unread or self._batches.throttled or self._held:
            if not self._unread:
                self.transport.pause_reading()
                self._batches.call_soon(self._take_slice)
            self._unread += data
        else:
            self._feed(data)

    def record(self) -> None:
        link, sequencer, recorder = self.link, self._batches.sequencer, self._sockets.recorder
        if self.is_lingering() or self.transport.is_closing():
            return
        state = sequencer.state
        if link.marker is not None:
            link.marker(link)
        if link.faults:
            recorder.sent_with_faults(self._tapped, link.parts, link.faults, sequencer.wall_time, state.event_log.count)
            link.faults = []
        else:
            link.parts = recorder.sent(
                self._tapped, link.parts, state.just_stored, sequencer.wall_time, state.event_log.count
            )

    def send(self, parts: list[bytes], closed: bool) -> None:
        if self.is_lingering():
            return
        if parts:
            self._transmit(parts[0] if len(parts) == 1 else b"".join(parts))
        if closed:
            self._linger()
        elif self.link.wants_resume:
            self._resume_if_wanted()

    def end(self, reason: str) -> None:
        if not self.ended:
            self.ended = True
            self.link.closed = True
            self._unread = b""
            self.guarded(lambda: self.connection.lost(reason))

    def abort(self) -> None:
        self.link.closed = True
        self.ended = True
        self.transport.abort()

    def set_congested(self, congested: bool) -> None:
        self.link.congested = congested
        if not self.ended:
            self._stalled_at = 0
            self._resume_if_wanted()

    def guarded(self, action: Callable[[], None]) -> None:
        """Call into the protocol as part of a batch. It is safe during a commit."""
        if self._batches.failure is not None:
            return
        self._batches.enter()
        try:
            action()
        except Exception as error:
            self._contain(error)
        self._batches.commit_soon()

    def tick(self, now: int) -> None:
        if self.ended:
            if self.is_lingering() and now > self._linger_until:
                self.transport.abort()
        elif not (self.link.congested and self._drop_if_stalled(now)):
            try:
                if self._slice_waits:
                    self.connection.receive(b"")  # its heartbeats are waiting, so it has not gone silent
                self.connection.tick()
            except Exception as error:
                self._contain(error)

    def _feed(self, data: bytes) -> None:
        batches = self._batches
        batches.enter()
        sequencer, connection, tapped = batches.sequencer, self.connection, self._tapped
        events, vetted = sequencer.state.event_log.count, connection.vetted_bytes()
        try:
            connection.receive(data)
        except Exception as error:
            self._contain(error)
        if not tapped.session:
            tapped.session = connection.session_name()
            tapped.firm = sequencer.firm_of(tapped.session)
            on_named = self._sockets.on_named
            if tapped.session and on_named is not None:
                on_named(self)
        self._sockets.recorder.received(tapped, data, connection.vetted_bytes() - vetted, sequencer.wall_time, events)
        batches.leave(len(self._sockets.by_link) == 1)

    def _take_slice(self) -> None:
        if self._held:
            self._slice_waits = True
            return
        if self._batches.throttled:
            self._batches.held_back.append(self._take_slice)
            return
        end = self._taken + _SLICE
        if end < len(self._unread) and self.listener.startswith("fix"):
            # A slice that ends inside a message is copied three more times.
            end = self._unread.find(_NEXT_MESSAGE, end, end + _NEAR) + 1 or end
        data = self._unread[self._taken : end]
        self._taken = end
        more = self._taken < len(self._unread)
        if not more:
            self._unread = b""
            self._taken = 0
        if not self.link.closed:
            self._feed(data)
        if more:
            self._batches.call_soon(self._take_slice)
        elif not self.transport.is_closing():
            self.transport.resume_reading()

    def _transmit(self, data: bytes) -> None:
        if self.transport.is_closing():
            return
        sockets = self._sockets
        if self.link.congested and self.transport.get_write_buffer_size() > sockets.limits.max_backlog_bytes:
            self._drop(f"over {sockets.limits.max_backlog_bytes} bytes were waiting for it to read")
            return
        self._backlog += len(data)
        self._write(data)

    def _linger(self) -> None:
        """The link's last bytes are written. Closing at once could reset the connection before the peer reads them."""
        self._linger_until = monotonic_ns() + _LINGER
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

    def _drop_if_stalled(self, now: int) -> bool:
        backlog: int = self.transport.get_write_buffer_size()
        timeout = self._sockets.limits.stall_timeout_s
        if backlog < self._backlog or not self._stalled_at:
            self._stalled_at = now + timeout * SECOND
        self._backlog = backlog
        if now > self._stalled_at:
            self._drop(f"it read nothing for {timeout} s while {backlog} bytes were waiting")
        return self.ended

    def _drop(self, cause: str) -> None:
        self._batches.counts.dropped_readers += 1
        reason = f"{cause}; read faster, then reconnect and ask for what was missed"
        fields = {"session": self.connection.session_name(), "peer": self.link.peer, "reason": reason}
        self._batches.sequencer.log("warning", "slow reader dropped", fields)
        self.transport.abort()
        self.end(reason)

    def _contain(self, error: Exception) -> None:
        """A fault in a gateway ends that connection alone. One in the engine stops the venue."""
        sequencer = self._batches.sequencer
        if sequencer.broken:
            self._batches.fail(error)
            return
        if isinstance(error, StorageError):
            sequencer.log("error", "storage", {"session": self.connection.session_name(), "reason": str(error)})
            self.link.close("the journal is damaged")
            return
        fields = {"session": self.connection.session_name(), "peer": self.link.peer, "exc_info": error}
        sequencer.log("error", "internal error; the connection was closed", fields)
        self.link.close("internal error")

    def _resume_if_wanted(self) -> None:
        if self.link.wants_resume and not self.link.congested and not self._resuming:
            self._resuming = True
            self._batches.call_soon(self._resume)

    def _resume(self) -> None:
        self._resuming = False
        if not self.link.closed and not self.link.congested:
            self.link.wants_resume = False
            self.guarded(self.connection.resume)
