"""Why a series has not opened, and where it would. Nothing here changes the engine."""

from dataclasses import dataclass

from gemvenue.engine.book.book import Book
from gemvenue.engine.engine import Engine
from gemvenue.engine.opening.interest import Interest, is_abbo_crossed, valid_quotes
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.opening.plan import Plan
from gemvenue.engine.opening.price import price_spans
from gemvenue.engine.opening.transitions import DISCOVERY, Stage
from gemvenue.engine.opening.widths import quality_width, quoted_prices, valid_width
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.opening import OpeningRules
from gemvenue_gateway.messages.prices import format_price

MAX_POINTS = 200


@dataclass(frozen=True)
class Curves:
    """The eligible interest of an unopened series. A price of 0 means that there is none."""

    points: list[tuple[int, int, int]]  # price, demand and supply, lowest first; the nearest to the price
    price: int  # the Potential Opening Price
    volume: int
    pre_market: tuple[int, int]
    quote_range: tuple[int, int]


def curves(engine: Engine, book: Book) -> Curves | None:
    """None if the series is open."""
    if book.is_open():
        return None
    interest = engine.feature(Opening).interest(book)
    quote_range = interest.quote_range()
    price = interest.potential.price(quote_range)
    found = price_spans(interest.bids, interest.asks, interest.grid)
    points = {(each, demand, supply) for low, high, demand, supply in found for each in (low, high)}
    centre = price or interest.ask
    nearest = sorted(sorted(points, key=lambda point: (abs(point[0] - centre), point))[:MAX_POINTS])
    has_range = interest.ask and not is_abbo_crossed(book)
    ends = (quote_range.low, quote_range.high) if has_range else (0, 0)
    return Curves(nearest, price, interest.potential.volume, (interest.bid, interest.ask), ends)


def waiting_for(engine: Engine, book: Book) -> str:
    """Everything that keeps the series from trading, in plain words; empty if it is open."""
    market = engine.market
    opening = engine.feature(Opening)
    stage = opening.stage(book)
    if stage is Stage.OPEN:
        return ""
    if stage is Stage.CLOSED:
        return "order entry has not begun" if market.phase is DayPhase.STARTED else "the next trading day"
    if stage is Stage.HALTED:
        return f"the underlying, {book.option_class.symbol}, is halted"
    if stage in DISCOVERY:
        cause = _discovery_cause(engine, opening.interest(book))
        return f"price discovery, after Imbalance Message {DISCOVERY[stage]} of {len(DISCOVERY)}: {cause}"
    return "; ".join(_start_conditions(engine, book)) or "its turn: the class's series are opening one by one"


def timer_ends(engine: Engine, book: Book) -> int:
    """When the running Imbalance or Route Timer ends; 0 if none is running."""
    opening = engine.feature(Opening)
    return engine.market.timers.live[opening.timer_name(book)][0] if opening.stage(book) in DISCOVERY else 0


def _start_conditions(engine: Engine, book: Book) -> list[str]:
    market = engine.market
    opening = engine.feature(Opening)
    rules = market.rules.opening
    symbol = book.option_class.symbol
    unmet = []
    if market.phase.is_before(DayPhase.OPENING):
        unmet.append(f"the market opens at {market.rules.day.open:%H:%M} Eastern")
    elif book.option_class.underlying_state is UnderlyingState.UNOPENED:
        unmet.append(f"the underlying, {symbol}, has not opened")
    elif symbol not in opening.ready_since:
        unmet.append(f"the underlying, {symbol}, has been open for less than {rules.underlying_delay_ms} ms")
    if is_abbo_crossed(book):
        unmet.append(f"the ABBO is crossed: {format_price(book.bids.away)} x {format_price(book.asks.away)}")
    if opening.needs_quote(book.option_class) and not valid_quotes(rules, book):
        unmet.append(f"no Valid Width Quote: {_quote_faults(rules, book)}")
    return unmet


def _quote_faults(rules: OpeningRules, book: Book) -> str:
    option_class = book.option_class
    if not option_class.makers:
        return f"class {option_class.symbol} has no pmm or cmms"
    faults = []
    for firm in option_class.makers:
        if firm in book.quotes:
            bid, ask = quoted_prices(book.quotes[firm])
            limit = format_price(valid_width(rules, option_class, bid))
            fault = f"is {format_price(ask - bid)} wide, the limit is {limit}" if ask else "has no offer"
            faults.append(f"{firm}'s {fault}")
    return "; ".join(faults) or f"no quote from {' or '.join(option_class.makers)}"


def _discovery_cause(engine: Engine, interest: Interest) -> str:
    plan = Plan(engine.market, interest)
    book = interest.book
    price = interest.potential.price(plan.quote_range)
    away = format_price(book.ladder(-plan.sign).away)
    if price and not plan.quote_range.holds(price):
        ends = f"{format_price(plan.quote_range.low)} to {format_price(plan.quote_range.high)}"
        return f"the Potential Opening Price, {format_price(price)}, is outside the Opening Quote Range, {ends}"
    if price and interest.unfilled_sign(price):
        return f"a market order or a routable order would be left unfilled at {format_price(price)}"
    if plan.sign and price:
        return f"the Potential Opening Price, {format_price(price)}, is through the away price {away}"
    if plan.sign:
        return f"a routable order locks or crosses the away price {away}"
    market = f"the Pre-Market BBO, {format_price(interest.bid)} x {format_price(interest.ask)},"
    if interest.quotes_cross():
        return f"{market} is crossed"
    if interest.has_abbo() or interest.is_quality_market():
        return f"{market} does not hold the Potential Opening Price, {format_price(price)}"
    limit = quality_width(engine.market.rules.opening, book.option_class, interest.bid)
    return f"{market} is no Quality Opening Market, which is at most {format_price(limit)} wide"
