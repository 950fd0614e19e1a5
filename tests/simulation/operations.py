"""What the operator does, and what goes wrong: halts, protections, reviews, and lost messages and connections."""

from collections import defaultdict
from decimal import Decimal

from tests.simulation.market import CLASSES, FIRMS, MAKERS
from tests.simulation.trading import a_price, a_ticket, opening_interest

_MOST_SERIES = 8


async def advance(sim):
    sim.call("POST", "/api/clock/advance", {"ms": sim.rng.choice([10, 60, 150, 300, 1_100])})


async def interrupt(sim):
    state = sim.deal("halted", "halted", "limit")
    sim.call(
        "PUT", f"/api/classes/{sim.rng.choice(CLASSES)}/underlying", {"state": state}, effect=f"underlying {state}"
    )


async def resume(sim):
    for symbol in CLASSES:
        if sim.api.get(f"/api/classes/{symbol}")["underlying"]["state"] != "open":
            sim.call("PUT", f"/api/classes/{symbol}/underlying", {"state": "open"})
            await opening_interest(sim)
        elif sim.rng.random() < 0.1:
            sim.call("POST", f"/api/classes/{symbol}/open")


async def self_help(sim):
    sim.call(sim.rng.choice(["PUT", "DELETE", "DELETE"]), "/api/self-help/PHLX")


async def list_series(sim):
    if len(sim.series) < _MOST_SERIES:
        symbols = [f"XYZ290119C00{sim.rng.randint(101, 120)}000"]
        sim.call("POST", "/api/classes/XYZ/series", {"symbols": symbols}, effect="series listed")
        sim.read_listing()


async def protect(sim):
    rng, maker = sim.rng, sim.rng.choice(MAKERS)
    match sim.deal("kill", "rate", "thresholds"):
        case "kill":
            trader = sim.a_trader("kill", FIRMS)
            await sim.ask(trader, "kill")
            assert sim.api.get(f"/api/members/{trader.firm}")["blocks"], "the kill switch blocked nothing"
            sim.effects["kill switch"] += 1
        case "rate":
            trader = sim.a_trader("cross", FIRMS[:2])
            limits = {"orders": 1, "orders_window_ms": 5_000, "cancel_all": rng.random() < 0.5}
            sim.call("PUT", f"/api/members/{trader.firm}/limits", limits)
            for _ in range(2):
                await sim.ask(trader, "order", a_ticket(sim, trader.firm, "day"))
        case "thresholds":
            limits = rng.choice([{"volume": 10, "percentage": 150, "delta": 20, "vega": 20}, {"contract_limit": 30}])
            sim.call("PUT", f"/api/members/{maker}/classes/{rng.choice(CLASSES)}/limits", limits)


async def reenable(sim):
    for member in sim.api.get("/api/members")["members"]:
        if member["blocks"]:
            sim.call("PUT", f"/api/members/{member['firm']}/limits", {})
            sim.call("POST", f"/api/members/{member['firm']}/reenable", effect="member re-enabled")
    maker, symbol = sim.rng.choice(MAKERS), sim.rng.choice(CLASSES)
    if any(each["purged"] for each in sim.api.get(f"/api/members/{maker}/classes")["classes"]):
        sim.call("PUT", f"/api/members/{maker}/classes/{symbol}/limits", {})
        sim.call("POST", f"/api/members/{maker}/reenable")


async def revise(sim):
    """Mostly a recent trade, and sometimes one of an earlier day."""
    if not sim.trades:
        return
    trade = sim.trades[sim.rng.choice(list(sim.trades)[-sim.rng.choice([20, 20, 1_000]) :])]
    path, price = f"/api/trades/{trade['id']}", a_price(sim, trade["series"], 120)
    sim.disputed.add(trade["id"])
    match sim.rng.randrange(4):
        case 0:
            sim.call("POST", f"{path}/bust", {"reason": "system fault"})
        case 1:
            sim.call("POST", f"{path}/adjust", {"price": price})
        case 2:
            for side in ("buy", "sell"):
                answer = sim.call("POST", f"{path}/agreement", {"side": side, "action": "adjust", "price": price})
            sim.effects["mutual agreement"] += bool(answer) and answer["ruling"] == "adjusted"
        case 3:
            sim.call("POST", f"{path}/review", {"kind": sim.rng.choice(["obvious", "catastrophic"]), "side": "sell"})


async def revise_finished(sim):
    """A trade of an order or quote side that had several fills and has probably ended, today or on an earlier day."""
    sim.read_trades()
    fills = defaultdict(list)
    for trade in sim.trades.values():
        for side in ("buy", "sell"):
            if trade["status"] != "nullified":
                fills[trade[side]["order_id"]].append(trade)
    is_earlier = sim.deal(True, True, False) and sim.last_of_yesterday
    several = [each for each in fills.values() if len(each) > 1]
    wanted = [each for each in several if (each[0]["id"] <= sim.last_of_yesterday) == bool(is_earlier)]
    for trades in sim.rng.sample(wanted, min(len(wanted), 4)):
        bust_or_adjust(sim, sim.rng.choice(trades))


def bust_or_adjust(sim, trade):
    sim.disputed.add(trade["id"])
    if sim.deal("bust", "adjust", "adjust") == "bust":
        sim.call("POST", f"/api/trades/{trade['id']}/bust", {"reason": "system fault"})
    else:
        sim.call("POST", f"/api/trades/{trade['id']}/adjust", {"price": a_price(sim, trade["series"], 120)})


async def part_fill(sim):
    """An order far from the market is filled twice, and replaced. It is then cancelled, or left for the close."""
    trader = sim.a_trader("cross")
    ticket = a_ticket(sim, trader.firm, sim.deal("day", "day", "gtc"))
    await sim.ask(trader, "order", ticket._replace(side="buy", size=10, price=Decimal("0.50")))
    for order_id, order in list(trader.ledger.orders.items()):
        if order.client_id == ticket.id:
            for size in (4, 2):
                sim.call("POST", f"/api/orders/{order_id}/fill", {"size": size, "price": "0.50"})
            await sim.ask(trader, "replace", order, sim.new_id(ticket.kind), 9, Decimal("0.50"))
            if sim.deal(True, False, False):
                await sim.ask(trader, "cancel", order)


async def reuse_pending_id(sim):
    """A new order takes the id of a cancel that is pending."""
    traders = [each for each in sim.online() if each.session.dialect == "standard" and each.ledger.orders]
    if not traders:
        return
    trader = sim.rng.choice(traders)
    await trader.sync()
    if not trader.ledger.orders:
        return
    order, request = sim.rng.choice(list(trader.ledger.orders.values())), sim.new_id("cancel")
    path, steps = f"/api/sessions/{trader.name}", [{"do": "pending"}, {"do": "hold", "overtake": True}]
    sim.call("POST", f"{path}/replies", {"on": "cancel", "match": {"client_id": request}, "steps": steps})
    trader.client.cancel(order.client_id, id=request)
    await sim.ask(trader, "order", a_ticket(sim, trader.firm, "day")._replace(id=request))
    sim.call("DELETE", f"{path}/replies")
    await trader.sync()


async def obvious_error(sim):
    """An ISO sweeps the offers up to one far above the away market, and its sender files."""
    series, capacity = sim.a_series(), sim.deal("firm", "firm", "customer")
    sim.call("PUT", f"/api/series/{series}/away/CBOE", {"bid": "0.80", "bid_size": 9, "ask": "1.20", "ask_size": 9})
    for kind, side, size in (("day", "sell", 5), ("iso", "buy", 900)):
        trader = sim.a_trader("cross")
        ticket = a_ticket(sim, trader.firm, kind)
        terms = {"series": series, "side": side, "size": size, "price": Decimal("1.70"), "capacity": capacity}
        await sim.ask(trader, "order", ticket._replace(**terms))
    if trade_id := sim.last_trade_id():
        sim.disputed.add(trade_id)
        if review := sim.call("POST", f"/api/trades/{trade_id}/review", {"kind": "obvious", "side": "buy"}):
            sim.effects[f"review {review['ruling']}"] += 1


async def scripted(sim):
    """A tester has the venue fill or cancel an open order, or fill a new one before it reaches the book."""
    trader, what = sim.a_trader("cancel"), sim.deal("fill", "fill on arrival", "cancel")
    path, fill = f"/api/sessions/{trader.name}", {"do": "fill", "size": 1}
    if what == "fill on arrival":
        ticket = a_ticket(sim, trader.firm, "day")
        sim.call("POST", f"{path}/replies", {"on": "order", "match": {"client_id": ticket.id}, "steps": [fill]})
        await sim.ask(trader, "order", ticket)
    elif trader.ledger.orders:
        order = sim.rng.choice(list(trader.ledger.orders.values()))
        step = fill if what == "fill" else {"do": "cancel", "reason": "unfilled"}
        sim.call("POST", f"{path}/steps", {"steps": [step | {"order": order.client_id}]}, effect=f"scripted {what}")


async def disconnect(sim):
    """At most one of a firm's traders is away at a time, so that every move has someone to make it."""
    member = sim.rng.choice(sim.members)
    if all(each.online for each in sim.members if each.firm == member.firm):
        how = sim.deal("logout", "drop", "dropped")
        sim.note(member.name, how)
        if how == "dropped":
            sim.call("POST", f"/api/sessions/{member.name}/faults", {"kind": "disconnect"})
            await member.hear_the_end()
        else:
            await member.leave(politely=how == "logout")
        await sim.noticed(member)


async def reconnect(sim):
    if away := [each for each in sim.members if not each.online]:
        await sim.connect(sim.rng.choice(away))


async def fix_fault(sim):
    member = sim.rng.choice([each for each in sim.members if each.online and each.session.protocol == "fix"])
    fault = {"kind": sim.deal("gap", "duplicate", "garble"), "count": sim.rng.randint(1, 3)}
    sim.call("POST", f"/api/sessions/{member.name}/faults", fault)
    sim.faults.add((member.name, fault["kind"]))


async def reread(sim):
    protocol = sim.deal("fix", "otto", "sqf")
    if members := [each for each in sim.members if each.online and each.session.protocol == protocol]:
        member = sim.rng.choice(members)
        sim.note(member.name, "reads the day again")
        await member.reread()


MOVES = {advance: 30, interrupt: 2, resume: 12, self_help: 1, list_series: 1, protect: 3, reenable: 14, revise: 8}
MOVES |= {obvious_error: 3, disconnect: 3, reconnect: 4, fix_fault: 3, reread: 2, scripted: 6}
MOVES |= {revise_finished: 4, part_fill: 3, reuse_pending_id: 2}
