"""Books, trades, states and reference data."""

import random
from decimal import Decimal

import pytest

from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep
from gemvenue_gateway.messages.codes import AuctionKind, Capacity, Side, UnderlyingState
from gemvenue_gateway.messages.market import ListSeries, SetUnderlying
from gemvenue_gateway.messages.opening import Imbalance
from tests.engine.harness import xyz
from tests.fix.bench import FLAVOURS, OSI, SERIES, Bench, shows

every_flavour = pytest.mark.parametrize(("version", "dialect"), FLAVOURS)


def apply(book, message):
    """Keep a book as a client would, refusing an update that does not fit it."""
    if message.type == "W":
        book.clear()
    for entry in message.entries(269 if message.type == "W" else 279):
        key = (entry[269], int(Decimal(entry[270]) * 10_000))
        if entry[269] != "2":
            action = entry.get(279) or "0"
            assert (key in book) == (action != "0")
            book[key] = int(entry[271])
            if action == "2":
                del book[key]


@pytest.mark.parametrize(
    ("flavour", "depth", "incremental"), list(zip(FLAVOURS, (0, 1, 3, 2), (1, 1, 1, 0), strict=True))
)
def test_a_client_rebuilds_the_book_exactly(flavour, depth, incremental):
    bench, book, chance = Bench(*flavour), {}, random.Random(depth)
    trader, maker, watcher = bench.logon("BRK"), bench.logon("PMM"), bench.logon("OTH")
    traded = printed = 0
    for step in range(150):
        bid = chance.randint(95, 105)
        if chance.random() < 0.15:
            reports = maker.quote(f"132={bid / 100}|133={(bid + 4) / 100}")
        elif chance.random() < 0.25:
            reports = trader.cancel(f"BRK{chance.randint(0, trader.count)}")
        else:
            size = chance.randint(2, 20)
            extra = chance.choice(["", "111=1", "59=3", "204=1"])
            reports = trader.order(f"54={chance.randint(1, 2)}|44={bid / 100}|38={size}|{extra}")
        reports += trader.read() + maker.read()
        updates = watcher.subscribe(f"264={depth}|265={incremental}") if step == 20 else watcher.read()
        for message in updates:
            apply(book, message)
        if step > 20:
            traded += sum(int(report[32]) for report in reports if report.type == "8" and report[54] == "1")
            printed += sum(int(update[271]) for update in updates if update.get(269) == "2")
            sides = (("0", Side.BUY), ("1", Side.SELL))
            assert book == {
                (code, at.price): at.size for code, side in sides for at in bench.view.depth(1, side, depth)
            }
    assert traded > 0
    assert printed == traded or not incremental


@every_flavour
def test_the_best_bid_shows_public_customer_size(version, dialect):
    bench = Bench(version, dialect)
    client = bench.logon("BRK")
    for changes in ("204=0|38=1", "204=8|38=2", "204=1|38=4", "44=0.90", "54=2|38=1|204=1"):
        client.order(changes)
    (snapshot,) = client.subscribe("263=0|264=1")
    customers = "9901=2" if dialect == "gemx" else "58=customer_size=2"
    shows(snapshot.entries(269), f"269=0|270=1.00|271=6|{customers}", "269=2|270=1.00|271=1")
    shows(client.order(), "35=8")


def test_subscriptions_start_and_end():
    bench = Bench(max_subscriptions=4)
    watcher, trader = bench.logon("OTH"), bench.logon("BRK")
    shows(watcher.subscribe(symbols="55=XYZ", types="1"), *["35=W|262=M|55=XYZ|268=0"] * 3)
    shows(watcher.subscribe(), "35=Y|281=1")
    shows(watcher.subscribe("262=N", "55=XYZ|201=1"), "35=Y|281=2")
    trader.order()
    trader.order("54=2|44=2|201=0")
    shows(watcher.read(), "35=X|279=0|269=1|201=0|48=XYZ270115P00100000")
    assert watcher.send("V", "262=M|263=2") == []
    assert not bench.gateway.wants_books
    shows(watcher.subscribe(symbols=f"55={OSI}"), f"55={OSI}")
    watcher.drop()
    assert (bench.gateway.wants_books, bench.gateway.wants_trades) == (False, False)


def test_a_session_that_keeps_subscribing_cannot_multiply_the_cost_of_other_sessions_orders():
    bench = Bench()
    watcher, trader = bench.logon("OTH"), bench.logon("BRK")
    for number in range(10):
        shows(watcher.subscribe(f"262={number}"), "35=W")
    shows(watcher.subscribe("262=N", "55=XYZ"), "35=Y|281=2")
    shows(trader.subscribe(), "35=W")
    trader.order()
    assert len(watcher.read()) == 10
    watcher.send("V", "262=0|263=2")
    shows(watcher.subscribe("262=N"), "35=W")


def test_a_subscription_to_a_root_takes_in_new_series():
    bench = Bench()
    watcher = bench.logon("OTH")
    watcher.subscribe(symbols="55=XYZ|201=1")
    bench.submit(ListSeries("XYZ", ("XYZ270115C00110000", "XYZ270115P00110000")))
    shows([message for message in watcher.read() if message.type == "W"], "48=XYZ270115C00110000")


@every_flavour
def test_refused_requests(version, dialect):
    client = Bench(version, dialect).logon("BRK")
    shows(client.subscribe(symbols=f"{SERIES}|55=ABC"), "35=Y|262=M|281=0|58~ABC")
    shows(client.subscribe(types="07"), "35=Y|281=8")
    shows(client.subscribe("264=-1"), "35=Y|281=5")
    shows(client.subscribe("266=N"), "35=Y|281=7")
    shows(client.subscribe("263=2"), "35=Y|281|58~no subscription")
    shows(client.send("V", "262=M|263=1"), "35=j|380=5")
    shows(client.send("e", "324=S|263=0|55=ABC"), "35=f|324=S|326=20")
    shows(client.send("c", "320=S|321=0|55=ABC"), "35=d|323=6")


@every_flavour
def test_states_and_imbalances_reach_each_subscriber_once(version, dialect):
    bench = Bench(version, dialect)
    watcher, asker = bench.logon("OTH"), bench.logon("BRK")
    watcher.subscribe()
    asker.subscribe()
    shows(asker.send("e", f"324=S|263=1|{SERIES}"), "35=f|324=S|325=N|326=17")
    bench.submit(SetUnderlying("XYZ", UnderlyingState.HALTED))
    shows(asker.read(), "35=f|324=S|325=Y|326=2")
    bench.route(
        Imbalance(
            instrument=1, auction_id=1, number=2, side=Side.SELL, price=10_500, matched=7, imbalance=3, reopening=True
        )
    )
    shows(watcher.read(), "35=f|324|326=2", "35=f|326=8|330=7|331=10|31=1.05")


@every_flavour
def test_an_auction_broadcast_shows_only_what_was_disclosed(version, dialect):
    bench = Bench(version, dialect)
    watcher = bench.logon("OTH")
    watcher.subscribe()
    shown = {"side": Side.BUY, "price": 11_000, "size": 10, "capacity": Capacity.PRIORITY_CUSTOMER, "firm": "BRK"}
    bench.route(AuctionBroadcast(auction_id=7, instrument=1, kind=AuctionKind.PIM, step=AuctionStep.START, **shown))
    bench.route(AuctionBroadcast(auction_id=8, instrument=1, kind=AuctionKind.BLOCK, step=AuctionStep.END))
    words = "auction=7 type=P side=buy price=1.10 size=10 capacity=customer firm=BRK"
    own_tags = "27=10|9370=7|9373=P|204=0|109=BRK" if dialect == "gemx" else "27=S"
    shows(
        watcher.read(),
        f"35=6|23=7|28=N|54=1|44=1.10|{own_tags}|58={words}",
        "35=6|26=8|28=C|54=7|44|38|109|58=auction=8 type=B",
    )


@every_flavour
def test_definitions_and_lists(version, dialect):
    listed = tuple(f"XYZ270115C{strike:05}000" for strike in range(1, 251))
    client = Bench(version, dialect, setup={"classes": (xyz(series=listed),)}).logon("BRK")
    shows(client.send("c", f"320=A|321=0|{SERIES}"), f"35=d|320=A|323=1|48={OSI}|231=100")
    assert tuple(reply[48] for reply in client.send("c", "320=B|321=3|55=XYZ")) == listed
    lists = client.send("x", "320=C|559=4")
    if (version, dialect) == ("FIX.4.2", "standard"):
        shows(lists, "35=j|380=3|58~321=3")
    else:
        shows(lists, "35=y|393=250|893=N|146=100", "893=N", "893=Y|146=50")
        assert tuple(osi for reply in lists for osi in reply.all(48)) == listed
        shows(client.send("x", "320=D|559=0|55=ABC"), "560=2")


@every_flavour
def test_security_id_names_a_series_of_a_bare_root(version, dialect):
    client = Bench(version, dialect).logon("BRK")
    shows(client.order(f"541|201|202|48={OSI}|22=8"), "150=0|55=XYZ|201=1|202=100.00")
    shows(client.subscribe(symbols=f"55=XYZ|48={OSI}|22=8"), f"35=W|55=XYZ|48={OSI}|271=10")
    shows(client.order(f"201=0|48={OSI}"), "150=8")
    shows(client.order(f"55=ABC|541|201|202|48={OSI}"), "150=8")
