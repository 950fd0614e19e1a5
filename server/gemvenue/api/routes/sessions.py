"""Sessions, and faults to test their clients with."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from fastapi import APIRouter, Request
from pydantic import ConfigDict, Field, StrictInt

from gemvenue.api.context import StateDep, VenueDep
from gemvenue.api.errors import ApiError
from gemvenue.api.shapes import PAGE, Body, Limit, Offset
from gemvenue.api.waits import Wait, timed_out, wait_until
from gemvenue.inputs.problems import quoted, suggest
from gemvenue.runtime.armed import fault_kinds
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.fix.session.logon import could_be_guest
from gemvenue_gateway.host import Port
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.setup import Dialect, FixVersion, SessionSetup
from gemvenue_gateway.stream import Stream

router = APIRouter(prefix="/api/sessions", tags=["sessions"])


@dataclass
class SessionInfo:
    """`version`, `dialect` and `next_in` are null except for FIX. A guest or an `added` session can be deleted."""

    name: str
    firm: str
    protocol: Protocol
    version: FixVersion | None
    dialect: Dialect | None
    guest: bool
    drop_copy: bool
    cancel_on_disconnect: bool
    needs_password: bool
    connected: bool
    peer: str | None
    next_in: int | None
    next_out: int
    added: bool
    risk_group: str | None


@dataclass
class SessionPage:
    sessions: list[SessionInfo]
    total: int


@dataclass
class FaultKinds:
    """Each kind's options, with their defaults."""

    kinds: dict[str, dict[str, Any]]


@dataclass
class SessionFaults(FaultKinds):
    """`armed` has the options of each fault that has yet to fire, with what is left of its count."""

    armed: dict[str, dict[str, Any]]


class Fault(Body):
    """The other keys are the kind's options."""

    model_config = ConfigDict(extra="allow", json_schema_extra={"examples": [{"kind": "gap", "count": 3}]})

    __pydantic_extra__: dict[str, StrictInt | str] = Field(init=False)
    kind: str


def find_port(venue: Venue, name: str) -> Port:
    ports = venue.sequencer.ports
    if name not in ports:
        raise ApiError(
            404, "unknown-session", f"there is no session {quoted(name)}: {suggest(name, islice(ports, PAGE))}"
        )
    return ports[name]


def check_session(venue: Venue, name: str) -> None:
    """It must be a session, or a name with which a guest could log on."""
    sequencer = venue.sequencer
    if name not in sequencer.ports and not (venue.config.venue.guests and could_be_guest(sequencer.view, name)):
        find_port(venue, name)


def session_info(venue: Venue, port: Port) -> SessionInfo:
    setup = port.setup
    is_fix = setup.protocol is Protocol.FIX
    return SessionInfo(
        setup.name,
        setup.firm,
        setup.protocol,
        setup.version if is_fix else None,
        setup.dialect if is_fix else None,
        setup.guest,
        setup.drop_copy,
        setup.cancel_on_disconnect,
        setup.name in venue.gateways.settings.passwords,
        port.link is not None,
        None if port.link is None else port.link.peer,
        port.stream.next_in if is_fix else None,
        port.stream.next_out,
        setup.name in venue.roster.additions.sessions.tables,
        setup.risk_group or None,
    )


@router.get("")
async def list_sessions(
    venue: VenueDep, offset: Offset = 0, limit: Limit = PAGE, contains: str = "", connected: bool | None = None
) -> SessionPage:
    """Those that a client can log on to, guests included. `contains` is text in the name or firm, in either case."""
    text = contains.lower()
    # The engine's order is stored, whereas a port moves to the end whenever it is opened again.
    ports = [
        port
        for setup in venue.sequencer.view.sessions()
        if (port := venue.sequencer.ports.get(setup.name)) is not None
        and connected in (None, port.link is not None)
        and (text in port.setup.name.lower() or text in port.setup.firm.lower())
    ]
    return SessionPage([session_info(venue, port) for port in ports[offset : offset + limit]], len(ports))


@router.get("/{name}")
async def get_session(
    admin: StateDep, request: Request, name: str, wait: Wait = 0, connected: bool | None = None
) -> SessionInfo:
    """With `connected`, it answers only once the session is or is not logged on. `wait` alone waits for a logon.

    A logon or a disconnection during the wait counts, however brief. The answer shows the session as it then is.
    """
    venue = admin.venue
    if wait or connected is not None:
        check_session(venue, name)
        wanted = connected is not False
        first = venue.sequencer.ports.get(name)
        logons = 0 if first is None else first.logons

        async def is_as_wanted() -> bool:
            port = venue.sequencer.ports.get(name)
            if port is None:
                return not wanted
            if port.logons != logons:  # so any earlier connection has ended, too
                return True
            return port.is_logged_on() if wanted else (port.link is None or port.link.closed)

        if not await wait_until(admin, request, wait, is_as_wanted, name):
            state = "is not logged on (GET /api/failed-logons lists refusals)" if wanted else "is still logged on"
            raise timed_out(wait, f"{name} {state}")
    return session_info(venue, find_port(venue, name))


@router.get("/{name}/faults")
async def list_fault_kinds(venue: VenueDep, name: str) -> SessionFaults:
    """The faults that this session's protocol can produce, and those that are armed."""
    check_session(venue, name)
    return SessionFaults(fault_kinds(venue.armed.protocol_of(name)), venue.armed.faults(name))


@router.post("/{name}/faults")
async def inject_fault(venue: VenueDep, name: str, body: Fault) -> SessionInfo:
    """Arm a fault, or make one happen now. A count of 0 disarms it. A guest need not have logged on."""
    check_session(venue, name)
    try:
        await venue.perform(lambda: venue.armed.inject(name, body.kind, body.model_extra or {}))
    except ValueError as error:
        raise ApiError(422, "fault", str(error)) from None
    if name in venue.sequencer.ports:
        return session_info(venue, find_port(venue, name))
    guest = SessionSetup(name=name, firm=name, dialect=Dialect.STANDARD, guest=True)
    return replace(session_info(venue, Port(guest, Stream(name, []))), version=None)


@router.delete("/{name}/faults")
async def clear_faults(venue: VenueDep, name: str) -> SessionFaults:
    """Disarm every fault. Whatever one has delayed is sent."""
    check_session(venue, name)
    await venue.perform(lambda: venue.armed.clear_faults(name))
    return await list_fault_kinds(venue, name)
