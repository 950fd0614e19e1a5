"""The steps that play an order's reports: real ones where the venue can do the same, and else raw copies."""

from dataclasses import dataclass
from decimal import Decimal

from gemvenue.reproduce.acceptance import why_no_cancel, why_no_order, why_no_replace
from gemvenue.reproduce.connection_steps import ConnectionSteps
from gemvenue.reproduce.logged import Logged
from gemvenue.reproduce.otto_sessions import DETAILS
from gemvenue.reproduce.predictions import Predictions
from gemvenue.reproduce.raw import raw_step
from gemvenue.reproduce.requests import Order, Request, Requests, limit_of
from gemvenue.reproduce.script import Script
from gemvenue.reproduce.texts import text_steps
from gemvenue.reproduce.validity import is_reject_for
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.otto.codes import CANCEL_LETTERS

# What a report is, by ExecTransType and else by ExecType.
_REVISIONS = {"1": "bust", "2": "correction", "3": "status"}
_REPORTS = {
    **dict.fromkeys("A6E", "pending"),
    **dict.fromkeys("12F", "fill"),
    **dict.fromkeys("3C", "expiry"),
    "0": "accepted",
    "4": "cancelled",
    "5": "replaced",
    "8": "rejected",
    "G": "correction",
    "H": "bust",
    "I": "status",
    DETAILS: DETAILS,
}
_REJECT_CODES = {
    msg_types.EXECUTION_REPORT: (tags.ORD_REJ_REASON, ""),
    msg_types.ORDER_CANCEL_REJECT: (tags.CXL_REJ_REASON, ""),
    msg_types.REJECT: (tags.SESSION_REJECT_REASON, " kind=session"),
    msg_types.BUSINESS_MESSAGE_REJECT: (tags.BUSINESS_REJECT_REASON, " kind=business"),
}
_CANCEL_REASONS = {letter: reason for reason, letter in reversed(CANCEL_LETTERS.items()) if letter != "S"}
REPORT_TYPES = (*_REJECT_CODES, msg_types.QUOTE_ACKNOWLEDGEMENT, "AI")


class UnplayableError(Exception):
    """The venue cannot be made to send a report by real steps. Its text says why."""


@dataclass
class _Fill:
    name: str
    size: int
    price: Decimal
    order: Order
    stands: bool = True


def kind_of(report: Logged) -> str:
    """Empty for a report that no step gives."""
    if report.type != msg_types.EXECUTION_REPORT:
        return "rejected" if report.type in _REJECT_CODES else ""
    exec_type = report.get(tags.EXEC_TYPE) or report.get(tags.ORD_STATUS)  # FIX 4.0 has no ExecType
    return _REVISIONS.get(report.get(tags.EXEC_TRANS_TYPE)) or _REPORTS.get(exec_type, "")


class OrderSteps:
    """`answered_later` has the ids that reports give as their own, to tell a cancel's answer from what crosses it.

    `raw_orders` has the orders that get no real step, each with the reason. OTTO needs no `predictions`.
    """

    def __init__(
        self,
        script: Script,
        requests: Requests,
        connection: ConnectionSteps,
        answered_later: set[str],
        raw_orders: dict[Logged, str],
        predictions: Predictions | None,
    ) -> None:
        self._raw_orders = raw_orders
        self._predictions = predictions
        self._script = script
        self._requests = requests
        self._connection = connection
        self._answered_later = answered_later
        self._fills: dict[str, _Fill] = {}

    def play(self, report: Logged, rebooked: Logged | None = None) -> None:
        """`rebooked` is the fill at a new price that follows a bust, which is how `gemx` reports a correction."""
        kind = kind_of(report)
        request, order = self._subject(kind, report)
        if order is None and request is None:
            if kind != DETAILS:
                self._script.not_played(report, "it is about a request that is not in the record")
            return
        if request is not None and is_reject_for(report, request.problem):
            request.is_answered = request.is_refused = True
            self._script.add("", report, f"the venue rejects {request.name} by itself, as it is malformed")
            return
        if order is not None and kind != "rejected":
            self._requests.note_order_id(report, order)
        if kind == DETAILS and (order is None or not order.is_raw):
            return
        if (order is None or not order.is_raw) and self._play_for_real(kind, report, request, order, rebooked):
            return
        for each in filter(None, (report, rebooked)):
            self._play_raw(kind, each, request, order)

    def _subject(self, kind: str, report: Logged) -> tuple[Request | None, Order | None]:
        """The unanswered request that a report is about, and its order."""
        request, order = self._requests.answered_by(report), self._requests.order_of(report)
        is_repeat = request is not None and request.kind == "order" and order not in (None, request.order)
        if is_repeat and kind not in ("rejected", "accepted", "pending", "status"):
            request = None  # it is about the first order with that id
        if request is not None and request.is_bulk and order is not None:
            request = None  # one of its cancels, under its id
        if request is not None and (request.order is not None or order is None):
            order = request.order
        is_asked = kind == "replaced" or (kind == "cancelled" and _cancel_letter(report) in ("", "U"))
        if request is None and order is not None and is_asked:
            request = self._unnamed_answer(order, "replace" if kind == "replaced" else "cancel")
        return request, order

    def _play_for_real(
        self, kind: str, report: Logged, request: Request | None, order: Order | None, rebooked: Logged | None
    ) -> bool:
        """Write the real step, or else a note on why none gives this report."""
        was_accepted = order is not None and order.is_accepted
        try:
            _unless(self._raw_orders.get(order.requests[0].message, "") if order else "")
            _unless(request.obstacle if request is not None and request.is_malformed else "")
            step = self._step(kind, report, request, order, rebooked)
            _unless(self._predictions.difference(kind, report, request, order) if self._predictions else "")
        except UnplayableError as error:
            about = "sent raw"
            if order is not None:
                order.is_accepted = was_accepted
                # A refused cancel or replace leaves its order as it was.
                order.is_raw = kind != "rejected" or request is None or request.kind == "order"
                about = f"{order.name}'s reports are sent raw from here" if order.is_raw else about
            self._script.note(report, f"{about}, because {self._script.text(str(error))}")
            return False
        self._connection.before_report(report, 2 if rebooked and rebooked.is_lost else 1)
        own_text, rewording = text_steps(self._script, self._requests, report, step)
        if rewording:
            self._script.add(f"fault client reword{' count=2' if rebooked else ''}{rewording}", report)
        self._script.add(step + own_text, report)
        return True

    def _step(
        self, kind: str, report: Logged, request: Request | None, order: Order | None, rebooked: Logged | None
    ) -> str:
        if kind == "rejected":
            return self._reject(report, request)
        if order is None:
            raise UnplayableError("the request names no order of the record")
        if order.requests[0].kind != "order":
            raise UnplayableError("a scenario has no steps for a quote's reports")
        if kind == "pending":
            return self._pending(request, order)
        if kind == "accepted":
            return self._accept(request, order)
        if kind in ("bust", "correction"):
            return self._revise(kind, report, rebooked)
        if kind in ("", "status"):
            raise UnplayableError("no step gives such a report")
        if not order.is_open:
            raise UnplayableError("the order has finished" if order.is_accepted else "the order was not acknowledged")
        if kind == "fill":
            return self._fill(report, order)
        if kind == "replaced":
            return self._replace(request, order)
        return self._end(kind, report, request, order)

    def _play_raw(self, kind: str, report: Logged, request: Request | None, order: Order | None) -> None:
        fill = self._fills.get(report.get(tags.EXEC_REF_ID))
        if fill is not None and fill.order is order:
            # The copy names the fill by its logged ExecID, which only a copy of the fill has.
            self.keep_raw(fill.order, f"no step gives the revision of its fill at {report.place}")
        if request is not None:
            request.is_answered = kind != "pending"
            request.is_refused = kind in ("rejected", "status")
            self.silence(request)
        self._connection.send_raw(raw_step(self._script, self._requests, report, request), report)

    def keep_raw(self, order: Order, why: str) -> None:
        """Have the next draft of the scenario send all of the order's reports raw."""
        self._raw_orders.setdefault(order.requests[0].message, why)

    def silence(self, request: Request) -> None:
        if not request.is_silenced:
            request.is_silenced = True
            self._script.add(f"answer {request.name} silence")

    def _reject(self, report: Logged, request: Request | None) -> str:
        if request is None or request.is_silenced:
            raise UnplayableError("it rejects a request that had been answered")
        is_on_order = request.kind == "order"
        is_fix_report = report.kind == msg_types.EXECUTION_REPORT
        if (is_fix_report and not is_on_order) or (report.type == msg_types.ORDER_CANCEL_REJECT and is_on_order):
            raise UnplayableError("the venue rejects such a request with another type of message")
        if request.is_repeat and (is_fix_report or self._predictions is None):
            raise UnplayableError("its id belongs to an earlier request")
        original = request.original
        if report.get(tags.ORD_STATUS) and original is not None and not (original.is_answered or original.is_pending):
            raise UnplayableError("the request that it names had no answer yet")
        request.is_answered = request.is_refused = True
        code_tag, kind = _REJECT_CODES[report.type]
        numbers = {"code": report.whole(code_tag), "tag": report.whole(tags.REF_TAG_ID)}
        options = "".join(f" {key}={value}" for key, value in numbers.items() if value is not None)
        return f"answer {request.name} reject{kind}{options}"

    def _pending(self, request: Request | None, order: Order) -> str:
        if request is None or request.is_pending:
            raise UnplayableError("no request is waiting for a pending report")
        if request.kind == "order":
            _unless(why_no_order(request))
        else:
            _unless(why_no_cancel(request, order) if order.is_open else "the order is not open")
            order.pending = [*(each for each in order.pending if each.shows_as_pending), request]
        request.is_pending = True
        return f"answer {request.name} pending"

    def _accept(self, request: Request | None, order: Order) -> str:
        if request is None or request.kind != "order":
            raise UnplayableError("it acknowledges an order a second time")
        _unless(why_no_order(request))
        request.is_answered = order.is_accepted = order.is_open = True
        return f"answer {request.name} accept"

    def _fill(self, report: Logged, order: Order) -> str:
        size, price = report.whole(tags.LAST_QTY), report.number(tags.LAST_PX)
        if not size or size > order.size - order.filled:
            raise UnplayableError("its size is not a whole number within what is open")
        _unless(order.why_not(price))
        assert price is not None
        order.filled += size
        order.notional += size * price
        order.is_open = order.filled < order.size
        fill = self._fills[report.get(tags.EXEC_ID)] = _Fill(self._requests.new_name("T"), size, price, order)
        return f"fill {order.name} {size} @ {price:.2f} as {fill.name}"

    def _revise(self, kind: str, report: Logged, rebooked: Logged | None) -> str:
        fill = self._fills.get(report.get(tags.EXEC_REF_ID))
        if fill is None or not fill.stands:
            raise UnplayableError("it revises a fill that is not in the record")
        if kind == "bust" and rebooked is None:
            if report.whole(tags.LAST_QTY) not in (None, fill.size):
                raise UnplayableError("this venue's bust would give the fill's size in LastQty (32)")
            fill.stands = False
            fill.order.notional -= fill.size * fill.price
            # A bust puts nothing back on the book, and a later replace counts only the fills that stand.
            fill.order.filled -= fill.size
            if fill.order.is_open:
                fill.order.size -= fill.size
            return f"bust {fill.name}"
        revised = rebooked or report
        price = revised.number(tags.LAST_PX)
        if revised.whole(tags.LAST_QTY) != fill.size:
            raise UnplayableError("it changes a fill's size")
        _unless(Order("", True, 0, None).why_not(price))
        assert price is not None
        fill.order.notional += fill.size * (price - fill.price)
        fill.price = price
        self._fills[revised.get(tags.EXEC_ID)] = fill
        return f"correct {fill.name} @ {price:.2f}"

    def _replace(self, request: Request | None, order: Order) -> str:
        if request is None or request.kind != "replace":
            raise UnplayableError("the client did not ask for the replace")
        _unless(why_no_replace(request, order))
        message, size = request.message, request.message.whole(tags.ORDER_QTY) or 0
        if size <= order.filled and (self._predictions is None or self._predictions.is_gemx):
            raise UnplayableError("the venue refuses a replace that leaves nothing open")
        request.is_answered = True
        order.size, order.limit, order.client_id = max(size, order.filled), limit_of(message), message.own_id
        order.time_in_force = message.get(tags.TIME_IN_FORCE) or order.time_in_force
        order.is_open = order.filled < order.size
        return f"answer {request.name} proceed"

    def _end(self, kind: str, report: Logged, request: Request | None, order: Order) -> str:
        order.is_open, order.ending = False, kind
        if kind == "expiry":
            return f"expire {order.name}"
        if request is not None and request.kind == "cancel":
            _unless(why_no_cancel(request, order))
            request.is_answered, order.cancel_id = True, request.message.own_id
            return f"answer {request.name} proceed"
        reason = _CANCEL_REASONS.get(_cancel_letter(report), "")
        return f"cancel {order.name}{self._script.option('reason', reason)}"

    def _unnamed_answer(self, order: Order, kind: str) -> Request | None:
        """The request that a report answers under the order's own id, as OTTO and some FIX venues do."""
        waiting = (each for each in order.requests if each.kind == kind and not each.is_answered)
        return next((each for each in waiting if each.message.own_id not in self._answered_later), None)


def _cancel_letter(report: Logged) -> str:
    """OTTO's reason for a cancel."""
    return dict(report.fields).get("cancel_reason", "")


def _unless(obstacle: str) -> None:
    if obstacle:
        raise UnplayableError(obstacle)
