"""Legal repeats pass a random run, and bugs that need a rare situation fail it. Each test plays only a few steps."""

import asyncio
import contextlib
import socket
from functools import partial

import pytest

from gemvenue.certification.free_ports import reserved_ports
from gemvenue.certification.random_run import check
from gemvenue.clients import SoupClient
from tests.certification import bugs
from tests.certification.clients.feeds import Feed, FeedHandler
from tests.certification.clients.fix_engine import FixEngine
from tests.certification.clients.soup import Quoter
from tests.certification.rehearsal import rehearse
from tests.certification.test_suites import with_bug


def order_terms(listed, time_in_force="day"):
    terms = {"series": listed.osi, "side": "buy", "quantity": 10, "type": "limit", "price": listed.price(-3)}
    return terms | {"time_in_force": time_in_force, "stop_price": None}


def order(listed, time_in_force="day"):
    return "order", "O1", {"kind_of": "limit", "terms": order_terms(listed, time_in_force), "contra": [], "answer": ""}


def quote(listed, size=10):
    terms = {"series": listed.osi, "bid": listed.price(-1), "bid_size": size, "ask": listed.price(1), "ask_size": size}
    return "quote", listed.osi, {"terms": terms, "answer": "", "side": "bid"}


class CancelsAgain(FixEngine):
    def on_application(self, message):
        super().on_application(message)
        if message[35] == "9" and message[41] != (order := self.blotter.by_id[message[11]]).id and not order.ended:
            self.spawn(self.cancel("O1"))


class QuotesAgain(Quoter):
    async def quote(self, **terms):
        self.last = terms
        await super().quote(**terms)

    def on_message(self, message):
        super().on_message(message)
        if message.type == "QS" and any(each.quote_status_code == "I" for each in message.entries):
            self.spawn(self.quote(**self.last))


class JoinsByGlimpse(FeedHandler):
    async def join(self, types=None):
        async with SoupClient("127.0.0.1", self.ports["depth_glimpse"], "anyone") as client:
            while (await client.receive_bytes())[:1] != b"M":
                pass
        await super().join(types)


async def test_a_cancel_that_named_a_replaced_id_may_be_sent_again(play):
    changes = {"first": {"open": 7, "price": None}, "second": None, "refused": False}
    assert (
        await play("fix-orders", lambda series: [order(series[0]), ("two_changes", "O1", changes)], CancelsAgain)
        is None
    )


async def test_a_quote_with_status_i_may_be_sent_again(play):
    def script(series):
        return [quote(series[0]), ("risk_purge", series[0].osi, {}, ("cut",)), quote(series[0], 9), quote(series[0], 8)]

    assert await play("sqf", script, QuotesAgain) is None


class WaitsForItsReply(Quoter):
    async def quote(self, **terms):
        await super().quote(**terms)
        while self.sent:
            await asyncio.sleep(0.01)


async def test_a_quoters_driver_may_wait_for_a_held_reply(play):
    def script(series):
        first, second, third = (quote(series[0], size)[2]["terms"] for size in (7, 8, 9))
        return [
            ("two_quotes", series[0].osi, {"first": first, "second": second, "refused": "the first", "trades": False}),
            ("quote_and_purge", series[0].osi, {"terms": third, "first": "quote"}),
        ]

    assert await play("sqf", script, WaitsForItsReply) is None


class WaitsForItsAnswer(FixEngine):
    def send(self, kind, *args, **options):
        if kind in ("D", "F", "G"):
            self.has_answer = asyncio.Event()
        return super().send(kind, *args, **options)

    def on_application(self, message):
        super().on_application(message)
        if message[35] in "89":
            self.has_answer.set()

    async def order(self, ref, **terms):
        await super().order(ref, **terms)
        await self.has_answer.wait()

    async def replace(self, ref, open, price):
        await super().replace(ref, open, price)
        await self.has_answer.wait()


async def test_a_routers_driver_may_wait_for_a_held_answer(play):
    def script(series):
        terms, change = order_terms(series[0]), {"open": 7, "price": None}
        return [
            order(series[0]),
            ("two_orders", "O2", {"terms": terms, "then": terms, "answer": ""}),
            (
                "two_targets",
                "O2",
                {"other": "O2B", "first": change, "second": None, "answer": "", "is_overtaken": False},
            ),
            ("change", "O1", {"change": {"open": 9, "price": None}, "answer": "slow"}),
            ("two_changes", "O1", {"first": change, "second": None, "refused": False}),
            ("early_cancel", "O3", {"terms": terms, "answer": ""}),
        ]

    assert await play("fix-orders", script, WaitsForItsAnswer) is None


class LeavesOffTheType(Quoter):
    async def purge(self, underlying):
        self.client.send_bytes(b"PuMMK 00000001" + bytes(8) + underlying.encode().ljust(13))


async def test_a_purge_may_leave_off_its_instrument_type(play):
    assert await play("sqf", lambda series: [quote(series[0]), ("purge", series[0].osi)], LeavesOffTheType) is None
    evidence = await rehearse("sqf", client=LeavesOffTheType, checks=["own-purge"])
    assert evidence["passed"], evidence["checks"][0]["detail"]


async def test_a_handler_may_log_in_to_glimpse():
    evidence = await rehearse("feeds", client=JoinsByGlimpse, checks=["top"])
    assert evidence["passed"], evidence["checks"][0]["detail"]


async def test_a_crash_of_the_venue_is_named(monkeypatch):
    monkeypatch.setattr(check, "choose_series", lambda *_: {}["lost"])
    [result] = (await rehearse("sqf", random=1))["checks"]
    assert result["status"] == "not-run"
    assert "no fault of the client: KeyError('lost')" in result["detail"]


@pytest.mark.parametrize("suite", ["fix-orders", "sqf"])
async def test_a_connection_may_end_in_mid_message(play, suite):
    def script(series):
        cut = "session", "", {"event": "connection lost in mid-message", "by": 1}
        return [cut, quote(series[0]) if suite == "sqf" else order(series[0])]

    assert await play(suite, script) is None


def test_a_reserved_port_is_free_for_a_client_but_not_for_another_venue():
    with reserved_ports(1) as [port], contextlib.ExitStack() as stack:
        with pytest.raises(OSError, match="fewer than 1"):
            stack.enter_context(reserved_ports(1, range(port, port + 1)))
        for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
            stack.enter_context(socket.socket(type=kind)).bind(("127.0.0.1", port))


def carried(series):
    return [
        order(series[0], "gtc"),
        ("fill", "O1", {"sizes": [4], "better": 0}),
        ("session", "", {"event": "day roll", "by": 1}),
    ]


def flood(series):
    return [order(series[0]), ("flood", "O2", {"terms": order_terms(series[1]), "count": 12})]


def purge_under_another_root(series):
    twin = next(each for each in series if each.osi[:-15] != each.symbol)
    return [quote(twin), ("purge", twin.osi)]


def improvement(series):
    terms = {"side": "buy", "size": 30, "price": series[0].price(-2), "terms": {}}
    return [("order", series[0].osi, terms), ("improvement", series[0].osi, {"which": 0})]


def quote_step(kind, **more):
    return lambda series: [
        quote(series[0], 9),
        (kind, series[0].osi, {"terms": quote(series[0], 20)[2]["terms"], **more}),
    ]


def session_event(event):
    return lambda series: [order(series[0]), ("session", "", {"event": event, "by": 1})]


def two_orders(series):
    terms = {"terms": order_terms(series[0]), "then": order_terms(series[1]), "answer": "session reject"}
    return [("two_orders", "O1", terms)]


def listing(series):
    return [quote(series[0]), ("listing", series[-1].osi), quote(series[-1]), ("purge", series[0].osi)]


def blames_the_latest_request(client):
    def hear(message):
        return (
            message | {45: max(key for key, name in client.ids_by_number.items() if name)} if 45 in message else message
        )

    bugs.hears(hear)(client)


def drops_a_resend_request_beyond_a_gap(client):
    resend = client._resend
    client._resend = lambda request: int(request[34]) == client.next_in and resend(request)


def resends_an_order_from_before_the_reset(client):
    orders = []
    bugs.sends(lambda kind, fields: orders.append(fields) if kind == "D" else None)(client)
    client._resend = lambda request: client.send("D", {43: "Y", 122: orders[0][60]} | orders[0], int(request[7]))


def takes_one_execution_of_a_cross(client):
    crosses = set()
    bugs.ignores(lambda each: each.type == "NE" and (each.cross_id in crosses or crosses.add(each.cross_id)))(client)


def purges_when_it_sends(client):
    async def purge(underlying):
        client.sizes.clear()
        await Quoter.purge(client, underlying)

    client.purge = purge
    bugs.ignores(lambda message: message.type == "NU")(client)


def misfiles_a_late_series(client):
    def hear(message):
        return type(message)(message, underlying="NEW") if message.type == "AD" and client.sizes else message

    bugs.hears(hear)(client)


def trades_if_any_series_does(client):
    async def report_state(series):
        asked.add(series)
        return {"trading": any([(await FeedHandler.report_state(client, each))["trading"] for each in asked])}

    asked = set()
    client.report_state = report_state


def restatement_wipes_fills(client):
    def hear(message):
        if message.get(150) == "D":
            client.blotter.by_id[message[11]].fills.clear()
        return message

    bugs.hears(hear)(client)


def keeps_ten_orders(client):
    bugs.ignores(lambda message: message.get(11) not in list(client.blotter.by_id)[-10:])(client)


def purges_by_root(client):
    def hear(message):
        client.underlyings |= {number: osi[:-15] for osi, number in client.client.instruments.items()}
        return message

    bugs.hears(hear)(client)


def always_reenters(client):
    def hear(message):
        client.purged.update(client.underlyings.values())
        return message

    bugs.hears(hear)(client)
    bugs.answers(lambda *_: hear({}))(client)


def takes_any_session_as_new(client):
    def take(feed, packet):
        if packet[:10] < feed.session:
            feed.session = packet[:10]
        Feed._take(feed, packet)

    bugs.in_feed("top", "_take", lambda _, packet: take(client.feeds["top"], packet))(client)


def reopening_is_trading(client):
    def apply(original, raw):
        original(raw[:-1] + b"T" if raw[:1] + raw[-1:] == b"HR" else raw)

    bugs.in_feed("top", "_apply", apply)(client)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "script", "bug", "expected"),
    [
        ("fix-orders", carried, restatement_wipes_fills, "filled 4"),
        ("fix-orders", flood, keeps_ten_orders, "filled 1"),
        ("fix-orders", two_orders, blames_the_latest_request, "status rejected"),
        ("fix-orders", session_event("gaps both ways"), drops_a_resend_request_beyond_a_gap, "the messages from"),
        ("fix-orders", session_event("reset at logon"), resends_an_order_from_before_the_reset, "a GapFill"),
        (
            "sqf",
            quote_step("quote", answer="like orders that it trades with", side="bid"),
            takes_one_execution_of_a_cross,
            "bid_size",
        ),
        ("sqf", quote_step("quote_and_purge", first="quote"), purges_when_it_sends, "bid_size 0"),
        (
            "sqf",
            quote_step("reopening", side="ask", is_through=True),
            bugs.ignores(lambda message: message.type == "ND" and message.purge_reason == "S"),
            "ask_size 0",
        ),
        ("sqf", listing, misfiles_a_late_series, "bid_size 0"),
        (
            "feeds",
            lambda series: [("halt", series[0].osi, {"during": "one series stays shut"})],
            trades_if_any_series_does,
            "trading false",
        ),
        ("sqf", purge_under_another_root, purges_by_root, "bid_size 0"),
        ("sqf", lambda series: [quote(series[0], size) for size in (7, 8, 9)], always_reenters, "no re-entry"),
        ("feeds", improvement, bugs.feed_ignores("depth", b"c"), "size 20"),
        (
            "feeds",
            lambda series: [("halt", series[0].osi, {"during": "nothing"})],
            reopening_is_trading,
            "trading false",
        ),
        ("feeds", lambda _: [("day_roll", "")], takes_any_session_as_new, "bid"),
    ],
)
async def test_a_rare_situation_passes_a_correct_client_and_fails_a_wrong_one(play, suite, script, bug, expected):
    assert await play(suite, script) is None
    assert expected in (await play(suite, script, partial(with_bug, suite, bug)))["expected"]
