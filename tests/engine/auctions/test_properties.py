"""What every auction promises, on seeded random flow, judged from the events."""

import random
from collections import Counter

import pytest

from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep, CrossAccepted
from gemvenue_gateway.messages.codes import AuctionKind, CancelReason, TradeKind
from gemvenue_gateway.messages.display import InterestChanged
from gemvenue_gateway.messages.reports import Accepted, Cancelled, Executed
from gemvenue_gateway.messages.trades import Trade
from tests.engine.flow import auctions, commands, trading
from tests.engine.harness import BUY, Floor, of
from tests.engine.invariants import Invariants

MOVES = trading.MOVES + [(4 * weight, move) for weight, move in auctions.MOVES]


def check_trade(trade):
    sides = (trade.buy, trade.sell)
    price, before = trade.buy.price, trade.before
    assert all(each.terms.instructions.auction_id in (0, each.auction_id) for each in sides)
    if trade.buy.kind is TradeKind.REGULAR:
        # Only a PIM ISO takes from the book outside its auction (Section 13, Supplementary Material .08).
        assert all(each.terms.instructions.iso for each in sides if each.terms.instructions.auction)
        return
    own = trade.buy if trade.aggressor is BUY else trade.sell
    sign = 1 if own.terms.side is BUY else -1
    assert not own.terms.price or sign * price <= sign * own.terms.price
    assert all(sign * price >= sign * local for local, _ in (before.bids if sign > 0 else before.asks))
    if not own.terms.instructions.iso:
        for quote in before.away:
            if quote.market not in before.self_help:
                assert quote.bid <= price and (not quote.ask_size or price <= quote.ask)


def run(seed, count):
    floor = Floor(check_snapshots=False, seed=seed)
    invariants = Invariants(floor)
    crosses, members, last, seen = {}, {}, {}, Counter()
    for command in commands(floor, random.Random(seed), count, MOVES):
        events = floor.engine.apply(floor.now, command)
        invariants.check(events)
        assert not any(each.terms.instructions.auction for each in of(InterestChanged, events))
        last.update({each.order_id: each for each in of(Executed | Cancelled, events)})
        for each in of(Accepted, events):
            members.setdefault(each.terms.instructions.auction_id, []).append(each.order_id)
        for each in of(CrossAccepted, events):
            crosses[each.auction_id] = each.agency_order_id
            members.setdefault(each.auction_id, []).extend([each.agency_order_id, each.contra_order_id])
        for trade in of(Trade, events):
            check_trade(trade)
            seen[trade.buy.kind] += 1
        for ended in (each for each in of(AuctionBroadcast, events) if each.step is AuctionStep.END):
            assert all(last[order_id].leaves == 0 for order_id in members.get(ended.auction_id, []))
            if ended.kind is AuctionKind.BLOCK:
                assert len({each.price for each in of(Executed, events) if each.auction_id == ended.auction_id}) <= 1
            elif ended.kind is AuctionKind.SOLICITATION:
                assert last[crosses[ended.auction_id]].filled in (0, 500)
            elif ended.kind is not AuctionKind.EXPOSURE:
                check_filled_unless_stopped(last[crosses[ended.auction_id]], floor)
    return seen


def check_filled_unless_stopped(agency, floor):
    """Only its sender, or a market that has moved past its price, leaves a facilitation or PIM unfilled."""
    if isinstance(agency, Cancelled) and agency.reason is not CancelReason.USER:
        assert agency.reason is CancelReason.TRADE_THROUGH
        assert (
            agency.terms.instructions.auction is AuctionKind.FACILITATION
            or floor.market.book(agency.terms.instrument).away
        )


@pytest.mark.parametrize("seed", range(3))
def test_the_promises_hold_in_a_moving_market(seed):
    seen = run(seed, 2_500)
    assert all(seen[kind] for kind in (TradeKind.BLOCK, TradeKind.FACILITATION, TradeKind.SOLICITATION, TradeKind.PIM))


@pytest.mark.parametrize("seed", range(2))
def test_with_no_away_move_every_pim_fills_in_full(seed):
    floor = Floor(check_snapshots=False)
    floor.away("0.97", 999_999, "1.03", 999_999)
    moves = [(weight, move) for weight, move in MOVES if move not in (trading.away_quote, trading.self_help)]
    for command in commands(floor, random.Random(seed), 2_500, moves):
        floor.apply(command)
    floor.advance(150)
    pims = [each for each in of(CrossAccepted, floor.log) if each.command.kind is AuctionKind.PIM]
    complete = {fill.order_id for fill in of(Executed, floor.log) if not fill.leaves}
    assert len(pims) > 5
    assert all(each.agency_order_id in complete for each in pims)
