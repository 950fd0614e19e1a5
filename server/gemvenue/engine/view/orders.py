"""Sessions and their open orders, as the operator sees them."""

from collections.abc import Collection, Iterator

from gemvenue.engine.book.order import Order
from gemvenue.engine.state.market import Market
from gemvenue.engine.view.market import order_record
from gemvenue_gateway.messages.history import OrderRecord


class OrderView:
    """An unknown session raises RefusedError."""

    def __init__(self, market: Market) -> None:
        self._market = market

    def sessions(self) -> Collection[str]:
        return self._market.accounts.keys()

    def last_order_id(self) -> int:
        return self._market.last_order_id

    def named_by(self, session: str, client_id: str) -> int | None:
        """The order that has had this id today; 0 if a cancel or a refused request used it, and None if nothing has."""
        found = self._market.account(session).ids.get(client_id)
        return found.id if isinstance(found, Order) else found

    def walk(self, session: str, after: int, firm: str = "", instrument: int = 0) -> Iterator[OrderRecord | None]:
        """The session's open orders after that id, oldest first. Trading may go on between items.

        Each order that is passed over gives None, so that the caller can pause whatever it finds.
        """
        account = self._market.account(session)
        order = account.oldest if account.newest is not None and account.newest.id > after else None
        while order is not None:
            wanted = order.id > after and instrument in (0, order.book.instrument) and firm in ("", order.terms.firm)
            after = max(after, order.id)
            yield order_record(order) if wanted else None
            # One that closed meanwhile has been unlinked, so the walk starts again.
            order = order.newer if order.leaves else account.oldest
