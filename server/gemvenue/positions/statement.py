"""A firm's positions in dollars, marked to the market."""

from collections.abc import Iterator
from dataclasses import dataclass

from gemvenue.positions.register import PositionRegister
from gemvenue.pricing.marks import Mark, mark
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.view import MarketView

_USUAL_VOLATILITY = 0.3


@dataclass
class PositionRow:
    """Money is dollars, and a rebate is a negative fee. `delta` is in shares. None means that there is no price."""

    firm: str
    account: str
    series: str
    underlying: str
    quantity: int
    average_price: str | None
    midpoint: str | None
    realised: str
    unrealised: str | None
    fees: str
    delta: float | None
    unit: int


def money(amount: int) -> str:
    return ("-" if amount < 0 else "") + format_price(abs(amount))


def position_rows(register: PositionRegister, firm: str, view: MarketView, now: int) -> Iterator[PositionRow]:
    for osi, account, holding in register.holdings(firm):
        totals = holding.totals()
        quantity = totals.quantity
        unit = holding.unit
        series = view.directory.by_osi.get(osi)
        if series is not None and series.underlying != holding.underlying:
            series = None  # the symbol has gone to another class, whose price says nothing of this position
        midpoint, _, delta = Mark(None, None, None) if series is None else mark(view, series, now, _USUAL_VOLATILITY)
        unrealised = None if midpoint is None else totals.unrealised_money(midpoint, unit)
        shares = None if delta is None else round(delta * quantity * unit, 2)
        if not quantity:
            unrealised, shares = 0, 0.0
        yield PositionRow(
            firm,
            account,
            osi,
            holding.underlying,
            quantity,
            money(totals.average_price()) if quantity else None,
            None if midpoint is None else money(midpoint),
            money(totals.realised_money(unit)),
            None if unrealised is None else money(unrealised),
            money(totals.fees),
            shares,
            unit,
        )
