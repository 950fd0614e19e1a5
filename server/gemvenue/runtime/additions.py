"""The classes, appointments, members and sessions that were added while the venue ran.

Each is a note on a stream that goes on from day to day, written in the same record as its command. At every start and
roll they are laid under the config file, and the engine is configured from the two together.
"""

from dataclasses import dataclass, replace
from typing import Final, Generic, TypeVar

import msgspec

from gemvenue.config import Config
from gemvenue.config.added import misfit
from gemvenue.config.sections.classes import ClassTable
from gemvenue.config.sections.sessions import MemberTable, SessionTable
from gemvenue.sequencer.state import DayState
from gemvenue_gateway.stream import CARRIED, Stream

T = TypeVar("T")

_STREAMS: Final = f"{CARRIED}added/"


@dataclass(frozen=True)
class Appointment:
    symbol: str
    firm: str
    is_pmm: bool

    @property
    def name(self) -> str:
        return f"{self.symbol} {self.firm}"


class Added(Generic[T]):
    """One kind of table, by name and oldest first. A note is the table's place in that order, a space and its JSON."""

    def __init__(self, stream: Stream, kind: type[T]) -> None:
        self._stream = stream
        notes = [(*note.split(" ", 1), name) for name, note in stream.notes.items()]
        notes.sort(key=lambda note: int(note[0]))
        self._last_place = int(notes[-1][0]) if notes else 0
        self.tables: dict[str, T] = {name: msgspec.json.decode(text, type=kind) for _, text, name in notes}

    def put(self, name: str, table: T) -> None:
        self.remove(name)
        self._last_place += 1
        self._stream.note(name, f"{self._last_place} {msgspec.json.encode(table).decode()}")
        self.tables[name] = table

    def remove(self, name: str) -> None:
        if name in self.tables:
            del self.tables[name]
            self._stream.remove_note(name)


class Additions:
    """An added class's makers are among the `appointments`, and an added session's password is a digest.

    `firms` are those that came to exist because something that was added named them, each with whether it goes when
    nothing does.
    """

    def __init__(self, config: Config, state: DayState) -> None:
        self.classes = Added(state.stream(_STREAMS + "classes"), ClassTable)
        self.appointments = Added(state.stream(_STREAMS + "appointments"), Appointment)
        self.members = Added(state.stream(_STREAMS + "members"), MemberTable)
        self.sessions = Added(state.stream(_STREAMS + "sessions"), SessionTable)
        self.firms = Added(state.stream(_STREAMS + "firms"), bool)
        self._config = config
        self._file_classes = {table.symbol: table for table in config.classes}
        self._file_members = {table.firm for table in config.members}
        self._file_sessions = {table.name.upper() for table in config.sessions}
        self.file_firms = firms_named_in(config)

    def combined(self) -> Config:
        """The config file with what was added. Where both have a name, the file's table stands."""
        config = self._config
        by_class: dict[str, list[Appointment]] = {}
        for each in self.appointments.tables.values():
            if not self._file_appoints(each):
                by_class.setdefault(each.symbol, []).append(each)
        classes = [table for table in self.classes.tables.values() if table.symbol not in self._file_classes]
        members = [table for table in self.members.tables.values() if table.firm not in self._file_members]
        sessions = [table for table in self.sessions.tables.values() if table.name.upper() not in self._file_sessions]
        return replace(
            config,
            classes=tuple(_with_makers(table, by_class.get(table.symbol)) for table in (*config.classes, *classes)),
            members=(*config.members, *members),
            sessions=(*config.sessions, *sessions),
        )

    def refusal(self) -> str:
        """Why what was added does not fit the config file; empty if it does."""
        return misfit(self.combined()) if self.members.tables or self.sessions.tables else ""

    def yield_to_file(self) -> list[str]:
        """Forget whatever the config file has come to define, and say what that was."""
        classes = [symbol for symbol in self.classes.tables if symbol in self._file_classes]
        appointments = [name for name, each in self.appointments.tables.items() if self._file_appoints(each)]
        members = [firm for firm in self.members.tables if firm in self._file_members]
        sessions = [name for name in self.sessions.tables if name.upper() in self._file_sessions]
        forgotten = []
        for kind, added, names in (
            ("class", self.classes, classes),
            ("appointment", self.appointments, appointments),
            ("member", self.members, members),
            ("session", self.sessions, sessions),
        ):
            for name in names:
                added.remove(name)
                forgotten.append(f"{kind} {name}")
        for firm in self.file_firms.intersection(self.firms.tables):
            self.firms.remove(firm)
        return forgotten

    def named_firms(self) -> set[str]:
        """The firms that some added table names."""
        sessions = self.sessions.tables.values()
        return {
            *self.members.tables,
            *(each.firm for each in self.appointments.tables.values()),
            *(firm for table in sessions for firm in (table.firm, *table.other_firms)),
        }

    def _file_appoints(self, appointment: Appointment) -> bool:
        table = self._file_classes.get(appointment.symbol)
        if table is None:
            return False
        return appointment.firm in (table.pmm, *table.cmms) or (appointment.is_pmm and bool(table.pmm))


def firms_named_in(config: Config) -> set[str]:
    return {
        *(table.firm for table in config.members),
        *(firm for table in config.classes for firm in (table.pmm, *table.cmms) if firm),
        *(firm for table in config.sessions for firm in (table.firm, *table.other_firms)),
    }


def _with_makers(table: ClassTable, appointments: list[Appointment] | None) -> ClassTable:
    if not appointments:
        return table
    pmm = next((each.firm for each in appointments if each.is_pmm), table.pmm)
    return replace(table, pmm=pmm, cmms=(*table.cmms, *(each.firm for each in appointments if not each.is_pmm)))
