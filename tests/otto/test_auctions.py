"""Auctions, crosses and the opening, as OTTO, SQF and the feeds show them."""

import pytest

from gemvenue_gateway.messages.codes import Capacity, OrderType, Routing, Side
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote
from gemvenue_gateway.messages.orders import NewOrder
from tests.binary.rig import CALL, FEEDS, NINE_THIRTY, cross_fields, micros, quote, ticks
from tests.binary.tables import pack, types


def only(code, messages):
    return [message for message in messages if message["type"] == code]


def fills(messages):
    return [
        (each["ClOrdId"], each["Quantity"], each["Price"] / 1e6, each["LiquidityInd"]) for each in only("e", messages)
    ]


async def quoted(rig, extra=""):
    """A market of 1.00 x 1.20, with nothing unread."""
    peers = await (await rig.start(extra, feeds=FEEDS)).peers("BRK1", "OTH1", "SQF1")
    await peers[2].quote(quote(1.00, 10, 1.20, 10))
    for feed in FEEDS:
        await rig.feed(feed)
    return peers


async def test_a_pim_with_responses_over_otto_and_sqf(rig):
    broker, other, maker = await quoted(rig)
    cross = cross_fields("P", 10, 1.10, DisclosureMask=0b101, PrimaryCMTA=55, EffectiveTime=9)
    accepted, start = await broker.ask("X", **cross)
    auction = accepted["AuctionId"]
    ids = {"PrimaryOrderId": 3, "ContraOrderId": 4, "AuctionId": auction}
    assert accepted.raw == pack("otto", "x", Timestamp=NINE_THIRTY, FirmID="BRK", **ids, **cross)
    shown = {"OrderType": "L", "Side": "B", "ExecFlag": "0", "OrderCapacity": "C", "FirmID": "BRK", "CMTA": 55}
    shown |= {"AuctionEvent": "S", "AuctionType": "P"}
    order = {"InstrumentType": "O", "InstrumentId": CALL, "AuctionId": auction, "Price": micros(1.10), "Quantity": 10}
    assert start.raw == pack("otto", "n", Timestamp=NINE_THIRTY, **order, **shown)
    [notice] = await maker.sync()
    order = {"InstrumentType": "S", "InstrumentID": CALL, "AuctionID": auction, "Price": ticks(1.10), "Volume": 10}
    assert (notice.raw, notice.carriage) == (pack("sqf", "NA", Seconds=34_200, **order, **shown), "U")

    response = {"MSARType": "A", "InstrumentID": CALL, "AuctionID": auction, "Side": "B", "MessageID": "answer"}
    assert types(await maker.ask("SB", **response, Price=ticks(1.05), Contracts=10)) == "SA"
    (await maker.ask("SB", **response, Price=ticks(1.05)))[1].has("NS", NotificationType="C", Contracts=10)
    await maker.ask("SB", **response, Price=ticks(1.10), Contracts=10)
    await other.order("S", 10, 1.10, AuctionType="P", AuctionId=auction, ClOrdId="answer", TIF="I")
    (await broker.ask("C", ClOrdId="primary"))[0].has("j", RejectMsgType="C")
    await rig.venue.advance(100)

    assert ("contra", 4, 1.10, 37) in fills(await broker.sync())
    heard = await other.sync()
    assert fills(heard) == [("answer", 3, 1.10, 38)]
    only("e", heard)[0].has("e", AuctionType="P")
    only("c", heard)[0].has("c", CancelReason="A")
    only("n", heard)[0].has("n", AuctionId=auction, AuctionEvent="E", Price=0, Quantity=0, FirmID="")
    told = await maker.sync()
    end = {"InstrumentType": "S", "InstrumentID": CALL, "AuctionID": auction, "AuctionEvent": "E"}
    assert only("NA", told)[0].raw == pack("sqf", "NA", Seconds=34_200, Nanoseconds=100_000_000, **end)
    executed, canceled = only("NS", told)
    executed.has("NS", NotificationType="E", MessageID="answer", AuctionID=auction, Contracts=3, LiquidityIndicator=38)
    canceled.has("NS", NotificationType="C", Contracts=7)
    begun, ended = await rig.feed("order")
    begun.has(
        "J", auction_type="P", auction_event="S", quantity=10, side="B", price=ticks(1.10), owner_id="BRK", cmta="55"
    )
    ended.has("J", auction_id=auction, auction_event="E", quantity=0, side="", price=0, order_capacity="", owner_id="")
    assert [(each["volume"], each["trade_condition"]) for each in await rig.feed("trade")] == [
        (4, "a"),
        (3, "a"),
        (3, "a"),
    ]
    hidden = [each.has("q", cross_type="P", auction_id=auction, printable="Y") for each in await rig.feed("depth")]
    assert sum(each["volume"] for each in hidden) == 10
    assert await rig.feed("top") == []


async def test_a_pim_contra_may_improve(rig):
    broker, _, _ = await quoted(rig)
    await broker.ask("X", **cross_fields("P", 10, 1.10))
    better = {"Quantity": 10, "OrderType": "L", "Price": micros(1.08), "TIF": "D", "PriceProtection": "L"}
    replaced, update = await broker.ask("R", OrigClOrdId="contra", ClOrdId="better", **better)
    replaced.has("r", Side="S", AuctionType="P", Price=micros(1.08))
    update.has("n", AuctionEvent="U", Price=micros(1.08))


VALID_REPLACE = {"Quantity": 500, "OrderType": "L", "Price": micros(1.09), "TIF": "D", "PriceProtection": "L"}
# The port refuses the last of these, and the engine the others.
INVALID_TERMS = [{"Price": micros(1.0825)}, {"Quantity": 0}, {"TIF": "F"}, {"OrderType": "?"}]


@pytest.mark.parametrize("kind", "BHSP")
async def test_a_refused_replace_cancels_a_response_but_not_the_orders_that_began_the_auction(rig, kind):
    broker, other, _ = await quoted(rig)
    if kind == "B":
        await broker.order("B", 500, 1.10, AuctionType="B", ClOrdId="primary")
    else:
        await broker.ask("X", **cross_fields(kind, 500, 1.10))
    [notice] = await other.sync()
    initiators = ["primary"] if kind == "B" else ["primary", "contra"]
    for number, fault in enumerate(INVALID_TERMS):
        terms, response = VALID_REPLACE | fault, f"response{number}"
        await other.order("S", 500, 1.09, AuctionType=kind, AuctionId=notice["AuctionId"], ClOrdId=response)
        rejected, cancelled = await other.ask("R", OrigClOrdId=response, ClOrdId=f"new{number}", **terms)
        rejected.has("j", RejectMsgType="R")
        cancelled.has("c", ClOrdId=response, CancelReason="Z")
        for name in initiators:
            assert types(await broker.ask("R", OrigClOrdId=name, ClOrdId=f"{name}{number}", **terms)) == "j"
    await rig.venue.advance(100)
    assert fills(await other.sync()) == []
    traded = [] if kind == "B" else [("contra", 500, 1.10), ("primary", 500, 1.10)]
    assert sorted(fill[:3] for fill in fills(await broker.sync())) == traded


@pytest.mark.parametrize(
    ("contra", "at_better", "at_price"),
    [({}, 0, 40), ({"ContraOrderType": "M", "ContraPrice": 0}, 20, 40), ({"ContraPrice": micros(1.08)}, 20, 40)],
)
async def test_facilitation_and_auto_match(rig, contra, at_better, at_price):
    broker, other, maker = await quoted(rig)
    auction = (await broker.ask("X", **cross_fields("H", 100, 1.10, **contra)))[0]["AuctionId"]
    await other.order("S", 20, 1.08, AuctionType="H", AuctionId=auction)
    await maker.ask(
        "SB", MSARType="A", InstrumentID=CALL, AuctionID=auction, Side="B", Price=ticks(1.10), Contracts=100
    )
    await rig.venue.advance(100)
    own = [fill for fill in fills(await broker.sync()) if fill[0] == "contra"]
    assert [sum(fill[1] for fill in own if fill[2] == price) for price in (1.08, 1.10)] == [at_better, at_price]
    assert (await rig.feed("order"))[0]["auction_type"] == "C"


async def test_a_block_order_shows_what_its_mask_allows(rig):
    broker, other, maker = await quoted(rig)
    await broker.order("S", 100, 1.05, "A", AuctionType="B", DisclosureMask=0b100000, ClOrdId="block")
    [notice] = await other.sync()
    notice.has("n", AuctionType="B", Side="N", OrderType="N", Price=0, Quantity=100, FirmID="")
    (await maker.sync())[0].has("NA", AuctionType="B", Side="*", Price=0, Volume=100)
    await other.order("B", 60, 1.06, AuctionType="B", AuctionId=notice["AuctionId"])
    await rig.venue.advance(100)
    assert fills(await broker.sync()) == [("block", 60, 1.06, 32)]
    (await broker.order("S", 50, 1.05, AuctionType="B"))[1].has("n", Side="O", Price=micros(1.05), Quantity=50)


@pytest.mark.parametrize(
    ("fields", "size", "liquidity", "condition"),
    [
        ({"CrossType": "C", "AuctionType": "N", "ContraCapacity": "C"}, 5, 42, "c"),
        ({"CrossType": "Q", "AuctionType": "N"}, 1_000, 41, "c"),
        ({}, 500, 39, "a"),
    ],
)
async def test_crosses_and_solicitation(rig, fields, size, liquidity, condition):
    broker, _, _ = await quoted(rig)
    accepted, *heard = await broker.ask("X", **cross_fields("S", size, 1.10, **fields))
    await rig.venue.advance(100)
    assert accepted["type"] == "x"
    assert sorted(fills(heard + await broker.sync())) == [
        (name, size, 1.10, liquidity) for name in ("contra", "primary")
    ]
    (await rig.feed("trade"))[0].has("R", volume=size, trade_condition=condition)


async def test_a_cross_is_rejected_by_its_primary_id(rig):
    broker, _, _ = await quoted(rig)
    for number, (code, fields) in enumerate(
        [
            (27, {"CrossType": "X"}),
            (18, {"CrossType": "Q"}),
            (18, {"AuctionType": "B"}),
            (39, {"ContraClOrdId": "x3"}),
            (13, {"ContraQuantity": 9}),
            (14, {"ContraPrice": micros(1.11)}),
            (20, {"AuctionType": "S", "ContraOrderType": "M"}),
            (136, {"AuctionAllocPct": 41}),
        ]
    ):
        [reject] = await broker.ask("X", **cross_fields("P", 10, 1.10, PrimaryClOrdId=f"x{number}", **fields))
        reject.has("j", RejectMsgType="X", ClOrdId=f"x{number}", RejectCode=code)
    assert types(await broker.ask("X", **cross_fields("P", 10, 1.25))) == "j"


async def test_an_opening_with_an_imbalance(rig):
    """The maker's 10 and the seller's 5 cannot fill 100 within the range, so the opening is forced at 1.30."""
    buyer, seller, maker = await (await rig.start(start="pre-open", feeds=FEEDS)).peers("BRK1", "OTH1", "SQF1")
    assert [each["current_trading_state"] for each in only("H", await rig.feed("top"))] == ["I"] * 4
    await maker.quote(quote(1.00, 10, 1.10, 10))
    await buyer.order("B", 100, 1.50, ClOrdId="buy", TIF="I", AuctionType="O")
    await seller.order("S", 5, 1.30)
    (await seller.order("S", 5, 1.30, TIF="I"))[0].has("j", RejectCode=101)
    assert await rig.feed("top") == []
    await rig.underlying("open")
    await rig.venue.advance(5_000)

    heard = await buyer.sync()
    assert sorted(fills(heard)) == [("buy", 5, 1.30, 6), ("buy", 10, 1.30, 6)]
    assert [each["AuctionType"] for each in only("n", heard) + only("e", heard)] == ["O"] * 6
    only("n", heard)[-1].has("n", Side="B", Price=micros(1.30), Quantity=85)
    assert (types(only("c", heard)), only("i", heard)[0]["TradingState"]) == ("c", "T")
    only("NA", await maker.sync())[-1].has("NA", AuctionType="O", Side="B", MatchedVolume=15, Volume=85)
    sizes = {"auction_type": "O", "imbalance_volume": 85}
    only("J", await rig.feed("order"))[-1].has(
        "J", auction_event="U", quantity=15, side="B", price=ticks(1.30), **sizes
    )
    depth = await rig.feed("depth")
    only("O", depth)[-1].has("O", paired_quantity=15, side_imbalance_direction="B", order_capacity="", **sizes)
    assert sum(each.has("q", cross_type="O", price=ticks(1.30))["volume"] for each in only("q", depth)) == 15
    top = [each for each in await rig.feed("top") if each.get("instrument_id") == CALL]
    assert [each.get("current_trading_state") for each in top] == ["O", "T", None]


async def test_an_exposed_order_is_announced_and_answered(rig):
    _, other, maker = await quoted(rig, '[[session]]\nname = "FIX1"\nfirm = "BRK"')
    await maker.ask("AB", Subscription="I")
    await rig.venue.execute(SetAwayQuote(CALL, AwayQuote("CBOE", 0, 0, ticks(1.10), 5)))
    terms = ("FIX1", "BRK", "routable", CALL, Side.BUY, OrderType.LIMIT, ticks(1.10), 5, Capacity.PRIORITY_CUSTOMER)
    await rig.venue.execute(NewOrder(*terms, routing=Routing.FIND))
    [notice] = await other.sync()
    notice.has("n", AuctionType="F", AuctionEvent="S", Side="B", Price=micros(1.10), Quantity=5)
    (await maker.sync())[0].has("NA", AuctionType="I", AuctionID=notice["AuctionId"])
    heard = await other.order("S", 5, 1.10, AuctionType="F", AuctionId=notice["AuctionId"], ClOrdId="answer")
    await rig.venue.advance(150)
    assert fills(heard + await other.sync()) == [("answer", 5, 1.10, 9)]
    assert {(each["auction_type"], each["auction_event"]) for each in await rig.feed("order")} == {("I", "U")}


async def test_a_cross_that_its_auction_refuses_has_the_auction_code(rig):
    broker, _, _ = await quoted(rig)
    [reject] = await broker.ask("X", **cross_fields("P", 10, 1.25))
    reject.has("j", RejectCode=140)
