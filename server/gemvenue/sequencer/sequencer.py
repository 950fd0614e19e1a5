# Hot path: compiled by mypyc.
"""The one place where commands get their order and their time."""

from collections.abc import Callable
from time import monotonic_ns, time_ns
from typing import Any, Final, final

from gemvenue.engine.overdue import OverdueTimers
from gemvenue.history.archive import Archive
from gemvenue.history.orders_and_trades import History
from gemvenue.history.traded_orders import finished_order
from gemvenue.sequencer.barriers import Barriers, must_wait
from gemvenue.sequencer.commands import command_name
from gemvenue.sequencer.engine_faults import engine_at, write_fault
from gemvenue.sequencer.router import EventRouter, Listener
from gemvenue.sequencer.services import LogWriter, Services
from gemvenue.sequencer.state import DayState
from gemvenue.storage.folders import DataDirectory, DayFolder
from gemvenue.storage.frames import StorageError
from gemvenue_gateway.host import Gateway, Host, Port
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.base import Command, Event, TradingEvent
from gemvenue_gateway.messages.codes import TradeStatus
from gemvenue_gateway.messages.day import CloseDay, StartDay
from gemvenue_gateway.messages.history import OrderRecord, Party, RefusedOrder, TradeRecord
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.refusals import Reason, Rejected
from gemvenue_gateway.messages.setup import Configure, DropTimer, FireTimer, Recovered, SessionsChanged
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.stream import Stream

_MOST_AT_ONCE: Final = 500  # timers that follow one command; the timer loop fires the rest
_CANNOT_BE_REFUSED: Final = (Configure, StartDay, CloseDay, Recovered, DropTimer)


@final
class Sequencer(Host):
    """One trading day's sequencer. A reset or a new day makes another."""

    def __init__(self, state: DayState, directory: DataDirectory, services: Services, manual: bool) -> None:
        super().__init__(state.engine.view)
        self.state = state
        self.engine = state.engine
        self.history = History(state.event_log, state.journal)
        self.archive = Archive(directory, self.history, state.engine.market.directory)
        self.router = EventRouter()
        self.events_at_start: list[Event] = []  # the purges of a restart, which come before any actor exists
        self.ports = self.router.ports
        self.manual = manual  # market time does not follow the wall clock
        self.pace: Callable[[], int] | None = None  # what it follows instead, if it moves by itself
        self.offset = 0  # of a real clock's market time from wall time
        self.market_time = state.engine.market.now
        self.listeners: list[Listener] = services.listeners  # each hears every command's events, and submits nothing
        self.broken = False  # the engine failed in the middle of a command, so nothing more may be stored
        self.services = services
        self._counts = services.counts
        self._by_protocol: dict[Protocol, Gateway] = {}
        self._barriers: Barriers | None = None  # only while some wait

    def stamp(self) -> None:
        """Read the clocks, on each entry from the event loop. Market time never goes back."""
        self.wall_time = time_ns()
        self.monotonic = monotonic_ns()
        if not self.manual:
            self.market_time = max(self.market_time, self.wall_time + self.offset)
        elif self.pace is not None:
            pace: Callable[[], int] = self.pace
            self.market_time = max(self.market_time, pace())

    def submit(self, command: Command) -> list[Event]:
        backlog = 0 < self.engine.next_timer() <= self.market_time  # left to the timer loop, which fires it in slices
        if backlog:
            self._fire_overdue(command)
        events = self.apply(command)
        self.deliver(events)
        # A timer that the command set for this very instant is one of its effects, so a barrier must follow it.
        fired = 0
        while not backlog and self.engine.next_timer() == self.market_time:
            if self.engine.market.slicing or fired == _MOST_AT_ONCE:
                break
            self.fire_timer()
            fired += 1
        return events

    def _fire_overdue(self, command: Command) -> None:
        """The command must not overtake the timers of the series that it touches."""
        engine = self.engine
        for overdue in engine.feature(OverdueTimers).before(command, self.market_time):
            self.deliver(self.apply(overdue))
            if self.engine is not engine:  # it failed, and the timer loop will drop that timer
                break

    def fire_timer(self) -> None:
        self.deliver(self.apply(FireTimer()))

    def apply(self, command: Command) -> list[Event]:
        """Sequence a command without telling anyone. `deliver` must follow."""
        if self.broken:
            raise RuntimeError("the engine has failed, so the venue is stopping")
        self.broken = True
        recorded = self.state.event_log.count
        try:
            events = self.state.apply(self.market_time, command)
        except Exception as error:
            if self.state.event_log.count != recorded or isinstance(command, _CANNOT_BE_REFUSED):
                raise
            events = self._refuse_after_fault(command, error)
        self.broken = False
        self._counts.count_command(command_name(command))
        return events

    def deliver(self, events: list[Event]) -> None:
        for event in events:
            if not isinstance(event, TradingEvent):
                self._note(event)
            try:
                self.router.route(event)
            except Exception as error:  # a fault in one report must not cost the others theirs
                self.log(
                    "error", "an event could not be reported", {"event_name": type(event).__name__, "exc_info": error}
                )
        for listener in self.listeners:
            listener(events)

    def attach(self, gateways: list[Gateway], by_protocol: dict[Protocol, Gateway]) -> None:
        self.router.gateways = gateways
        self._by_protocol = by_protocol
        self.open_ports()

    def open_ports(self) -> None:
        """Give a port to each session that has none."""
        for setup in self.view.sessions():
            gateway = self._by_protocol.get(setup.protocol)
            if gateway is not None and setup.name not in self.ports:
                self.router.add_port(gateway.open_port(setup))
        self.interests_changed()

    def close_port(self, session: str) -> Port:
        port = self.ports[session]
        self.router.remove_port(port)
        self._by_protocol[port.setup.protocol].close_port(port)
        return port

    def inject(self, session: str, kind: str, options: dict[str, Any]) -> None:
        """Arm a fault on a session; ValueError if its protocol cannot produce it."""
        self._by_protocol[self.ports[session].setup.protocol].inject(session, kind, options)

    def answer_barrier(self, port: Port, answer: Callable[[], None]) -> None:
        if must_wait(self.engine, port) or (self._barriers is not None and self._barriers.has(port)):
            self._barriers = self._barriers or Barriers()
            self._barriers.add(port, answer)
        else:
            answer()

    def end_batch(self) -> None:
        if self._barriers is not None and not self._barriers.release(self.engine, self.ports):
            self._barriers = None
        for gateway in self.router.gateways:
            gateway.end_batch()

    def stream(self, name: str) -> Stream:
        return self.state.stream(name)

    def stored(self, stream: Stream, number: int) -> tuple[int, bytes]:
        return self.state.stored(stream, number)

    def datagrams(self, address: str, port: int) -> Link:
        open_datagrams: Callable[[str, int], Link] = self.services.open_datagrams
        return open_datagrams(address, port)

    def find_order(self, session: str, client_id: str) -> OrderRecord | None:
        return self.history.order(self.view.order_id(session, client_id))

    def finished_order(self, trade: TradeRecord, party: Party) -> OrderRecord | None:
        try:
            return finished_order(self, trade, party)
        except StorageError as error:
            self.log("warning", "a revised order's totals cannot be read", {"reason": str(error)})
            return None

    def was_revised(self, order_id: int) -> bool:
        return order_id in self.state.event_log.revised_orders

    def find_trade(self, trade_id: int) -> TradeRecord | None:
        return self.archive.find_trade(trade_id)

    def find_fill(self, trade_id: int) -> TradeRecord | None:
        return self.archive.find_fill(trade_id)

    def standing_trades(self, instrument: int) -> list[int]:
        revisions = self.state.event_log.revisions
        every = self.history.trade_ids(0, self.state.event_log.trade_count, instrument=instrument)
        return [each for each in every if each not in revisions or revisions[each][0] is not TradeStatus.NULLIFIED]

    def log(self, level: str, event: str, fields: dict[str, Any]) -> None:
        write: LogWriter = self.services.log
        write(level, event, fields)

    def firm_of(self, session: str) -> str:
        """Empty if there is no such session."""
        account = self.engine.market.accounts.get(session)
        return "" if account is None else account.firm

    def note_refusal(self, order: RefusedOrder) -> None:
        for listener in self.services.refusal_listeners:
            listener(order)

    def missing_class_hint(self, root: str) -> str:
        hint = self.services.class_hint
        return "" if hint is None else hint(root)

    def interests_changed(self) -> None:
        books, interest = self.router.read_interests()
        self.engine.watch(books, interest)

    def _refuse_after_fault(self, command: Command, error: Exception) -> list[Event]:
        """The engine's state cannot be trusted, so it is built again without the command."""
        state, failed = self.state, self.engine
        folder = DayFolder(state.journal.path.parent)
        commands = state.take_back()
        path = write_fault(folder, state.journal.end, commands, error)
        self.engine = state.engine = engine_at(folder, state.journal.end, commands[:-1])
        self.engine.succeed(failed)
        self.interests_changed()
        reason = "the command was refused, and the venue serves on from the state before it"
        self.log("error", "the engine failed", {"reason": reason, "fault_file": str(path), "exc_info": error})
        for listener in self.services.engine_listeners:
            listener(failed)
        if isinstance(command, FireTimer):
            return state.apply(self.market_time, DropTimer())
        text = "an internal error in the venue; the request had no effect, and the venue's log has the details"
        return [Rejected(getattr(command, "session", ""), command, Reason.INTERNAL_ERROR, text)]

    def _note(self, event: Notice) -> None:
        if isinstance(event, Rejected):
            self._counts.count_reject(event.reason)
        elif isinstance(event, SessionsChanged):
            self.open_ports()
        for listener in self.services.notice_listeners:
            listener(event)
