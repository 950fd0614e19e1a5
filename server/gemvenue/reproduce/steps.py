"""A session's messages as a scenario's steps, in the logged order."""

from gemvenue.reproduce.connection_steps import ConnectionSteps
from gemvenue.reproduce.logged import (
    BULK_ANSWERS,
    BULK_REQUESTS,
    ORDER_REQUESTS,
    UNREADABLE,
    UPKEEP,
    Conversation,
    Logged,
)
from gemvenue.reproduce.order_steps import REPORT_TYPES, OrderSteps, kind_of
from gemvenue.reproduce.predictions import Predictions
from gemvenue.reproduce.raw import raw_step
from gemvenue.reproduce.requests import BUY, SELL, Request, Requests
from gemvenue.reproduce.script import Line, Script
from gemvenue.reproduce.validity import Validity, is_certain, is_reject_for
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.decode import name_field
from gemvenue_gateway.scripting.replies import MOST_TIMES

_SIDES = {BUY: "Buy", SELL: "Sell"}
_MOST_NAMED = 1_000  # of the requests before something that cannot be read
_QUESTIONS = ("H", "AF")  # status requests
_NOTICES = ("B", "C", "h")  # News, Email and TradingSessionStatus, which are about no order


class Steps:
    """`raw_orders` has the orders that get no real step. If writing adds to it, the steps must be written afresh.

    `obstacles` has the requests that the venue is known to refuse, with the reasons.
    """

    def __init__(
        self,
        script: Script,
        messages: list[Logged],
        conversation: Conversation,
        raw_orders: dict[Logged, str],
        obstacles: dict[Logged, str],
    ) -> None:
        self._script = script
        self._messages = messages
        self._obstacles = obstacles
        self._is_gemx = conversation.dialect == "gemx"
        self._validity = Validity(self._is_gemx) if conversation.protocol == "fix" else None
        self._requests = Requests()
        self._connection = ConnectionSteps(script)
        self._reported = {each.own_id for each in messages if not each.from_client and each.own_id}
        self._confirmed = {each.own_id for each in messages if each.type == msg_types.EXECUTION_REPORT}
        is_later_fix = any(each.get(tags.BEGIN_STRING).upper() > "FIX.4.2" for each in messages)
        predictions = Predictions(self._is_gemx, self._is_gemx or not is_later_fix) if self._validity else None
        self._orders = OrderSteps(script, self._requests, self._connection, self._reported, raw_orders, predictions)
        self._question = ""  # the name of the latest status request
        self._kill_switch = ""  # and of the latest such request
        self._silenced_types: set[str] = set()  # as a reply matches them
        self._series = ""
        self._unplayed_types: set[tuple[bool, str]] = set()
        self._exec_ids: set[str] = set()
        self._in_doubt: dict[Request, Logged] = {}  # unanswered when something could not be read

    def write(self) -> list[Request]:
        messages = self._messages
        last_event = max(at for at, each in enumerate(messages) if each.type not in UPKEEP - {msg_types.LOGON})
        rebooked: Logged | None = None
        tenure = 0
        for at, message in enumerate(messages):
            if message is rebooked:
                continue
            if message.tenure > tenure:
                tenure = message.tenure
                if self._connection.has_begun:
                    self._script.note(message, "the session had been reset or deleted, which no step does")
            if message.type == UNREADABLE:
                self._unreadable(message)
            elif message.type in UPKEEP:
                self._connection.play(message, at > last_event)
            elif message.from_client:
                self._from_client(message)
            else:
                rebooked = self._rebooking(at)
                self._from_venue(message, rebooked)
        for request in self._requests.all:
            self._settle(request)
        self._connection.finish()
        self._script.lines[:0] = [
            Line(f"reply client on any {each} times={MOST_TIMES} do silence", "the logged answers are sent")
            for each in sorted(self._silenced_types)
        ]
        return self._requests.all

    def _unreadable(self, message: Logged) -> None:
        waiting = [each for each in self._requests.all[-_MOST_NAMED:] if not each.is_answered]
        self._in_doubt |= {each: message for each in waiting if each not in self._in_doubt}
        self._script.not_played(message, self._script.text(message.get(tags.TEXT)))
        self._script.passes_over = True

    def _settle(self, request: Request) -> None:
        """A request that is still held when the scenario ends would proceed, and get an answer that is not logged."""
        if request.is_pending and not request.is_answered:
            self._orders.silence(request)
        elif request.line is not None and not (request.is_answered or request.is_silenced):
            request.line.then.append(f"answer {request.name} silence")
        if request in self._in_doubt and not request.is_answered:
            self._script.note(self._in_doubt[request], f"{request.name} gets silence, but its answer may be lost here")
        if request.problem and request.is_malformed and (request.is_silenced or not request.is_refused):
            why = self._script.text(request.problem.text)
            self._script.note(request.message, f"the venue will reject {request.name} as it was sent: {why}")

    def _from_client(self, message: Logged) -> None:
        if message.is_resent and (not message.own_id or self._requests.named(message.own_id)):
            return
        if message.type in ORDER_REQUESTS:
            self._request(message)
        elif message.type in BULK_REQUESTS:
            self._bulk_request(message)
        elif message.type in _QUESTIONS and self._validity is not None and self._validity.problem(message) is None:
            self._connection.has_begun = self._connection.is_up = True
            self._question = self._requests.new_name("S")
            self._silenced_types.add(f"MsgType={message.type}")
            self._script.wait_for(f"message {message.type} as {self._question}", message)
        else:
            self._pass_over(message)

    def _request(self, message: Logged) -> None:
        script, original_id = self._script, message.get(tags.ORIG_CL_ORD_ID)
        original = self._requests.named(original_id)
        if original_id and original is None and (message.own_id or original_id) in self._confirmed:
            script.not_played(message, "its order was entered before the record begins")
            return
        self._connection.has_begun = self._connection.is_up = True
        request = self._requests.add(message)
        if self._validity is not None:
            request.problem = self._validity.problem(message)
            request.is_malformed = is_certain(request.problem, message)
            request.obstacle = request.obstacle or self._validity.obstacle(message)
        request.obstacle = request.obstacle or self._obstacles.get(message, "")
        if request.is_malformed:
            request.obstacle = f"the venue rejects {request.name} before a step can answer it"
        if request.kind == "order" and script.lines:
            script.add("")
        if request.kind == "order" and message.series not in ("", self._series):
            self._series = message.series
            script.add(f"series {message.series}")
        words = [request.kind, *_terms(request), *([f"OrigClOrdID={original.client_id}"] if original else [])]
        remark = f"was {script.text(message.own_id)}" if message.own_id else ""
        request.line = script.wait_for(f"{' '.join(words)} as {request.name}", message, remark)

    def _bulk_request(self, message: Logged) -> None:
        """The venue would act at once and by its own rules. So it is silenced, and each logged cancel is a step."""
        self._connection.has_begun = self._connection.is_up = True
        request = self._requests.add(message)
        if self._validity is not None:
            request.problem = self._validity.problem(message)
            request.is_malformed = is_certain(request.problem, message)
        if not request.is_malformed:
            request.is_silenced = True
            self._silenced_types.add(f"{'type' if self._validity is None else 'MsgType'}={message.kind}")
        if request.kind == "kill-switch":
            self._kill_switch = request.name
        self._script.wait_for(f"message {self._script.value(message.type)} as {request.name}", message)

    def _from_venue(self, message: Logged, rebooked: Logged | None) -> None:
        kind = kind_of(message)
        order = self._requests.order_of(message)
        if kind == "status" and not self._answers_a_resend(message):
            self._send_raw(message, self._question)
            return
        if self._is_bulk_answer(message, kind):
            request = self._requests.answered_by(message)
            self._send_raw(message, self._kill_switch, request)
            return
        if kind == "fill" and self._is_a_repeat(message) and order is not None:
            # Only a copy of the first has the ExecID by which the client knows the second.
            self._orders.keep_raw(order, f"{message.place} repeats one of its fills under a new sequence number")
        if message.type in REPORT_TYPES:
            self._orders.play(message, rebooked)
        elif message.type in _NOTICES:
            self._send_raw(message)
        else:
            self._pass_over(message)

    def _is_bulk_answer(self, message: Logged, kind: str) -> bool:
        request = self._requests.answered_by(message)
        if request is None or not request.is_bulk or is_reject_for(message, request.problem):
            return message.type in BULK_ANSWERS
        return kind in ("", "rejected") or self._requests.order_of(message) is None

    def _send_raw(self, message: Logged, question: str = "", answered: Request | None = None) -> None:
        if self._connection.has_begun:
            self._connection.send_raw(raw_step(self._script, self._requests, message, answered, question), message)
        else:
            self._pass_over(message)

    def _answers_a_resend(self, status: Logged) -> bool:
        request = self._requests.answered_by(status)
        return request is not None and request.message.get(tags.POSS_RESEND) == "Y"

    def _is_a_repeat(self, fill: Logged) -> bool:
        """Some venues give every report the same ExecID, so the id alone does not tell."""
        exec_id = fill.get(tags.EXEC_ID)
        is_known = exec_id in self._exec_ids
        self._exec_ids.add(exec_id)
        return is_known and (fill.is_resent or fill.get(tags.POSS_RESEND) == "Y")

    def _rebooking(self, at: int) -> Logged | None:
        bust = self._messages[at]
        if not self._is_gemx or kind_of(bust) != "bust":
            return None
        for later in self._messages[at + 1 : at + 10]:
            if not later.from_client and later.type not in UPKEEP:
                is_rebooked = kind_of(later) == "fill" and later.get(tags.EXEC_REF_ID) == bust.get(tags.EXEC_REF_ID)
                return later if is_rebooked else None
        return None

    def _pass_over(self, message: Logged) -> None:
        """Market data is named once, or it would bury the rest."""
        self._script.passes_over |= message.from_client
        key = (message.from_client, message.type)
        if key in self._unplayed_types:
            return
        name = self._script.text(name_field(tags.MSG_TYPE, message.type).meaning or message.type or "message")
        what = f"the {'client' if message.from_client else 'venue'}'s {name}"
        if not message.fields:
            self._unplayed_types.add(key)
            what += ", and those after it"
        self._script.not_played(message, what)


def _terms(request: Request) -> list[str]:
    """What the client's new request must share with the logged one."""
    message = request.message
    if request.kind not in ("order", "replace"):
        return []
    size, price = message.whole(tags.ORDER_QTY), message.number(tags.PRICE)
    terms = [] if size is None else [str(size)]
    if price is not None:
        is_plain = size is not None and 0 < price < 100_000 and price == round(price, 2)
        terms.append(f"@ {price:.2f}" if is_plain else f"Price={price:f}")
    if request.kind == "order" and message.get(tags.SIDE) in _SIDES:
        terms.append(f"Side={_SIDES[message.get(tags.SIDE)]}")
    return terms
