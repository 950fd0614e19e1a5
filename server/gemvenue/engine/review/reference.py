"""The valid quotes before a trade, and whether they give its Theoretical Price (Options 3, Section 20(b))."""

from typing import NamedTuple

from gemvenue.engine.away.markets import away_side
from gemvenue.engine.book.increments import price_band
from gemvenue_gateway.messages.codes import Side, TradeKind
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.review import Reference, ReviewRules
from gemvenue_gateway.messages.time_units import MILLISECOND

_OPENINGS = (TradeKind.OPENING, TradeKind.REOPENING)
_SELF_HELP = "under self-help, 20(b)(2)(D)"


class _Best(NamedTuple):
    """One side's national best, its best valid price (each 0 for none), and the better quotes that were left out."""

    national: int
    valid: int
    left_out: list[str]


def find_reference(trade: TradeRecord, side: Side, parties_markets: set[str], rules: ReviewRules) -> Reference:
    bid, ask = _best(trade, 1, parties_markets), _best(trade, -1, parties_markets)
    if 0 < ask.national < bid.national:
        crossed = f"{format_price(bid.national)} x {format_price(ask.national)}"
        return Reference(0, 0, (), f"the market was crossed at {crossed}, so no quote was valid, 20(b)(2)(A)")
    return Reference(bid.valid, ask.valid, (*bid.left_out, *ask.left_out), _unusable(trade, side, bid, ask, rules))


def describe(reference: Reference) -> str:
    sentences = [f"Left out: {'; '.join(reference.left_out)}."] if reference.left_out else []
    if reference.bid or reference.ask:
        bid, ask = (format_price(price) if price else "none" for price in (reference.bid, reference.ask))
        sentences.append(f"The valid market was {bid} x {ask}.")
    if reference.unusable:
        sentences.append(f"The venue determines the Theoretical Price because {reference.unusable}.")
    return " ".join(sentences)


def _best(trade: TradeRecord, sign: int, parties_markets: set[str]) -> _Best:
    before = trade.at_receipt or trade.before
    parties = {trade.buy.terms.firm, trade.sell.terms.firm}
    quotes: list[tuple[int, str, str]] = []  # price, whose it is, and why it is not valid
    # A series that is opening displays nothing here.
    if trade.kind not in _OPENINGS:
        for price, owners in before.bids if sign > 0 else before.asks:
            own = bool(owners) and parties.issuperset(owners)
            quotes.append((price, " and ".join(owners), "a party's own quote, 20(b)(2)(B)" if own else ""))
    for quote in before.away:
        price, size = away_side(quote, sign)
        if size:
            flaw = "named by a party as its own, 20(b)(2)(C)" if quote.market in parties_markets else ""
            quotes.append((price, quote.market, _SELF_HELP if quote.market in before.self_help else flaw))
    quotes.sort(key=lambda each: -sign * each[0])
    national = next((price for price, _, flaw in quotes if flaw != _SELF_HELP), 0)
    valid = next((price for price, _, flaw in quotes if not flaw), 0)
    left_out = [
        f"{whose}'s {'bid' if sign > 0 else 'offer'} of {format_price(price)}, {flaw}"
        for price, whose, flaw in quotes
        if flaw and (not valid or sign * price > sign * valid)
    ]
    return _Best(national, valid, left_out)


def _unusable(trade: TradeRecord, side: Side, bid: _Best, ask: _Best, rules: ReviewRules) -> str:
    if trade.kind in _OPENINGS:
        if not (bid.valid and ask.valid):
            return "the trade was in an opening with no valid bid or no valid offer, 20(b)(1)"
        if _is_wide(bid.valid, ask.valid, rules):
            return "the trade was in an opening and the market was wide, 20(b)(1)"
        return ""
    if not (ask.valid if side is Side.BUY else bid.valid):
        return f"there was no valid {'offer' if side is Side.BUY else 'bid'}, 20(b)(2)"
    # Only the NBBO's past is recorded, so a market that the parties' own quotes kept narrow has not widened.
    if _is_wide(bid.national, ask.national, rules) and _is_wide(bid.valid, ask.valid, rules):
        before = trade.at_receipt or trade.before
        ago = before.time - before.narrow_at
        if before.narrow_at and ago <= rules.wide_lookback_ms * MILLISECOND:
            return f"the market was wide and had been narrower {ago // MILLISECOND} ms before, 20(b)(3)"
    return ""


def _is_wide(bid: int, ask: int, rules: ReviewRules) -> bool:
    return not ask or ask - bid >= rules.wide_amounts[price_band(bid)]
