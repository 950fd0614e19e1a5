"""Busts and price corrections.

The standard corrects a fill in one report. The exchange's dialect has no such report, so there a correction is a bust
followed by a fill at the new price.
"""

from collections.abc import Iterable

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.trading.order_state import state_of
from gemvenue_gateway.fix.trading.report_codes import ExecType, TransType
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.codes import OrderStatus, OrderType, Side, TradeStatus
from gemvenue_gateway.messages.history import SHRUNK_QUOTES, OrderRecord, Party, quote_side_key
from gemvenue_gateway.messages.reports import match_id
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.series import Series


def announce_revision(ports: Iterable[FixPort], revised: TradeRevised) -> None:
    orders: dict[Side, OrderRecord] = {}  # each is read once, and only if someone is to hear of it
    for port in ports:
        firms = (port.firm, *port.setup.other_firms)
        for party in (revised.trade.buy, revised.trade.sell):
            # A deleted session's name may since have gone to another firm.
            if party.terms.firm in firms and (party.terms.session == port.name or port.setup.drop_copy):
                if party.terms.side not in orders:
                    orders[party.terms.side] = _order_after(port.host, revised, party)
                _report(port, revised, party, orders[party.terms.side])


def _report(port: FixPort, revised: TradeRevised, party: Party, order: OrderRecord) -> None:
    trade, reporter = revised.trade, port.reporter
    fill_id = str(match_id(trade.trade_id, party.terms.side))
    new_id = f"{fill_id}-{revised.revision}"
    revised_id = f"{fill_id}-{revised.revision - 1}" if revised.revision > 1 else fill_id
    status, quantity = state_of(port, order)
    client_id = order.terms.client_id
    if order.cancel_id and not port.gemx:  # the standard knows a cancelled order by its cancel's ClOrdID
        client_id = order.cancel_id
    fill_type = ExecType.FILL if order.status is OrderStatus.FILLED else ExecType.PARTIAL_FILL
    # The series may have expired since the trade.
    series = port.resolver.tag(Series(trade.instrument, trade.underlying, trade.osi))

    def send(exec_id: str, trans_type: TransType, price: int, filled: int, notional: int) -> None:
        revision = ExecType.TRADE_CANCEL if trans_type is TransType.CANCEL else ExecType.TRADE_CORRECT
        exec_type = fill_type if reporter.fields.has_trans_type else revision
        writer = reporter.open(order.terms, party.order_id, client_id)
        writer.text(tags.EXEC_ID, exec_id)
        writer.text(tags.EXEC_REF_ID, revised_id)
        writer.raw(reporter.fields.kind(trans_type, exec_type, status))
        reporter.fields.write_fill(writer, trade.size, price, party.liquidity)
        reporter.close(order.terms, series, order.leaves, filled, notional, revised.text, quantity)

    nullified = revised.status is TradeStatus.NULLIFIED
    if port.gemx:
        send(new_id if nullified else f"{new_id}X", TransType.CANCEL, trade.price, 0, 0)
    if not nullified:
        send(new_id, TransType.NEW if port.gemx else TransType.CORRECT, revised.price, order.filled, order.notional)
    elif not port.gemx:
        send(new_id, TransType.CANCEL, trade.price, order.filled, order.notional)


def _order_after(host: Host, revised: TradeRevised, party: Party) -> OrderRecord:
    """The order with this revision and earlier ones counted. If its days are not stored, it shows this trade alone."""
    trade, terms = revised.trade, party.terms
    if record := host.view.open_order(terms, party.order_id):
        if terms.order_type is OrderType.QUOTE and revised.status is TradeStatus.NULLIFIED:
            host.stream(SHRUNK_QUOTES).note(quote_side_key(party), str(record.leaves + record.filled))
        return record
    if record := host.finished_order(trade, party):
        return record
    size = 0 if revised.status is TradeStatus.NULLIFIED else trade.size
    return OrderRecord(terms, party.order_id, OrderStatus.FILLED, 0, size, size * revised.price)
