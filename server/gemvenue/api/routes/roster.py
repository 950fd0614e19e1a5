"""Adding, resetting and deleting classes, appointments, members and sessions while the venue runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Literal, TypeAlias

import fastapi
from fastapi import APIRouter, Response

from gemvenue.api.context import StateDep, VenueDep, find_class, warn_of_damage
from gemvenue.api.errors import ApiError
from gemvenue.api.routes.classes import ClassInfo, get_class
from gemvenue.api.routes.members import Appointment, Member, appointment_of, get_member, known_firm
from gemvenue.api.routes.sessions import SessionInfo, find_port, session_info
from gemvenue.api.routes.ticket import Firm
from gemvenue.api.shapes import Body, date_text
from gemvenue.config.added import read_class, read_member, read_session
from gemvenue.config.schema import SettingsError
from gemvenue.runtime import additions
from gemvenue.runtime.roster import Cancelled, Roster
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.roster import CancelOpen

router = APIRouter(prefix="/api", tags=["set-up"])

Table: TypeAlias = Annotated[dict[str, Any], fastapi.Body()]  # the config's reader checks it

_MOST_FAULTS = 5


class Role(Body):
    role: Literal["pmm", "cmm"] = "cmm"


@contextmanager
def _faults_as_errors() -> Iterator[None]:
    try:
        yield
    except SettingsError as error:
        faults = [(".".join(str(part)[:40] for part in path), text) for path, text in error.faults[:_MOST_FAULTS]]
        raise ApiError(422, "invalid", "; ".join(f"{key}: {text}" if key else text for key, text in faults)) from None


async def _cancel_then(
    venue: Venue, scope: CancelOpen, check: Callable[[Roster], object], finish: Callable[[Roster, Cancelled], None]
) -> Cancelled:
    """It is one journal record, unless so much is open that others must be served while it is cancelled."""
    tally, is_done = Cancelled(), False

    def end() -> None:
        nonlocal is_done
        check(venue.roster)
        finish(venue.roster, tally)
        is_done = True

    def begin() -> None:
        check(venue.roster)
        venue.roster.cancel_open(scope, tally)
        if not venue.sequencer.engine.market.slicing:
            end()

    await venue.perform(begin)
    if not is_done:
        await venue.finish_slices()
        await venue.perform(end)
    return tally


@router.post("/classes", status_code=201)
async def add_class(venue: VenueDep, body: Table, response: Response) -> ClassInfo:
    """List a class, with the keys of `[[class]]` other than those for a file. Its makers' firms are made if new."""
    with _faults_as_errors():
        table = read_class(venue.config, body)
    today = venue.sequencer.view.date()
    if expired := table.expired(today):
        text = f"the series of {date_text(expired[-1])} expired before the trading day, {date_text(today)}"
        if not table.weeklies and not table.monthlies and max(table.expiries) < today:
            raise ApiError(422, "invalid", f"expiries: {text}; give a later one, or use weeklies")
        warn_of_damage(response, [f"{text}, and are not listed"])
    await venue.perform(lambda: venue.roster.add_class(table))
    return await get_class(venue, table.symbol)


@router.post("/classes/{symbol}/reset")
async def reset_class(venue: VenueDep, symbol: str) -> Cancelled:
    """Cancel the class's orders and quotes, and return its away quotes, underlying and purges to how they start."""
    name = find_class(venue, symbol).setup.symbol
    scope = CancelOpen(text=f"class {name} was reset", underlying=name)
    return await _cancel_then(venue, scope, lambda _: None, lambda roster, tally: roster.reset_class(name, tally))


@router.delete("/classes/{symbol}")
async def delete_class(admin: StateDep, venue: VenueDep, symbol: str) -> Cancelled:
    """Delist a class that was added, with its appointments. What is open is cancelled and reported."""
    name = find_class(venue, symbol).setup.symbol
    admin.forget_chain(name)
    return await _cancel_then(
        venue,
        CancelOpen(text=f"class {name} was deleted", underlying=name),
        lambda roster: roster.checks.class_deletion(name),
        lambda roster, tally: roster.delete_class(name, tally),
    )


@router.post("/members", status_code=201)
async def add_member(venue: VenueDep, body: Table) -> Member:
    """Give a firm its settings, with the keys of `[[member]]`. The firm is made if it is new."""
    with _faults_as_errors():
        table = read_member(venue.config, body)
    await venue.perform(lambda: venue.roster.add_member(table))
    return await get_member(venue, table.firm)


@router.post("/members/{firm}/reset")
async def reset_member(venue: VenueDep, firm: str) -> Cancelled:
    """Clear one firm's orders, quotes, ids, sequence numbers, blocks and faults. Its sessions are logged out."""
    scope = CancelOpen(text=f"firm {known_firm(venue, firm)} was reset", firm=firm)
    return await _cancel_then(venue, scope, lambda _: None, lambda roster, tally: roster.reset_member(firm, tally))


@router.delete("/members/{firm}")
async def delete_member(venue: VenueDep, firm: str) -> Cancelled:
    """Delete a firm with its sessions and appointments. One that the config file names loses only added settings."""
    if venue.roster.checks.must_stay(known_firm(venue, firm)):
        venue.roster.checks.member_deletion(firm)
        await venue.perform(lambda: venue.roster.delete_settings(firm))
        return Cancelled()
    return await _cancel_then(
        venue,
        CancelOpen(text=f"firm {firm} was deleted", firm=firm),
        lambda roster: roster.checks.member_deletion(firm),
        lambda roster, tally: roster.delete_member(firm, tally),
    )


@router.put("/members/{firm}/classes/{symbol}")
async def appoint_maker(venue: VenueDep, firm: Firm, symbol: str, body: Role | None = None) -> Appointment:
    """Appoint a firm to make markets in a class, as a CMM unless told otherwise. The firm is made if it is new."""
    name = find_class(venue, symbol).setup.symbol
    appointment = additions.Appointment(name, firm, body is not None and body.role == "pmm")
    await venue.perform(lambda: venue.roster.appoint(appointment))
    return appointment_of(venue, firm, name)


@router.delete("/members/{firm}/classes/{symbol}")
async def withdraw_maker(venue: VenueDep, firm: str, symbol: str) -> Cancelled:
    """End an appointment that was added. The firm's quotes in the class go, and its orders stay."""
    name, tally = find_class(venue, symbol).setup.symbol, Cancelled()
    known_firm(venue, firm)
    await venue.perform(lambda: venue.roster.withdraw(name, firm, tally))
    return tally


@router.post("/sessions", status_code=201)
async def add_session(venue: VenueDep, body: Table, response: Response) -> SessionInfo:
    """Add a session of any protocol, with the keys of `[[session]]`. Its firm is made if it is new."""
    with _faults_as_errors():
        table = read_session(venue.config, body, venue.roster.checks.member_tables())
    await venue.perform(lambda: venue.roster.add_session(table))
    if table.protocol not in {name.removesuffix("_tls") for name in venue.ports}:
        warn_of_damage(response, [f"{table.protocol} sessions cannot connect; set listen.{table.protocol} to a port"])
    return session_info(venue, find_port(venue, table.name))


@router.delete("/sessions/{name}")
async def delete_session(venue: VenueDep, name: str) -> Cancelled:
    """Delete an added session or a guest. What it has open is cancelled and reported, and then it is logged out.

    A guest that has yet to log on loses what is armed for it.
    """
    if name not in venue.sequencer.ports and venue.armed.is_expected(name):
        await venue.perform(lambda: venue.armed.drop(name))
        return Cancelled()
    find_port(venue, name)
    return await _cancel_then(
        venue,
        CancelOpen(text=f"session {name} was deleted", owner=name),
        lambda roster: roster.checks.session_deletion(name),
        lambda roster, tally: roster.delete_session(name, tally),
    )
