from tests.engine.auctions.desk import Desk, new_cross
from tests.engine.harness import SELL, px


def test_an_order_that_an_away_move_makes_marketable_ends_a_pim_early():
    desk = Desk(SELL)
    floor = desk.floor
    floor.away("1.00", 10, "1.20", 10)
    floor.sell("C", 5, "1.25")
    floor.buy("A", 5, "1.25")
    floor.advance(1_000)
    floor.apply(new_cross(floor, "pim", SELL, 50, px("1.20")))
    assert desk.running()
    floor.away("1.00", 10, "1.30", 10)
    assert not desk.running()
