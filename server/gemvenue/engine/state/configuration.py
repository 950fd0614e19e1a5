"""Applies a config, the first or a changed one, and adds classes, appointments, members and sessions."""

from dataclasses import replace

from gemvenue.engine.book.book import Book, OptionClass
from gemvenue.engine.core import Core
from gemvenue.engine.day.hours import is_closed
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.state.accounts import Account
from gemvenue.engine.state.former import Former
from gemvenue.engine.state.listing import Listing
from gemvenue_gateway.messages.bulk import PurgeReason
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.roster import AddClass, MakersChanged, SetMakers, SetMember, Withdrawn
from gemvenue_gateway.messages.series import parse_osi
from gemvenue_gateway.messages.setup import (
    AddSession,
    ClaimId,
    ClassSetup,
    Configure,
    MemberSetup,
    SessionsChanged,
    SessionSetup,
    Setup,
    Start,
)

# Partitions' first ids lie far apart. Quotes use order ids up quickly, while instrument ids index a list.
_ORDER_IDS_PER_TRADE_ID = 1_000
_TRADE_IDS_PER_INSTRUMENT = 400


def _refuse(cause: str) -> RefusedError:
    return RefusedError(Reason.SETTING, f"{cause}: put the config back, or use a new data directory")


class Configuration(Feature):
    def __init__(self, core: Core, listing: Listing, former: Former) -> None:
        super().__init__(core.market, "configuration")
        self._core = core
        self._listing = listing
        self._former = former

    def handlers(self) -> Handlers:
        return {
            Configure: self._configure,
            AddClass: self._add_class,
            SetMakers: self.set_makers,
            SetMember: self._set_member,
            AddSession: self._add_session,
            ClaimId: self._claim,
        }

    def day_started(self) -> None:
        for account in self.market.accounts.values():
            account.forget_spent_ids()
        for book in self.market.all_books():
            book.last_price = book.last_size = book.volume = 0

    def refusal_of(self, setup: Setup) -> str:
        """Why this config would be refused; empty if it would apply. Nothing changes."""
        try:
            if self.market.date:
                self._check_change(setup, self._dropped_books(setup))
        except RefusedError as error:
            return error.refusal.text
        return ""

    def set_makers(self, command: SetMakers) -> None:
        market = self.market
        option_class = market.option_class(command.underlying)
        before, after = option_class.makers, [firm for firm in (command.pmm, *command.cmms) if firm]
        withdrawn = tuple(firm for firm in before if firm not in after)
        market.emit(Withdrawn(0, sum(len(before[firm].quotes) for firm in withdrawn)))
        market.all_at_once()  # slices reach a quote only through its appointment
        self._set_class(replace(option_class.setup, pmm=command.pmm, cmms=command.cmms))
        self._core.configured()
        market.emit(MakersChanged(command.underlying, tuple(firm for firm in after if firm not in before), withdrawn))

    def _add_class(self, command: AddClass) -> None:
        market, symbol = self.market, command.setup.symbol
        if symbol in market.classes:
            raise RefusedError(Reason.NOT_ALLOWED, f"class {symbol} is listed already: choose another symbol")
        self._set_class(command.setup)
        self._core.configured()
        option_class = market.classes[symbol]
        self._listing.add(option_class, self._unexpired(command.setup), configured=True, intraday=True)
        market.emit(MakersChanged(symbol, tuple(option_class.makers), ()))

    def _set_member(self, command: SetMember) -> None:
        before = self.market.members.get(command.setup.firm)
        self.market.members[command.setup.firm] = command.setup
        self._core.configured()
        if before is not None:
            for feature in self.market.hooks.all:
                feature.member_replaced(before)

    def _claim(self, command: ClaimId) -> None:
        self.market.account(command.session).claim(command.client_id)

    def _add_session(self, command: AddSession) -> None:
        setup = command.setup
        existing = self.market.accounts.get(setup.name)
        if existing is not None:
            if existing.setup != setup:
                raise RefusedError(Reason.NOT_ALLOWED, f"there is already a session {setup.name}: choose another name")
            return
        if setup.guest and setup.firm in self.market.members:
            raise RefusedError(Reason.NOT_ALLOWED, f"{setup.firm} is a configured firm: log on with another name")
        self._set_session(setup)
        self._core.configured()
        self.market.emit(SessionsChanged())

    def _configure(self, command: Configure) -> None:
        market = self.market
        setup = command.setup
        first = not market.date
        if first:
            self._begin(setup)
        else:
            dropped = self._dropped_books(setup)
            self._check_change(setup, dropped)
            for book in dropped:  # a config is read only at a restart or on a new day, when quotes go anyway
                for quote in list(book.quotes.values()):
                    self._core.quoting.withdraw(quote)
            self._listing.remove(dropped)
        market.adopt(replace(setup, date=market.setup.date or setup.date, classes=(), members=(), sessions=()))
        market.members = {firm: MemberSetup(firm=firm) for firm in market.members}
        market.members.update({member.firm: member for member in setup.members})
        for class_setup in setup.classes:
            self._set_class(class_setup)
        for account in self._dropped_accounts(setup):
            del market.accounts[account.name]
        for session in setup.sessions:
            self._set_session(session)
        self._core.configured()
        market.emit(SessionsChanged())
        for class_setup in setup.classes:
            symbols = class_setup.series if first else self._unexpired(class_setup)
            self._listing.add(market.classes[class_setup.symbol], symbols, configured=True, intraday=not first)
        if first:
            for feature in market.hooks.all:
                feature.started()

    def _begin(self, setup: Setup) -> None:
        market = self.market
        market.date = setup.date
        market.phase = DayPhase.STARTED if setup.start is Start.SCHEDULE else DayPhase.OPENING
        market.last_trade_id = market.last_cross_id = market.last_auction_id = setup.first_id - 1
        market.last_order_id = (setup.first_id - 1) * _ORDER_IDS_PER_TRADE_ID
        market.books.extend([None] * ((setup.first_id - 1) // _TRADE_IDS_PER_INSTRUMENT))

    def _unexpired(self, setup: ClassSetup) -> tuple[str, ...]:
        listed = self.market.directory.by_osi
        return tuple(each for each in setup.series if each not in listed and parse_osi(each)[1] >= self.market.date)

    def _set_class(self, setup: ClassSetup) -> None:
        market = self.market
        option_class = market.classes.get(setup.symbol)
        if option_class is None:
            state = UnderlyingState.OPEN if market.setup.start is Start.OPEN else UnderlyingState.UNOPENED
            option_class = OptionClass(setup, state)
            option_class.closed = is_closed(market.phase, setup)
            market.classes[setup.symbol] = option_class
        for firm, maker in option_class.makers.items():
            if firm != setup.pmm and firm not in setup.cmms:
                self._core.quoting.purge(maker, PurgeReason.CLOSE, f"{firm} is no longer appointed to {setup.symbol}")
        before = option_class.setup
        option_class.configure(setup)
        self._former.reconfigured(before, option_class.setup)
        self._name_firms(*option_class.makers)

    def _set_session(self, setup: SessionSetup) -> None:
        account = self.market.accounts.setdefault(setup.name, Account(setup))
        account.setup = setup
        account.firm = setup.firm
        self._name_firms(setup.firm, *setup.other_firms)

    def _name_firms(self, *firms: str) -> None:
        for firm in firms:
            if firm not in self.market.members:
                self.market.members[firm] = MemberSetup(firm=firm)

    def _dropped_books(self, setup: Setup) -> list[Book]:
        wanted = {each.symbol: set(each.series) for each in setup.classes}
        return [
            book
            for book in self.market.all_books()
            if book.configured and book.series.osi not in wanted.get(book.series.underlying, ())
        ]

    def _dropped_accounts(self, setup: Setup) -> list[Account]:
        wanted = {session.name for session in setup.sessions}
        return [
            account
            for account in self.market.accounts.values()
            if account.name not in wanted and not account.setup.guest and not account.setup.capabilities.outlives_config
        ]

    def _check_change(self, setup: Setup, dropped: list[Book]) -> None:
        market = self.market
        if setup.start is not market.setup.start:
            raise _refuse(f'venue.start cannot change from "{market.setup.start}" to "{setup.start}"')
        if setup.first_id != market.setup.first_id:
            raise _refuse("the venue cannot become another partition")
        in_use = self._series_with_orders() if dropped else set()
        for book in dropped:
            if book.instrument in in_use or book.volume:
                raise _refuse(f"series {book.series.osi} cannot be removed while it has orders or trades today")
        self._check_classes(setup)
        self._check_sessions(setup)

    def _series_with_orders(self) -> set[int]:
        """It visits every order, so an ordinary restart does not ask."""
        return {order.book.instrument for account in self.market.accounts.values() for order in account.orders()}

    def _check_classes(self, setup: Setup) -> None:
        wanted = {each.symbol: each for each in setup.classes}
        for symbol, option_class in self.market.classes.items():
            if symbol not in wanted:
                raise _refuse(f"class {symbol} cannot be removed")
            increments = OptionClass(wanted[symbol], option_class.underlying_state).setup.increments
            is_changed = increments is not option_class.setup.increments
            if is_changed and not self._series_with_orders().isdisjoint(option_class.books):
                raise _refuse(f"the increments of class {symbol} cannot change while it has open orders")

    def _check_sessions(self, setup: Setup) -> None:
        market = self.market
        quoting = {
            order.account.name
            for book in market.all_books()
            for quote in book.quotes.values()
            for order in quote.sides()
        }
        for account in self._dropped_accounts(setup):
            if account.oldest is not None or account.name in quoting:
                raise _refuse(f"session {account.name} cannot be removed while it has open orders or quotes")
        for session in setup.sessions:
            account_now = market.accounts.get(session.name)
            if account_now is None or (account_now.ids.is_empty() and session.name not in quoting):
                continue
            for key in ("firm", "protocol", "version"):
                if getattr(session, key) != getattr(account_now.setup, key):
                    raise _refuse(f"the {key} of session {session.name} cannot change on a day when it has traded")
