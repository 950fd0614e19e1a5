"""The simulated makers and away markets of one class."""

from random import Random

from gemvenue.engine.away.markets import away_side
from gemvenue.engine.book.book import Book, OptionClass, Quote
from gemvenue.engine.book.order import Order
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.simulator.pricing import TwoSided, behind, on_grid, spread_around
from gemvenue.simulator.trader import Trader
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote
from gemvenue_gateway.messages.prices import MAX_PRICE
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.risk import Reenter, Replenish

_LEAD_SIZES = (20, 25, 30, 40, 50, 60, 75, 100)
_OTHER_SIZES = (10, 10, 15, 20, 25, 30, 50)
_DRIFT = 0.25  # how far the value may move before a new quote, as a share of the width

Planned = list[tuple[Book, dict[str, TwoSided]]]  # by maker's firm, or by away market


class SimulatedQuotes:
    def __init__(
        self, sequencer: Sequencer, option_class: OptionClass, makers: list[Trader], away_markets: tuple[str, ...]
    ) -> None:
        self._sequencer = sequencer
        self._rules = sequencer.engine.market.rules
        self._class = option_class
        self._grid = option_class.grid
        self._makers = makers
        self._sessions = {maker.session for maker in makers}
        self._away_markets = away_markets
        self._good_for: dict[int, range] = {}  # by instrument, the values that its quotes still suit

    def is_stale(self, book: Book, value: int) -> bool:
        if value not in self._good_for.get(book.instrument, ()):
            return True
        for maker in self._makers:
            quote = book.quotes.get(maker.firm)
            if quote is None:
                if self._class.makers[maker.firm].purged is None:
                    return True
            elif (_is_worn(quote.bid) or _is_worn(quote.ask)) and self._is_ours(quote):
                return True
        return False

    def reenter(self) -> None:
        """Come back from a threshold purge. A block that needs an operator is left to the operator."""
        for maker in self._makers:
            purged = self._class.makers[maker.firm].purged
            reason = purged and purged.reason
            if reason is Reason.REENTRY_REQUIRED:
                self._sequencer.submit(Reenter(session=maker.session, firm=maker.firm, underlying=self._class.symbol))
            elif reason is Reason.REPLENISH_REQUIRED:
                self._sequencer.submit(Replenish(session=maker.session, firm=maker.firm, underlying=self._class.symbol))

    def requote(self, values: list[tuple[Book, int]], random: Random) -> None:
        quotes: Planned = []
        first_quotes: Planned = []
        first_away: Planned = []
        spreads = [(book, *spread_around(value, book, self._rules.opening)) for book, value in values]
        for (book, bid, ask), (_, value) in zip(spreads, values, strict=True):
            drift = int((ask - bid) * _DRIFT)
            self._good_for[book.instrument] = range(value - drift, value + drift + 1)
            quotes.append((book, self._plan_quotes(book, bid, ask, random)))
            # After a jump, what is showing first steps back, so that the simulation never meets its own old prices.
            target = TwoSided(bid, 1, ask, 1)
            first_quotes.append((book, _stepped_back(self._showing_here(book), target)))
            first_away.append((book, _stepped_back(self._showing_away(book), target)))
        self._send_quotes(first_quotes)
        self._send_away(first_away)
        self._send_quotes(quotes)
        self._send_away([(book, self._plan_away(book, bid, ask, random)) for book, bid, ask in spreads])

    def _is_ours(self, quote: Quote) -> bool:
        return quote.sides()[0].terms.session in self._sessions

    def _showing_here(self, book: Book) -> dict[str, TwoSided]:
        return {
            firm: TwoSided(*_price_and_size(quote.bid), *_price_and_size(quote.ask))
            for firm, quote in book.quotes.items()
            if self._is_ours(quote)
        }

    def _showing_away(self, book: Book) -> dict[str, TwoSided]:
        return {
            each.market: TwoSided(each.bid, each.bid_size, each.ask, each.ask_size)
            for each in book.away
            if each.market in self._away_markets
        }

    def _plan_quotes(self, book: Book, bid: int, ask: int, random: Random) -> dict[str, TwoSided]:
        """The first maker shows the spread, and the others join it or stand an increment behind."""
        if book.is_open():
            held = self._reach(book, bid, 1), self._reach(book, ask, -1)
            if held != (bid, ask):
                del self._good_for[book.instrument]
                bid, ask = held
        planned: dict[str, TwoSided] = {}
        for maker in self._makers:
            quote = book.quotes.get(maker.firm)
            if self._class.makers[maker.firm].purged is None and (quote is None or self._is_ours(quote)):
                ticks, sizes = ((0, 1), _OTHER_SIZES) if planned else ((0,), _LEAD_SIZES)
                planned[maker.firm] = self._draw(bid, ask, ticks, sizes, random)
        return planned

    def _reach(self, book: Book, price: int, sign: int) -> int:
        """A quote trades with one level of others' interest in a step, so it stays within the trade range."""
        for level in book.ladder(-sign).levels_to(price):
            if any(order.terms.session not in self._sessions for order in level.queue):
                price = on_grid(self._grid, level.price, sign)
                break
        return self._short_of(price, sign, self._others_away(book, -sign))

    def _others_away(self, book: Book, sign: int) -> list[int]:
        return [away_side(each, sign)[0] for each in book.away if each.market not in self._away_markets]

    def _short_of(self, price: int, sign: int, opposite: list[int]) -> int:
        for other in opposite:
            if other and price and sign * price >= sign * other:
                price = self._grid.behind(other, sign)
        return price

    def _plan_away(self, book: Book, bid: int, ask: int, random: Random) -> dict[str, TwoSided]:
        """Away markets are never better than the makers, so an order at the venue's best price always trades here."""
        width = ask - bid
        if book.is_open():
            bid = self._short_of(bid, 1, [book.asks.displayed_price()])
            ask = self._short_of(ask, -1, [book.bids.displayed_price()])
        bid = self._short_of(bid, 1, self._others_away(book, -1))
        ask = self._short_of(ask, -1, self._others_away(book, 1))
        showing = self._showing_away(book)
        planned = {}
        for name in self._away_markets:
            old = showing.get(name)
            slack = max(width, 2 * self._grid.step(ask))
            if old is None or not (0 <= bid - old.bid <= slack and 0 <= old.ask - ask <= slack and old.bid):
                planned[name] = self._draw(bid, ask, (0, 1, 1, 2), _OTHER_SIZES, random)
        return planned

    def _draw(self, bid: int, ask: int, ticks: tuple[int, ...], sizes: tuple[int, ...], random: Random) -> TwoSided:
        sides: list[int] = []
        for price, sign in ((bid, 1), (ask, -1)):
            size = min(random.choice(sizes), self._rules.risk.max_size)
            price = price and behind(self._grid, price, sign, random.choice(ticks))
            sides += (price, size) if 0 < price <= MAX_PRICE else (0, 0)
        return TwoSided(*sides)

    def _send_quotes(self, planned: Planned) -> None:
        for maker in self._makers:
            entries = [QuoteEntry("Q", book.instrument, *by[maker.firm]) for book, by in planned if maker.firm in by]
            if entries:
                self._sequencer.submit(Quotes(maker.session, maker.firm, entries))

    def _send_away(self, planned: Planned) -> None:
        for book, by_market in planned:
            for name, prices in by_market.items():
                self._sequencer.submit(SetAwayQuote(book.instrument, AwayQuote(name, *prices)))


def _is_worn(side: Order | None) -> bool:
    return side is None or side.filled >= side.leaves


def _price_and_size(side: Order | None) -> tuple[int, int]:
    return (0, 0) if side is None else (side.limit, side.leaves)


def _stepped_back(showing: dict[str, TwoSided], target: TwoSided) -> dict[str, TwoSided]:
    return {name: old.stretched_to(target) for name, old in showing.items() if old.crosses(target)}
