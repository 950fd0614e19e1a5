"""An opening that may route: what goes to better away prices, and the price that is then left for trading here."""

from typing import final

from gemvenue.engine.away.markets import protected_quotes
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import Order
from gemvenue.engine.opening.curve import Curve
from gemvenue.engine.opening.interest import Interest, routable_orders
from gemvenue.engine.opening.price import Potential
from gemvenue.engine.state.market import Market


def away_size(market: Market, book: Book, sign: int, price: int) -> int:
    """The away contracts that a buy (+1) or sell (-1) reaches at the price."""
    return sum([size for _, away, size in protected_quotes(market, book, -sign) if sign * away <= sign * price])


def routes(market: Market, book: Book, sign: int, worst_price: int) -> list[tuple[Order, int]]:
    """How much of each routable order the away markets fill at `worst_price` or better."""
    found = []
    taken = 0
    for order in routable_orders(book, sign):
        reach = sign * min(sign * order.limit, sign * worst_price)
        size = min(order.leaves, away_size(market, book, sign, reach) - taken)
        if size <= 0:
            break
        found.append((order, size))
        taken += size
    return found


def _size(parts: list[tuple[Order, int]]) -> int:
    return sum([size for _, size in parts])


@final
class Plan:
    """`sign` is the side that goes through the ABBO, or 0. `price` is inside the Opening Quote Range, or 0."""

    def __init__(self, market: Market, interest: Interest) -> None:
        self._market = market
        self._interest = interest
        self.quote_range = interest.quote_range()
        self.potential_price = interest.potential.price(self.quote_range)
        self.routes: list[tuple[Order, int]] = []
        self.crosses = bool(self.potential_price)  # whether interest still meets here once the routes have gone
        if self.crosses:
            self.price = self.quote_range.clamp(self.potential_price)
            abbo = interest.abbo()
            self.sign = 1 if self.potential_price > abbo.high else -1 if self.potential_price < abbo.low else 0
        else:
            self.sign = interest.routable_sign()
            limit = routable_orders(interest.book, self.sign)[0].limit if self.sign else 0
            self.price = self.potential_price = self.quote_range.clamp(limit) if self.sign else 0
        if self.sign:
            self.routes = routes(market, interest.book, self.sign, self.price - self.sign)
        if self.routes and self.crosses:
            self._reprice(interest.bids.without(self.routes), interest.asks.without(self.routes))

    def matched(self, sign: int) -> int:
        """How many of one side's contracts can fill at the price, here and away."""
        interest = self._interest
        # What routes may pay more than a price that was found without it.
        routed = _size(self.routes) if sign == self.sign else 0
        away = max(away_size(self._market, interest.book, sign, self.price), routed)
        return min(interest.curve(sign).at(self.price), interest.curve(-sign).at(self.price) + away)

    def fills_marketable(self) -> bool:
        """Section 8(j)(3)(iii). Away size fills only what may route, so a DNR order waits for the Forced Opening."""
        if not self.sign or not self.quote_range.holds(self.potential_price):
            return False
        market, interest, sign = self._market, self._interest, self.sign
        left = interest.curve(sign).without(self.routes).at(self.price)
        if not left:
            return True  # (A)
        routed = _size(self.routes)
        if routed < away_size(market, interest.book, sign, self.price - sign):
            return False  # trading here would go through what is still offered away
        at_price = max(_size(routes(market, interest.book, sign, self.price)) - routed, 0)
        return left <= interest.curve(-sign).at(self.price) + at_price  # (B) and (C)

    def _reprice(self, bids: Curve, asks: Curve) -> None:
        interest = self._interest
        rest = Potential(bids, asks, interest.grid, interest.close)
        price = rest.price(self.quote_range)
        self.crosses = bool(price)
        if rest.volume == interest.potential.volume:
            self.potential_price = price  # Section 8(i)(7)
            self.price = self.quote_range.clamp(price)
        elif price and (
            bids.through(self.price) > asks.at(self.price) or asks.through(self.price) > bids.at(self.price)
        ):
            self.price = self.quote_range.clamp(price)  # the first price would now trade through an unfilled limit
