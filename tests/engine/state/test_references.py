"""The numbers by which the Depth feed names displays."""

from tests.engine.harness import CALL
from tests.engine.opening.bell import quoted


def test_a_display_that_is_put_back_with_its_time_keeps_its_reference():
    """Carrying a book over does this. The opening numbers the bids first, so an older offer's is not its stamp."""
    floor = quoted()
    floor.sell("A", 1, "1.05")
    floor.buy("B", 1, "1.01")
    floor.ring()
    ledger, order = floor.engine.core.ledger, floor.market.book(CALL).asks.orders()[0]
    reference = order.reference()
    assert reference != order.stamp
    ledger.lift(order)
    ledger.rest(order, order.limit)
    assert order.reference() == reference
