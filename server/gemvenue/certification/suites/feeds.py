"""A feed handler. It has no session, so it is judged by what it believes."""

import asyncio
from typing import Any

from gemvenue.certification.check import Checks, NotApplicableError
from gemvenue.certification.examiner import Examiner, arose
from gemvenue.certification.suites import awkward

CHECKS: Checks[Examiner] = Checks()
_HEARTBEAT_SECONDS = 1.2


async def _feed(client: Examiner, name: str, *needs: str) -> None:
    """`needs` are listeners, or B for the second line."""
    lines = {each["name"]: each["lines"] for each in await client.operator.feeds()}
    present = {*(await client.operator.venue())["ports"], *lines.get(name, ())}
    if name not in lines or not present.issuperset(needs):
        raise NotApplicableError(
            f"it needs the {name} feed{''.join(f' and {each}' for each in needs)}, as `gemvenue certify --serve` has"
        )


async def _fault(client: Examiner, feed: str, kind: str, **options: object) -> None:
    client.undo.push_async_callback(client.operator.fault, feed, "clear")
    await client.operator.fault(feed, kind, **options)


async def _confirm_size(client: Examiner, size: int, side: str = "buy", price: str = "1.00", series: str = "") -> None:
    """`size` is what the check has set out to display."""
    series = series or client.desk.series
    levels = (await client.operator.book(series))["bids" if side == "buy" else "asks"]
    shown = sum(level["size"] for level in levels if level["price"] == price)
    arose(shown == size, f"the venue displays {shown} at {price}, not {size}")
    text = f"By the Depth feed, how many contracts are {'bid' if side == 'buy' else 'offered'} at {price} in {series}?"
    await client.ask("report-depth", text, {"size": size}, series=series, side=side, price=price)


async def _confirm_volume(client: Examiner) -> None:
    series = client.desk.series
    trades = [each async for each in client.operator.trades(series=series)]
    volume = sum(each["size"] for each in trades if each["status"] != "nullified")
    await client.ask(
        "report-volume", f"By the Trade feed, what is the volume in {series}?", {"volume": volume}, series=series
    )


async def _confirm_top(client: Examiner, series: str = "") -> None:
    series = series or client.desk.series
    now: Any = await client.operator.series(series)
    truth: dict[str, Any] = {side: now[side] and now[side]["price"] for side in ("bid", "ask")}
    truth |= {f"{side}_size": now[side]["size"] if now[side] else 0 for side in ("bid", "ask")}
    await client.ask("report-top", f"By the Top feed, what is the market in {series}?", truth, series=series)


async def _quote(client: Examiner, bid: str | None, bid_size: int, ask: str | None, ask_size: int) -> None:
    maker = (await client.operator.option_class(client.desk.underlying))["pmm"]
    if not maker:
        raise NotApplicableError(f"{client.desk.underlying} has no pmm to quote it")
    await client.operator.set_quote(client.desk.series, maker, bid, bid_size, ask, ask_size)


async def _three_bids(client: Examiner) -> None:
    for size in (1, 2, 4):
        await client.desk.order("buy", size, "1.00")
    await _confirm_size(client, 7)


@CHECKS.add("Follows the best bid and offer", "top")
async def _top(client: Examiner) -> None:
    """Most Top messages update one side, and leave the other as it was. A size of 0 means that a side is empty."""
    await _feed(client, "top")
    bid = await client.desk.order("buy", 10, "1.00")
    await client.desk.order("sell", 5, "1.10")
    await _confirm_top(client)
    await client.desk.cancel(bid["id"])
    await _confirm_top(client)


@CHECKS.add("Reads every form of a Top update", "top")
async def _top_forms(client: Examiner) -> None:
    """An update has one side or both, in a short or a long form. The long form has four decimals, and the short two."""
    await _feed(client, "top")
    await _quote(client, "1.15", 3, "2.05", 4)
    await _confirm_top(client)
    await _quote(client, "1234.10", 5, "1234.50", 6)
    await _confirm_top(client)
    await client.desk.order("buy", 7, "1234.20")
    await client.desk.order("sell", awkward.LARGE_SIZE, "1234.40")
    await _confirm_top(client)


@CHECKS.add("Keeps series apart", "top", "depth")
async def _many_series(client: Examiner) -> None:
    """Each message names its series by instrument id. The directory gives its expiry, right and exact strike."""
    await _feed(client, "top")
    await _feed(client, "depth")
    desks = [client.desk, await awkward.other_right(client), await awkward.fractional_strike(client)]
    desks = list({each.series: each for each in (*desks, await awkward.other_expiry(client))}.values())
    for size, desk in enumerate(desks, 1):
        await desk.order("buy", size, "1.00")
    for size, desk in enumerate(desks, 1):
        await _confirm_top(client, desk.series)
        await _confirm_size(client, size, series=desk.series)


@CHECKS.add("Follows the trading state", "top")
async def _halt(client: Examiner) -> None:
    """A Trading Action message halts a series, and another reopens it."""
    await _feed(client, "top")
    series = client.desk.series
    for change, is_trading in ((client.desk.halt, False), (client.desk.resume, True)):
        await change()
        await client.ask(
            "report-state", f"By the Top feed, is {series} trading?", {"trading": is_trading}, series=series
        )


@CHECKS.add("Adds and deletes orders", "depth")
async def _depth(client: Examiner) -> None:
    """A delete carries only the order's reference number, so keep each order's price and size under it."""
    await _feed(client, "depth")
    first = await client.desk.order("buy", 10, "1.00")
    await client.desk.order("buy", 5, "1.00")
    await _confirm_size(client, 15)
    await client.desk.cancel(first["id"])
    await _confirm_size(client, 5)


@CHECKS.add("Keeps each side and price", "depth")
async def _levels(client: Examiner) -> None:
    """An add comes in a short or a long form. The long form has four decimals, and the short two."""
    await _feed(client, "depth")
    wanted = [("buy", 3, "1.15"), ("buy", awkward.LARGE_SIZE, "2.05"), ("sell", 4, "8.20"), ("sell", 5, "1234.50")]
    for side, size, price in reversed(wanted):
        await client.desk.order(side, size, price)
    for side, size, price in wanted:
        await _confirm_size(client, size, side, price)


@CHECKS.add("Follows a maker's quote", "depth")
async def _quotes(client: Examiner) -> None:
    """Each side of a quote has a reference number, and a replace may give it a new one that later messages use."""
    await _feed(client, "depth")
    await _quote(client, "1.00", 10, "1.10", 20)
    await _confirm_size(client, 20, "sell", "1.10")
    await _quote(client, "1.05", 11, "1.15", 21)
    await _confirm_size(client, 0)
    await _quote(client, "1.05", 11, "1.20", 22)
    await _quote(client, "1.05", 8, "1.20", 22)
    await client.desk.order("buy", 2, "1.20")
    await _confirm_size(client, 8, "buy", "1.05")
    await _confirm_size(client, 20, "sell", "1.20")
    await _quote(client, None, 0, None, 0)
    await _confirm_size(client, 0, "sell", "1.20")
    await _confirm_size(client, 0, "buy", "1.05")


@CHECKS.add("Follows the book through a halt", "depth")
async def _reopening(client: Examiner) -> None:
    """A halt deletes the orders and the reopening adds them again, less what traded in it."""
    await _feed(client, "depth")
    await client.desk.order("buy", 10, "1.00")
    await client.desk.halt()
    await client.desk.order("sell", 4, "1.00")
    await client.desk.resume()
    await _confirm_size(client, 6)


@CHECKS.add("Takes executions off the book", "depth")
async def _execution(client: Examiner) -> None:
    """An execution reduces the order that it names. No other message says so."""
    await _feed(client, "depth")
    order = await client.desk.order("buy", 10, "1.00")
    for size, left in ((4, 6), (6, 0)):
        await client.desk.fill(order["id"], size)
        await _confirm_size(client, left)


@CHECKS.add("Fills a gap", "depth")
async def _gap(client: Examiner) -> None:
    """When both lines skip a sequence number, ask the re-request server for the missing messages."""
    await _feed(client, "depth", "rerequest")
    await _fault(client, "depth", "drop")
    await _three_bids(client)


@CHECKS.add("Fills a gap that only a heartbeat shows", "top")
async def _gap_at_the_end(client: Examiner) -> None:
    """A heartbeat has the next sequence number. If that is ahead of yours, the last packets were lost."""
    await _feed(client, "top", "rerequest")
    await _fault(client, "top", "drop", count=2)
    await client.desk.order("buy", 13, "1.00")
    await client.desk.order("sell", 14, "1.10")
    await asyncio.sleep(_HEARTBEAT_SECONDS)
    await _confirm_top(client)


@CHECKS.add("Takes from line B what line A lost", "lines", "depth")
async def _line_arbitration(client: Examiner) -> None:
    """Listen to both lines, and take each sequence number from whichever brings it first."""
    await _feed(client, "depth", "B")
    await _fault(client, "depth", "mute-rerequests", count=1_000_000)
    await _fault(client, "depth", "drop", line="A")
    await _three_bids(client)


@CHECKS.add("Puts packets back in order", "depth")
async def _reorder(client: Examiner) -> None:
    """UDP may reorder packets. Hold an early one until those before it have come."""
    await _feed(client, "depth")
    await _fault(client, "depth", "reorder")
    await client.desk.cancel((await client.desk.order("buy", 9, "1.00"))["id"])
    await _three_bids(client)


@CHECKS.add("Ignores a repeated packet", "trade")
async def _duplicate(client: Examiner) -> None:
    """Act on each sequence number once, however often it arrives."""
    await _feed(client, "trade")
    await _fault(client, "trade", "duplicate")
    for size in (3, 4):
        await client.desk.trade(size, "1.00")
    await _confirm_volume(client)


@CHECKS.add("Takes a bust off the volume", "trade")
async def _bust(client: Examiner) -> None:
    """A Broken Trade Report takes back an earlier trade."""
    await _feed(client, "trade")
    trade = await client.desk.trade(5, "1.00")
    await _confirm_volume(client)
    await client.operator.bust(trade)
    await _confirm_volume(client)


@CHECKS.add("Counts a corrected trade once", "trade")
async def _correction(client: Examiner) -> None:
    """A correction is a Broken Trade Report and then a new trade, so the volume stays as it was."""
    await _feed(client, "trade")
    trade = await client.desk.trade(6, "1.00")
    await client.desk.trade(2, "1.00")
    await client.operator.correct(trade, "0.90")
    await _confirm_volume(client)


@CHECKS.add("Joins late", "depth")
async def _late_join(client: Examiner) -> None:
    """A handler that starts late needs a Glimpse snapshot or a replay, and then the live feed from where that ends."""
    await _feed(client, "depth")
    early = await client.desk.order("buy", 10, "1.00")
    await client.ask("restart", "Restart your handler, so that it knows nothing, and have it join the feeds.", {})
    await client.desk.order("buy", 5, "1.00")
    await _confirm_size(client, 15)
    await client.desk.cancel(early["id"])
    await _confirm_size(client, 5)


@CHECKS.add("Follows the feed into a new day", "day-roll", "depth")
async def _day_roll(client: Examiner) -> None:
    """Each day has a new MoldUDP64 session, which starts at 1 with an empty book."""
    await _feed(client, "depth")
    await client.desk.order("buy", 20, "1.00")
    await client.next_day()
    await _three_bids(client)
