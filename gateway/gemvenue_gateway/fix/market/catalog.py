"""What is listed, by root."""

from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.setup import ClassSetup
from gemvenue_gateway.messages.view import MarketView


class Catalog:
    """Built when it is first asked for, and again after the listings change."""

    def __init__(self, view: MarketView) -> None:
        self._view = view
        self._classes: dict[str, ClassSetup] = {}
        self._by_root: dict[str, list[Series]] = {}

    def clear(self) -> None:
        self._classes = {}
        self._by_root = {}

    def classes(self) -> dict[str, ClassSetup]:
        self._classes = self._classes or {listed.symbol: listed for listed in self._view.classes()}
        return self._classes

    def series_of(self, root: str) -> list[Series]:
        if not self._by_root:
            for series in self._view.directory.by_instrument.values():
                self._by_root.setdefault(series.root, []).append(series)
        return self._by_root.get(root, [])
