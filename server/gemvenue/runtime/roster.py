"""Adds, resets and deletes classes, appointments, members and sessions while the venue runs."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

from gemvenue.config import Config
from gemvenue.config.keys import narrowed
from gemvenue.config.sections.classes import ClassTable
from gemvenue.config.sections.sessions import MemberTable, SessionTable
from gemvenue.history.tenures import DELETED_FIRMS
from gemvenue.runtime.additions import Additions, Appointment
from gemvenue.runtime.gateways import Gateways
from gemvenue.runtime.roster_checks import RosterChecks
from gemvenue.runtime.session_ends import SessionEnds
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue_gateway.messages.base import Command
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.refusals import RefusedError, Rejected
from gemvenue_gateway.messages.roster import (
    AddClass,
    CancelOpen,
    CloseClass,
    DeleteClass,
    DeleteMember,
    DeleteSession,
    ResetClass,
    ResetMember,
    SetMakers,
    SetMember,
    Withdrawn,
)
from gemvenue_gateway.messages.setup import AddSession, MemberSetup, SessionSetup
from gemvenue_gateway.passwords import digest_of

# Told after each change, with the class that has been reset or deleted and the firm that has been reset, if any.
OnChange: TypeAlias = Callable[[str, str], None]


@dataclass
class Cancelled:
    """What was open, and has been cancelled and reported."""

    cancelled_orders: int = 0
    withdrawn_quotes: int = 0


class Roster:
    """The changes of one trading day. Each call belongs inside `Venue.perform`, and may raise RefusedError."""

    def __init__(
        self,
        config: Config,
        additions: Additions,
        sequencer: Sequencer,
        gateways: Gateways,
        ends: SessionEnds,
        on_change: OnChange,
    ) -> None:
        self.additions = additions
        self.checks = RosterChecks(config, additions, sequencer)
        self._sequencer = sequencer
        self._gateways = gateways
        self._ends = ends
        self._on_change = on_change

    def add_class(self, table: ClassTable) -> None:
        self.checks.new_class(table)
        makers = [firm for firm in (table.pmm, *table.cmms) if firm]
        self._introduce(makers, AddClass(table.setup(self._sequencer.view.date())))
        self.additions.classes.put(table.symbol, replace(table, pmm="", cmms=()))
        for firm in makers:
            self._note(Appointment(table.symbol, firm, firm == table.pmm))
        self._on_change("", "")

    def add_member(self, table: MemberTable) -> None:
        self.checks.new_member(table)
        self._introduce([table.firm], SetMember(narrowed(table, MemberSetup)))
        self.additions.members.put(table.firm, table)
        self._gateways.set_member(table.firm, table)

    def add_session(self, table: SessionTable) -> None:
        self.checks.new_session(table)
        if table.password:
            table = replace(table, password=digest_of(table.password, ignores_case=table.protocol is not Protocol.FIX))
        if table.protocol is not Protocol.FIX or table.only_listens:
            self._ends.disarm([table.name])  # whatever was armed for a guest of that name does not fit it
        self._gateways.admit(table)
        try:
            self._introduce([table.firm, *table.other_firms], AddSession(narrowed(table, SessionSetup)))
        except RefusedError:
            self._gateways.dismiss(table.name)
            raise
        self.additions.sessions.put(table.name, table)
        self._ends.mark_start(table.name)
        self._on_change("", "")

    def appoint(self, appointment: Appointment) -> None:
        """Appoint a maker, or change its role."""
        if self.checks.new_appointment(appointment):
            pmm, cmms = self._makers_without(appointment.symbol, appointment.firm)
            if appointment.is_pmm:
                pmm = appointment.firm
            else:
                cmms = (*cmms, appointment.firm)
            self._introduce([appointment.firm], SetMakers(appointment.symbol, pmm, cmms))
            self._note(appointment)
            self._on_change("", "")

    def withdraw(self, symbol: str, firm: str, tally: Cancelled) -> None:
        self.checks.withdrawal(symbol, firm)
        self._submit(SetMakers(symbol, *self._makers_without(symbol, firm)), tally)
        self.additions.appointments.remove(Appointment(symbol, firm, False).name)
        self._after_deletion()

    def cancel_open(self, scope: CancelOpen, tally: Cancelled) -> None:
        """The first step of a reset or a deletion. It leaves slices to be done if much is open."""
        self._ends.disarm(self._sessions_of(scope.firm) if scope.firm else filter(None, [scope.owner]))
        self._submit(scope, tally)

    def reset_class(self, symbol: str, tally: Cancelled) -> None:
        self._submit(ResetClass(symbol), tally)
        self._on_change(symbol, "")

    def delete_class(self, symbol: str, tally: Cancelled) -> None:
        self._submit(CloseClass(symbol), tally)
        self._submit(DeleteClass(symbol), tally)
        self.additions.classes.remove(symbol)
        self._forget_appointments(lambda each: each.symbol == symbol)
        self._after_deletion(symbol)

    def reset_member(self, firm: str, tally: Cancelled) -> None:
        names = self._sessions_of(firm)
        self._submit(ResetMember(firm), tally)
        self._ends.restart(names, f"firm {firm} was reset; sequence numbers start again at 1")
        self._on_change("", firm)

    def delete_member(self, firm: str, tally: Cancelled) -> None:
        self._delete_firm(firm, tally)
        self._after_deletion()

    def delete_settings(self, firm: str) -> None:
        """Take an added `[[member]]` table from a firm that has to stay."""
        self._submit(SetMember(MemberSetup(firm=firm)), Cancelled())
        self.additions.members.remove(firm)
        self._gateways.set_member(firm, None)

    def delete_session(self, name: str, tally: Cancelled) -> None:
        setup = self._sequencer.ports[name].setup
        self._submit(DeleteSession(name), tally)
        self._end_sessions([name], f"session {name} was deleted")
        if setup.guest and setup.firm not in self.additions.file_firms:
            self.additions.firms.put(setup.firm, True)  # so that it goes too, and the name is free for a guest again
        self._after_deletion()

    def _delete_firm(self, firm: str, tally: Cancelled) -> None:
        names = self._sessions_of(firm)
        self._submit(DeleteMember(firm), tally)
        self._end_sessions(names, f"firm {firm} was deleted")
        self._sequencer.stream(DELETED_FIRMS).note(firm, "")
        self._forget_appointments(lambda each: each.firm == firm)
        self.additions.members.remove(firm)
        self.additions.firms.remove(firm)
        self._gateways.set_member(firm, None)

    def _end_sessions(self, names: list[str], reason: str) -> None:
        self._ends.end(names, reason)
        for name in names:
            self.additions.sessions.remove(name)
            self._gateways.dismiss(name)

    def _after_deletion(self, symbol: str = "") -> None:
        """A firm exists because it is named, so one that nothing names goes.

        One that has an open order then stays until it is deleted, so that no other job's deletion decides when it goes.
        """
        self._on_change(symbol, "")
        named = self.additions.named_firms()
        market = self._sequencer.engine.market
        for firm in [each for each, may_go in self.additions.firms.tables.items() if may_go and each not in named]:
            accounts = market.accounts_of(firm)
            if any(each.oldest is not None for each in accounts):
                self.additions.firms.put(firm, False)
            elif all(each.setup.protocol is Protocol.INTERNAL for each in accounts):
                self._delete_firm(firm, Cancelled())

    def _introduce(self, firms: Collection[str], command: Command) -> None:
        """Submit a command that names these firms, and take note of those that it makes."""
        new = self.checks.new_firms(firms)
        self._submit(command, Cancelled())
        for firm in new:
            self.additions.firms.put(firm, True)

    def _submit(self, command: Command, tally: Cancelled) -> None:
        for event in self._sequencer.submit(command):
            if isinstance(event, Rejected) and event.command is command:
                raise RefusedError(event.reason, event.text)
            if isinstance(event, Withdrawn):
                tally.cancelled_orders += event.orders
                tally.withdrawn_quotes += event.quotes

    def _note(self, appointment: Appointment) -> None:
        self.additions.appointments.put(appointment.name, appointment)

    def _forget_appointments(self, is_gone: Callable[[Appointment], bool]) -> None:
        gone: Iterable[Appointment] = filter(is_gone, list(self.additions.appointments.tables.values()))
        for each in gone:
            self.additions.appointments.remove(each.name)

    def _makers_without(self, symbol: str, firm: str) -> tuple[str, tuple[str, ...]]:
        setup = self._sequencer.engine.market.option_class(symbol).setup
        return "" if setup.pmm == firm else setup.pmm, tuple(each for each in setup.cmms if each != firm)

    def _sessions_of(self, firm: str) -> list[str]:
        return [name for name, port in self._sequencer.ports.items() if port.setup.firm == firm]
