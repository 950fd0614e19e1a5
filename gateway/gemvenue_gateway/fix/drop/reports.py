# Hot path: compiled by mypyc.
"""FIX DROP's reports of orders and trades, from every protocol. Their tags are in the order of `fields.FIELDS`."""

from functools import partial
from typing import Final, final

from mypy_extensions import i64

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.writer import Fragment, Stamps, Writer, fragment
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.outbox import heading
from gemvenue_gateway.fix.trading.carried_orders import CarriedOrders
from gemvenue_gateway.fix.trading.codes import AUCTIONS, CAPACITIES, ORDER_TYPES, REFRESHES, TIMES_IN_FORCE
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.base import Event, TradingEvent
from gemvenue_gateway.messages.codes import CancelReason, Capacity, OrderType, Position, Right, Side, TimeInForce
from gemvenue_gateway.messages.instructions import PLAIN, Clearing, Instructions
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.reports import Accepted, Cancelled, Executed, OrderEvent, Replaced, Restated
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.trades import Trade
from gemvenue_gateway.opra.participants import known_letter
from gemvenue_gateway.post_trade.changes import SideChange, SideChanges
from gemvenue_gateway.post_trade.listeners import Interest, Parties
from gemvenue_gateway.post_trade.selection import PostTradeSettings
from gemvenue_gateway.post_trade.sides import TradeSide, side_of_fill
from gemvenue_gateway.sqf.tokens import token_bytes
from gemvenue_gateway.stream import Stream

# The tags that only FIX DROP has.
_INSTRUMENT_ID: Final = 5333
_CONTRA_EXEC_BROKER: Final = 9176
_CONTRA_CUSTOMER_OR_FIRM: Final = 9404
_CONTRA_CLEARING_FIRM: Final = 9439

_HEADING: Final = heading(msg_types.EXECUTION_REPORT)
_EXEC_ID: Final = fragment(b"\x0150=INET\x0117=")
_EVENT_ID: Final = fragment(b"\x0150=INET\x0117=D")
_EXEC_TYPE: Final = fragment(b"\x0120=0\x01150=")
_FILL: Final = fragment(b"\x0120=0\x01150=2\x0139=2")
_PARTIAL_FILL: Final = fragment(b"\x0120=0\x01150=1\x0139=1")
_NO_FILL: Final = fragment(b"\x0131=0\x0132=0")
_UNFILLED: Final = fragment(b"\x0114=0\x016=0")
_BUY: Final = fragment(b"\x0154=1")
_SELL: Final = fragment(b"\x0154=2")
_DAY: Final = fragment(b"\x0159=0")
_OPENING: Final = fragment(b"\x0177=O\x01204=")
_CLOSING: Final = fragment(b"\x0177=C\x01204=")
_SQF: Final = Protocol.SQF  # compiled code would look it up at every use
_EVENT_NUMBERS: Final = "post-trade/drop-events"  # a stream whose `next_in` is the next number
_NEW: Final = "0"
_PARTLY_FILLED: Final = "1"
_FILLED: Final = "2"
_CANCELLED: Final = "4"
_REPLACED: Final = "5"
_LONGEST_TEXT: Final = 13
_MOST_SERIES: Final = 100_000


@final
class _Listener:
    """A FIX DROP session, and what it hears of."""

    def __init__(self, port: FixPort, interest: Interest) -> None:
        self.port = port
        self.interest = interest
        self.stamps = Stamps(port.setup.nanoseconds, b"\x0160=")


@final
class DropReports:
    """Reports each event to the FIX DROP sessions that select it."""

    def __init__(self, host: Host, settings: PostTradeSettings) -> None:
        self.listeners: list[_Listener] = []
        self.parties: Parties = settings.parties(host.view)
        self._host = host
        self._settings = settings
        self._carried = CarriedOrders(host)
        self._changes = SideChanges(host, "drop")
        self._series_tags: dict[int, Fragment] = {}
        self._event_numbers: Stream | None = None

    def add(self, port: FixPort) -> None:
        listener = _Listener(port, self._settings.interest(port.setup))
        self.listeners.append(listener)
        port.restate = partial(self._restate, listener)

    def remove(self, port: FixPort) -> None:
        self.listeners = [each for each in self.listeners if each.port is not port]

    def publish(self, event: Event) -> None:
        if isinstance(event, Executed):
            if event.market:
                self._fill(event, side_of_fill(event, None, None))
        elif isinstance(event, Trade):
            self._fill(event.buy, side_of_fill(event.buy, event.sell.terms, event.aggressor))
            self._fill(event.sell, side_of_fill(event.sell, event.buy.terms, event.aggressor))
        elif isinstance(event, (Accepted, Cancelled, Replaced)):
            number = 0
            for listener in self.listeners:
                if listener.interest.hears_orders and self._selects(listener, event.terms, event.terms.clearing):
                    number = number or self._next_event_number()
                    self._order_event(listener, event, number)
        elif isinstance(event, Restated):
            self._carried.add(event.order_id)
            for listener in self.listeners:
                self._restate(listener, event)
        elif not isinstance(event, TradingEvent):
            for change in self._changes.of(event):
                self._revision(change, change.old, True)
                for side in change.new:
                    self._revision(change, side, False)

    def _restate(self, listener: _Listener, event: Restated) -> None:
        if listener.interest.hears_orders and self._selects(listener, event.terms, event.terms.clearing):
            self._order_event(listener, event, 0)

    def _selects(self, listener: _Listener, terms: NewOrder, clearing: Clearing) -> bool:
        return listener.interest.selects(self.parties.member(terms.firm), clearing)

    def _next_event_number(self) -> int:
        """It is counted for the venue, since a session's own numbers may start again during the day."""
        if self._event_numbers is None:
            self._event_numbers = self._host.stream(_EVENT_NUMBERS)
        number = self._event_numbers.next_in
        self._event_numbers.expect(number + 1)
        return number

    def _order_event(self, listener: _Listener, event: OrderEvent, number: int) -> None:
        terms, clearing = event.terms, event.terms.clearing
        kind, request_id, original_id, text = _NEW, "", "", clearing.text[:_LONGEST_TEXT]
        if isinstance(event, Replaced):
            kind, original_id = _REPLACED, event.previous.client_id
        elif isinstance(event, Cancelled):
            kind = _CANCELLED
            text += "#SUP" if event.reason is CancelReason.OPERATOR else "#" + event.reason.upper()
            if event.request is not None and event.request.client_id:
                request_id, original_id = event.request.client_id, terms.client_id
        writer = listener.port.outbox.begin(_HEADING)
        if number == 0:  # a restatement, which keeps its id when it is repeated
            writer.put(_EXEC_ID)
            writer.characters(f"S{event.order_id}-{self._host.view.date()}")
        else:
            writer.put(_EVENT_ID)
            writer.digits(number)
            if self._carried.has(event.order_id):
                writer.characters(self._carried.date_mark(event.order_id))
        writer.number(tags.ORDER_ID, event.order_id)
        writer.put(_EXEC_TYPE)
        writer.characters(kind)
        writer.text(tags.ORD_STATUS, kind if kind == _CANCELLED or event.filled == 0 else _fill_status(event))
        self._write_ids(writer, terms, request_id, original_id)
        _write_totals(writer, event)
        writer.put(_NO_FILL)
        self._write_terms(writer, terms, self._host.view.directory.named(terms.instrument))
        _write_standing(writer, terms.position, terms.capacity)
        writer.text(tags.ACCOUNT, clearing.account)
        writer.text(tags.TEXT, text)
        writer.text(tags.EXEC_BROKER, clearing.give_up)
        writer.text(tags.CLEARING_FIRM, clearing.cmta)
        writer.text(tags.CLEARING_ACCOUNT, clearing.sub_account)
        _write_auction(writer, terms.instructions, terms.instructions.auction_id)
        self._send(listener, writer)

    def _fill(self, fill: Executed, side: TradeSide) -> None:
        for listener in self.listeners:
            if listener.interest.hears_trades and self._selects(listener, side.terms, side.clearing):
                writer = listener.port.outbox.begin(_HEADING)
                writer.put(_EXEC_ID)
                writer.digits(side.match_id)
                writer.number(tags.ORDER_ID, side.order_id)
                writer.put(_FILL if fill.leaves == 0 else _PARTIAL_FILL)
                self._write_ids(writer, side.terms, "", "")
                _write_totals(writer, fill)
                self._write_trade(writer, side, self._host.view.directory.named(side.terms.instrument))
                self._send(listener, writer)

    def _revision(self, change: SideChange, side: TradeSide, cancels: bool) -> None:
        old = change.old
        latest = f"{old.match_id}-{change.revision}" if change.revision else str(old.match_id)
        exec_id = f"{old.match_id}-{change.revision + 1}"
        if cancels:
            exec_id += "X"
        elif side.trade_id != old.trade_id:
            exec_id = str(side.match_id)
        for listener in self.listeners:
            if listener.interest.hears_trades and self._selects(listener, side.terms, side.clearing):
                writer = listener.port.outbox.begin(_HEADING)
                writer.put(_EXEC_ID)
                writer.characters(exec_id)
                writer.number(tags.ORDER_ID, side.order_id)
                writer.raw(b"\x0120=1\x0119=" if cancels else b"\x0120=0\x0119=")
                writer.characters(latest)
                writer.raw(b"\x01150=2\x0139=2")
                self._write_ids(writer, side.terms, "", "")
                writer.number(tags.ORDER_QTY, side.terms.quantity)
                writer.raw(b"\x01151=0\x0114=0\x016=0")
                self._write_trade(writer, side, change.series)
                self._send(listener, writer)

    def _write_ids(self, writer: Writer, terms: NewOrder, request_id: str, original_id: str) -> None:
        from_sqf = self.parties.protocol(terms.session) is _SQF
        is_quote = from_sqf or terms.order_type is OrderType.QUOTE
        writer.text(tags.CL_ORD_ID, request_id if request_id or is_quote else terms.client_id)
        writer.text(tags.ORIG_CL_ORD_ID, original_id)
        if is_quote:
            writer.text(tags.QUOTE_ID, token_bytes(terms.client_id).hex().upper() if from_sqf else terms.client_id)

    def _write_trade(self, writer: Writer, side: TradeSide, series: Series) -> None:
        clearing, contra = side.clearing, side.contra
        writer.price(tags.LAST_PX, side.price)
        writer.number(tags.LAST_QTY, side.size)
        if side.market:
            writer.text(tags.LAST_MKT, known_letter(side.market) or side.market)
        self._write_terms(writer, side.terms, series)
        _write_standing(writer, side.position, side.capacity)
        writer.text(tags.ACCOUNT, clearing.account)
        writer.text(tags.TEXT, clearing.text[:_LONGEST_TEXT])
        writer.number(tags.EXEC_BROKER, self.parties.member(side.terms.firm).occ_number(clearing))
        writer.text(tags.CLEARING_FIRM, clearing.cmta)
        writer.text(tags.CLEARING_ACCOUNT, clearing.sub_account)
        if contra is not None:
            writer.number(_CONTRA_EXEC_BROKER, self.parties.member(contra.firm).occ_number(contra.clearing))
            writer.text(_CONTRA_CLEARING_FIRM, contra.clearing.cmta)
            writer.text(_CONTRA_CUSTOMER_OR_FIRM, CAPACITIES[contra.capacity])
        _write_auction(writer, side.terms.instructions, side.auction_id)
        writer.number(tags.LIQUIDITY_INDICATOR, side.liquidity)

    def _write_terms(self, writer: Writer, terms: NewOrder, series: Series) -> None:
        writer.put(self._tags_of(series))
        writer.put(_BUY if terms.side is Side.BUY else _SELL)
        writer.text(tags.ORD_TYPE, "2" if terms.order_type is OrderType.LIMIT else ORDER_TYPES[terms.order_type])
        if terms.price != 0:
            writer.price(tags.PRICE, terms.price)
        is_fok = terms.time_in_force is TimeInForce.FOK
        if terms.time_in_force is TimeInForce.DAY:
            writer.put(_DAY)
        else:
            writer.text(tags.TIME_IN_FORCE, TIMES_IN_FORCE[TimeInForce.IOC if is_fok else terms.time_in_force])
        if is_fok or terms.instructions is not PLAIN:
            _write_handling(writer, terms.instructions, is_fok)

    def _tags_of(self, series: Series) -> Fragment:
        written = self._series_tags.get(series.instrument)
        if written is None:
            if len(self._series_tags) == _MOST_SERIES:
                self._series_tags.clear()
            writer = Writer()
            writer.text(tags.SYMBOL, series.root)
            writer.number(_INSTRUMENT_ID, series.instrument)
            writer.text(tags.SECURITY_TYPE, "OPT")
            writer.number(tags.PUT_OR_CALL, 1 if series.right is Right.CALL else 0)
            writer.price(tags.STRIKE_PRICE, series.strike)
            writer.number(tags.MATURITY_DATE, series.expiry)
            written = self._series_tags[series.instrument] = writer.written()
        return written

    def _send(self, listener: _Listener, writer: Writer) -> None:
        writer.put(listener.stamps.at(self._host.market_time))
        listener.port.outbox.send()


def _fill_status(event: OrderEvent) -> str:
    return _FILLED if event.leaves == 0 else _PARTLY_FILLED


def _write_totals(writer: Writer, event: OrderEvent) -> None:
    """OrderQty is not that of the terms after a bust, which puts nothing back on the book."""
    quantity: i64 = event.leaves + event.filled
    if isinstance(event, Cancelled):
        quantity += event.size
    writer.number(tags.ORDER_QTY, quantity)
    writer.number(tags.LEAVES_QTY, event.leaves)
    if event.filled == 0:
        writer.put(_UNFILLED)
    else:
        writer.number(tags.CUM_QTY, event.filled)
        writer.price(tags.AVG_PX, (event.notional + event.filled // 2) // event.filled)


def _write_standing(writer: Writer, position: Position, capacity: Capacity) -> None:
    writer.put(_OPENING if position is Position.OPEN else _CLOSING)
    writer.characters(CAPACITIES[capacity])


def _write_handling(writer: Writer, instructions: Instructions, is_fok: bool) -> None:
    if instructions.stop_price:
        writer.price(tags.STOP_PX, instructions.stop_price)
    if instructions.expire_date:
        writer.number(tags.EXPIRE_DATE, instructions.expire_date)
    if instructions.display:
        writer.number(tags.MAX_FLOOR, instructions.display)
        writer.text(tags.DISPLAY_WHEN, REFRESHES[instructions.refresh])
    if is_fok or instructions.all_or_none:
        writer.raw(b"\x0118=G f" if instructions.iso else b"\x0118=G")
    elif instructions.iso:
        writer.raw(b"\x0118=f")


def _write_auction(writer: Writer, instructions: Instructions, auction_id: int) -> None:
    writer.text(tags.CROSS_ID, instructions.cross_id)
    if auction_id:
        writer.number(tags.AUCTION_ID, auction_id)
    if instructions.auction is not None:
        writer.text(tags.AUCTION_TYPE, AUCTIONS[instructions.auction])
    if instructions.auto_match:
        writer.number(tags.AUTO_MATCH, 2 if instructions.auto_match_limit else 1)
    if instructions.auto_match_limit:
        writer.price(tags.AUTO_MATCH_LIMIT, instructions.auto_match_limit)
