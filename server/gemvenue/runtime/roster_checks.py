"""What a running venue refuses to add or delete: a name that is taken, the config file's own, or one too many."""

from collections.abc import Collection

from gemvenue.config import Config
from gemvenue.config.partitioning import SERIES_PER_PARTITION
from gemvenue.config.sections.classes import ClassTable
from gemvenue.config.sections.sessions import MemberTable, SessionTable
from gemvenue.engine.orders.quoting import not_appointed
from gemvenue.inputs.chain import MAX_SERIES
from gemvenue.runtime.additions import Additions, Appointment
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.roster import SIMULATED_AWAY_MAKER, SIMULATED_BROKER
from gemvenue_gateway.messages.scripted import DESK_FIRM

_VENUES_OWN = (DESK_FIRM, SIMULATED_BROKER, SIMULATED_AWAY_MAKER)  # every job's fills and simulated orders


def _taken(what: str) -> RefusedError:
    return RefusedError(Reason.DUPLICATE_ID, f"{what}: choose another name, or delete that one first")


def _in_the_file(what: str, remedy: str) -> RefusedError:
    return RefusedError(Reason.NOT_ALLOWED, f"{what} is in the config file, so it cannot be deleted here: {remedy}")


class RosterChecks:
    """Each check raises RefusedError."""

    def __init__(self, config: Config, additions: Additions, sequencer: Sequencer) -> None:
        self._config = config
        self._additions = additions
        self._sequencer = sequencer
        self._file_members = {table.firm: table for table in config.members}

    def member_tables(self) -> dict[str, MemberTable]:
        return self._additions.members.tables | self._file_members

    def new_class(self, table: ClassTable) -> None:
        market, added, symbol = self._sequencer.engine.market, self._additions, table.symbol
        if symbol in market.classes:
            raise _taken(f"class {symbol} is listed already")
        if series := market.directory.of_root(symbol):
            raise _taken(f"{symbol} is a root of class {series[0].underlying}")
        if hint := self._sequencer.missing_class_hint(symbol):
            raise RefusedError(Reason.DUPLICATE_ID, f"class {symbol} cannot be added here. {hint}")
        self._within("classes", len(added.classes.tables) + 1)
        self._within("series", self._added_series() + table.most_series())
        self._within("appointments", len(added.appointments.tables) + len(table.cmms) + bool(table.pmm))
        self._check_instrument_ids(table.most_series())

    def new_series(self, symbol: str, count: int) -> None:
        """That many more in a class that is listed."""
        if count and symbol in self._additions.classes.tables:
            listed = len(self._sequencer.engine.market.option_class(symbol).books)
            self._within("series", self._added_series(but=symbol) + listed + count)
            self._check_instrument_ids(count)

    def _added_series(self, but: str = "") -> int:
        """Each class counts for what its table can list, or for what it has if that is more."""
        classes, tables = self._sequencer.engine.market.classes, self._additions.classes.tables
        return sum(
            max(table.most_series(), len(classes[symbol].books) if symbol in classes else 0)
            for symbol, table in tables.items()
            if symbol != but
        )

    def new_member(self, table: MemberTable) -> None:
        if table.firm in self.member_tables():
            raise _taken(f"firm {table.firm} has its settings already")

    def new_session(self, table: SessionTable) -> None:
        wanted = table.name.upper()  # SoupBinTCP usernames ignore case
        for name in self._sequencer.engine.market.accounts:
            if name.upper() == wanted:
                raise _taken(f"there is already a session {name}")
        self._within("sessions", len(self._additions.sessions.tables) + 1)

    def new_firms(self, firms: Collection[str]) -> list[str]:
        """Those of them that do not exist yet."""
        new = [firm for firm in dict.fromkeys(firms) if firm not in self._sequencer.engine.market.members]
        if new:
            self._within("firms", len(self._additions.firms.tables) + len(new))
        return [firm for firm in new if firm not in _VENUES_OWN]

    def new_appointment(self, appointment: Appointment) -> bool:
        """Returns whether it changes anything."""
        symbol, firm = appointment.symbol, appointment.firm
        option_class = self._sequencer.engine.market.option_class(symbol)
        if firm not in option_class.makers:
            self._within("appointments", len(self._additions.appointments.tables) + 1)
        elif (firm == option_class.pmm) == appointment.is_pmm:
            return False
        elif appointment.name not in self._additions.appointments.tables:
            raise RefusedError(
                Reason.NOT_ALLOWED, f"the config file gives {firm} its role in {symbol}: change it there"
            )
        if appointment.is_pmm and option_class.pmm:
            text = (
                f"{option_class.pmm} is the PMM of {symbol}, and a class has one: withdraw it first, or appoint a cmm"
            )
            raise RefusedError(Reason.NOT_ALLOWED, text)
        return True

    def withdrawal(self, symbol: str, firm: str) -> None:
        if firm not in self._sequencer.engine.market.option_class(symbol).makers:
            raise RefusedError(Reason.UNKNOWN_FIRM, not_appointed(firm, symbol).refusal.text)
        if Appointment(symbol, firm, False).name not in self._additions.appointments.tables:
            raise _in_the_file(f"the appointment of {firm} to {symbol}", "take it out of the file and restart")

    def class_deletion(self, symbol: str) -> None:
        self._sequencer.engine.market.option_class(symbol)
        if symbol not in self._additions.classes.tables:
            raise _in_the_file(f"class {symbol}", "reset it instead")

    def session_deletion(self, name: str) -> None:
        setup = self._sequencer.engine.market.account(name).setup
        if setup.protocol is Protocol.INTERNAL:
            raise RefusedError(Reason.NOT_ALLOWED, f"{name} is the venue's own session: delete or reset its firm")
        if not setup.guest and name not in self._additions.sessions.tables:
            raise _in_the_file(f"session {name}", "reset its firm instead")

    def must_stay(self, firm: str) -> bool:
        """Whether the config file names the firm, or the venue itself needs it."""
        return firm in self._additions.file_firms or firm in _VENUES_OWN

    def member_deletion(self, firm: str) -> None:
        """Of a firm that must stay, only added settings can be deleted."""
        market = self._sequencer.engine.market
        market.member(firm)
        if self.must_stay(firm) and firm not in self._additions.members.tables:
            if firm in _VENUES_OWN:
                raise RefusedError(
                    Reason.NOT_ALLOWED, f"{firm} is the venue's own firm, which every job needs: leave it"
                )
            raise _in_the_file(f"firm {firm}", "reset it instead")
        for account in market.accounts_of(firm):
            if self.must_stay(firm) and account.firm == firm and account.setup.risk_group:
                text = f"session {account.name} is in a risk group of {firm}: delete that session first"
                raise RefusedError(Reason.NOT_ALLOWED, text)
            if not self.must_stay(firm) and account.firm != firm:
                text = f"session {account.name} has {firm} among its other_firms: delete that session first"
                raise RefusedError(Reason.NOT_ALLOWED, text)

    def _within(self, kind: str, count: int) -> None:
        limit = getattr(self._config.limits, f"max_added_{kind}")
        if count > limit:
            text = f"that would make {count:,} added {kind}, over the limit of {limit:,}"
            raise RefusedError(Reason.NOT_ALLOWED, f"{text}: delete some, or raise limits.max_added_{kind}")

    def _check_instrument_ids(self, count: int) -> None:
        """No id is used twice, and a partition must stay below the next one's first."""
        names = [table.name for table in self._config.partitions]
        last = SERIES_PER_PARTITION * (names.index(self._config.partition) + 1) if names else 2 * MAX_SERIES
        if len(self._sequencer.engine.market.books) - 1 + count > last:
            text = f"the venue has given out its instrument ids, which end at {last:,}: reset it with POST /api/reset"
            raise RefusedError(Reason.NOT_ALLOWED, text)
