"""Seeded damage to every request and to the framing. The venue answers or hangs up, and carries on."""

import random

import pytest

from gemvenue_gateway.binary.stored import split
from gemvenue_gateway.link import Link
from tests.binary.rig import FEEDS, cross_fields, login, order_fields, packet, quote, ticks
from tests.binary.tables import pack, types, unpack

LETTERS = b"ABCDEFHILMNOPQRSYZ *\x00\x01\xff"


def otto_requests(rng):
    name, other = f"n{rng.randrange(10**9)}", "rest"
    request = {"FirmID": "BRK", "ClRequestId": name}
    side, size = rng.choice("BS"), rng.choice([1, 5, 500])
    replace = {"Quantity": size, "OrderType": "L", "Price": 1_050_000, "TIF": "D", "PriceProtection": "L"}
    trade = {"InstrumentId": 1, "ClOrdId": other, "CrossId": 1, "MatchId": 1, "Side": "B", "Quantity": 1}
    return [
        *(pack("otto", form, FirmID="BRK", **order_fields(side, size, 1.05, form, ClOrdId=name)) for form in "AB"),
        pack("otto", "R", FirmID="BRK", OrigClOrdId=f"far{rng.randrange(20)}", ClOrdId=name, **replace),
        pack("otto", "C", FirmID="BRK", ClOrdId=f"far{rng.randrange(20, 40)}"),
        pack("otto", "U", **request, InstrumentType="O", Scope="P", ProductId=2),
        pack("otto", "X", FirmID="BRK", **cross_fields(rng.choice("PHS"), 500, 1.05, PrimaryClOrdId=name)),
        pack("otto", "M", **request, **trade, NumSplits=1, entries=[{"AllocQty": 1}]),
        pack("otto", "K", **request, TargetFirmID="OTH", KillAction="A"),
        pack("otto", "F", **request, Subscription="SHAT"),
    ]


def sqf_requests(rng):
    about = {"Badge": "PMM", "MessageID": rng.randbytes(8)}
    quotes = {"QuoteCount": 2, "entries": [quote(1.00, 5, 1.10, 5, ReentryIndicator="R"), quote(2, 5, 2.10, 5, 2)]}
    limits = {"Interval": 100, "Percentage": 100, "CumQty": 10, "Delta": 10, "Vega": 10}
    sweep = {"InstrumentID": 1, "MSARType": rng.choice("AM"), "Price": ticks(1.05), "Side": "B", "Contracts": 1}
    return [
        *(pack("sqf", code, **about, **quotes) for code in ("QA", "Qa", "QM", "Qm")),
        *(pack("sqf", code, **about, Underlying="XYZ", InstrumentType="O") for code in ("Pu", "RU")),
        pack("sqf", "AE", **about, Underlying="XYZ", InstrumentType="S", **limits),
        pack("sqf", "AG", **about, Underlying="IDX", SetValue=10),
        pack("sqf", "RG", **about, Underlying="IDX"),
        pack("sqf", "SB", **about, **sweep),
        pack("sqf", "AB", **about, Subscription="QOZEFf"),
    ]


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 5])):
        data[rng.randrange(len(data))] = rng.choice(LETTERS)
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.05 else data + b"\0" * (rng.random() < 0.05))


@pytest.mark.parametrize(("name", "make"), [("BRK1", otto_requests), ("SQF1", sqf_requests)])
async def test_damaged_requests(rig, name, make):
    """The connection is driven directly, so that an exception fails the test instead of being logged."""
    broker, bystander = await (await rig.start(feeds=FEEDS)).peers("BRK1", "OTH1")
    await broker.order("B", 9, 1.05, ClOrdId="rest")
    await bystander.order("S", 1, 1.05)
    for number in range(40):
        await broker.order("B", 1, 0.10, InstrumentId=2, ClOrdId=f"far{number}")
    await broker.log_out()
    protocol = "sqf" if name == "SQF1" else "otto"
    rng = random.Random(3)
    answers, hang_ups = set(), 0
    link = Link("fuzz", [])
    link.closed = True
    for _ in range(1_500):
        if link.closed:
            link = Link("fuzz", [])
            connection = rig.gateway(protocol).connect(link, protocol)
            connection.receive(login(name, sequence=0))
        data = packet(b"U", damage(rng.choice(make(rng)), rng))
        connection.receive(damage(data + login(name), rng) if rng.random() < 0.02 else data)
        bodies, link.parts = split(b"".join(link.parts)), []
        answers |= {unpack(protocol, body[1:])["type"] for body in bodies if body[:1] in b"SU"}
        hang_ups += link.closed
    expected = "a b c e f j m r t u" if protocol == "otto" else "QS Qs Pr RR Ae Ag Rg Ab SA SR"
    assert answers >= set(expected.split()) and hang_ups > 10
    assert types(await bystander.order("B", 1, 0.05, InstrumentId=4))[-1] == "b"
