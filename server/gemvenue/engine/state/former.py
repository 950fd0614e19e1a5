"""What the engine remembers of deleted or changed classes and cleared sessions, so that their history stands."""

from typing import Any, Final

from msgspec import Struct
from msgspec.structs import replace

from gemvenue.engine.book.book import OptionClass
from gemvenue.engine.book.order import Order
from gemvenue.engine.feature import Feature
from gemvenue.engine.review.revisions import OPEN_DAYS
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.delisted import SavedRuns
from gemvenue_gateway.messages.setup import ClassKind, ClassSetup
from gemvenue_gateway.messages.storage import revive

NAME: Final = "former"
_MOST_PRODUCTS: Final = 65_535  # a product id has two bytes


class _FormerClass(Struct, array_like=True, frozen=True, gc=False):
    """A class's terms until it was deleted after `last_instrument`, or given others after `last_trade`."""

    last_instrument: int
    increments: Increments
    kind: ClassKind
    unit: int
    underlying_price: int
    last_trade: int = 0


def _terms_of(setup: ClassSetup) -> _FormerClass:
    return _FormerClass(0, setup.increments, setup.kind, setup.unit, setup.underlying_price)


class _FormerProduct(Struct, array_like=True, frozen=True, gc=False):
    """The product id of a symbol's series up to `last_instrument`, kept while their trades can be revised."""

    last_instrument: int
    number: int
    days_left: int


class SavedFormer(Struct):
    classes: list[tuple[str, tuple[_FormerClass, ...]]]
    sessions: list[tuple[str, str]]
    products: list[tuple[str, int]]
    last_product: int
    former_products: tuple[tuple[str, list[_FormerProduct]], ...] = ()
    resets: tuple[tuple[str, int], ...] = ()
    delisted: SavedRuns = []


class Former(Feature):
    """What is remembered of classes and sessions that were deleted, changed or reset.

    It also numbers the classes, since a class's place in the list changes when an earlier one is deleted.
    """

    def __init__(self, market: Market) -> None:
        super().__init__(market, NAME)
        self.products: dict[str, int] = {}  # each listed class's product id
        self.sessions: dict[str, str] = {}  # the firm of each session that was reset or deleted today
        self.resets: dict[str, int] = {}  # the venue's last trade id when each class was last reset today
        self._former_products: dict[str, list[_FormerProduct]] = {}  # oldest first
        self._classes: dict[str, tuple[_FormerClass, ...]] = {}  # oldest first
        self._last_product = 0

    def configured(self) -> None:
        taken: set[int] | None = None
        for symbol in self.market.classes:
            if symbol not in self.products:
                taken = taken or set(self.products.values())
                self._last_product = self._last_product % _MOST_PRODUCTS + 1
                while self._last_product in taken:
                    self._last_product = self._last_product % _MOST_PRODUCTS + 1
                self.products[symbol] = self._last_product

    def day_started(self) -> None:
        self.sessions = {}
        self.resets = {}
        self._former_products = {
            symbol: [replace(each, days_left=each.days_left - 1) for each in products if each.days_left > 1]
            for symbol, products in self._former_products.items()
            if products[-1].days_left > 1
        }

    def class_cleared(self, option_class: OptionClass) -> None:
        self.resets[option_class.symbol] = self.market.last_trade_id

    def remember(self, option_class: OptionClass) -> None:
        """The class is about to be deleted."""
        setup, earlier = option_class.setup, self._classes.get(option_class.symbol, ())
        last = len(self.market.books) - 1
        former = replace(_terms_of(setup), last_instrument=last)
        if earlier and replace(earlier[-1], last_instrument=last) == former:
            earlier = earlier[:-1]
        self._classes[setup.symbol] = (*earlier, former)
        product = _FormerProduct(last, self.products.pop(setup.symbol), OPEN_DAYS)
        self._former_products.setdefault(setup.symbol, []).append(product)
        self.resets.pop(setup.symbol, None)

    def reconfigured(self, before: ClassSetup, after: ClassSetup) -> None:
        """The trades so far keep the terms that they were made under."""
        earlier, last = self._classes.get(before.symbol, ()), self.market.last_trade_id
        if _terms_of(before) != _terms_of(after) and last > (earlier[-1].last_trade if earlier else 0):
            self._classes[before.symbol] = (*earlier, replace(_terms_of(before), last_trade=last))

    def product_id(self, symbol: str, instrument: int) -> int:
        earlier = (each.number for each in self._former_products.get(symbol, ()) if instrument <= each.last_instrument)
        return next(earlier, self.products.get(symbol, 0))

    def class_terms(self, symbol: str, instrument: int, trade_id: int) -> ClassSetup | None:
        """The class as it was for that series and trade, or else as it last was; None if it has never been listed."""
        earlier = self._classes.get(symbol, ())
        later = (each for each in earlier if 0 < instrument <= each.last_instrument or 0 < trade_id <= each.last_trade)
        former = next(later, None)
        if former is None and symbol in self.market.classes:
            return self.market.classes[symbol].setup
        if not earlier:
            return None
        former = former or earlier[-1]
        return ClassSetup(
            symbol=symbol,
            increments=former.increments,
            kind=former.kind,
            unit=former.unit,
            underlying_price=former.underlying_price,
        )

    def save(self) -> SavedFormer | None:
        delisted = self.market.directory.delisted.save()
        if not (self._classes or self.sessions or self.resets or delisted):
            return None
        return SavedFormer(
            sorted(self._classes.items()),
            sorted(self.sessions.items()),
            list(self.products.items()),
            self._last_product,
            tuple(sorted(self._former_products.items())),
            tuple(sorted(self.resets.items())),
            delisted,
        )

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        state = revive(saved, SavedFormer)
        self._classes = dict(state.classes)
        self.market.directory.delisted.load(state.delisted)
        self.sessions = dict(state.sessions)
        self.products = dict(state.products)
        self._last_product = state.last_product
        self._former_products = dict(state.former_products)
        self.resets = dict(state.resets)
