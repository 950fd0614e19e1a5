"""Mass cancels, quote pulls and loss of communication (Options 3, Section 18)."""

from gemvenue.engine.book.book import Maker
from gemvenue.engine.book.order import Order
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.orders.quoting import not_appointed
from gemvenue.engine.orders.selection import Selection
from gemvenue.engine.state.accounts import Account
from gemvenue_gateway.messages.bulk import (
    CancelByOperator,
    MassCancel,
    PullAnswered,
    PullQuotes,
    PurgeReason,
)
from gemvenue_gateway.messages.codes import CancelReason
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError
from gemvenue_gateway.messages.setup import Disconnected, Recovered


def appointments(core: Core, firm: str, underlyings: tuple[str, ...] = ()) -> list[Maker]:
    """The firm's appointments to the named classes, or all that it has."""
    if not underlyings:
        return [each.makers[firm] for each in core.market.classes.values() if firm in each.makers]
    makers = []
    for symbol in underlyings:
        maker = core.market.option_class(symbol).makers.get(firm)
        if maker is None:
            raise not_appointed(firm, symbol)
        makers.append(maker)
    return makers


def own_purge(maker: Maker) -> Refusal:
    """What a maker's quotes are told after it has purged the class itself."""
    text = f"{maker.firm} purged its quotes in {maker.option_class.symbol}: re-enter before quoting"
    return Refusal(Reason.REENTRY_REQUIRED, text)


class BulkCancels(Feature):
    def __init__(self, core: Core) -> None:
        super().__init__(core.market, "bulk")
        self._core = core

    def handlers(self) -> Handlers:
        return {
            MassCancel: self._mass_cancel,
            CancelByOperator: self._cancel_by_operator,
            PullQuotes: self._pull_quotes,
            Disconnected: self._disconnected,
            Recovered: self._recovered,
        }

    def _mass_cancel(self, command: MassCancel) -> None:
        market = self.market
        account = market.account(command.session)
        if command.request_id:
            account.claim(command.request_id)
        account.check_firm(command.firm)
        if command.underlying:
            market.option_class(command.underlying)
        instruments = set(command.instruments) or None
        if command.instrument:
            market.book(command.instrument)
            instruments = {command.instrument} & (instruments or {command.instrument})
        sessions = [each.name for each in (market.accounts_of(command.firm) if command.firm_wide else [account])]
        selection = Selection(sessions, command.firm, command.underlying, instruments, command.side)
        self._core.withdrawals.cancel(selection, CancelReason.USER, "mass cancel", command)

    def _cancel_by_operator(self, command: CancelByOperator) -> None:
        order = self.market.find(self.market.account(command.owner), command.client_id)
        if not isinstance(order, Order):
            raise RefusedError(Reason.UNKNOWN_ORDER, f"{command.owner} has no open order {command.client_id}")
        if order.holder is not None:
            order.holder.check_cancel(order)
        self._core.ledger.cancel(order, command.reason, command.text or "cancelled by the venue's operator")

    def _pull_quotes(self, command: PullQuotes) -> None:
        market = self.market
        quoting = self._core.quoting
        market.authorize(command.session, command.firm)
        books = [market.book(instrument) for instrument in command.instruments]
        makers = (
            [] if books and not command.underlyings else appointments(self._core, command.firm, command.underlyings)
        )
        if not books and not makers:
            raise not_appointed(command.firm, "any class")
        count = sequence = 0
        for book in books:
            if (quote := book.quotes.get(command.firm)) is not None:
                quoting.displace(quote, market.account(command.session))
                quoting.withdraw(quote)
                count += 1
            sequence = book.option_class.next_sequence()
        for maker in makers:
            if command.block and maker.purged is None:
                maker.purged = own_purge(maker)
            count += quoting.purge(maker, PurgeReason.USER, "at the maker's request", command.request_id)
            sequence = maker.option_class.sequence
        market.emit(PullAnswered(command.session, command, count, sequence))

    def _disconnected(self, command: Disconnected) -> None:
        account = self.market.accounts.get(command.session)
        if account is not None:
            self._lose(account, f"loss of communication: session {account.name} disconnected")

    def _recovered(self, command: Recovered) -> None:
        self.market.all_at_once()  # nobody is connected yet
        for account in self.market.accounts.values():
            self._lose(account, "loss of communication: the venue restarted")
        for feature in self.market.hooks.all:
            feature.recovered()

    def _lose(self, account: Account, text: str) -> None:
        for firm in (account.firm, *account.setup.other_firms):
            for maker in appointments(self._core, firm):
                self._core.quoting.purge(maker, PurgeReason.DISCONNECT, text, "", account.name)
        if account.setup.cancel_on_disconnect:
            self._core.withdrawals.cancel(Selection([account.name]), CancelReason.DISCONNECT, text)
