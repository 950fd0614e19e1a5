"""What the gateways over SoupBinTCP share: logins, and telling sessions about the day, the series and auctions."""

from collections.abc import Mapping
from typing import Any, ClassVar

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.series_directory import SeriesDirectory, has_directory, phases_due
from gemvenue_gateway.host import Connection, Gateway, Host, Port
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import SeriesState
from gemvenue_gateway.messages.day import DayPhase, PhaseChanged
from gemvenue_gateway.messages.market import SeriesListed, SeriesRemoved, StateChanged
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.roster import ClassDeleted
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.setup import SessionSetup
from gemvenue_gateway.passwords import is_password
from gemvenue_gateway.soup.faults import read_fault
from gemvenue_gateway.soup.packets import NOT_AUTHORIZED, SESSION_UNAVAILABLE, LoginRejectedError
from gemvenue_gateway.soup.port import SessionConnection, SoupPort
from gemvenue_gateway.soup.settings import SoupSettings

_STATES_TOPIC = "H"


class SoupGateway(Gateway):
    """A session gets the directory at its first login of the day, and public messages from then on.

    So sessions that never log in cost nothing, however many series are listed.
    """

    session_suffix: ClassVar[str]
    directory_topic: ClassVar[str]
    faults: ClassVar[dict[str, dict[str, Any]]]
    event_codes: ClassVar[Mapping[DayPhase, str]]

    def __init__(self, host: Host, settings: SoupSettings, passwords: Mapping[str, str]) -> None:
        super().__init__(host)
        self.directory = SeriesDirectory(host.view)
        self.clock = DayClock(host)
        self.audience: dict[str, SoupPort] = {}
        self._settings = settings
        self._passwords = passwords
        self._session_id = f"{host.view.date()}{self.session_suffix}"
        self._started_at = self.clock.now()
        self._ports: dict[str, SoupPort] = {}
        self._directory: list[bytes] | None = None
        self._halted: set[int] = set()  # kept up while there is an audience
        self._is_ending = not host.view.phase().is_before(DayPhase.HOURS_ENDED)  # and some port may not know yet

    def make_port(self, setup: SessionSetup) -> SoupPort:
        raise NotImplementedError

    def system_event(self, code: str, time: int) -> bytes:
        raise NotImplementedError

    def directory_entry(self, series: Series, tradable: str, time: int) -> bytes:
        raise NotImplementedError

    def trading_action(self, instrument: int, state: str) -> bytes:
        raise NotImplementedError

    def announce_auction(self, event: AuctionBroadcast | Imbalance) -> None:
        raise NotImplementedError

    def introduce(self, port: SoupPort) -> None:
        """Send whatever else follows the directory."""

    def open_port(self, setup: SessionSetup) -> Port:
        port = self.make_port(setup)
        self._ports[setup.name.upper()] = port
        self._send_phases(port, DayPhase.STARTED, self._started_at)
        if has_directory(port.stream):
            self.join(port)
        return port

    def large_stores(self) -> list[Any]:
        return [self._directory or [], self.directory.series]

    def close_port(self, port: Port) -> None:
        del self._ports[port.setup.name.upper()]
        self.audience.pop(port.setup.name, None)

    def connect(self, link: Link, listener: str) -> Connection:
        return SessionConnection(self.host, link, self._settings, self._session_id, self._log_in)

    def inject(self, session: str, kind: str, options: dict[str, Any]) -> None:
        port = self._ports[session.upper()]
        port.inject(kind, read_fault(port.setup.protocol, self.faults, kind, options))

    def publish(self, event: Event) -> None:
        if isinstance(event, AuctionBroadcast | Imbalance):
            self.announce_auction(event)
        elif isinstance(event, SeriesListed):
            self._directory = None
            self.directory.refresh()
            self._send_new_series(event)
        elif isinstance(event, SeriesRemoved):
            self._directory = None
            for series in self.directory.withdrawn(event.instruments) if self.audience else ():
                self.announce(self.directory_entry(series, "N", self.clock.now()), self.directory_topic)
        elif isinstance(event, ClassDeleted):
            self.directory.forget(event)
            self._halted.difference_update(event.instruments)
        elif isinstance(event, PhaseChanged):
            self._enter_phase(event.phase)
        elif isinstance(event, StateChanged) and self.audience:
            self._change_state(event.instrument, event.state, event.reopening)

    def end_batch(self) -> None:
        if self._is_ending and self.host.view.public_phase() is self.host.view.phase():
            self._is_ending = False
            self._announce_phase(self.host.view.phase())

    def announce(self, packet: bytes, topic: str) -> None:
        for port in self.audience.values():
            if topic in port.topics:
                port.send(packet)

    def _log_in(self, username: str, password: str) -> SoupPort:
        port = self._ports.get(username.upper())
        current = {(setup.name, setup.protocol): setup for setup in self.host.view.sessions()} if port else {}
        if port is None or (port.name, port.setup.protocol) not in current:
            raise LoginRejectedError(NOT_AUTHORIZED, f"no session on this port is named {username!r}; check the config")
        port.setup = current[port.name, port.setup.protocol]
        expected = self._passwords.get(port.name, "").strip()
        if expected and not is_password(password, expected, ignores_case=True):
            raise LoginRejectedError(NOT_AUTHORIZED, f"the password of {port.name} is wrong")
        if port.connection is not None:
            if not port.connection.link.closed:
                raise LoginRejectedError(SESSION_UNAVAILABLE, f"{port.name} is logged in already; log that out first")
            port.detach()
        if not has_directory(port.stream):
            self.join(port)
        return port

    def join(self, port: SoupPort) -> None:
        view = self.host.view
        if not self.audience:
            self._halted = {each for each in view.directory.by_instrument if view.state(each) is SeriesState.HALTED}
        self.audience[port.name] = port
        is_first = not has_directory(port.stream)
        due = self.directory.series_due(port.stream)
        if is_first:
            if self._directory is None:
                self._directory = [self.directory_entry(series, "Y", self._started_at) for series in due]
            for packet in self._directory:
                port.send(packet)
            self.introduce(port)
        else:
            self._send_series(port, due)
        self._send_phases(port, view.public_phase(), self.clock.now())
        if view.public_phase() is not view.phase():
            self._is_ending = True
        for instrument in sorted(self._halted) if is_first else ():
            port.send(self.trading_action(instrument, "H"))

    def _enter_phase(self, phase: DayPhase) -> None:
        self._is_ending = not phase.is_before(DayPhase.HOURS_ENDED)
        if not self._is_ending:
            self._announce_phase(phase)
        elif self.host.view.public_phase() is DayPhase.LATE_CLOSE:
            self._announce_phase(DayPhase.LATE_CLOSE)
        else:
            self._announce_phase(DayPhase.HOURS_ENDED)

    def _announce_phase(self, phase: DayPhase) -> None:
        for port in self.audience.values():
            self._send_phases(port, phase, self.clock.now())

    def _send_phases(self, port: SoupPort, phase: DayPhase, time: int) -> None:
        for each in phases_due(port.stream, phase):
            if each in self.event_codes:
                port.send(self.system_event(self.event_codes[each], time))

    def _send_series(self, port: SoupPort, due: list[Series]) -> None:
        for series in due if self.directory_topic in port.topics else ():
            port.send(self.directory_entry(series, "Y", self.clock.now()))

    def _send_new_series(self, event: SeriesListed) -> None:
        for port in self.audience.values():
            self._send_series(port, self.directory.series_due(port.stream))
        if event.state is SeriesState.HALTED and self.audience:
            for instrument in range(event.first, event.last + 1):
                self._change_state(instrument, event.state, False)

    def _change_state(self, instrument: int, state: SeriesState, reopening: bool) -> None:
        """A halt's end is announced before the series reopens, because reopening waits for makers to quote."""
        if state is SeriesState.HALTED:
            self._halted.add(instrument)
            self.announce(self.trading_action(instrument, "H"), _STATES_TOPIC)
        elif state is not SeriesState.CLOSED and (
            instrument in self._halted or (state is SeriesState.OPEN and not reopening)
        ):
            self._halted.discard(instrument)
            self.announce(self.trading_action(instrument, "T"), _STATES_TOPIC)
