"""A tester's commands among every other kind: the invariants hold, and a snapshot keeps the orders that they hold."""

import random

import pytest

from gemvenue.engine.obligations.tracker import Obligations
from gemvenue_gateway.messages.orders import ReplaceOrder
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Noted
from gemvenue_gateway.messages.scripted import SCRIPTED_RULE, AcceptOrder, FillOrder, PlaceOrder
from gemvenue_gateway.messages.trades import Trade
from tests.engine.comparison import assert_same_state, restored
from tests.engine.flow import all_moves, commands, scripted
from tests.engine.harness import BUY, Floor, of, refusal
from tests.engine.invariants import Invariants


def test_scripted_orders_and_fills_in_random_flow():
    floor = Floor(check_snapshots=False)
    invariants = Invariants(floor)
    moves = [*all_moves(), *((15, move) for _, move in scripted.MOVES)]
    fills = 0
    for step, command in enumerate(commands(floor, random.Random(1), 1_500, moves)):
        events = floor.engine.apply(floor.now, command)
        invariants.check(events)
        fills += sum(trade.working.rule == SCRIPTED_RULE for trade in events if isinstance(trade, Trade))
        if step % 100 == 0:
            assert_same_state(floor.engine, restored(floor.engine))
    assert fills > 20


def test_a_maker_is_not_preferred_until_the_order_reaches_the_book():
    def roles():
        return [row.role for row in floor.engine.feature(Obligations).measurements(floor.now) if row.firm == "CMM"]

    floor = Floor()
    first, second = (floor.terms("A", BUY, size, "0.50", preferred="CMM") for size in (1, 2))
    floor.apply(AcceptOrder("A", first))
    floor.apply(ReplaceOrder(first.client_id, second))
    assert roles() == ["cmm"]
    floor.apply(PlaceOrder("A", second.client_id))
    assert roles() == ["preferred-cmm"]


def test_the_note_that_an_order_is_set_aside_has_no_price():
    floor = Floor()
    [note] = of(Noted, floor.apply(AcceptOrder("A", floor.terms("A", BUY, 1, "0.50"))))
    assert note.price == 0


def test_a_scripted_acceptance_still_refuses_a_price_off_the_increment():
    floor = Floor()
    assert refusal(floor.apply(AcceptOrder("A", floor.terms("A", BUY, 1, "3.01")))).reason is Reason.PRICE


@pytest.mark.parametrize(("price", "said"), [(0, "give the fill a price"), (1, "0.0001 is not in whole cents")])
def test_a_fill_of_a_market_order_is_told_what_is_wrong_with_its_price(price, said):
    floor = Floor()
    floor.quote("PMM", "1.00", 1, "1.10", 1)
    floor.apply(AcceptOrder("A", floor.terms("A", BUY, 1)))
    assert said in refusal(floor.apply(FillOrder("A", "A1", price=price))).text
