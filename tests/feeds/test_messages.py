"""What each feed says."""

from gemvenue_gateway.messages.market import AwayQuote, ListSeries, SetAwayQuote
from gemvenue_gateway.messages.review import ReviseTrade
from tests.binary.rig import CALL, ETF_CALL, FEEDS, NINE_THIRTY, PUT, micros, quote, ticks
from tests.binary.tables import pack, types

NOW = {"timestamp": NINE_THIRTY, "instrument_id": CALL}
REPLACE = {"OrderType": "L", "TIF": "D", "PriceProtection": "L"}


async def watching(rig, *feeds):
    peers = await (await rig.start(feeds=feeds)).peers("BRK1", "OTH1", "SQF1")
    for feed in feeds:
        await rig.feed(feed)
    return peers


async def test_every_feed_has_the_day_the_directory_and_the_states(rig):
    await rig.start(feeds=FEEDS)
    await rig.venue.execute(ListSeries("IDX", ("IDX270319C00040000",)))
    await rig.underlying("halted")
    await rig.underlying("open")
    series = {"instrument_id": ETF_CALL, "security_symbol": "IDX", "underlying_symbol": "IDX", "option_type": "C"}
    series |= {"expiration_year": 27, "expiration_month": 3, "expiration_day": 19, "explicit_strike_price": 375_000}
    for feed in FEEDS:
        day = await rig.feed(feed)
        assert types(day).startswith("S m m m m H H H H H H H H S S m H H ")
        assert day[0].raw == b"S\0\0" + NINE_THIRTY.to_bytes(8, "big") + b"O"
        assert day[3].raw == pack(feed, "m", timestamp=NINE_THIRTY, closing_type="L", tradable="Y", mpv="S", **series)
        states = [each["current_trading_state"] for each in day if each["type"] == "H" and each["instrument_id"] == PUT]
        assert states == ["I", "T", "H", "R"]


async def test_a_feed_that_is_off_asks_nothing_of_the_engine(rig):
    for feeds, wanted in (((), (False, False, False)), (("trade",), (True, False, False))):
        gateway = (await rig.start(feeds=feeds)).gateway("top_replay")
        assert (gateway.wants_trades, gateway.wants_books, gateway.wants_interest) == wanted
        await rig.stop()


async def test_top_of_market(rig):
    broker, _, maker = await watching(rig, "top")
    await maker.quote(quote(1.00, 10, 1.10, 20))
    await broker.order("B", 3, 1.00, Capacity="C")
    await broker.order("S", 4, 1.10, Capacity="P")
    await broker.order("B", 5, 0.90)
    await broker.order("B", 65_536, 1.01, "A", ClOrdId="large")
    await maker.quote(quote(655.35, 1, 655.40, 1, PUT))
    await maker.quote(quote(655.35, 1, 0, 0, PUT))
    await broker.order("S", 1, 700, InstrumentId=PUT)
    put = {**NOW, "instrument_id": PUT}
    assert [each.raw for each in await rig.feed("top")] == [
        pack("top", "q", **NOW, bid_price=100, bid_size=10, ask_price=110, ask_size=20),
        pack("top", "b", **NOW, price=100, size=13, cust_size=3),
        pack("top", "a", **NOW, price=110, size=24, procust_size=4),
        pack("top", "B", **NOW, price=10_100, size=65_536),
        pack("top", "Q", **put, bid_price=6_553_500, bid_size=1, ask_price=6_554_000, ask_size=1),
        pack("top", "a", **put),
        pack("top", "A", **put, price=7_000_000, size=1),
    ]


async def test_trades_busts_and_adjustments(rig):
    buyer, seller, _ = await watching(rig, "trade")
    await seller.order("S", 9, 1.00, ISO="I")
    await buyer.order("B", 2, 1.00)
    await buyer.order("B", 3, 1.00, ISO="I", ClOrdId="sweep")
    await seller.log_out()
    for trade_id, price in ((1, None), (2, ticks(0.95))):
        await rig.venue.execute(ReviseTrade(rig.venue.sequencer.find_trade(trade_id), price, "test"))
    assert [each.raw for each in await rig.feed("trade")] == [
        pack("trade", "R", **NOW, cross_id=1, trade_condition="I", price=10_000, volume=2),
        pack("trade", "R", **NOW, cross_id=2, trade_condition="S", price=10_000, volume=3),
        pack("trade", "X", **NOW, original_cross_id=1, original_price=10_000, original_volume=2),
        pack("trade", "X", **NOW, original_cross_id=2, original_price=10_000, original_volume=3),
        pack("trade", "R", **NOW, cross_id=2, trade_condition="S", price=9_500, volume=3),
    ]
    busted, old, new = await buyer.sync()
    busted.has("t", TransType="B", EventSource="B", MatchId=1, RefMatchId=0, Quantity=2)
    old.has("t", TransType="B", EventSource="E", MatchId=3, Price=micros(1.00))
    new.has("t", TransType="C", EventSource="E", RefMatchId=3, Price=micros(0.95), ClOrdId="sweep", Side="B")
    missed = await (await rig.log_in("OTH1", seller.next)).sync()
    assert [(each["TransType"], each["MatchId"]) for each in missed] == [("B", 2), ("B", 4), ("C", 4)]


async def test_a_session_on_both_sides_hears_of_a_bust_once_for_each(rig):
    broker, _, _ = await watching(rig)
    await broker.order("S", 1, 1.00)
    await broker.order("B", 1, 1.00)
    await rig.venue.execute(ReviseTrade(rig.venue.sequencer.find_trade(1), None, "test"))
    assert [each.has("t", TransType="B")["Side"] for each in await broker.sync()] == ["B", "S"]


async def test_the_order_feed_follows_each_resting_order(rig):
    broker, other, maker = await watching(rig, "order")
    await maker.quote(quote(0.50, 1, 2.00, 1))
    await broker.order("B", 10, 1.00, Capacity="C", PositionEffectMask=0, ClOrdId="one")
    await other.order("S", 4, 1.00)
    await broker.ask("R", OrigClOrdId="one", ClOrdId="two", Quantity=10, Price=micros(1.05), **REPLACE)
    await other.order("S", 6, 1.05)
    await broker.order("S", 50, 1.50, "A", DisplayQty=5, ClOrdId="reserve")
    await other.order("B", 5, 1.50)
    await broker.ask("C", ClOrdId="reserve")
    messages = await rig.feed("order")
    order = {"order_reference_number": 3, "side": "B", "original_order_volume": 10, "executable_order_volume": 10}
    flags = {"order_status": "O", "order_type": "L", "all_or_none": "N", "time_in_force": "D", "order_capacity": "C"}
    assert messages[0].raw == pack("order", "O", **NOW, **order, **flags, limit_price=10_000, open_close_indicator="C")
    names = ("original_order_volume", "executable_order_volume", "order_status", "limit_price")
    assert [tuple(each[name] for name in names) for each in messages[1:]] == [
        (10, 6, "O", 10_000),
        (10, 6, "O", 10_500),
        (10, 0, "F", 10_500),
        (5, 5, "O", 15_000),
        (5, 5, "O", 15_000),
        (5, 0, "C", 15_000),
    ]


async def test_depth_of_orders(rig):
    broker, other, _ = await watching(rig, "depth")
    await broker.order("B", 10, 1.00, Capacity="C", ClOrdId="a")
    await other.order("S", 4, 1.00)
    await broker.ask("R", OrigClOrdId="a", ClOrdId="b", Quantity=9, Price=micros(1.00), **REPLACE)
    await broker.ask("R", OrigClOrdId="b", ClOrdId="c", Quantity=9, Price=micros(1.05), **REPLACE)
    await broker.ask("R", OrigClOrdId="c", ClOrdId="d", Quantity=70_004, Price=micros(1.05), **REPLACE)
    await broker.ask("C", ClOrdId="d")
    await broker.order("S", 1, 700)
    first = {**NOW, "order_reference_number": 1}
    assert [each.raw for each in await rig.feed("depth")] == [
        pack("depth", "r", **first, side="B", order_capacity="C", price=100, volume=10),
        pack("depth", "e", **first, executed_volume=4, trade_condition="I", cross_number=1, match_number=1),
        pack("depth", "X", **first, cancelled_volume=1),
        pack("depth", "u", **first, new_reference_number=3, price=105, volume=5),
        pack("depth", "U", **NOW, order_reference_number=3, new_reference_number=4, price=10_500, volume=70_000),
        pack("depth", "D", **NOW, order_reference_number=4),
        pack("depth", "o", **NOW, order_reference_number=5, side="S", order_capacity="F", price=7_000_000, volume=1),
    ]


async def test_depth_of_quotes(rig):
    _, _, maker = await watching(rig, "depth")
    [reply] = await maker.quote(quote(1.00, 10, 1.10, 20), code="Qa")
    await maker.quote(quote(1.01, 10, 1.11, 20), quote(1.01, 10, 1.12, 20), quote(1.02, 70_000, 1.13, 20))
    await maker.quote(quote(0, 0, 0, 0))
    await maker.quote(quote(1.00, 70_000, 1.10, 20))
    added, replaced, one_side, long, deleted, added_long = await rig.feed("depth")
    [entry] = reply["entries"]
    references = {"bid_reference_number": entry["BidSequence"], "ask_reference_number": entry["AskSequence"]}
    assert added.raw == pack("depth", "j", **NOW, **references, bid_price=100, bid_size=10, ask_price=110, ask_size=20)
    old = {f"original_{name}": value for name, value in references.items()}
    replaced.has("k", **old, bid_reference_number=3, ask_reference_number=4, bid_price=101, ask_price=111)
    one_side.has("u", order_reference_number=4, new_reference_number=5, price=112, volume=20)
    long.has("K", original_bid_reference_number=3, original_ask_reference_number=5, bid_size=70_000, ask_price=11_300)
    assert deleted.raw == pack("depth", "Y", **NOW, bid_reference_number=6, ask_reference_number=7)
    added_long.has("J", bid_price=10_000, bid_size=70_000)


async def test_depth_of_what_is_not_displayed(rig):
    broker, other, _ = await watching(rig, "depth")
    await rig.venue.execute(SetAwayQuote(CALL, AwayQuote("CBOE", 0, 0, ticks(1.00), 5)))
    await broker.order("B", 10, 1.05)
    await other.order("S", 2, 0.99)
    await rig.venue.execute(SetAwayQuote(CALL, AwayQuote("CBOE", 0, 0, 0, 0)))
    await broker.order("S", 20, 2.00, "A", DisplayQty=5)
    await other.order("B", 8, 2.00)
    behind, improved, repriced, _, shown, hidden, refreshed = await rig.feed("depth")
    behind.has("r", price=99)
    improved.has("c", order_reference_number=1, price=10_000, volume=2, printable="Y")
    assert (repriced["price"], repriced["volume"]) in ((10_500, 8), (105, 8))
    shown.has("e", executed_volume=5)
    hidden.has("q", price=20_000, volume=3, cross_type="N", trade_type="E", cross_number=shown["cross_number"])
    refreshed.has("r", volume=5)
