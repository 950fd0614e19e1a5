"""Sessions and their open orders, as the operator sees them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice

from gemvenue.engine.book.order import Order
from gemvenue.engine.book.states import SET_ASIDE
from gemvenue.engine.state.market import Market
from gemvenue.engine.view.contra import Contra, contra_for
from gemvenue.engine.view.market import order_record
from gemvenue_gateway.messages.history import OrderRecord
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.setup import ProRata


@dataclass
class Ahead:
    """Contracts that trade before an order, and those that share with it pro rata."""

    better_priced: int
    priority_customers: int
    sharing: int


@dataclass
class AwayRanking:
    """The away price at which an order ranks, and the price behind it that is displayed; 0 if there is none."""

    ranked: int
    displayed: int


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

    def ids_of(self, sessions: list[str], most: int) -> set[int] | None:
        """The orders of these sessions today; None if they have used over `most` ids."""
        accounts = map(self._market.account, sessions)
        used = list(islice(((account.name, row[0]) for account in accounts for row in account.ids.rows()), most + 1))
        return None if len(used) > most else {found for each in used if (found := self.named_by(*each))}

    def ahead_of(self, session: str, client_id: str) -> Ahead | None:
        """None unless the order is on the book."""
        order = self._market.account(session).ids.get(client_id)
        if not isinstance(order, Order) or (level := order.level) is None:
            return None
        better = sum(each.leaves for each in order.book.ladder(order.sign).levels if each.key > level.key)
        if order.has_priority():
            return Ahead(better, sum(each.shown for each in level.queue if each.rank < order.rank), 0)
        return Ahead(better, level.priority, level.others_shown() - order.shown)

    def away_ranking(self, terms: NewOrder, order_id: int) -> AwayRanking | None:
        """None unless the order is on the book, repriced so that it does not lock or cross an away market."""
        order = self._market.open_order(terms, order_id)
        if order is None or order.level is None or order.display_price == order.level.price:
            return None
        return AwayRanking(order.level.price, order.display_price)

    def is_set_aside(self, session: str, client_id: str) -> bool:
        order = self._market.account(session).ids.get(client_id)
        return isinstance(order, Order) and order.state == SET_ASIDE

    def contra_for(self, session: str, client_id: str, size: int) -> Contra:
        order = self._market.account(session).ids.get(client_id)
        if not isinstance(order, Order):
            raise RefusedError(Reason.TOO_LATE, "the order is no longer open")
        return contra_for(order, size, self._market.rules.pro_rata is ProRata.SEQUENTIAL)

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
