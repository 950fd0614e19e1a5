"""Quote protections: the four thresholds, Active Quote Protection, the market-wide purge limit, and re-entry."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from msgspec import Struct

from gemvenue.engine.book.book import Maker, OptionClass
from gemvenue.engine.book.order import Order
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.orders.bulk import appointments, own_purge
from gemvenue.engine.risk.recorded import QuoteTraded, RecordedRisk, RiskFact
from gemvenue.engine.risk.rolling import RollingCount
from gemvenue.engine.risk.thresholds import QuoteCounts, QuoteFill
from gemvenue_gateway.messages.bulk import PullAnswered, PullQuotes, PurgeReason, QuotesPurged
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError
from gemvenue_gateway.messages.risk import (
    BlockCause,
    Blocked,
    MakerLimits,
    MakerLimitsChanged,
    Reenabled,
    Reenter,
    Reentered,
    Replenish,
    Replenished,
    SetMakerLimits,
)
from gemvenue_gateway.messages.roster import DeleteMember, ResetMember, SeriesCleared
from gemvenue_gateway.messages.setup import MemberSetup
from gemvenue_gateway.messages.storage import revive

_Key = tuple[str, str]  # firm and class
_ACTIVE = "Active Quote Protection"


class _Saved(Struct):
    limits: list[tuple[_Key, MakerLimits]]
    executions: list[tuple[_Key, list[QuoteFill]]]
    counters: list[tuple[_Key, int]]
    purges: list[tuple[str, list[tuple[int, int]]]]
    blocked: list[tuple[str, str]]


def _has_thresholds(limits: MakerLimits) -> bool:
    return bool(limits.percentage or limits.volume or limits.delta or limits.vega)


class MakerProtection(Feature):
    def __init__(self, core: Core) -> None:
        super().__init__(core.market, "maker-protection")
        self._core = core
        self._limits: dict[_Key, MakerLimits] = {}  # set by command, in place of the config's
        self._exposures: dict[_Key, QuoteCounts] = {}
        self._purges: dict[str, RollingCount] = {}
        self._breached: dict[_Key, Refusal] = {}
        self.counters: dict[_Key, int] = {}  # Active Quote Protection
        self.blocked: dict[str, str] = {}  # firms past their purge limit, and why

    def handlers(self) -> Handlers:
        return {SetMakerLimits: self._set_limits, Reenter: self._reenter, Replenish: self._replenish}

    def limits(self, firm: str, underlying: str) -> MakerLimits:
        member = self.market.members.get(firm)
        return self._limits.get((firm, underlying)) or (MakerLimits() if member is None else member.maker_limits)

    def counts(self, firm: str, underlying: str) -> dict[str, int]:
        """The four counts as they stand now, the percentage rounded down."""
        exposure = QuoteCounts(self.limits(firm, underlying).window_ms)
        for execution in self._exposures.get((firm, underlying), exposure).executions.copy():
            exposure.append(execution)
        exposure.expire(self.market.now)
        return {name: int(count) for name, count in exposure.counts().items()}

    def configured(self) -> None:
        now = self.market.now
        for key, exposure in self._exposures.items():
            exposure.resize(now, self.limits(*key).window_ms)
        for firm, count in self._purges.items():
            count.resize(now, self.market.members[firm].purge_limit.window_ms)
        for firm, text in self.blocked.items():
            self._refuse_everywhere(firm, text)

    def day_started(self) -> None:
        self._exposures.clear()
        self.counters.clear()
        for option_class in self.market.classes.values():
            for firm, maker in option_class.makers.items():
                if firm not in self.blocked:
                    maker.purged = None

    def class_cleared(self, option_class: OptionClass) -> None:
        self._forget(lambda key: key[1] == option_class.symbol)
        for firm, maker in option_class.makers.items():
            if maker.purged is not None and firm not in self.blocked:
                self._core.quoting.reenter(maker, "")

    def firm_cleared(self, firm: str) -> None:
        """`MemberRisk` lifts its blocks and purges."""
        self._forget(lambda key: key[0] == firm)
        self._purges.pop(firm, None)

    def member_replaced(self, before: MemberSetup) -> None:
        for maker in appointments(self._core, before.firm):
            key = (before.firm, maker.option_class.symbol)
            if key not in self._limits:
                self._announce_limits(*key, before.maker_limits)

    def _announce_limits(self, firm: str, underlying: str, before: MakerLimits) -> None:
        limits, option_class = self.limits(firm, underlying), self.market.classes.get(underlying)
        if limits != before and option_class is not None and firm in option_class.makers:
            self.market.emit(MakerLimitsChanged(firm, SetMakerLimits(firm=firm, underlying=underlying, limits=limits)))

    def _forget(self, is_gone: Callable[[_Key], bool]) -> None:
        for key in sorted(filter(is_gone, self._limits)):
            self._announce_limits(*key, self._limits.pop(key))
        self._forget_counts(is_gone)

    def _forget_counts(self, is_gone: Callable[[_Key], bool]) -> None:
        for by_key in (self._exposures, self.counters):
            for key in list(filter(is_gone, by_key)):
                del by_key[key]

    def quote_filled(self, order: Order, size: int) -> None:
        series = order.book.series
        key = (order.terms.firm, series.underlying)
        limits = self.limits(*key)
        if limits.contract_limit:
            counter = self.counters[key] = self.counters.get(key, 0) + size
            if counter > limits.contract_limit:
                text = f"{_ACTIVE}: {counter} contracts is over the limit of {limits.contract_limit}"
                self._breach(key, Refusal(Reason.REPLENISH_REQUIRED, f"{text}; replenish in full to quote again"))
        elif _has_thresholds(limits):
            now = self.market.now
            exposure = self._exposures.setdefault(key, QuoteCounts(limits.window_ms))
            exposure.expire(now)
            exposure.record(now, series.instrument, series.right is Right.CALL, order.sign, size, order.leaves + size)
            text = exposure.breach(limits)
            if text:
                self._breach(key, Refusal(Reason.REENTRY_REQUIRED, f"{text}; re-enter {key[1]} to quote again"))

    def settle(self) -> None:
        breached, self._breached = self._breached, {}
        for (firm, underlying), refusal in breached.items():
            self._exposures.pop((firm, underlying), None)
            if firm not in self.blocked:
                maker = self.market.classes[underlying].makers[firm]
                maker.purged = refusal
                self._core.quoting.purge(maker, PurgeReason.THRESHOLD, refusal.text)
                self._count_purge(firm)

    def block(self, firm: str, text: str) -> None:
        """Pull the firm's quotes everywhere until an operator re-enables it."""
        if firm not in self.blocked:
            self.blocked[firm] = text
            self.market.emit(Blocked(firm, cause=BlockCause.PURGE_LIMIT, text=text, cancels=False))
            for maker in self._refuse_everywhere(firm, text):
                self._core.quoting.purge(maker, PurgeReason.PURGE_LIMIT, text)

    def unblock(self, firm: str) -> bool:
        """An operator's re-enable also re-enters each purged class. Returns whether the purge limit was in force."""
        for maker in appointments(self._core, firm):
            if maker.purged is not None:
                self._drop_spent_counter((firm, maker.option_class.symbol))
                self._core.quoting.reenter(maker, "")
        if firm not in self.blocked:
            return False
        del self.blocked[firm]
        self._purges.pop(firm, None)
        return True

    def save(self) -> _Saved:
        return _Saved(
            sorted(self._limits.items()),
            [(key, list(self._exposures[key].executions)) for key in sorted(self._exposures)],
            sorted(self.counters.items()),
            [(firm, self._purges[firm].entries()) for firm in sorted(self._purges)],
            sorted(self.blocked.items()),
        )

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        state = revive(saved, _Saved)
        self._limits = dict(state.limits)
        self.counters = dict(state.counters)
        self.blocked = dict(state.blocked)
        for key, executions in state.executions:
            self._exposures[key] = QuoteCounts(self.limits(*key).window_ms)
            for execution in executions:
                self._exposures[key].append(execution)
        for firm, entries in state.purges:
            self._purge_count(firm).restore(entries)

    def adopt(self, risk: RecordedRisk, unrecorded: list[Blocked]) -> None:
        """Make the purges, blocks and counts those of a day that was recorded under other rules, from its start."""
        for block in unrecorded:
            if block.cause is BlockCause.PURGE_LIMIT:
                self.blocked.pop(block.firm, None)
        for count in self._purges.values():
            risk.cut_back(count)
        # The limits are right as they stand, but those that changed during the day must change again in turn.
        limits = dict(self._limits)
        for _, fact in risk.facts:
            if isinstance(fact, MakerLimitsChanged):
                self._limits.pop((fact.firm, fact.command.underlying), None)
        self._exposures.clear()
        self.counters.clear()
        for option_class in self.market.classes.values():
            for maker in option_class.makers.values():
                maker.purged = None
        for time, fact in risk.facts:
            self._adopt_count(time, fact)
            self._adopt_purge(fact)
            if risk.is_in_doubt(time):
                self._adopt_purge_count(time, fact)
        self._limits = limits
        self._forget_counts(lambda key: self._maker(*key) is None)
        self.blocked = {firm: text for firm, text in self.blocked.items() if firm in self.market.members}
        self.configured()

    def _adopt_count(self, time: int, fact: RiskFact) -> None:
        match fact:
            case QuoteTraded(firm, underlying, fill):
                limits = self.limits(firm, underlying)
                if limits.contract_limit:
                    self.counters[firm, underlying] = self.counters.get((firm, underlying), 0) + fill.size
                elif _has_thresholds(limits):
                    exposure = self._exposures.setdefault((firm, underlying), QuoteCounts(limits.window_ms))
                    exposure.expire(time)
                    exposure.record(time, fill.instrument, fill.is_call, fill.sign, fill.size, fill.base)
            case MakerLimitsChanged(command=change):
                self._limits[change.firm, change.underlying] = change.limits
                if counts := self._exposures.get((change.firm, change.underlying)):
                    counts.resize(time, change.limits.window_ms)
            case QuotesPurged(reason=PurgeReason.THRESHOLD):
                self._exposures.pop((fact.firm, fact.underlying), None)
            case Replenished(command=request):
                self.counters[request.firm, request.underlying] = fact.counter
            case Reentered():
                self._drop_spent_counter((fact.firm, fact.underlying))
            case ResetMember(firm=cleared) | DeleteMember(firm=cleared):
                self._forget_counts(lambda key: key[0] == cleared)
            case SeriesCleared(instruments=instruments):
                books = [self.market.books[instrument] for instrument in instruments]
                symbols = {book.option_class.symbol for book in books if book is not None}
                self._forget_counts(lambda key: key[1] in symbols)

    def _adopt_purge(self, fact: RiskFact) -> None:
        match fact:
            case QuotesPurged(reason=PurgeReason.THRESHOLD) if maker := self._maker(fact.firm, fact.underlying):
                reason = Reason.REPLENISH_REQUIRED if fact.text.startswith(_ACTIVE) else Reason.REENTRY_REQUIRED
                maker.purged = Refusal(reason, fact.text)
            case PullAnswered(command=PullQuotes(block=True) as pull):
                for maker in appointments(self._core, pull.firm):
                    if maker.option_class.symbol in pull.underlyings or not (pull.underlyings or pull.instruments):
                        maker.purged = maker.purged or own_purge(maker)
            case Reentered() if maker := self._maker(fact.firm, fact.underlying):
                maker.purged = None
            case Blocked(cause=BlockCause.PURGE_LIMIT):
                self.blocked[fact.firm] = fact.text
            case Reenabled():
                self.blocked.pop(fact.firm, None)

    def _adopt_purge_count(self, time: int, fact: RiskFact) -> None:
        match fact:
            case QuotesPurged(reason=PurgeReason.THRESHOLD) if member := self.market.members.get(fact.firm):
                if member.purge_limit.purges:
                    self._purge_count(fact.firm).add(time, 1)
            case Reenabled() if BlockCause.PURGE_LIMIT in fact.lifted:
                self._purges.pop(fact.firm, None)
            case ResetMember() | DeleteMember():
                self._purges.pop(fact.firm, None)

    def _maker(self, firm: str, underlying: str) -> Maker | None:
        option_class = self.market.classes.get(underlying)
        return None if option_class is None else option_class.makers.get(firm)

    def _drop_spent_counter(self, key: _Key) -> None:
        if self.counters.get(key, 0) > self.limits(*key).contract_limit:
            del self.counters[key]

    def _breach(self, key: _Key, refusal: Refusal) -> None:
        self._breached.setdefault(key, refusal)
        self.market.defer(self)

    def _purge_count(self, firm: str) -> RollingCount:
        return self._purges.setdefault(firm, RollingCount(self.market.members[firm].purge_limit.window_ms))

    def _count_purge(self, firm: str) -> None:
        limit = self.market.members[firm].purge_limit
        if limit.purges:
            total = self._purge_count(firm).add(self.market.now, 1)
            if total > limit.purges:
                text = (
                    f"market-wide purge limit: {total} purges in {limit.window_ms} ms, over the limit of {limit.purges}"
                )
                self.block(firm, text)

    def _refuse_everywhere(self, firm: str, text: str) -> list[Maker]:
        makers = appointments(self._core, firm)
        for maker in makers:
            maker.purged = Refusal(Reason.KILL_SWITCH, f"{text}; an operator must re-enable {firm}")
        return makers

    def _set_limits(self, command: SetMakerLimits) -> None:
        self.market.authorize(command.session, command.firm)
        appointments(self._core, command.firm, (command.underlying,))
        for field in fields(MakerLimits):
            value = getattr(command.limits, field.name)
            low, high = field.metadata["ge"], field.metadata.get("le", value)
            if not low <= value <= high:
                bound = f"at least {low}" if value < low else f"at most {high}"
                raise RefusedError(Reason.SETTING, f"{field.name} must be {bound}, not {value}")
        key = (command.firm, command.underlying)
        self._limits[key] = command.limits
        if key in self._exposures:
            self._exposures[key].resize(self.market.now, command.limits.window_ms)
        self.market.emit(MakerLimitsChanged(command.firm, command))

    def _reenter(self, command: Reenter) -> None:
        self.market.authorize(command.session, command.firm)
        makers = appointments(self._core, command.firm, (command.underlying,) if command.underlying else ())
        purged = [maker for maker in makers if maker.purged is not None]
        for maker in purged:
            if maker.purged is not None and maker.purged.reason is not Reason.REENTRY_REQUIRED:
                raise RefusedError(maker.purged.reason, maker.purged.text)
        for maker in purged:
            self._core.quoting.reenter(maker, command.request_id)

    def _replenish(self, command: Replenish) -> None:
        self.market.authorize(command.session, command.firm)
        [maker] = appointments(self._core, command.firm, (command.underlying,))
        key = (command.firm, command.underlying)
        limit = self.limits(*key).contract_limit
        if not limit:
            text = f"{command.firm} does not use Active Quote Protection in {command.underlying}: set a contract limit"
            raise RefusedError(Reason.NOT_ALLOWED, text)
        if command.contracts < 0:
            raise RefusedError(Reason.QUANTITY, "replenish by a positive number of contracts, or by 0 for all")
        purged = maker.purged
        if purged is not None and (purged.reason is Reason.KILL_SWITCH or command.contracts):
            raise RefusedError(purged.reason, purged.text)
        counter = max(self.counters.get(key, 0) - command.contracts, 0) if command.contracts else 0
        self.counters[key] = counter
        self.market.emit(Replenished(command.session, command, counter, limit))
        if purged is not None:
            self._core.quoting.reenter(maker, command.request_id)
