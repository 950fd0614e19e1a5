"""Scripted replies on a FIX session."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches
from typing import Final

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.composer import Body, compose
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.definitions import FIELDS, MESSAGES
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.outbox import heading
from gemvenue_gateway.fix.session.rejects import BusinessError, note_refusal, request_id_of
from gemvenue_gateway.fix.session.return_route import return_route
from gemvenue_gateway.fix.session.stored import with_first_forms
from gemvenue_gateway.fix.trading import pending, refusals
from gemvenue_gateway.fix.trading.cancel_rejects import reject_change
from gemvenue_gateway.fix.trading.mass_cancel import refuse_mass_cancel
from gemvenue_gateway.fix.trading.status import answer_resend_of_held
from gemvenue_gateway.fix.trading.terms import firm_of, read_quantity, read_terms
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.setup import ClaimId
from gemvenue_gateway.raw_marks import note_raw
from gemvenue_gateway.scripting.replies import number_or_text
from gemvenue_gateway.scripting.responder import COMMON_FIELDS, REJECT_TEXT, ClientRequest, Responder, StepError
from gemvenue_gateway.scripting.steps import On, Step, shown

_KINDS: Final = {
    msg_types.NEW_ORDER_SINGLE: On.ORDER,
    msg_types.ORDER_CANCEL_REQUEST: On.CANCEL,
    msg_types.ORDER_CANCEL_REPLACE_REQUEST: On.REPLACE,
    msg_types.QUOTE: On.QUOTE,
    msg_types.MASS_QUOTE: On.QUOTE,
}
_USE_UP_AN_ID: Final = (
    msg_types.NEW_ORDER_SINGLE,
    msg_types.ORDER_CANCEL_REQUEST,
    msg_types.ORDER_CANCEL_REPLACE_REQUEST,
    msg_types.ORDER_MASS_CANCEL_REQUEST,
)
_SUBSCRIPTIONS: Final = (msg_types.MARKET_DATA_REQUEST, msg_types.SECURITY_STATUS_REQUEST)
_TAGS: Final = {field.name.lower(): tag for tag, field in FIELDS.items()}
_NUMERIC: Final = ("PRICE", "QTY", "INT", "FLOAT", "SEQNUM", "NUMINGROUP")
_SIDES: Final = {"1": "buy", "2": "sell"}
_FRAMING: Final = ("8", "9", "10")
_WRITTEN_BY_VENUE: Final = (*_FRAMING, "34", "35", "49", "52", "56")
_BUSINESS, _SESSION = "business", "session"
_LONGEST_ID: Final = 64
_SEQUENCE_NUMBER: Final = re.compile(rb"(?<=\x0134=)[0-9]+")
_NUMBER_REUSED: Final = (
    "the sequence numbers were reset while the request was held, so a session Reject would name another message; "
    "reject it before the reset, or leave out the kind"
)


class FixResponder(Responder):
    kinds = tuple(On)

    def __init__(self, host: Host, port: FixPort) -> None:
        super().__init__(host, port)
        self._port = port

    @classmethod
    def field_name(cls, name: str) -> str:
        if re.fullmatch("[1-9][0-9]{0,8}", name):
            return name
        if name.lower() not in _TAGS:
            near = get_close_matches(name[:40].lower(), _TAGS, 1)
            hint = f"did you mean {FIELDS[_TAGS[near[0]]].name}? Else " if near else ""
            choices = f"a tag, a field's name or one of {', '.join(COMMON_FIELDS)}"
            raise ValueError(f"{shown(name)} is not a FIX field; {hint}give {choices}")
        return str(_TAGS[name.lower()])

    @classmethod
    def field_value(cls, name: str, value: str) -> str:
        if name in _FRAMING:
            raise ValueError("it only frames the message; match on another field")
        codes = FIELDS[int(name)].codes if int(name) in FIELDS else {}
        code = next((code for code, meaning in codes.items() if meaning.name.lower() == value.lower()), value)
        if codes and any(each not in codes for each in code.split()):
            raise ValueError(f"{shown(value)} is not one of its values; choose from {', '.join(codes)}")
        return code

    @classmethod
    def check_reject(cls, step: Step) -> None:
        if step.kind not in ("", _BUSINESS, _SESSION):
            raise ValueError(f"kind is {shown(step.kind)}; write {_BUSINESS} or {_SESSION}, or leave it out")
        if not re.fullmatch("[0-9]{0,9}", step.code):
            raise ValueError(f"code is {shown(step.code)}; a FIX reject's code is a whole number")
        if step.tag and step.kind != _SESSION:
            raise ValueError(f"only a session Reject names a tag; add the kind {_SESSION}, or leave it out")

    @classmethod
    def check_message(cls, step: Step) -> None:
        if not re.fullmatch("[A-Za-z0-9]{1,8}", step.type):
            raise ValueError(f"type is {shown(step.type)}; write a MsgType, such as 8")
        for name, _ in step.fields:
            if cls.field_name(name) in _WRITTEN_BY_VENUE:
                raise ValueError(f"the venue writes {name}; leave it out, or give the whole message as hex")

    def read(self, data: bytes) -> ClientRequest:
        with self._in_hand(data) as message:
            fields: dict[str, list[str | Decimal]] = {}
            for tag, text in message.pairs():
                is_number = tag in FIELDS and FIELDS[tag].kind in _NUMERIC and not FIELDS[tag].codes
                fields.setdefault(str(tag), []).append(number_or_text(text) if is_number else text)
            on = _KINDS.get(message.kind, On.ANY)
            fields |= {
                "client_id": [message.text(tags.CL_ORD_ID) or message.text(tags.QUOTE_ID)],
                "original_id": [message.text(tags.ORIG_CL_ORD_ID)],
                "side": [_SIDES.get(message.text(tags.SIDE), "")],
                "quantity": fields.get(str(tags.ORDER_QTY), []),
                "price": fields.get(str(tags.PRICE), []),
            }
            if on in (On.CANCEL, On.REPLACE):
                fields["series"], fields["side"] = self.order_named(message.text(tags.ORIG_CL_ORD_ID), fields["side"])
            fields["series"] = fields.get("series") or list(self._series(message))
            with suppress(RefusedError):
                fields["firm"] = [firm_of(self._port, message)]
            return ClientRequest(data, on, fields)

    def proceed(self, request: ClientRequest) -> None:
        with self._in_hand(request.data) as message:
            job = self._port.act_on(message)
        deque(job or (), maxlen=0)

    def needs_its_client(self, request: ClientRequest) -> bool:
        return request.text(str(tags.MSG_TYPE)) in _SUBSCRIPTIONS

    def trades_on_arrival(self, request: ClientRequest) -> bool:
        return request.text(str(tags.MSG_TYPE)) == msg_types.NEW_ORDER_CROSS

    def claimed_id(self, request: ClientRequest) -> str:
        return request.text("client_id") if request.text(str(tags.MSG_TYPE)) in _USE_UP_AN_ID else ""

    def without_number(self, request: ClientRequest, first: int) -> ClientRequest:
        """No message is numbered 0."""
        found = _SEQUENCE_NUMBER.search(request.data)
        if found is None or Decimal(found[0].decode()) < first:
            return request
        return replace(request, data=_SEQUENCE_NUMBER.sub(b"0" * len(found[0]), request.data, 1))

    def refuse_repeat(self, request: ClientRequest, first: ClientRequest) -> None:
        port, used = self._port, refusals.USED_ID
        with self._in_hand(request.data) as message:
            if request.on is first.on and answer_resend_of_held(port, message):
                return
            if request.on is On.ORDER:
                refusals.reject_order(port, message, used.reason, used.text)
            elif request.on is not On.ANY:
                reject_change(port, message, used.reason, used.text)
            else:
                try:
                    refuse_mass_cancel(port, message, used)
                except BusinessError as error:
                    port.refuse(message, error)

    def reject_repeat(self, request: ClientRequest, step: Step) -> None:
        port, text = self._port, step.text or REJECT_TEXT
        if step.kind or request.on is On.ANY:
            self.reject(request, step)
        elif request.on is not On.ORDER:
            with self._in_hand(request.data) as message:
                reject_change(port, message, Reason.FAULT, text, step.code)
        elif port.gemx:
            super().reject_repeat(request, step)
        else:
            with self._in_hand(request.data) as message:
                refusals.reject_order(port, message, Reason.DUPLICATE_ID, text)

    def lacks_terms(self, request: ClientRequest) -> str:
        port = self._port
        if request.on not in (On.ORDER, On.REPLACE):
            return ""
        previous = self.host.view.open_terms(port.name, request.order_name) if request.on is On.REPLACE else None
        with self._in_hand(request.data) as message:
            try:
                read_terms(port, message, previous, read_quantity(message))
            except BusinessError as error:
                return error.text
            except RefusedError as error:
                if request.on is On.ORDER and refusals.lacks_security(port, message):
                    return error.refusal.text
        return ""

    def send_pending(self, request: ClientRequest, order_id: int) -> None:
        with self._in_hand(request.data) as message:
            pending.announce(self._port, message, order_id)

    def note_unanswered(self, request: ClientRequest, is_unanswered: bool) -> None:
        port, client_id = self._port, request.text("client_id")
        port.held_orders.pop(client_id, None)
        port.held_changes.pop(client_id, None)
        if is_unanswered and request.on is On.ORDER:
            with self._in_hand(request.data) as message:
                port.held_orders[client_id] = pending.pending_new(port, message)
        elif is_unanswered and request.on in (On.CANCEL, On.REPLACE):
            port.held_changes[client_id] = request.order_name

    def end_pending(self, request: ClientRequest, order_id: int) -> None:
        pending.end(self._port, request.text("client_id"), order_id)

    def reject(self, request: ClientRequest, step: Step) -> None:
        port, text = self._port, step.text or REJECT_TEXT
        with self._in_hand(request.data) as message:
            number = message.whole(tags.MSG_SEQ_NUM)
            if step.kind == _SESSION and not number:
                raise StepError(_NUMBER_REUSED)
            note_refusal(port.outbox, message, Reason.FAULT.value, text)
            about: Body = {tags.REF_SEQ_NUM: number or None, tags.REF_MSG_TYPE: message.kind}
            if step.kind == _SESSION:
                body: Body = {**about, tags.REF_TAG_ID: step.tag or None, tags.TEXT: text}
                self._post(msg_types.REJECT, body, tags.SESSION_REJECT_REASON, step.code)
            elif step.kind == _BUSINESS or request.on is On.ANY:
                body = {**about, tags.BUSINESS_REJECT_REF_ID: request_id_of(message), tags.TEXT: text}
                self._post(msg_types.BUSINESS_MESSAGE_REJECT, body, tags.BUSINESS_REJECT_REASON, step.code or "0")
            elif request.on is On.QUOTE:
                body = {tags.QUOTE_ID: request.text("client_id"), tags.QUOTE_STATUS: 5, tags.TEXT: text}
                if not step.code:
                    body = {**body, tags.QUOTE_REJECT_REASON: 99}
                self._post(msg_types.QUOTE_ACKNOWLEDGEMENT, body, tags.QUOTE_REJECT_REASON, step.code)
            else:
                self._reject_order_request(request, message, step.code, text)

    def send(self, kind: str, fields: list[tuple[str, str]]) -> None:
        outbox = self._port.outbox
        link = outbox.link
        if link is None or link.closed:
            raise StepError(f"{self._port.name} is not logged on, and a raw message needs a connection")
        if any("\x01" in value for _, value in fields):
            raise StepError("a value from the request holds SOH; leave that field out")
        writer = outbox.begin(heading(kind))
        for name, value in fields:
            writer.raw(f"\x01{self.field_name(name)}={value}".encode("latin1"))
        note_raw(link, outbox.stream, outbox.send(), with_first_forms)

    def _reject_order_request(self, request: ClientRequest, message: InboundMessage, code: str, text: str) -> None:
        """As a refusal by the engine does, it uses up the request's id."""
        port = self._port
        self.host.submit(ClaimId(port.name, request.text("client_id")[:_LONGEST_ID]))
        if request.on is On.ORDER:
            body = refusals.order_reject(port, message, Reason.FAULT, text)
            own_code = body.pop(tags.ORD_REJ_REASON)
            self._post(msg_types.EXECUTION_REPORT, body, tags.ORD_REJ_REASON, code or own_code)
        else:
            reject_change(port, message, Reason.FAULT, text, code)

    def _post(self, kind: str, body: Body, code_tag: int, code: str) -> None:
        """The code is sent as it was given, even if the session's version lacks it."""
        outbox = self._port.outbox
        assert outbox.flavour in MESSAGES[kind].flavours
        writer = outbox.begin(heading(kind))
        writer.raw(outbox.route)
        compose(writer, kind, outbox.flavour, body)
        writer.text(code_tag, code)
        outbox.send()

    def _series(self, message: InboundMessage) -> Iterator[str]:
        if message.kind != msg_types.MASS_QUOTE:
            yield from self._named_series(message)
            return
        for quote_set in message.entries(tags.NO_QUOTE_SETS):
            message.enter(quote_set)
            for entry in message.entries(tags.NO_QUOTE_ENTRIES):
                message.enter(entry)
                yield from self._named_series(message)
                message.leave()
            message.leave()

    def _named_series(self, message: InboundMessage) -> Iterator[str]:
        if message.kind in _KINDS or message.kind == msg_types.NEW_ORDER_CROSS:
            with suppress(RefusedError, BusinessError):
                yield self._port.resolver.find(message).osi.decode()

    @contextmanager
    def _in_hand(self, data: bytes) -> Iterator[InboundMessage]:
        """The request, scanned again, since all sessions share one message."""
        port = self._port
        message = port.validator.message
        message.scan(data, 0, len(data))
        port.validator.check()
        port.outbox.route = return_route(message).encode("latin1")
        try:
            yield message
        finally:
            port.outbox.route = b""
