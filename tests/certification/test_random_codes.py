"""Bugs that only one code, or one ordering of requests, can show. Each test plays only the steps that it needs."""

from functools import partial

import pytest

from tests.certification import bugs
from tests.certification.clients.soup import Quoter
from tests.certification.test_random_situations import carried, order, order_terms, quote, session_event
from tests.certification.test_suites import with_bug


def whole(kind):
    return lambda series: [order(series[0]), (kind, "O2", {"terms": order_terms(series[1])})]


def second_order(listed):
    return "order", "O2", order(listed)[2]


def two_targets(is_overtaken):
    change = {"open": 5, "price": None}
    terms = {"other": "O2", "first": change, "second": change, "answer": "reject", "is_overtaken": is_overtaken}
    return lambda series: [order(series[0]), second_order(series[1]), ("two_targets", "O1", terms)]


def taken(way):
    return lambda series: [order(series[0]), second_order(series[0]), ("taken", "O2", {"way": way})]


def replace_meets(meets, price, answer=""):
    def script(series):
        listed = next(each for each in series if each.bad_price(-8))
        change = {"open": 5, "price": price(listed)}
        return [order(listed), ("change", "O1", {"change": change, "answer": answer, "meets": meets})]

    return script


def routed(series):
    terms = order_terms(series[0]) | {"price": series[0].price(2)}
    return [("order", "O1", {"kind_of": "against an away market", "terms": terms, "contra": [], "answer": ""})]


def earlier_bust(series):
    change = {"change": {"open": 3, "price": None}, "answer": ""}
    return [*carried(series), ("revise", "O1", {"which": 0, "cents": 0, "is_earlier": True}), ("change", "O1", change)]


def block(series):
    first, second, third = (quote(each)[2]["terms"] for each in series[:3])
    return [("block", series[0].osi, {"quotes": [first, second | {"bid": second["ask"]}, third]})]


def new_price(series):
    kind, osi, terms = quote(series[0])
    return [quote(series[0]), (kind, osi, terms | {"terms": terms["terms"] | {"bid": series[0].price(-2)}})]


def many_purges(series):
    other = next(each for each in series if each.symbol != series[0].symbol)
    return [quote(other), *[quote(series[0]), ("risk_purge", series[0].osi)] * 4, quote(other)]


def trade(listed, way="on the book"):
    terms = {"parties": "the firm buys", "side": "buy", "size": 4, "prices": [listed.price(0)], "clearing": {}}
    return "trade", listed.osi, terms | {"way": way}


def late_bust(series):
    return [trade(series[0]), ("session", "", {"event": "day roll", "by": 1}), ("late_bust", "")]


def binary(kind, **fields):
    return bugs.ignores(lambda each: each.type == kind and all(each[key] == value for key, value in fields.items()))


def tagged(tag, value):
    return bugs.ignores(lambda message: message.get(tag) == value)


def cancels_all_when_blocked(client):
    def hear(message):
        for name in client.blotter.by_id if message.type == "k" else ():
            client.blotter.ended(name, "cancelled")
        return message

    bugs.hears(hear)(client)


def answers_the_oldest_request(client):
    def hear(message):
        oldest = next((each.pending for each in client.blotter.by_ref.values() if each.pending), "")
        return message | {11: oldest} if message.get(150) == "5" else message

    bugs.hears(hear)(client)


def takes_one_fill_of_a_cross(client):
    crosses = set()
    bugs.ignores(lambda each: each.type == "e" and (each.cross_id in crosses or crosses.add(each.cross_id)))(client)


def stays_in_recovery(client):
    async def connect(**terms):
        was_asking = bool(getattr(client, "_early", None))
        await original(**terms)
        if was_asking:
            bugs.sends(lambda kind, _: {35: "0", 7: None, 16: None} if kind == "2" else None)(client)

    original, client.connect = client.connect, connect


def reads_the_first_status(client):
    def hear(message):
        if message.type == "QS":
            message.entries[:] = message.entries[:1] * len(message.entries)
        return message

    bugs.hears(hear)(client)


def sends_only_new_sizes(client):
    async def send(series, **terms):
        if client.sizes_in(client.client.instruments[series]) != {"B": terms["bid_size"], "S": terms["ask_size"]}:
            await original(series=series, **terms)

    original, client.quote = client.quote, send


def starts_again_at_a_far_lower_number(client):
    def take(original, packet):
        feed, number = client.feeds["trade"], int.from_bytes(packet[10:18])
        if number < feed.next - 50:
            feed.volumes.clear()
        original(packet)

    bugs.in_feed("trade", "_take", take)(client)


def takes_a_bust_off_todays_position(client):
    def hear(message):
        if message.type == "V":
            client.ledger.book(series[0], "bust", message.trade_side != "B", 4, "1.00")
        return message

    series, book = [], client.ledger.book
    client.ledger.book = lambda osi, *terms: series.append(osi) or book(osi, *terms)
    bugs.hears(hear)(client)


CASES = [
    ("fix-orders", whole("every_reject"), tagged(103, "13"), "status rejected"),
    ("otto", whole("every_reject"), binary("j", reject_code=113), "status rejected"),
    ("otto", whole("every_cancel"), binary("c", cancel_reason="P"), "status cancelled"),
    ("otto", whole("rate_block"), cancels_all_when_blocked, "status"),
    ("fix-orders", two_targets(True), answers_the_oldest_request, "open"),
    ("otto", taken("with one order"), takes_one_fill_of_a_cross, "filled 9"),
    ("otto", taken("at a reopening"), binary("e", liquidity_ind=6), "filled"),
    ("otto", replace_meets("a refusal", lambda each: each.bad_price(-8)), binary("c", cancel_reason="Z"), "cancelled"),
    ("fix-orders", replace_meets("an order", lambda each: each.price(0)), tagged(150, "2"), "filled 5"),
    ("fix-orders", routed, tagged(9730, "10"), "filled 5"),
    ("fix-orders", earlier_bust, tagged(20, "1"), "filled 0"),
    ("fix-orders", session_event("connection lost in mid-recovery"), stays_in_recovery, "a Heartbeat"),
    ("sqf", block, reads_the_first_status, "bid_size 0"),
    ("sqf", new_price, sends_only_new_sizes, "the quote"),
    ("sqf", many_purges, binary("NU", purge_reason="K"), "bid_size 0"),
    ("sqf", lambda series: [quote(series[0]), ("withdrawal", series[0].osi)], binary("ND"), "bid_size 0"),
    ("feeds", lambda series: [("stale_packet", series[0].osi)], starts_again_at_a_far_lower_number, "volume 71"),
    ("post-trade", late_bust, takes_a_bust_off_todays_position, "position 1"),
    ("post-trade", lambda series: [trade(series[0], "at an away market")], binary("T", liquidity=10), "position 4"),
]


class NoticesACutLate(Quoter):
    instructions = 0

    async def connect(self, **terms):
        self.instructions += 1
        if self.instructions != 2:
            await super().connect(**terms)


@pytest.mark.slow
async def test_a_client_that_has_yet_to_notice_a_cut_is_told_again_to_connect(play):
    cut = "session", "", {"event": "connection lost", "by": 1}
    assert await play("sqf", lambda series: [cut, quote(series[0])], NoticesACutLate) is None


@pytest.mark.slow
@pytest.mark.parametrize(("suite", "script", "bug", "expected"), CASES, ids=[each[0] for each in CASES])
async def test_a_correct_client_passes_and_a_wrong_one_fails(play, suite, script, bug, expected):
    assert await play(suite, script) is None
    assert expected in (await play(suite, script, partial(with_bug, suite, bug)))["expected"]
