# Hot path: compiled by mypyc.
"""Snapshots and updates of books and trades. Nothing is conflated, so the heartbeat barrier holds.

An update costs what changed, and is written once for all the subscriptions of a shape.
"""

from typing import Final, final

from mypy_extensions import i64

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.writer import NOTHING, Fragment, Stamps, Writer, fragment
from gemvenue_gateway.fix.definitions import Flavour
from gemvenue_gateway.fix.market.subscriptions import Audience, Shape, Subscription, Subscriptions
from gemvenue_gateway.fix.naming.resolver import TaggedSeries
from gemvenue_gateway.fix.session.outbox import heading
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.codes import Side, TradeStatus
from gemvenue_gateway.messages.display import BookChanged, DisplayedLevel, InterestChanged
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.trades import Trade

NATIONAL: Final = "NBBO"  # as SecurityExchange
_SNAPSHOT: Final = heading(msg_types.MARKET_DATA_SNAPSHOT_FULL_REFRESH)
_UPDATE: Final = heading(msg_types.MARKET_DATA_INCREMENTAL_REFRESH)
# MDUpdateAction and MDEntryType.
_NEW: Final = fragment(b"\x01279=0")
_CHANGE: Final = fragment(b"\x01279=1")
_DELETE: Final = fragment(b"\x01279=2")
_BID: Final = fragment(b"\x01269=0")
_OFFER: Final = fragment(b"\x01269=1")
_TRADE: Final = fragment(b"\x01269=2")
_CUSTOMER_SIZE: Final = fragment(b"\x0158=customer_size=")
_COUNTS: Final = [fragment(b"\x01268=%d" % count) for count in range(16)]


@final
class BookPublisher:
    def __init__(self, host: Host, subscriptions: Subscriptions) -> None:
        self._host = host
        self._view = host.view
        self._subscriptions = subscriptions
        self._entries = Writer()
        self._count: i64 = 0
        self._stamps = Stamps(False)
        # By instrument, the prices whose display the current command has changed. An offer's is negative.
        self._changed: dict[int, list[int]] = {}

    def show(self, subscription: Subscription, series: TaggedSeries, lasting: bool) -> int:
        """Send a snapshot and, if the subscription is `lasting`, updates from here on. Returns how many entries."""
        audience = self.audience(subscription.shape, series)
        last = self._view.last_trade(series.instrument)
        _send(subscription, _SNAPSHOT, self._snapshot(audience, last.price, last.size))
        if lasting:
            self._subscriptions.watch(subscription, series.instrument, audience)
        return self._count

    def audience(self, shape: Shape, series: TaggedSeries) -> Audience:
        """The one that there is, or a new one that has the book as it is now."""
        audience = self._subscriptions.audience_of(series.instrument, shape)
        if audience is None:
            symbol = series.osi if shape.by_osi else series.series.root.encode()
            exchange = f"\x01207={NATIONAL}".encode() if shape.national else b""
            audience = Audience(
                shape, b"\x0155=%b\x0148=%b\x0122=8%b%b" % (symbol, series.osi, series.terms.data, exchange)
            )
            if shape.bids:
                audience.shown_bids = self._read(audience, series.instrument, Side.BUY)
            if shape.offers:
                audience.shown_offers = self._read(audience, series.instrument, Side.SELL)
        return audience

    def note_interest(self, change: InterestChanged) -> None:
        instrument = change.terms.instrument
        if len(self._subscriptions.audiences(instrument)) > 0:
            price = change.price if change.terms.side is Side.BUY else -change.price
            prices = self._changed.get(instrument)
            if prices is None:
                self._changed[instrument] = [price]
            elif prices[-1] != price:
                prices.append(price)

    def publish_book(self, change: BookChanged) -> None:
        prices = self._changed.pop(change.instrument, None) if len(self._changed) > 0 else None
        for audience in self._subscriptions.audiences(change.instrument):
            if not audience.has_book:
                continue
            self._begin()
            if audience.national:
                bid = self._view.national_best(change.instrument, Side.BUY)
                self._update_best(audience, bid, self._view.national_best(change.instrument, Side.SELL))
            elif audience.depth == 1:
                if change.bid_changed or change.ask_changed:
                    self._update_best(audience, change.bid, change.ask)
            elif prices is not None:
                self._update_depth(audience, change.instrument, prices)
            if self._count == 0:
                continue
            if audience.incremental:
                _send_all(audience, _UPDATE, self._written(NOTHING))
            else:
                last = self._view.last_trade(change.instrument)
                _send_all(audience, _SNAPSHOT, self._snapshot(audience, last.price, last.size))

    def publish_trade(self, trade: Trade) -> None:
        fill = trade.buy
        for audience in self._subscriptions.audiences(fill.terms.instrument):
            if audience.trades and audience.incremental:
                self._send_trade(audience, _NEW, fill.trade_id, fill.price, fill.size)
            elif audience.trades:
                self._catch_up(audience, fill.terms.instrument)
                _send_all(audience, _SNAPSHOT, self._snapshot(audience, fill.price, fill.size))

    def publish_revision(self, revised: TradeRevised) -> None:
        trade: TradeRecord = revised.trade
        for audience in self._subscriptions.audiences(trade.instrument):
            if audience.trades and audience.incremental:
                if revised.status is TradeStatus.NULLIFIED:
                    self._send_trade(audience, _DELETE, trade.trade_id, trade.price, trade.size)
                else:
                    self._send_trade(audience, _CHANGE, trade.trade_id, revised.price, trade.size)

    def _read(self, audience: Audience, instrument: int, side: Side) -> dict[int, DisplayedLevel]:
        if audience.national:
            best = self._view.national_best(instrument, side)
            return {} if best is None else {best.price: best}
        return {level.price: level for level in self._view.depth(instrument, side, audience.depth)}

    def _catch_up(self, audience: Audience, instrument: int) -> None:
        if audience.bids:
            audience.shown_bids = self._read(audience, instrument, Side.BUY)
        if audience.offers:
            audience.shown_offers = self._read(audience, instrument, Side.SELL)

    # Deletes come first, so that a client's book is never crossed or too deep between entries.

    def _update_best(self, audience: Audience, bid: DisplayedLevel | None, offer: DisplayedLevel | None) -> None:
        if audience.bids:
            self._delete_old_best(audience, _BID, audience.shown_bids, bid)
        if audience.offers:
            self._delete_old_best(audience, _OFFER, audience.shown_offers, offer)
        if audience.bids and bid is not None:
            self._set(audience, _BID, audience.shown_bids, bid)
        if audience.offers and offer is not None:
            self._set(audience, _OFFER, audience.shown_offers, offer)

    def _delete_old_best(
        self, audience: Audience, kind: Fragment, shown: dict[int, DisplayedLevel], best: DisplayedLevel | None
    ) -> None:
        if len(shown) > 0 and (best is None or best.price not in shown):
            self._delete(audience, kind, shown, next(iter(shown)))

    def _update_depth(self, audience: Audience, instrument: int, prices: list[int]) -> None:
        if len(prices) > 1:
            prices = sorted(set(prices), reverse=True)  # the bids and then the offers, each best first
        bids = self._changed_levels(audience, instrument, Side.BUY, prices) if audience.bids else []
        offers = self._changed_levels(audience, instrument, Side.SELL, prices) if audience.offers else []
        for level in bids:
            if level.size == 0:
                self._delete(audience, _BID, audience.shown_bids, level.price)
        for level in offers:
            if level.size == 0:
                self._delete(audience, _OFFER, audience.shown_offers, level.price)
        for level in bids:
            if level.size > 0:
                self._set(audience, _BID, audience.shown_bids, level)
        for level in offers:
            if level.size > 0:
                self._set(audience, _OFFER, audience.shown_offers, level)

    def _changed_levels(
        self, audience: Audience, instrument: int, side: Side, prices: list[int]
    ) -> list[DisplayedLevel]:
        """As they are now. One that is no longer to be shown has a size of 0."""
        buys = side is Side.BUY
        shown = audience.shown_bids if buys else audience.shown_offers
        levels = [self._view.level(instrument, side, abs(price)) for price in prices if (price > 0) == buys]
        if audience.depth == 0 or len(shown) + len(levels) <= audience.depth:
            return levels
        for level in levels:
            if (level.size > 0) != (level.price in shown):  # it may move another across the last place
                now = self._read(audience, instrument, side)
                return [DisplayedLevel(price, 0, 0, 0) for price in shown if price not in now] + list(now.values())
        return levels

    def _delete(self, audience: Audience, kind: Fragment, shown: dict[int, DisplayedLevel], price: int) -> None:
        if shown.pop(price, None) is not None:
            self._write_level(audience, _DELETE, kind, DisplayedLevel(price, 0, 0, 0))

    def _set(self, audience: Audience, kind: Fragment, shown: dict[int, DisplayedLevel], level: DisplayedLevel) -> None:
        old = shown.get(level.price)
        if old is None or old.size != level.size or old.customer_size() != level.customer_size():
            shown[level.price] = level
            self._write_level(audience, _NEW if old is None else _CHANGE, kind, level)

    def _write_level(self, audience: Audience, action: Fragment, kind: Fragment, level: DisplayedLevel) -> None:
        """An entry of a snapshot has no action, and does not repeat the series."""
        writer = self._entries
        self._count += 1
        writer.put(action)
        writer.put(kind)
        if action is not NOTHING:
            writer.put(audience.series_tags)
        writer.price(tags.MD_ENTRY_PX, level.price)
        writer.number(tags.MD_ENTRY_SIZE, level.size)
        if audience.gemx:
            writer.number(tags.PUBLIC_CUSTOMER_SIZE, level.customer_size())
        elif level.customer_size() > 0:
            writer.put(_CUSTOMER_SIZE)
            writer.digits(level.customer_size())

    def _send_trade(self, audience: Audience, action: Fragment, trade_id: int, price: int, size: int) -> None:
        writer = self._begin()
        self._count = 1
        writer.put(action)
        writer.put(_TRADE)
        writer.number(tags.MD_ENTRY_ID, trade_id)
        writer.put(audience.series_tags)
        writer.price(tags.MD_ENTRY_PX, price)
        writer.number(tags.MD_ENTRY_SIZE, size)
        _send_all(audience, _UPDATE, self._written(NOTHING))

    def _snapshot(self, audience: Audience, trade_price: int, trade_size: int) -> Fragment:
        writer = self._begin()
        for price in sorted(audience.shown_bids, reverse=True):
            self._write_level(audience, NOTHING, _BID, audience.shown_bids[price])
        for price in sorted(audience.shown_offers):
            self._write_level(audience, NOTHING, _OFFER, audience.shown_offers[price])
        if audience.trades and trade_size > 0:
            self._count += 1
            writer.put(_TRADE)
            writer.price(tags.MD_ENTRY_PX, trade_price)
            writer.number(tags.MD_ENTRY_SIZE, trade_size)
        if audience.shape.flavour is not Flavour.FIX_50:
            return self._written(audience.series_tags)
        updated = b"\x01779=" + self._stamps.at(self._host.market_time).data
        return self._written(fragment(audience.series_tags.data + updated))

    def _begin(self) -> Writer:
        self._count = 0
        self._entries.start(NOTHING)
        return self._entries

    def _written(self, before: Fragment) -> Fragment:
        count = _COUNTS[self._count] if self._count < len(_COUNTS) else fragment(b"\x01268=%d" % self._count)
        entries = self._entries.written()
        return Fragment(before.data + count.data + entries.data, before.total + count.total + entries.total)


def _send_all(audience: Audience, message_heading: Fragment, body: Fragment) -> None:
    for subscription in audience.subscriptions:
        _send(subscription, message_heading, body)


def _send(subscription: Subscription, message_heading: Fragment, body: Fragment) -> None:
    writer = subscription.outbox.begin(message_heading)
    writer.put(subscription.lead)
    writer.put(body)
    subscription.outbox.send()
