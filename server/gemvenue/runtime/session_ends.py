"""Ends single sessions, for a deletion or a firm's reset, while every other goes on."""

from collections.abc import Iterable
from functools import partial
from typing import Final

from gemvenue.history.tenures import ENDED_TENURES, TenureEnd
from gemvenue.runtime.armed import Armed
from gemvenue.runtime.sockets import ClientSockets
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.storage.wire_blocks import REFUSALS
from gemvenue_gateway.host import Port
from gemvenue_gateway.scripting.held_log import HELD_STREAMS
from gemvenue_gateway.stream import Stream

_FIRST_REFUSAL: Final = "first-refusal"  # notes on a session's stream
_FIRST_EVENT: Final = "first-event"


def first_refusal(port: Port) -> int:
    """The day's refused orders with a lower number are from before the session was added or reset."""
    return int(port.stream.notes.get(_FIRST_REFUSAL, "0"))


def first_event(port: Port) -> int:
    """How many events the day had had when the session was added or reset."""
    return int(port.stream.notes.get(_FIRST_EVENT, "0"))


class SessionEnds:
    def __init__(self, sequencer: Sequencer, sockets: ClientSockets, armed: Armed) -> None:
        self._sequencer = sequencer
        self._sockets = sockets
        self._armed = armed

    def disarm(self, names: Iterable[str]) -> None:
        """Drop their scripts, with the requests that those hold, and the faults that could hide a cancel's report."""
        for name in names:
            self._armed.drop(name)
            if HELD_STREAMS + name in self._sequencer.state.streams:
                self._erase(self._sequencer.stream(HELD_STREAMS + name))

    def end(self, names: list[str], reason: str) -> None:
        """Log them out, and forget their ports, sequence numbers and stored messages. The day's history keeps those."""
        self.disarm(names)
        addresses: dict[str, str] = {}
        for name in names:
            port = self._sequencer.ports[name]
            client = None if port.link is None else self._sockets.by_link.get(port.link)
            if client is not None:
                addresses[name] = client.link.peer
                if not client.link.closed:
                    client.guarded(partial(client.connection.shut_down, reason))
                client.link.close(reason)
                client.end(reason)
        for name in names:
            port = self._sequencer.close_port(name)
            self._erase(port.stream)
            self._note_end(name, addresses.get(name, ""))
            if port.setup.guest:  # it comes back by logging on, without being added
                self._mark(port.stream)

    def restart(self, names: list[str], reason: str) -> None:
        self.end(names, reason)
        self._sequencer.open_ports()
        self._armed.arm_new_ports()
        for name in names:
            self.mark_start(name)

    def mark_start(self, name: str) -> None:
        self._mark(self._sequencer.ports[name].stream)

    def _note_end(self, name: str, address: str) -> None:
        """The batch must be committed before the clocks are read again, so that its messages have this time."""
        sequencer = self._sequencer
        ended = sequencer.stream(ENDED_TENURES)
        end = TenureEnd(sequencer.state.event_log.count, sequencer.wall_time, name, address)
        ended.note(str(len(ended.notes)), end.note())

    def _mark(self, stream: Stream) -> None:
        stream.note(_FIRST_REFUSAL, str(self._sequencer.stream(REFUSALS).next_out))
        stream.note(_FIRST_EVENT, str(self._sequencer.state.event_log.count))

    def _erase(self, stream: Stream) -> None:
        stream.erase()
        self._sockets.batches.call_soon(partial(self._sequencer.state.forget_if_blank, stream))
