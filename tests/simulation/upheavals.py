"""Crashes, restarts and day rolls, which end every connection."""

import asyncio
import contextlib
import http.client
import time
from datetime import datetime, timedelta

from tests.simulation import operations, trading
from tests.simulation.checks import check_everything, same
from tests.simulation.fix_clients import FixTrader
from tests.simulation.ledger import kind_of
from tests.simulation.market import MAKERS


async def crash(sim):
    """SIGKILL lands in a burst of requests. Its plain orders are sent again, and each must enter exactly once."""
    traders = [sim.a_trader("cross") for _ in range(20)]
    burst = [(trader, trading.a_ticket(sim, trader.firm, "day")) for trader in traders]
    for trader, ticket in burst[:10]:
        trader.order(ticket)
    await traders[0].sync()  # the venue is at work on the burst
    sim.waits = False
    for trader, ticket in burst[10:]:
        trader.order(ticket)
        await sim.deal(trading.order, trading.amend, trading.quote)(sim)
    sim.waits = True
    time.sleep(sim.rng.random() / 500)
    await _kill(sim)
    await _start_again(sim)
    lost = {request for trader in sim.traders for request in trader.unanswered}
    for trader, ticket in burst:
        sim.effects["order in flight lost" if ticket.id in lost else "order in flight kept"] += 1
        trader.order(ticket)
    for trader in sim.traders:
        # The repeat of an order that was kept may be dropped in silence.
        trader.unanswered &= lost & {ticket.id for _, ticket in burst}
        await sim.answered(trader)


async def restart(sim):
    for _ in range(3):
        await trading.cross(sim)
    sim.note("SIGTERM")
    same("the exit status", sim.venue.stop(), 0)
    await _hear_the_end(sim)
    await _start_again(sim)
    sim.effects["restart"] += 1
    for _ in sim.traders:
        await trading.respond(sim)


async def next_day(sim):
    await _finish_day(sim)
    sim.call("POST", "/api/day/next")
    await _hear_the_end(sim)
    await _join_new_day(sim)


async def crash_in_the_night(sim):
    """SIGKILL lands in a day roll. The venue must come back in one day or the other."""
    await _finish_day(sim)
    rolling = asyncio.create_task(asyncio.to_thread(sim.call, "POST", "/api/day/next"))
    await sim.rng.choice(sim.drop_copies).hear_the_end()  # the roll has begun
    time.sleep(sim.rng.random() ** 2 / 30)
    await _kill(sim)
    with contextlib.suppress(OSError, http.client.HTTPException):
        await rolling
    sim.venue.start()
    day = sim.api.get("/api/day")
    sim.effects["crash after the roll" if day["date"] == sim.next_date else "crash before the roll"] += 1
    if day["date"] != sim.next_date:
        sim.call("POST", "/api/day/next")
    elif day["timetable"]:
        opening, now = map(datetime.fromisoformat, (day["timetable"]["opening"], sim.api.get("/api/clock")["time"]))
        sim.call("POST", "/api/clock/advance", {"ms": max((opening - now) // timedelta(milliseconds=1), 0)})
    await _join_new_day(sim)


async def _kill(sim):
    sim.note("kill -9")
    sim.venue.kill()
    sim.effects["crash"] += 1
    await _hear_the_end(sim)


async def _hear_the_end(sim):
    for member in sim.members:
        await member.hear_the_end()


async def _start_again(sim):
    sim.venue.start()
    for maker in MAKERS:
        quotes = [each["quotes"] for each in sim.api.get(f"/api/members/{maker}/classes")["classes"]]
        same(f"{maker}'s quotes after a restart", quotes, [0, 0])
    await sim.connect_all()
    await check_everything(sim)


async def _finish_day(sim):
    """Yesterday's messages cannot be asked for, so everyone is up to date first, and none may be lost."""
    for session, kind in sorted(sim.faults):
        sim.call("POST", f"/api/sessions/{session}/faults", {"kind": kind, "count": 0})
    sim.faults.clear()
    await sim.connect_all()
    await operations.resume(sim)
    await operations.reenable(sim)
    for _ in range(5):
        await operations.part_fill(sim)
    await _replace_gtc_orders(sim, night=sim.effects["day rolled"] + 1)
    if sim.deal(True, False):
        sim.call("POST", "/api/day/close")
    else:
        sim.call("POST", "/api/clock/advance", {"ms": 5_000})
    await check_everything(sim)
    sim.check_no_trade_changed_unseen()
    for report in sim.api.get("/api/reports")["reports"]:
        sim.api.get(f"/api/reports/{report['name']}")
    sim.last_of_yesterday = max(sim.trades, default=0)


async def _replace_gtc_orders(sim, night):
    """Each GTC order passes through the same ClOrdID before and after a night, which must not repeat an ExecID."""
    for trader in (each for each in sim.online() if isinstance(each, FixTrader)):
        await trader.sync()
        for order_id, order in list(trader.ledger.orders.items()):
            if kind_of(order.client_id) == "gtc":
                for new_id in (f"gtc-{order_id}night{night}", sim.new_id("gtc")):
                    trader.replace(order, new_id, order.filled + order.leaves, order.limit)
                    await sim.answered(trader)


async def _join_new_day(sim):
    same("the trading day", sim.api.get("/api/day")["date"], sim.next_date)
    sim.effects["day rolled"] += 1
    for member in sim.members:
        member.new_day()
    await sim.begin_day()
    await _replace_gtc_orders(sim, night=sim.effects["day rolled"])
    for trade_id in range(sim.last_of_yesterday, 0, -2)[:5]:  # mostly of the orders that `_finish_day` part filled
        if trade_id in sim.trades:
            operations.bust_or_adjust(sim, sim.trades[trade_id])
    await check_everything(sim)


IN_TURN = (crash, next_day, restart, next_day, crash, crash_in_the_night)
