"""What a stream is told of the trading day: its phases and its series. Stream notes record how far each has got."""

from typing import Final, NamedTuple

from gemvenue_gateway.binary.codes import RIGHT_LETTERS
from gemvenue_gateway.binary.packer import Packer
from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.roster import ClassDeleted
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.setup import ClassKind
from gemvenue_gateway.messages.view import MarketView
from gemvenue_gateway.stream import Stream

_PHASES: Final = list(DayPhase)
_MPV: Final = {Increments.ALL_PENNY: "E", Increments.NICKEL: "S", Increments.PENNY: "P"}


class Product(NamedTuple):
    """A class, as directory messages describe it."""

    number: int
    closing_type: str
    mpv: str
    unit: int


def expiry_parts(series: Series) -> tuple[int, int, int]:
    """The year of the century, the month and the day."""
    return series.expiry // 10_000 % 100, series.expiry // 100 % 100, series.expiry % 100


def phases_due(stream: Stream, phase: DayPhase) -> list[DayPhase]:
    """The phases up to this one that the stream has not been told of. It is taken to be told now."""
    told = stream.notes.get("phase")
    due = _PHASES[_PHASES.index(DayPhase(told)) + 1 if told else 0 : _PHASES.index(phase) + 1]
    if due:
        stream.note("phase", phase.value)
    return due


def has_directory(stream: Stream) -> bool:
    return "listed" in stream.notes


class SeriesDirectory:
    """The day's series and products. It keeps those that are withdrawn, which must still be described."""

    def __init__(self, view: MarketView) -> None:
        self._view = view
        self.series: dict[int, Series] = {}
        self.products: dict[str, Product] = {}
        self.refresh()

    def refresh(self) -> None:
        self.series.update(self._view.directory.by_instrument)
        numbers = self._view.products()
        for setup in self._view.classes():
            closing_type = "L" if setup.kind in (ClassKind.ETF, ClassKind.INDEX) else "N"
            mpv = _MPV[Increments.ALL_PENNY if setup.kind is ClassKind.CURRENCY else setup.increments]
            self.products[setup.symbol] = Product(numbers[setup.symbol], closing_type, mpv, setup.unit)

    def forget(self, deleted: ClassDeleted) -> None:
        self.products.pop(deleted.underlying, None)
        for instrument in deleted.instruments:
            self.series.pop(instrument, None)

    def product_id(self, instrument: int) -> int:
        return self._view.product_id(self._view.directory.named(instrument).underlying, instrument)

    def underlying(self, product_id: int) -> str:
        """Empty if there is no such product."""
        return next((symbol for symbol, number in self._view.products().items() if number == product_id), "")

    def series_due(self, stream: Stream) -> list[Series]:
        """The listed series that the stream has not been told of. It is taken to be told now."""
        listed = self._view.directory.by_instrument
        told = int(stream.notes.get("listed", 0))
        last = next(reversed(listed), 0)  # ids rise in listing order
        if last and last not in self.series:
            self.refresh()
        if last > told or not has_directory(stream):
            stream.note("listed", str(last))
        if not told:
            return list(listed.values())
        return [listed[instrument] for instrument in range(told + 1, last + 1) if instrument in listed]

    def finish_entry(self, out: Packer, series: Series, tradable: str) -> bytes:
        """The end of a directory message, from the strike on, which SQF and the feeds have in common."""
        product = self.products[series.underlying]
        out.price(series.strike)
        out.letter(RIGHT_LETTERS[series.right])
        out.text(series.underlying)
        out.letter(product.closing_type)
        out.letter(tradable)
        out.letter(product.mpv)
        return out.finish()

    def withdrawn(self, instruments: tuple[int, ...]) -> list[Series]:
        return [self.series[instrument] for instrument in instruments if instrument in self.series]
