"""Quote blocks, purges, re-entry and maker parameters."""

from functools import partial

import pytest

from gemvenue.clients import SqfClient
from gemvenue.config.loading import CERTIFICATION_CONFIG
from gemvenue.testing import AsyncVenue
from gemvenue_gateway.messages.risk import Reenable
from tests.binary.rig import CALL, ETF_CALL, PUT, packet, quote, ticks
from tests.binary.tables import pack, types

TIME = {"Seconds": 34_200, "Nanoseconds": 0}
XYZ = {"Underlying": "XYZ", "InstrumentType": "O"}
LIMITS = {"Underlying": "XYZ", "InstrumentType": "S", "Interval": 500, "Percentage": 900, "Delta": 90, "Vega": 80}


def statuses(reply):
    return "".join(entry["QuoteStatusCode"] or " " for entry in reply["entries"])


async def test_the_day_begins_with_the_directory_and_permissions(rig):
    await rig.start('[[member]]\nfirm = "CMA"\nmaker_limits = { contract_limit = 70 }')
    day = await (await rig.log_in("SQF2", 1)).sync()
    assert types(day) == "AS AD AD AD AD AM AP AK AS AS AS"
    assert [each["EventCode"] for each in day if each["type"] == "AS"] == ["O", "S", "B", "Q"]
    series = {"InstrumentID": 3, "Expiration": 27 << 9 | 3 << 5 | 19, "StrikePrice": 375_000, "OptionType": "C"}
    product = {"SecuritySymbol": "IDX", "Underlying": "IDX", "ClosingType": "L", "Tradable": "Y", "MPV": "S"}
    assert [day[index].raw for index in (0, 3, 5, 6, 7)] == [
        pack("sqf", "AS", **TIME, EventCode="O", Version=9),
        pack("sqf", "AD", **TIME, **series, **product),
        pack("sqf", "AM", **TIME, Underlying="XYZ", Multiplier=1),
        pack("sqf", "AP", **TIME, Badge="CMA", Underlying="XYZ", Permitted="Y"),
        pack("sqf", "AK", **TIME, Badge="CMA", Underlying="XYZ", SetContractLimit=70),
    ]


async def test_a_block_and_its_fill_byte_for_byte(rig):
    maker, broker = await (await rig.start()).peers("SQF1", "BRK1")
    head = "504d4d20 00ff01fe02fd2020 0102030405060708"
    maker.write(bytes.fromhex(f"002e 55 5141 {head} 0001 00000001 00002710 0000000a 00002af8 00000014 4e"))
    await maker.read()
    assert maker.received[-1] == bytes.fromhex(f"0025 55 5153 {head} 20 0001 0001 20 0000000000000001")
    await broker.order("B", 4, 1.10)
    await maker.read()
    fill = "00000001 00ff01fe02fd2020 00000000 00002af8 53 00000004 01 00000001 00000002"
    assert maker.received[-1] == bytes.fromhex(f"0031 53 4e45 00008598 00000000 504d4d20 {fill}")


async def test_a_long_block_names_each_quote_and_may_ask_for_detail(rig):
    maker, broker = await (await rig.start()).peers("SQF1", "BRK1")
    await broker.order("S", 3, 2.00, InstrumentId=PUT)
    quotes = [quote(1.00, 10, 0, 0, QuoteID="call"), quote(2.00, 10, 2.10, 10, PUT, QuoteID="put")]
    reply, fill = await maker.quote(*quotes, code="Qm", MessageID="block")
    reply.has("Qs", MessageID="block", BlockStatusCode="", QuoteCount=2, ValidQuoteCount=2)
    call, put = reply["entries"]
    assert (call["Sequence"], put["Sequence"], call["AskSequence"]) == (1, 2, 0)
    assert 0 < call["BidSequence"] < put["BidSequence"] < put["AskSequence"]
    fill.has("NE", MessageID="put", InstrumentID=PUT, Side="B", Contracts=3, LiquidityIndicator=2)
    assert (reply.carriage, fill.carriage) == ("U", "S")
    assert [(await maker.quote(quotes[0], code="QM"))[0]["type"]] == ["QS"]


async def test_each_quote_of_a_block_has_its_own_status(rig):
    maker = await (await rig.start()).log_in("SQF2")
    [reply] = await maker.quote(
        quote(1.00, 1, 1.10, 1),
        quote(1.00, 1, 1.10, 1, 99),
        quote(1.00, 1, 1.10, 1, ETF_CALL),
        quote(1.00, 1_000_000, 1.10, 1),
        quote(1.005, 1, 1.10, 1),
        quote(-1.00, 1, 1.10, 1),
        quote(1.10, 1, 1.10, 1),
        quote(1.00, 1, 1.10, 1, ReentryIndicator="X"),
        quote(0, 0, 0, 0),
    )
    assert (statuses(reply), reply["ValidQuoteCount"]) == (" BCEFFGH ", 2)
    assert [entry["Sequence"] for entry in reply["entries"]] == [1, 0, 0, 0, 0, 0, 0, 0, 2]


async def test_a_block_may_be_refused_whole(rig):
    maker = await (await rig.start()).log_in("SQF1")
    one = quote(1.00, 1, 1.10, 1)
    (await maker.quote(*[one] * 200))[0].has("QS", ValidQuoteCount=200)
    [reply] = await maker.quote(one, one, code="Qa", Badge="CMA")
    assert statuses(reply.has("Qs", Badge="CMA", BlockStatusCode="A", ValidQuoteCount=0)) == "AA"
    for count, entries in ((0, []), (201, [one] * 201), (2, [one])):
        [reply] = await maker.ask("QA", MessageID="bad", QuoteCount=count, entries=entries)
        reply.has("QS", MessageID="bad", BlockStatusCode="Y", QuoteCount=0)
    maker.write(packet(b"U", b"ZZ"))
    assert await maker.rest() == []


async def test_a_purge_blocks_quoting_until_reentry(rig):
    maker, broker = await (await rig.start()).peers("SQF1", "BRK1")
    call, etf = quote(1.00, 1, 1.10, 1), quote(1.00, 1, 1.10, 1, ETF_CALL)
    await maker.quote(call, etf)
    reply, notice = await maker.ask("Pu", MessageID="purge", SentTimestamp=7, **XYZ)
    about = {"Badge": "PMM", "MessageID": "purge", "Sequence": 2}
    assert reply.raw == pack("sqf", "Pr", SentTimestamp=7, **about)
    assert notice.raw == pack("sqf", "NU", **TIME, Underlying="XYZ", PurgeReason="U", **about)
    assert types(await broker.order("B", 1, 1.10, TIF="I")) == "b c"
    assert statuses((await maker.quote(call, etf))[0]) == "I "
    reply, notice = await maker.ask("RU", MessageID="back", **XYZ)
    assert reply.raw == pack("sqf", "RR", Badge="PMM", MessageID="back")
    assert notice.raw == pack("sqf", "NR", **TIME, Badge="PMM", Underlying="XYZ", ReentryScope="N", MessageID="back")
    maker.write(packet(b"U", pack("sqf", "Pu", Badge="PMM", Underlying="*")[:-1]))
    assert [each.get("Underlying") for each in await maker.sync()] == [None, "XYZ", "IDX"]
    reply, notice = await maker.quote(call | {"ReentryIndicator": "R"}, etf)
    assert (statuses(reply), notice["type"]) == (" I", "NR")


@pytest.mark.parametrize(
    ("code", "fields", "reply", "status"),
    [
        ("Pu", {**XYZ, "Badge": "PMM"}, "Pr", "A"),
        ("Pu", {**XYZ, "Underlying": "NONE"}, "Pr", "B"),
        ("Pu", {**XYZ, "Underlying": ""}, "Pr", "B"),
        ("RU", {**XYZ, "Underlying": "IDX"}, "RR", "C"),
        ("RU", {**XYZ, "InstrumentType": "C"}, "RR", "H"),
        ("RU", {**XYZ, "InstrumentType": "S", "Underlying": "NONE"}, "RR", "B"),
        ("AE", {**LIMITS, "CumQty": 0}, "Ae", "H"),
        ("AE", {**LIMITS, "CumQty": 1, "Interval": 99}, "Ae", "H"),
        ("AG", {"Underlying": "XYZ"}, "Ag", "E"),
        ("RG", {"Underlying": "XYZ"}, "Rg", "C"),
        ("AB", {"Subscription": "?"}, "Ab", "H"),
        ("AB", {"Subscription": "?", "Badge": "PMM"}, "Ab", "A"),
        ("SB", {"MSARType": "X"}, "SR", "H"),
        ("SB", {"MSARType": "M", "Side": "X"}, "SR", "D"),
        ("SB", {"MSARType": "M", "Side": "B", "InstrumentID": CALL, "Price": -100, "Contracts": 1}, "SR", "F"),
        ("SB", {"MSARType": "M", "Side": "B", "InstrumentID": ETF_CALL, "Price": 500, "Contracts": 1}, "SR", "C"),
        ("SB", {"MSARType": "A", "Side": "B", "InstrumentID": CALL, "AuctionID": 9, "Contracts": 1}, "SR", "Q"),
    ],
)
async def test_status_codes(rig, code, fields, reply, status):
    maker = await (await rig.start()).log_in("SQF2")
    [answer] = await maker.ask(code, MessageID="ask", **fields)
    answer.has(reply, MessageID="ask", StatusCode=status)


async def test_thresholds_purge_the_class_and_too_many_purges_need_an_operator(rig):
    await rig.start('[[member]]\nfirm = "PMM"\npurge_limit = { purges = 1 }')
    maker, broker = await rig.peers("SQF1", "BRK1")
    reply, notice = await maker.ask("AE", MessageID="set", CumQty=5, **LIMITS)
    reply.has("Ae", StatusCode="")
    assert (notice.raw, notice.carriage) == (pack("sqf", "AJ", **TIME, Badge="PMM", CumQty=5, **LIMITS), "S")
    again = quote(1.00, 10, 1.10, 10, ReentryIndicator="R")
    for reasons in ("S", "SKK"):
        await maker.quote(again)
        await broker.order("B", 6, 1.10)
        _, *purges = await maker.sync()
        assert "".join(each.has("NU", MessageID="")["PurgeReason"] for each in purges) == reasons
    assert statuses((await maker.quote(again))[0]) == "K"
    await rig.venue.execute(Reenable("PMM"))
    assert [each.has("NR")["ReentryScope"] for each in await maker.sync()] == ["K", "K"]


async def test_active_quote_protection(rig):
    maker, broker = await (await rig.start()).peers("SQF1", "BRK1")
    reply, notice = await maker.ask("AG", Underlying="XYZ", SetValue=10)
    reply.has("Ag", Underlying="XYZ", SetValue=10, StatusCode="")
    notice.has("AK", SetContractLimit=10)
    (await maker.ask("AE", CumQty=5, **LIMITS))[0].has("Ae", StatusCode="C")
    await maker.quote(quote(1.00, 50, 1.10, 50))
    await broker.order("B", 8, 1.10)
    counts = {"RequestedReplenishmentValue": 3, "ActiveCounterValue": 5, "SetContractLimit": 10}
    (await maker.ask("RG", Underlying="XYZ", ReplenishmentValue=3))[-1].has("Rg", StatusCode="", **counts)
    await broker.order("B", 6, 1.10)
    assert types(await maker.sync()) == "NE NU"
    assert statuses((await maker.quote(quote(1.00, 1, 1.10, 1)))[0]) == "L"
    (await maker.ask("RG", Underlying="XYZ", ReplenishmentValue=3))[0].has("Rg", StatusCode="L")
    reply, notice = await maker.ask("RG", Underlying="XYZ")
    assert (reply["ActiveCounterValue"], notice["type"]) == (0, "NR")
    await maker.ask("Pu", Underlying="XYZ", InstrumentType="O")
    (await maker.ask("RG", Underlying="XYZ", ReplenishmentValue=1))[0].has("Rg", StatusCode="I")
    assert types(await maker.ask("RG", Underlying="XYZ")) == "Rg NR"  # it is "Replenish/Reentry"


async def test_a_sweep_names_the_side_that_it_hits(rig):
    maker, broker = await (await rig.start()).peers("SQF1", "BRK1")
    await broker.order("B", 3, 1.05)
    sweep = {"Badge": "PMM", "MessageID": "same", "InstrumentID": CALL, "Side": "B"}
    terms = {"MSARType": "M", "Price": ticks(1.00), "Contracts": 10}
    accepted, executed, canceled = await maker.ask("SB", **sweep, **terms)
    fill = {"Price": ticks(1.05), "Contracts": 3, "LiquidityIndicator": 2, "CrossId": 1, "MatchId": 2}
    assert (accepted.raw, accepted.carriage) == (pack("sqf", "SA", **sweep, **terms), "S")
    assert executed.raw == pack("sqf", "NS", **TIME, **sweep, NotificationType="E", **fill)
    assert canceled.raw == pack("sqf", "NS", **TIME, **sweep, NotificationType="C", Contracts=7)
    assert types(await maker.ask("SB", **sweep, **terms)) == "SA NS"


async def test_an_instrument_purge_takes_both_sides_and_is_numbered_among_quotes(rig):
    maker, broker = await (await rig.start()).peers("SQF1", "BRK1")
    [before] = await maker.quote(quote(1.00, 1, 1.10, 1))
    sweep = {"InstrumentID": CALL, "Side": "B", "MSARType": "M", "Price": ticks(1.00), "Contracts": 10}
    _, purge, _ = await maker.ask("SB", **sweep)
    purge.has("ND", Badge="PMM", InstrumentID=CALL, PurgeReason="Q")
    assert types(await broker.order("B", 1, 1.10, TIF="I")) == "b c"
    [after] = await maker.quote(quote(1.00, 1, 1.10, 1))
    assert before["entries"][0]["Sequence"] < purge["Sequence"] < after["entries"][0]["Sequence"]


async def test_a_disconnect_pulls_quotes_and_only_sequenced_messages_are_replayed(rig):
    maker, broker = await (await rig.start()).peers("SQF1", "BRK1")
    first = maker.next
    await maker.quote(quote(1.00, 5, 1.10, 5))
    await broker.order("B", 1, 1.10)
    await maker.log_out()
    assert types(await broker.order("B", 1, 1.10, TIF="I")) == "b c"
    assert types(await (await rig.log_in("SQF1", first)).sync()) == "NE"


async def test_subscriptions_choose_the_notifications(rig):
    maker, other, broker = await (await rig.start()).peers("SQF1", "SQF2", "BRK1")
    (await maker.ask("AB", Subscription="Z"))[0].has("Ab", StatusCode="")
    await maker.quote(quote(1.00, 5, 1.10, 5))
    await broker.order("B", 1, 1.10)
    await rig.underlying("halted")
    [purge] = await maker.sync()
    purge.has("NU", PurgeReason="S")
    halts = [pack("sqf", "AH", **TIME, InstrumentID=each, TradingState="H") for each in (CALL, PUT)]
    assert [each.raw for each in await other.sync()] == halts


async def test_a_quote_that_an_operator_replaces_or_withdraws_is_purged():
    async with AsyncVenue(CERTIFICATION_CONFIG) as venue, sqf_client(venue) as maker:
        await maker.sync()
        osi, series = min(maker.instruments.items())
        path = f"/api/series/{osi}/quotes/MMK"
        for change in (
            partial(venue.api.request, "DELETE", path),
            partial(venue.api.request, "PUT", path, {"bid": "0.90", "bid_size": 3}),
        ):
            await maker.quote((series, "1.00", 10, "1.10", 10))
            await change()
            notices = [(each.type, each.instrument_id, each.purge_reason) for each in await maker.sync()]
            assert notices == [("ND", series, "S")]
        [left] = (await venue.api.get(f"/api/series/{osi}/quotes"))["quotes"]
        assert (left["bid_size"], left["ask_size"]) == (3, 0)


async def test_a_quote_that_the_other_protocol_takes_away_is_reported():
    async with AsyncVenue(CERTIFICATION_CONFIG) as venue, sqf_client(venue) as maker:
        await maker.sync()
        osi, series = min(maker.instruments.items())
        await venue.api.post("/api/sessions", {"name": "MMKFIX", "firm": "MMK"})
        fix = await venue.fix("MMKFIX")
        await maker.quote((series, "1.00", 10, "1.10", 10))
        fix.quote(osi, "0.95", 5, "1.15", 5)
        await fix.expect("b", {297: 0})
        assert [each.type for each in await maker.sync()] == ["ND"]
        await maker.quote((series, "1.00", 10, "1.10", 10))
        await fix.expect("8", {150: 4, 54: 1})
        await fix.expect("8", {150: 4, 54: 2})
        fix.send("Z", {117: "pull", 298: 1, 295: 1, 55: osi})
        await fix.expect("b", {297: 0})
        assert [each.type for each in await maker.sync()] == ["ND"]


def sqf_client(venue):
    return SqfClient("127.0.0.1", venue.ports["sqf"], "SQF1", firm="MMK")


@pytest.mark.parametrize(("kind", "status"), [("A", "Q"), ("M", "E")])
async def test_withdrawing_what_does_not_wait_is_refused_and_explained(rig, kind, status):
    maker = await (await rig.start("[soup]\nexplain = true")).log_in("SQF1")
    [answer] = await maker.ask("SB", MSARType=kind, Side="B", InstrumentID=CALL, Price=ticks(1.00), Contracts=0)
    answer.has("SR", StatusCode=status)
    assert any(each[2:3] == b"+" and b"nothing waits" in each for each in maker.received)
