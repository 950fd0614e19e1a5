"""The figures are worked from Options 3, Section 10(c)."""

import pytest

from gemvenue.testing import CALL
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.codes import AuctionKind, Capacity, OrderType, Side
from gemvenue_gateway.messages.instructions import Instructions
from gemvenue_gateway.messages.orders import NewOrder
from tests.api.calls import SERIES, pick


async def shares(api, trade=1):
    allocation = (await api.ok(f"/api/trades/{trade}/explain"))["allocation"]
    return [pick(share, "firm", "size", "explanation") for share in allocation]


async def offer(api, **sizes):
    for firm, size in sizes.items():
        await api.quote(firm, "1.00", 1, "1.10", size)


async def test_customers_then_the_pmm_then_pro_rata(api):
    await offer(api, PMM=20, CMA=50, CMB=30)
    await api.order("sell", 5, "1.10", firm="BRK")
    await api.away("CBOE", "0.95", 1, "1.15", 1)
    await api.order("buy", 30, "1.10")
    expected = [
        ("BRK", 5, "Priority Customer time priority, 10(c)(1)(A): 30 left to fill, against its size of 5, gives 5"),
        ("PMM", 10, "PMM entitlement, 10(c)(1)(B): 40% of 25 = 10; pro-rata would give 5"),
        ("CMA", 10, "Size pro-rata, 10(c)(1)(E): 15 x 50/80 = 9.37..., rounded up to 10"),
        ("CMB", 5, "Size pro-rata, 10(c)(1)(E): 15 x 30/80 = 5.62..., rounded up to 6; only 5 left for this trade"),
    ]
    assert await shares(api, 1) == await shares(api, 3) == expected
    explained = await api.ok("/api/trades/2/explain")
    assert explained["explanation"] == expected[1][2]
    assert explained["before"] == {"bid": "1.00", "ask": "1.10", "away_bid": "0.95", "away_ask": "1.15"}


async def test_an_entitlement_gives_way_to_a_greater_pro_rata_share(api):
    await offer(api, PMM=90, CMA=10)
    await api.order("buy", 11, "1.10")
    text = "60% of 11 = 6.6, rounded up to 7; pro-rata gives more, 11 x 90/100 = 9.9, rounded up to 10"
    assert (await shares(api))[0] == ("PMM", 10, f"PMM entitlement, 10(c)(1)(B): {text}")


async def test_a_preferred_makers_entitlement_stops_at_its_size(api):
    await offer(api, PMM=96, CMA=4)
    await api.order("buy", 10, "1.10", preferred="CMA")
    text = "60% of 10 = 6; pro-rata would give 1; limited to its size, 4"
    assert (await shares(api))[0] == ("CMA", 4, f"Preferred Market Maker entitlement, 10(c)(1)(C): {text}")


async def test_a_small_order_and_reserve_size(api):
    await offer(api, PMM=5, CMA=50)
    await api.order("buy", 5, "1.10")
    text = "Small order, 10(c)(1)(D): the PMM has first claim on all 5 that Priority Customers left"
    assert await shares(api) == [("PMM", 5, text)]
    await api.order("sell", 10, "1.05", display=2, capacity="firm", firm="BRK")
    await api.order("buy", 6, "1.05")
    assert (await shares(api, 2))[1] == ("BRK", 4, "Size pro-rata on reserve size, 10(c)(1)(E): 4 x 8/8 = 4")


async def cross(venue, instrument, kind, contra_capacity):
    def side(name, side, capacity):
        instructions = Instructions(auction=kind, cross_id="X")
        terms = (instrument, side, OrderType.LIMIT, 10_500, 50, capacity)
        return NewOrder("BRK1", "BRK", f"{kind}-{name}", *terms, instructions=instructions)

    agency, contra = side("agency", Side.BUY, Capacity.PRIORITY_CUSTOMER), side("contra", Side.SELL, contra_capacity)
    await venue.server.execute(NewCross(session="BRK1", kind=kind, agency=agency, contra=contra))


async def test_a_contras_guarantee_and_a_customer_cross(api, async_venue):
    await offer(api, PMM=10)
    instrument = (await api.ok(SERIES))["instrument_id"]
    await cross(async_venue, instrument, AuctionKind.FACILITATION, Capacity.FIRM)
    await api.order("sell", 10, "1.05", firm="CMA", capacity="maker", auction_id=1)
    await async_venue.advance(100)
    guarantee = "the contra was guaranteed 20 (40% of the order), and 50 were left after Priority Customers"
    assert await shares(api) == [
        ("BRK", 40, f"Facilitation. Contra's guarantee, 11(b): {guarantee}; it also took 20 that nobody else did"),
        ("CMA", 10, "Facilitation. Size pro-rata, 11(b): 30 x 10/10 = 30; limited to its size, 10"),
    ]
    await cross(async_venue, instrument, AuctionKind.CUSTOMER_CROSS, Capacity.PRIORITY_CUSTOMER)
    text = "Customer Cross. The two sides crossed, 12: all 50, with each other"
    assert await shares(api, 3) == [("BRK / BRK", 50, text)]
    orders = (await api.ok("/api/orders?status=all&session=BRK1"))["orders"]
    assert [each["cross_role"] for each in orders] == ["agency", "contra", "agency", "contra"]


async def test_an_orders_story_runs_from_acceptance_to_cancel(api, async_venue):
    client = await async_venue.fix("BRK1")
    client.order(CALL, "buy", 10, "1.00", id="first")
    client.replace("first", size=8, id="second")
    await client.barrier()
    await async_venue.advance(250)
    await api.order("sell", 3, "1.00")
    await api.away("CBOE", "0.90", 1, "1.00", 1)
    client.cancel("second")
    await client.barrier()
    explained = await api.ok("/api/orders/1/explain")
    assert pick(explained["order"], "client_id", "status", "filled") == ("second", "cancelled", 3)
    story = explained["story"]
    assert [(step["time"][17:23], step["event"], step["trade_id"]) for step in story] == [
        ("00.000", "accepted", None),
        ("00.000", "replaced", None),
        ("00.250", "filled", 1),
        ("00.250", "noted", None),
        ("00.250", "cancelled", None),
    ]
    terms = "buy 8 at 1.00, limit, day, customer, routable (FIND)"
    assert story[1]["text"] == f"Replaced by second: {terms}. It kept its time priority."
    assert story[2]["text"].startswith("Bought 3 at 1.00 from DESK, leaving 5. Priority Customer time priority")
    assert story[4]["text"] == "The remaining 5 cancelled: its owner asked."
    assert pick(await api.ok("/api/orders/1/explain?limit=2"), "story", "complete") == (story[3:], False)


@pytest.mark.parametrize(
    ("side", "limit", "cause", "ranked", "displayed"),
    [
        ("buy", "1.35", "cross the away offer", "1.30", "1.29"),
        ("buy", "1.30", "lock the away offer", "1.30", "1.29"),
        ("sell", "1.15", "cross the away bid", "1.20", "1.21"),
    ],
)
async def test_an_order_that_an_away_market_holds_back(api, side, limit, cause, ranked, displayed):
    """Options 3, Section 5: it ranks at the away price, and is displayed one increment behind."""
    await api.away("CBOE", "1.20", 5, "1.30", 5)
    shown = ("limit", "ranked_at", "displayed_at", "text")
    text = f"ranked at the away price {ranked} and displayed at {displayed}"
    assert pick(await api.order(side, 7, limit), *shown) == (limit, ranked, displayed, text)
    assert (await api.ok("/api/orders/1/explain"))["why"]["text"].startswith(
        f"It rests because its limit of {limit} would {cause} of {ranked}, and it is do-not-route. "
        f"It is ranked at {ranked} and displayed at {displayed}."
    )
    await api.away("CBOE", "1.00", 5, "1.50", 5)
    assert pick(await api.ok("/api/orders/1"), *shown) == (limit, None, None, "")


async def test_a_find_order_that_an_away_offer_comes_to_cross_with_no_price_to_display(api):
    await api.order("buy", 7, "0.02", routing="find")
    await api.ok(f"PUT {SERIES}/away/CBOE", {"ask": "0.01", "ask_size": 5})
    explained = await api.ok("/api/orders/1/explain")
    assert pick(explained["order"], "ranked_at", "displayed_at") == ("0.01", None)
    assert (
        "a FIND order does not route once it rests. It is ranked at 0.01 and not displayed." in explained["why"]["text"]
    )


async def test_a_routed_fill_names_its_market(api, async_venue):
    await api.away("CBOE", "1.00", 10, "1.05", 10)
    await api.order("buy", 3, "1.05", routing="find")
    await async_venue.advance(150)
    last = (await api.ok("/api/orders/1/explain"))["story"][-1]
    assert pick(last, "event", "text") == ("routed", "Bought 3 at 1.05 on CBOE, where it was routed, leaving 0.")
