# Hot path: compiled by mypyc.
"""Execution reports. Whatever depends only on the session's flavour is worked out once, by `ReportFields`."""

from typing import Final, final

from mypy_extensions import i64

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.framing import TRAILER_BYTES
from gemvenue_gateway.fix.codec.writer import NOTHING, Fragment, Stamps, Writer, fragment
from gemvenue_gateway.fix.naming.resolver import SYMBOL_ECHO, SeriesResolver, TaggedSeries
from gemvenue_gateway.fix.session.outbox import Outbox, heading
from gemvenue_gateway.fix.session.return_route import ROUTE_ECHO
from gemvenue_gateway.fix.trading.carried_orders import CarriedOrders
from gemvenue_gateway.fix.trading.codes import ORDER_TYPES, SIDES, TIMES_IN_FORCE
from gemvenue_gateway.fix.trading.report_codes import ExecType, OrdStatus, TransType
from gemvenue_gateway.fix.trading.report_fields import ReportFields, report_fields
from gemvenue_gateway.messages.codes import CancelReason, OrderStatus, OrderType, Side, TimeInForce
from gemvenue_gateway.messages.instructions import NO_CLEARING, PLAIN, Clearing
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.reports import (
    Accepted,
    Cancelled,
    Executed,
    OrderEvent,
    Replaced,
    Restated,
    match_id,
)
from gemvenue_gateway.messages.setup import SessionSetup

# Bound again, since compiled code looks an uncompiled module's names up at every use.
_PLAIN: Final = PLAIN
_NO_CLEARING: Final = NO_CLEARING
_REPORT: Final = heading(msg_types.EXECUTION_REPORT)
_BUY: Final = fragment(f"\x0154={SIDES[Side.BUY]}\x0138=".encode())
_SELL: Final = fragment(f"\x0154={SIDES[Side.SELL]}\x0138=".encode())
_TYPES: Final = {kind: fragment(f"\x0140={code}".encode()) for kind, code in ORDER_TYPES.items()}
_TIMES: Final = {kind: fragment(f"\x0159={code}".encode()) for kind, code in TIMES_IN_FORCE.items()}
_LIMIT_DAY: Final = fragment(_TYPES[OrderType.LIMIT].data + _TIMES[TimeInForce.DAY].data)
_ACCEPTANCE_ID: Final = fragment(b"\x0117=A")
_CANCELLATION_ID: Final = fragment(b"\x0117=C")
_UNFILLED: Final = fragment(b"\x0114=0\x016=0\x0160=")
_TRANSACT_TIME: Final = fragment(b"\x0160=")


@final
class LastReport:
    """The body of the latest report to an order's own session. A drop copy's is the same, if it is written alike."""

    def __init__(self) -> None:
        self.is_wanted = False
        self.event: OrderEvent | None = None
        self.fields: ReportFields | None = None
        self.nanoseconds = False
        self.body: Fragment = NOTHING


@final
class Reporter:
    """A report is `open`, its ExecID and kind, whatever is special to that kind, and `close`."""

    def __init__(self, outbox: Outbox, resolver: SeriesResolver, setup: SessionSetup, last: LastReport) -> None:
        self.fields: ReportFields = report_fields(outbox.flavour)
        self.carried = CarriedOrders(outbox.host)
        self.awaiting_auction: list[Accepted] = []
        self.quote_route = b""  # the return route of the latest quote message
        self.pending: dict[int, dict[str, OrdStatus]] = {}  # by order and ClOrdID, the requests reported as pending
        self.pending_names: dict[int, str] = {}  # a ClOrdID of each of those orders, which finds it once it has ended
        self._outbox = outbox
        self._resolver = resolver
        self._name = setup.name
        self._drop_copy = setup.drop_copy
        self._nanoseconds = setup.nanoseconds
        self._stamps = Stamps(setup.nanoseconds)
        self._omits_tags = bool(outbox.omitted)
        self._last = last
        self._body_start: i64 = 0
        self._header_total: i64 = 0

    def now(self) -> Fragment:
        """TransactTime."""
        return self._stamps.at(self._outbox.host.market_time)

    def status_of(self, order_id: int, status: OrdStatus) -> OrdStatus:
        """A pending cancel outranks a pending replace, and both outrank the status of an order that has not ended.

        They outrank Filled too, as in the standard's order state matrices.
        """
        pending = self.pending.get(order_id)
        if pending is None or status in (OrdStatus.CANCELED, OrdStatus.EXPIRED, OrdStatus.DONE_FOR_DAY):
            return status
        return OrdStatus.PENDING_CANCEL if OrdStatus.PENDING_CANCEL in pending.values() else OrdStatus.PENDING_REPLACE

    def report(self, event: OrderEvent) -> None:
        if self._drop_copy and self._can_copy(event):
            self._begin(event.terms).put(self._last.body)
            self._outbox.send()
            return
        if isinstance(event, Accepted):
            if event.terms.instructions is not _PLAIN and not self._drop_copy and _starts_auction(event.terms):
                self.awaiting_auction.append(event)
            else:
                self._accepted(event, 0)
            return
        if self.awaiting_auction:
            self.acknowledge_auction(0)
        text = ""
        if isinstance(event, Executed):
            self._executed(event)
        elif isinstance(event, Cancelled):
            self._cancelled(event)
            text = event.text
        elif isinstance(event, Replaced):
            self._replaced(event)
        elif isinstance(event, Restated):
            self.carried.add(event.order_id)
            self._restated(event)
        else:
            return
        self._close_event(event, text)

    def restate(self, event: Restated) -> None:
        """Repeat a restatement for this session alone."""
        self._restated(event)
        self._close_event(event, "")

    def acknowledge_auction(self, auction_id: int) -> None:
        """Send the acknowledgements that waited for their auction's id, which comes later in the same command."""
        for event in self.awaiting_auction:
            self._accepted(event, auction_id)
        self.awaiting_auction.clear()

    def open(self, terms: NewOrder, order_id: int, client_id: str) -> Writer:
        writer = self._begin(terms)
        self._body_start = writer.size()
        self._header_total = writer.total
        writer.number(tags.ORDER_ID, order_id)
        writer.text(tags.CL_ORD_ID, client_id)
        return writer

    def open_answer(self, order_id: int, client_id: str) -> Writer:
        """As `open`, for a report that goes back to whoever is asking, who may not have sent the order."""
        writer = self._outbox.begin(_REPORT)
        writer.raw(self._outbox.route)
        writer.number(tags.ORDER_ID, order_id)
        writer.text(tags.CL_ORD_ID, client_id)
        return writer

    def _begin(self, terms: NewOrder) -> Writer:
        writer = self._outbox.begin(_REPORT)
        if self._drop_copy:
            writer.text(tags.TARGET_SUB_ID, terms.session)
        elif terms.clearing is not _NO_CLEARING:
            if len(terms.clearing.echo) > 0 and terms.session == self._name:
                writer.raw(_echo(terms.clearing, ROUTE_ECHO).encode("latin1"))
        elif terms.order_type is OrderType.QUOTE:
            writer.raw(self.quote_route)
        return writer

    def close(
        self,
        terms: NewOrder,
        series: TaggedSeries,
        leaves: i64,
        filled: i64,
        notional: int,
        text: str,
        quantity: i64 = -1,
    ) -> None:
        """Write the order's terms and totals, and send the report.

        A bust puts nothing back on the book, so an open order's OrderQty is what is left plus what has traded. A
        finished order's is `quantity`, if that is given.
        """
        if quantity < 0:
            quantity = leaves + filled if leaves > 0 else terms.quantity
        self._write_order(terms, series, leaves, filled, notional, text, quantity)
        self._outbox.send()

    def _write_order(
        self, terms: NewOrder, series: TaggedSeries, leaves: i64, filled: i64, notional: int, text: str, quantity: i64
    ) -> None:
        writer = self._outbox.writer
        fields = self.fields
        symbol = ""
        if terms.clearing is not _NO_CLEARING:
            fields.write_clearing(writer, terms.clearing)
            if len(terms.clearing.echo) > 0:
                symbol = _echo(terms.clearing, SYMBOL_ECHO)
            text = text or terms.clearing.text
        if symbol and terms.session == self._name:
            writer.text(tags.SYMBOL, symbol)
            writer.put(series.terms)
        else:
            writer.put(series.whole)
        writer.put(_BUY if terms.side is Side.BUY else _SELL)
        writer.digits(quantity)
        if terms.order_type is OrderType.LIMIT and terms.time_in_force is TimeInForce.DAY:
            writer.put(_LIMIT_DAY)
        else:
            writer.put(_TYPES[terms.order_type])
            writer.put(_TIMES[terms.time_in_force])
        if terms.order_type is not OrderType.MARKET and terms.order_type is not OrderType.STOP:
            writer.price(tags.PRICE, terms.price)
        writer.put(fields.standing(terms.position, terms.capacity))
        if terms.instructions is not _PLAIN:
            fields.write_instructions(writer, terms.instructions)
        writer.number(tags.LEAVES_QTY, leaves)
        if filled == 0:
            writer.put(_UNFILLED)
        else:
            writer.number(tags.CUM_QTY, filled)
            writer.price(tags.AVG_PX, (notional + filled // 2) // filled)
            writer.put(_TRANSACT_TIME)
        writer.put(self.now())
        writer.text(tags.TEXT, text)

    def _close_event(self, event: OrderEvent, text: str) -> None:
        series = self._resolver.tagged(event.terms.instrument)
        quantity: i64 = event.leaves + event.filled
        if isinstance(event, Cancelled):
            quantity += event.size
        if quantity == 0:
            quantity = event.terms.quantity
        self._write_order(event.terms, series, event.leaves, event.filled, event.notional, text, quantity)
        length = self._outbox.writer.size() - self._body_start
        total = self._outbox.writer.total - self._header_total
        message = self._outbox.send()
        if self._last.is_wanted and not self._drop_copy and self._is_as_its_copy(event.terms):
            last = self._last
            last.event, last.fields, last.nanoseconds = event, self.fields, self._nanoseconds
            end = len(message) - TRAILER_BYTES - 1
            last.body = Fragment(message[end - length : end], total)

    def _is_as_its_copy(self, terms: NewOrder) -> bool:
        """Only the order's own session hears its spelling of the symbol, its auction's id and what is pending."""
        if len(self.pending) > 0 or self._omits_tags:
            return False
        return len(terms.clearing.echo) == 0 and terms.instructions.auction is None

    def _can_copy(self, event: OrderEvent) -> bool:
        last = self._last
        return last.event is event and last.fields is self.fields and last.nanoseconds == self._nanoseconds

    def _accepted(self, event: Accepted, auction_id: int) -> None:
        writer = self.open(event.terms, event.order_id, event.terms.client_id)
        writer.put(_ACCEPTANCE_ID)
        writer.digits(event.order_id)
        writer.put(self.fields.new)
        if auction_id != 0 and self.fields.gemx:
            writer.number(tags.AUCTION_ID, auction_id)
        self._close_event(event, "" if auction_id == 0 or self.fields.gemx else f"auction={auction_id}")

    def _executed(self, event: Executed) -> None:
        terms = event.terms
        fields = self.fields
        writer = self.open(terms, event.order_id, terms.client_id)
        writer.number(tags.EXEC_ID, match_id(event.trade_id, terms.side))
        if len(self.pending) > 0 and event.order_id in self.pending:
            writer.raw(self._fill_while_pending(event))
        else:
            writer.put(fields.filled if event.leaves == 0 else fields.partly_filled)
        fields.write_fill(writer, event.size, event.price, event.liquidity)
        if event.market:
            writer.text(tags.LAST_MKT, fields.market(event.market))
        if event.auction_id != 0 and fields.gemx and terms.instructions.auction_id == 0:
            writer.number(tags.AUCTION_ID, event.auction_id)

    def _fill_while_pending(self, event: Executed) -> bytes:
        exec_type = ExecType.TRADE
        if self.fields.has_trans_type:
            exec_type = ExecType.FILL if event.leaves == 0 else ExecType.PARTIAL_FILL
        return self.fields.kind(TransType.NEW, exec_type, self.status_of(event.order_id, OrdStatus.FILLED))

    def _cancelled(self, event: Cancelled) -> None:
        terms = event.terms
        request = event.request
        client_id = terms.client_id
        if request is not None and request.client_id and request.session == terms.session:
            client_id = request.client_id
        writer = self.open(terms, event.order_id, client_id)
        writer.text(tags.ORIG_CL_ORD_ID, terms.client_id)
        writer.put(_CANCELLATION_ID)
        writer.digits(event.order_id)
        writer.put(self.fields.expired if event.reason is CancelReason.EXPIRED else self.fields.cancelled)

    def _replaced(self, event: Replaced) -> None:
        writer = self.open(event.terms, event.order_id, event.terms.client_id)
        writer.text(tags.ORIG_CL_ORD_ID, event.previous.client_id)
        writer.text(tags.EXEC_ID, "R")
        writer.digits(event.order_id)
        if self.carried.has(event.order_id):
            writer.characters(self.carried.date_mark(event.order_id))
        writer.characters("-")
        writer.characters(event.terms.client_id)
        if len(self.pending) > 0 and event.order_id in self.pending:
            writer.raw(self.fields.without_fill(ExecType.REPLACED, self.status_of(event.order_id, OrdStatus.NEW)))
        else:
            writer.raw(self.fields.replaced(event.leaves, event.filled))

    def _restated(self, event: Restated) -> None:
        writer = self.open(event.terms, event.order_id, event.terms.client_id)
        writer.text(tags.EXEC_ID, "S")
        writer.digits(event.order_id)
        writer.characters("-")
        writer.digits(self._outbox.host.view.date())
        status = self.status_of(event.order_id, self.fields.status(OrderStatus.OPEN, event.filled))
        writer.raw(self.fields.without_fill(ExecType.RESTATED, status))
        writer.raw(b"\x01378=1\x01425=0\x01426=0\x01424=")
        writer.digits(event.leaves)


def _echo(clearing: Clearing, wanted: str) -> str:
    for key, value in clearing.echo:
        if key == wanted:
            return value
    return ""


def _starts_auction(terms: NewOrder) -> bool:
    return terms.instructions.auction is not None and terms.instructions.auction_id == 0
