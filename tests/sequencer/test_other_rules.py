"""What follows the first difference in a journal of other rules is carried over from its events."""

from contextlib import asynccontextmanager

import pytest

from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.review.reviews import Reviews
from gemvenue.engine.risk.makers import MakerProtection
from gemvenue.engine.risk.members import MemberRisk
from gemvenue.engine.state.receipts import as_of
from gemvenue.sequencer import snapshot
from gemvenue.storage.frames import FILE_HEADER, frame
from gemvenue.testing import CALL, DEFAULT_CONFIG, PUT
from gemvenue_gateway.messages.bulk import PullQuotes
from gemvenue_gateway.messages.codes import Capacity, OrderType, Side, UnderlyingState
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetSelfHelp, SetUnderlying
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from gemvenue_gateway.messages.review import ErrorKind, RequestReview
from gemvenue_gateway.messages.risk import (
    KillSwitch,
    MakerLimits,
    RateLimits,
    Reenable,
    Reenter,
    Replenish,
    SetMakerLimits,
    SetRateLimits,
)
from tests.engine.harness import px
from tests.sequencer.directories import as_if_killed, local_venue, records, today

CONFIG = DEFAULT_CONFIG.read_text() + '\n[[member]]\nfirm = "CMB"\npurge_limit = {purges = 1, window_ms = 60000}\n'
FIRMS = {"BRK1": "BRK", "BRK2": "OTH"}


class Desk:
    """Gives a venue commands, a millisecond apart."""

    def __init__(self, venue):
        self.venue = venue
        self.engine = venue.server.sequencer.engine

    def instrument(self, series=CALL):
        return self.engine.market.directory.by_osi[series].instrument

    async def do(self, command):
        await self.venue.advance(1)
        return await self.venue.server.execute(command)

    async def order(self, session, side, size, price, series=CALL):
        name = f"O{self.engine.market.last_order_id}"
        what = (self.instrument(series), side, OrderType.LIMIT, px(price), size, Capacity.FIRM)
        return await self.do(NewOrder(session, FIRMS[session], name, *what))

    async def away(self, ask, market="CBOE"):
        await self.do(SetAwayQuote(self.instrument(), AwayQuote(market, px("1.00"), 10, px(ask), 10)))

    async def hit(self, firm, size):
        """The firm quotes 10 up, and sells that many."""
        entry = QuoteEntry("Q", self.instrument(), px("1.00"), 10, px("1.10"), 10, False)
        await self.do(Quotes(f"{firm}1", firm, [entry]))
        await self.order("BRK1", Side.BUY, size, "1.10")

    async def limit(self, firm, **limits):
        await self.do(SetMakerLimits(firm=firm, underlying="XYZ", limits=MakerLimits(**limits)))

    async def trade_once(self):
        await self.order("BRK2", Side.SELL, 1, "2.00", PUT)
        await self.order("BRK1", Side.BUY, 1, "2.00", PUT)

    async def theoretical_price(self, trade_id):
        trade = self.venue.server.sequencer.find_trade(trade_id)
        events = await self.do(RequestReview(trade, ErrorKind.OBVIOUS, Side.BUY, 0))
        return events[-1].review.ruling.theoretical_price

    def risk(self):
        makers = self.engine.market.classes["XYZ"].makers
        purged = {firm: maker.purged for firm, maker in makers.items() if maker.purged is not None}
        return purged, self.engine.feature(MakerProtection).save(), self.engine.feature(MemberRisk).save()


@asynccontextmanager
async def first_run():
    """Its first trade is where `upgraded` will part from it."""
    async with local_venue(config=CONFIG) as venue:
        yield Desk(venue)


@asynccontextmanager
async def upgraded(desk, folder, config=CONFIG):
    """Start on what kill -9 would leave, had the release cited another rule for the PUT's trades."""
    journal = today(as_if_killed(desk.venue, folder / "killed")).journal
    payloads = [payload for _, payload in records(journal)]
    index = next(index for index, each in enumerate(payloads) if b"10(c)(1)(" in each)
    payloads[index] = payloads[index].replace(b"10(c)(1)(", b"10(c)(9)(")
    journal.write_bytes(journal.read_bytes()[:FILE_HEADER] + b"".join(map(frame, payloads)))
    async with local_venue(folder / "killed", config) as venue:
        assert venue.server.sequencer.was_carried_over
        yield Desk(venue)


async def threshold(desk):
    await desk.limit("CMA", volume=5, window_ms=20_000)
    await desk.hit("CMA", 6)
    return {"CMA"}


async def reentered_and_counting(desk):
    await threshold(desk)
    await desk.do(Reenter(firm="CMA"))
    await desk.hit("CMA", 2)
    return set()


async def active_protection(desk):
    await desk.limit("CMA", contract_limit=5)
    await desk.hit("CMA", 6)
    return {"CMA"}


async def replenished_and_counting(desk):
    await desk.hit("CMA", 1)  # before it has a limit
    await active_protection(desk)
    await desk.do(Replenish(firm="CMA", underlying="XYZ"))
    await desk.hit("CMA", 4)
    await desk.do(Replenish(firm="CMA", underlying="XYZ", contracts=1))
    await desk.hit("CMA", 1)
    return set()


async def one_purge_counted(desk):
    await desk.limit("CMB", volume=5, window_ms=20_000)
    await desk.hit("CMB", 6)
    return {"CMB"}


async def purge_limit(desk):
    await one_purge_counted(desk)
    await desk.do(Reenter(firm="CMB"))
    await desk.hit("CMB", 6)
    return {"CMB"}


async def reenabled(desk):
    await purge_limit(desk)
    await desk.do(Reenable("CMB"))
    return set()


async def own_purge(desk):
    await desk.do(PullQuotes(session="PMM1", firm="PMM", block=True))
    return {"PMM"}


async def rates(desk):
    await desk.do(SetRateLimits("BRK", RateLimits(orders=2, orders_window_ms=60_000)))
    for _ in range(3):
        await desk.trade_once()
    await desk.do(Reenable("BRK"))
    await desk.trade_once()
    await desk.do(KillSwitch(firm="OTH"))
    return set()


@pytest.mark.parametrize(
    "story",
    [
        threshold,
        reentered_and_counting,
        active_protection,
        replenished_and_counting,
        one_purge_counted,
        purge_limit,
        reenabled,
        own_purge,
        rates,
    ],
)
async def test_purges_blocks_and_counts_are_as_they_were(story, tmp_path):
    async with first_run() as old:
        await old.trade_once()
        purged = await story(old)
        assert set(old.risk()[0]) == purged
        async with upgraded(old, tmp_path) as new:
            assert new.risk() == old.risk()
            sequences = [each.engine.market.classes["XYZ"].sequence for each in (old, new)]
            assert sequences[1] >= sequences[0]


async def buy_behind_the_away_offer(desk):
    await desk.away("1.10")
    await desk.order("BRK2", Side.SELL, 1, "1.50")
    await desk.order("BRK2", Side.SELL, 1, "1.60")
    return (await desk.order("BRK1", Side.BUY, 2, "1.60"))[0]


@pytest.mark.parametrize("fills_before", [0, 1, 2])
@pytest.mark.parametrize("is_entered_first", [True, False])
async def test_an_order_is_reviewed_on_its_market_at_receipt(is_entered_first, fills_before, tmp_path):
    offers = ["1.50", "1.60"]
    async with first_run() as old:
        if not is_entered_first:
            await old.trade_once()
        await old.do(SetSelfHelp("BOX", True))
        await old.away("1.05", "BOX")
        await buy_behind_the_away_offer(old)
        if is_entered_first:
            await old.trade_once()
        for offer in offers[:fills_before]:
            await old.away(offer)
        async with upgraded(old, tmp_path) as new:
            for offer in offers[fills_before:]:
                await new.away(offer)
            assert [await new.theoretical_price(trade_id) for trade_id in (2, 3)] == [px("1.10")] * 2


async def test_an_order_keeps_its_acceptable_trade_range_and_a_review_its_ruling(tmp_path):
    async with first_run() as old:
        await old.trade_once()
        await old.hit("CMA", 1)
        await old.theoretical_price(2)
        await old.do(PullQuotes(session="CMA1", firm="CMA"))
        accepted = await buy_behind_the_away_offer(old)
        async with upgraded(old, tmp_path) as new:
            bounds = [each.engine.market.open_order(accepted.terms, accepted.order_id).bound for each in (old, new)]
            assert bounds[1] == bounds[0] > px("1.10")
            assert new.engine.feature(Reviews).save() == old.engine.feature(Reviews).save()


async def test_a_first_fill_in_a_snapshot_of_format_1_comes_under_the_receipt(tmp_path, monkeypatch):
    parts = snapshot._parts

    def as_format_1(state):
        for name, part in parts(state):
            if name == "engine/orders":
                orders = {each.id: each for one in state.engine.market.accounts.values() for each in one.orders()}
                yield (
                    name,
                    [(*row, False, (as_of(orders[row[0]].receipt, orders[row[0]].received_at), 0, 0)) for row in part],
                )
            elif not name.endswith("receipts"):
                yield name, part

    with monkeypatch.context() as patch:
        patch.setattr(snapshot, "_parts", as_format_1)
        async with local_venue(tmp_path) as venue:
            await buy_behind_the_away_offer(Desk(venue))
            await Desk(venue).away("1.50")
    async with local_venue(tmp_path) as venue:
        desk = Desk(venue)
        await desk.away("1.60")
        assert [await desk.theoretical_price(trade_id) for trade_id in (1, 2)] == [px("1.10")] * 2


async def test_a_series_that_quotes_had_opened_before_its_halt_still_awaits_a_reopening(tmp_path):
    async def open_with_a_quote(desk, series):
        await desk.do(
            Quotes("PMM1", "PMM", [QuoteEntry("Q", desk.instrument(series), px("1.90"), 9, px("2.10"), 9, False)])
        )
        await desk.venue.advance(10_000)
        assert desk.engine.market.book(desk.instrument(series)).is_open()

    config = CONFIG.replace('start = "open"', 'start = "pre-open"')
    async with local_venue(config=config) as venue:
        old = Desk(venue)
        await old.do(SetUnderlying("XYZ", UnderlyingState.OPEN))
        await open_with_a_quote(old, PUT)
        await old.trade_once()
        await open_with_a_quote(old, CALL)
        await old.do(SetUnderlying("XYZ", UnderlyingState.HALTED))
        async with upgraded(old, tmp_path, config) as new:
            _, reopening, _ = new.engine.feature(Opening).save()
            assert reopening == sorted([new.instrument(CALL), new.instrument(PUT)])
