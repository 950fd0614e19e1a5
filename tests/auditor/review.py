"""Rule 720: the Theoretical Price, and the ruling that the manual's tables then give."""

from tests.auditor.book import DOLLAR, other, sign

BAND_TOPS = (5, 10, 20, 50, 100)


def audit_review(audit, review):
    """720(b): the last NBO "just prior to the trade" for a buy, but before "receipt of the order" for a sweep."""
    ruling, trade, side = review.ruling, review.trade, other(review.side)
    if ruling.source != "market" or trade.trade_id not in audit.trades:
        return
    market, at_receipt = audit.trades[trade.trade_id]
    parties = (trade.buy.terms.firm, trade.sell.terms.firm)
    market = at_receipt or market
    audit.seen["review of a sweep"] += at_receipt is not None
    # (b)(2): a party's own quotes, here or away, and those of a market under self-help are not valid.
    named = [name for firm in parties for osi, name in audit.named_quotes.get(firm, ()) if osi == trade.osi]
    prices = [market.local_best(side, parties), market.away_best(side, named)]
    price = min(filter(None, prices), key=lambda each: -sign(side) * each, default=0)
    rule = "720(b) at receipt" if at_receipt else "720(b)"
    found = ruling.theoretical_price
    if not audit.require(
        found == price, rule, f"trade {trade.trade_id} has a Theoretical Price of {found}, not {price}"
    ):
        return
    bid, offer = market.national("buy"), market.national("sell")
    audit.require(not (offer and bid > offer), "720(b)(2)(A)", f"a crossed market, {bid} x {offer}, was used")
    if review.kind == "obvious":
        band = (price >= 2 * DOLLAR) + sum(price > top * DOLLAR for top in BAND_TOPS)
        is_error = sign(review.side) * (trade.price - price) >= audit.rules.review.obvious_amounts[band]
        has_customer = "customer" in (trade.buy.terms.capacity, trade.sell.terms.capacity)
        if not is_error or (has_customer and not audit.rules.review.adjust_customers):
            expected = "nullified" if is_error else "stands"
            audit.require(ruling.outcome == expected, "720(c)", f"trade {trade.trade_id}: {ruling}, not {expected}")
