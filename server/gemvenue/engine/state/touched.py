"""Which series a command is about to touch, worked out without changing anything."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import Order
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.base import Command
from gemvenue_gateway.messages.bulk import CancelByOperator, MassCancel, PullQuotes
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.day import RestateLastSale
from gemvenue_gateway.messages.market import SetAwayQuote, SetAwayQuotes, SetSelfHelp, SetUnderlying
from gemvenue_gateway.messages.opening import ForceOpen
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder, ReplaceOrder
from gemvenue_gateway.messages.quotes import Quotes
from gemvenue_gateway.messages.risk import ImposeBlock, KillSwitch
from gemvenue_gateway.messages.roster import CancelOpen, SetMakers
from gemvenue_gateway.messages.scripted import AcceptOrder, FillOrder, FillQuote, PlaceOrder
from gemvenue_gateway.messages.setup import Disconnected

_STOPPED = (UnderlyingState.HALTED, UnderlyingState.UNOPENED)


class Reach(NamedTuple):
    """Some series, and those of some classes. A firm or a session narrows the classes to where it has interest."""

    books: Sequence[Book] = ()
    classes: Sequence[str] = ()
    firm: str = ""
    session: str = ""

    def is_everyones(self) -> bool:
        return not self.firm and not self.session

    def includes(self, order: Order) -> bool:
        return self.firm in ("", order.terms.firm) and self.session in ("", order.terms.session)


def reach_of(market: Market, command: Command) -> Reach:
    """A halt and the close reach nothing: no series may go on to trade once they have arrived."""
    match command:
        case NewOrder() | SetAwayQuote() | RestateLastSale() | FillQuote():
            return _series(market, [command.instrument])
        case Quotes():
            return _series(market, [entry.instrument for entry in command.entries])
        case SetAwayQuotes():
            return _series(market, [instrument for instrument, _ in command.quotes])
        case NewCross():
            return _series(market, [command.agency.instrument])
        case AcceptOrder():
            return _series(market, [command.terms.instrument])
        case CancelOrder(firm_wide=True) if command.session in market.accounts:
            siblings = market.accounts_of(market.accounts[command.session].firm)
            return _order(market, [each.name for each in siblings], command.original_id)
        case CancelOrder() | ReplaceOrder():
            return _order(market, [command.session], command.original_id)
        case CancelByOperator() | PlaceOrder() | FillOrder():
            return _order(market, [command.owner], command.client_id)
    return _bulk_reach(market, command)


def _bulk_reach(market: Market, command: Command) -> Reach:
    match command:
        case MassCancel() if command.instrument or command.instruments:
            return _series(market, [command.instrument, *command.instruments])
        case MassCancel():
            session = "" if command.firm_wide else command.session
            return Reach((), _classes(market, command.underlying), command.firm, session)
        case PullQuotes():
            books = _series(market, command.instruments).books
            if books and not command.underlyings:
                return Reach(books)
            return Reach(books, _classes(market, *command.underlyings), command.firm)
        case KillSwitch() | ImposeBlock():
            return Reach((), _classes(market), command.firm)
        case Disconnected() if _loses_interest(market, command.session):
            return Reach((), _classes(market), "", command.session)
        case CancelOpen():
            return Reach((), _classes(market, command.underlying), command.firm, command.owner)
        case ForceOpen() if command.instrument:
            return _series(market, [command.instrument])
        case ForceOpen() | SetMakers():
            return Reach((), _classes(market, command.underlying))
        case SetUnderlying() if command.underlying in market.classes:
            if command.state not in (None, market.classes[command.underlying].underlying_state, *_STOPPED):
                return Reach((), [command.underlying])
        case SetSelfHelp():
            return Reach((), _classes(market))
    return Reach()


def _series(market: Market, instruments: Iterable[int]) -> Reach:
    books = [market.books[each] for each in instruments if 0 < each < len(market.books)]
    return Reach([book for book in books if book is not None])


def _order(market: Market, sessions: list[str], client_id: str) -> Reach:
    found = [market.accounts[name].ids.get(client_id) for name in sessions if name in market.accounts]
    return Reach([order.book for order in found if isinstance(order, Order)])


def _classes(market: Market, *symbols: str) -> list[str]:
    """Those that are named, or else all."""
    if not any(symbols):
        return list(market.classes)
    return [symbol for symbol in symbols if symbol in market.classes]


def _loses_interest(market: Market, session: str) -> bool:
    account = market.accounts.get(session)
    if account is None:
        return False
    firms = {account.firm, *account.setup.other_firms}
    is_maker = any(not firms.isdisjoint(each.makers) for each in market.classes.values())
    return is_maker or account.setup.cancel_on_disconnect
