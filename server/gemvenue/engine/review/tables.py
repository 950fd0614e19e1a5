"""From a Theoretical Price to a ruling: obvious errors (Options 3, Section 20(c)) and catastrophic ones (20(d))."""

from bisect import bisect_left

from gemvenue.engine.book.increments import price_band
from gemvenue.engine.book.order import limit_of, sign_of
from gemvenue_gateway.messages.codes import Capacity, Side
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.review import ErrorKind, Outcome, ReviewRules, Ruling


def party_of(trade: TradeRecord, side: Side) -> NewOrder:
    return (trade.buy if side is Side.BUY else trade.sell).terms


def judge(trade: TradeRecord, kind: ErrorKind, side: Side, theoretical: int, rules: ReviewRules) -> Ruling:
    """Rule on the price at which the trade was made."""
    sign = sign_of(side)
    price = trade.original_price
    amounts = rules.obvious_amounts if kind is ErrorKind.OBVIOUS else rules.catastrophic_amounts
    threshold = amounts[price_band(theoretical)]
    gap = f"{format_price(abs(price - theoretical))} {'above' if price > theoretical else 'below'}"
    finding = (
        f"The {side} at {format_price(price)} is {'equal to' if price == theoretical else gap} it, "
        f"and the least {kind} error is {format_price(threshold)} {'above' if sign > 0 else 'below'}."
    )

    def ruling(outcome: Outcome, new_price: int, conclusion: str, adjustment: int | None = None) -> Ruling:
        return Ruling(outcome, new_price, f"{finding} {conclusion}", theoretical, None, threshold, adjustment)

    if sign * (price - theoretical) < threshold:
        return ruling(Outcome.STANDS, price, "The trade stands.")
    customers = [terms for terms in (trade.buy.terms, trade.sell.terms) if terms.capacity is Capacity.PRIORITY_CUSTOMER]
    if kind is ErrorKind.OBVIOUS and customers and not rules.adjust_customers:
        return ruling(Outcome.NULLIFIED, price, "A Priority Customer is a party, so the trade is nullified.")
    adjustment, working = threshold, format_price(threshold)
    if kind is ErrorKind.OBVIOUS:
        adjustment, working = _obvious_adjustment(theoretical, trade.size, rules)
    adjusted = theoretical + sign * adjustment
    formula = f"{format_price(theoretical)} {'+' if sign > 0 else '-'} {working} = {format_price(adjusted)}"
    if sign * adjusted >= sign * price:
        return ruling(Outcome.STANDS, price, f"{formula} is no better for the filer, so the trade stands.", adjustment)
    for terms in customers:
        if sign_of(terms.side) * (adjusted - limit_of(terms)) > 0:
            breach = f"breaks a Priority Customer's limit of {format_price(terms.price)}"
            return ruling(Outcome.NULLIFIED, price, f"{formula} {breach}, so the trade is nullified.", adjustment)
    return ruling(Outcome.ADJUSTED, adjusted, f"The trade is adjusted to {formula}.", adjustment)


def _obvious_adjustment(theoretical: int, size: int, rules: ReviewRules) -> tuple[int, str]:
    """The amount, and its arithmetic in words."""
    base = rules.adjustments[theoretical >= rules.adjustment_break]
    percent = rules.size_percents[bisect_left(rules.size_breaks, size)]
    return base * percent // 100, f"{format_price(base)} x {percent}% (size {size})"
