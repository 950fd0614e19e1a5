"""What a config takes from the recorded day that it replays: its date, its series and their terms."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from gemvenue.config.model import Config
from gemvenue.config.schema import SettingsError
from gemvenue.config.sections.classes import ClassTable
from gemvenue.inputs.chain import surely_belongs
from gemvenue.inputs.chains.symbols import INDEXES
from gemvenue.inputs.recorded.recording import Recording, is_series, load_recording
from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.setup import ClassKind

_FINEST_FIRST = (Increments.ALL_PENNY, Increments.PENNY, Increments.NICKEL)


def with_recorded_listing(config: Config, stated: Sequence[Collection[str]] = ()) -> Config:
    """A config that has classes takes only their roots from the files. One that has none takes every root.

    `stated` has the keys that each class gives. One that gives no increments or kind takes the files'.
    """
    recording = load_recording(config.market.replay)
    by_root: dict[str, list[str]] = {}
    for osi in sorted(filter(is_series, recording.names)):
        by_root.setdefault(osi[:-15], []).append(osi)
    tables = config.classes or [ClassTable(symbol=root, pmm="PMM", cmms=("CMA", "MMK")) for root in by_root]
    owners = {osi[:-15]: table.symbol for table in tables for osi in table.series}
    owners |= {table.symbol: table.symbol for table in tables}
    roots: dict[str, list[str]] = {table.symbol: [] for table in tables}
    for root in by_root:
        if owner := owners.get(root) or next((each for each in roots if surely_belongs(root, each)), None):
            roots[owner].append(root)
    if not any(roots.values()):
        fault = (
            f"the files have {', '.join(list(by_root)[:10])}, and no class has that symbol; add one, or remove them all"
        )
        raise SettingsError([(("market", "replay"), fault)])
    classes = []
    added: list[str] = []
    for place, table in enumerate(tables):
        recorded = [osi for root in roots[table.symbol] for osi in by_root[root]]
        keys = stated[place] if place < len(stated) else ()
        is_index = bool(recorded) and table.symbol in INDEXES and "kind" not in keys
        kind = ClassKind.INDEX if is_index else table.kind
        shown = None if "increments" in keys else _increments(recording, roots[table.symbol])
        series = tuple(dict.fromkeys([*table.series, *recorded]))
        added += series[len(set(table.series)) :]
        classes.append(replace(table, series=series, increments=shown or table.increments, kind=kind))
    date = config.venue.date or recording.first_date()
    return replace(config, classes=tuple(classes), recorded_only=tuple(added), venue=replace(config.venue, date=date))


def listed_by_files(config: Config, date: int) -> set[str]:
    """The series that are listed on that trading day only because the files have them."""
    own = {osi for table in config.classes for osi in replace(table, series=()).setup(date).series}
    return set(config.recorded_only) - own


def _increments(recording: Recording, roots: list[str]) -> Increments | None:
    shown = {recording.prices[root].increments() for root in roots if root in recording.prices}
    return next((each for each in _FINEST_FIRST if each in shown), None)
