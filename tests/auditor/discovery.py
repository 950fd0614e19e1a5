"""The Price Discovery Mechanism, Section 8(j): its Imbalance Messages and their timers."""

from tests.auditor import figures
from tests.auditor.book import SIDES, sign
from tests.auditor.eligible import Eligible, holds, overlap
from tests.auditor.start import audit_may_run

LAST_MESSAGE = 4


def timer_of(series):
    """When the pause after the latest message ends, and the rule that sets it."""
    sent_at, message = series.messages[-1]
    if message.number == 2:
        return sent_at + figures.ROUTE_TIMER, "8(j)(3)(ii)"
    return sent_at + figures.IMBALANCE_TIMER, "8(j)(1)"


def audit_not_overdue(audit, series):
    if series.messages:
        due, rule = timer_of(series)
        audit.require(audit.now <= due, rule, f"the timer of {series.messages[-1][1]} has run too long")


def audit_still_discovering(audit, series):
    """8(j)(3)(ii): if interest allows a price inside the range and the ABBO, "the System will open with trades"."""
    audit_may_run(audit, series)
    if not audit.require(series.messages, "8(j)(1)", "it is in price discovery, but sent no Imbalance Message"):
        return
    book = Eligible(series)
    prices, allowed = book.potential_prices(), overlap(book.quote_range(), book.abbo)
    is_plain = not book.routable() and all(each.limit for each in book.interest)
    could_open = is_plain and prices and all(holds(allowed, price) for price in prices)
    audit.require(not could_open or len(series.messages) == 1, "8(j)(3)(ii)", f"it could have opened at {prices}")


def audit_message(audit, series, message):
    expected = len(series.messages) + 1
    audit.require(message.number == expected <= LAST_MESSAGE, "8(j)(4)", f"{message} is message {expected}")
    if series.messages:
        due, rule = timer_of(series)
        audit.require(audit.now >= due, rule, f"{message} came before the timer had ended")
    series.messages.append((audit.now, message))
    book = Eligible(series)
    if message.number == 1:
        _audit_first(audit, book, message)
    else:
        _audit_later(audit, book, message)


def _sides_through_abbo(book, prices):
    facing = dict(zip(SIDES, reversed(book.abbo), strict=True))
    return [next((side for side in SIDES if sign(side) * (price - facing[side]) > 0), None) for price in prices]


def _audit_first(audit, book, message):
    """8(j)(1)(A): "a 0 volume and a $0.00 price" in three cases, and "the side of interest priced through the ABBO"."""
    prices = book.potential_prices()
    sides = set(_sides_through_abbo(book, prices))
    if sides >= set(SIDES):
        sides.add(None)  # limits that tie above and below the ABBO also tie with the prices inside it
    if sides and None not in sides:
        audit.require(message.side in sides, "8(j)(1)(A)", f"{message} should show the side {sides}")
    if not prices or not book.is_quality_market():
        audit.seen["message of zero"] += 1
        is_zero = (message.price, message.matched, message.imbalance) == (0, 0, 0)
        audit.require(is_zero, "8(j)(1)(A)", f"{message} should show zero")
    elif audit.require(message.price, "8(j)(1)(A)", f"{message} should show a price"):
        bounds = book.bid, book.offer
        is_right = holds(bounds, message.price) and message.matched == book.matched(message.price) == book.most(bounds)
        audit.require(is_right, "8(j)(1)", f"{message} should match {book.most(bounds)} inside {bounds}")
        _audit_imbalance(audit, book, message, sides)


def _audit_later(audit, book, message):
    """8(j)(3)(i): its price is "bounded by the OQR", and it "includes away market volume" in the imbalance."""
    price = message.price
    if not price:
        audit.require(not book.most() and not book.routable(), "8(j)(3)(i)", f"{message} should show a price")
        return
    bounds = book.quote_range()
    audit.require(holds(bounds, price), "8(i)", f"{message} is outside the range, {bounds}")
    routed = {side: book.routed_before(side, price) for side in SIDES}
    matched = min(book.size_at(side, price) - routed[side] for side in SIDES)
    audit.require(message.matched == matched, "8(j)(3)(i)", f"{message} should show {matched} matched")
    [through] = _sides_through_abbo(book, [price])
    audit.require(through in (None, message.side), "8(j)(1)(A)", f"{message} should show the side {through}")
    if book.routable():
        least = max(routed[message.side], book.size_through(message.side, price) - matched) if message.side else 0
        most = book.size_at(message.side, price) - matched if message.side else 0
        is_right = least <= message.imbalance <= most and (message.side or not any(routed.values()))
        audit.require(is_right, "8(j)(3)(i)", f"{message} should show an imbalance of {least} to {most}")
    else:
        audit.require(matched == book.most(bounds), "8(i)", f"{message}: more could trade in the range, {bounds}")
        _audit_imbalance(audit, book, message, {through})


def _audit_imbalance(audit, book, message, sides_through_abbo):
    """8(a)(10): the "unmatched contracts priced through the Potential Opening Price"."""
    unmatched = {side: max(0, book.size_through(side, message.price) - message.matched) for side in SIDES}
    expected = unmatched[message.side] if message.side in sides_through_abbo - {None} else max(unmatched.values())
    is_right = message.imbalance == expected == unmatched.get(message.side, 0)
    audit.require(is_right, "8(a)(10)", f"{message} should show an imbalance of {expected}")
