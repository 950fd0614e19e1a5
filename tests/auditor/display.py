"""What must hold of an open series between commands: the manual's "Order types" and "Away markets"."""

from tests.auditor.book import SIDES, best, other, sign


def place_of(interest, away):
    """Where it ranks and where it shows: only an ISO is displayed locking or crossing an away price."""
    if (
        away
        and interest.reaches(away)
        and not (interest.iso and interest.last_rank == interest.limit == interest.shown_at)
    ):
        return away, interest.series.step(away, -sign(interest.side))
    return interest.limit, interest.limit


def audit_book(audit, series):
    waiting, facing = 0, {side: series.away_best(other(side)) for side in SIDES}
    for each in series.interest:
        if each.auction:
            is_running = each.auction in series.auctions.values()
            audit.require(is_running and not each.rank, "723, .07", f"{each} is open outside its auction")
        if each.is_set_aside:
            audit.require(not each.rank, "scripted", f"{each} reached the book before its request proceeded")
        if each.is_hidden_stop or each.auction or each.is_set_aside:
            continue
        if not each.rank and each.is_routable:
            waiting += 1
            each.is_held = True
            continue
        if each.time_in_force not in ("day", "gtc", "gtd") or not each.limit or each.sweep:
            audit.find_fault("order types", f"{each}, {each.time_in_force}, is still open")
        rank, shown_at = place_of(each, facing[each.side])
        if shown_at:
            if (found := (each.rank, each.shown_at)) != (rank, shown_at):
                audit.find_fault("display", f"{each} ranks and shows at {found}, not {rank, shown_at}")
            most = min(max(each.display, each.display_high) or each.leaves, each.leaves)
            least = 1 if each.display_high or each.refresh == "when-empty" else most
            if not least <= each.shown <= most:
                audit.find_fault("displayed size", f"{each} shows {each.shown}")
    exposures = sum(1 for each in series.auctions.values() if each.kind == "exposure")
    audit.require(waiting <= exposures, "display", f"{waiting} orders are off the book, in {exposures} exposures")
    bid, offer = map(series.ranked_best, SIDES)
    audit.require(not (bid and offer and bid >= offer), "10(b)", f"a bid at {bid} rests against an offer at {offer}")
    if audit.underlyings[series.symbol].state != "limit":
        for stop in (each for each in series.interest if each.is_hidden_stop and not each.is_set_aside):
            price = series.displayed_best(stop.side)
            is_due = price and sign(stop.side) * (price - stop.stop_price) >= 0
            audit.require(not is_due, "stops", f"{stop} was not elected by {price}")


def audit_bbo(audit, series, event):
    for side, level in zip(SIDES, (event.bid, event.ask), strict=True):
        shown = [each for each in series.interest if each.side == side and each.shown]
        price = best(side, [each.shown_at for each in shown])
        there = [each for each in shown if each.shown_at == price]
        public = sum(each.shown for each in there if each.capacity in ("customer", "professional"))
        expected = (price, sum(each.shown for each in there), public)
        found = (level.price, level.size, level.priority_size + level.professional_size) if level else (0, 0, 0)
        audit.require(found == expected, "Section 10, .02", f"the best {side} is published as {found}, not {expected}")


def keeps_time(order, terms):
    """The manual, "Ids, cancels and replaces"."""
    new = terms.instructions
    same = (order.price, order.stop_price, order.order_type, order.terms.instructions.iso) == (
        terms.price,
        new.stop_price,
        terms.order_type,
        new.iso,
    )
    leaves = terms.quantity - order.filled
    shown, was_shown = min(new.display or leaves, leaves), min(order.display or order.leaves, order.leaves)
    stays = order.is_immediate or terms.time_in_force not in ("ioc", "fok")
    if order.rank:
        reroutes = order.rank != order.shown_at and order.routing == "dnr" and terms.routing != "dnr"
    else:
        is_waiting = order.is_hidden_stop or order.is_set_aside
        is_exposed = order.is_routable and not is_waiting and order.series.state == "open"
        reroutes = is_exposed and terms.routing == "dnr"
    return same and stays and not reroutes and leaves <= order.leaves and shown <= was_shown
