"""Scripted replies on an SQF session."""

from gemvenue_gateway.host import Host
from gemvenue_gateway.scripting.responder import REJECT_TEXT, ClientRequest, StepError
from gemvenue_gateway.scripting.steps import On, Step, shown
from gemvenue_gateway.soup.scripted import SoupResponder
from gemvenue_gateway.sqf import layouts
from gemvenue_gateway.sqf.blocks import FORMS
from gemvenue_gateway.sqf.codes import Status, StatusError
from gemvenue_gateway.sqf.port import SqfPort


class SqfResponder(SoupResponder):
    kinds = (On.QUOTE, On.ANY)
    inbound = layouts.INBOUND
    outbound = layouts.OUTBOUND
    unsequenced = layouts.UNSEQUENCED

    def __init__(self, host: Host, port: SqfPort) -> None:
        super().__init__(host, port)
        self._port = port

    @classmethod
    def check_reject(cls, step: Step) -> None:
        super().check_reject(step)
        if len(step.code) > 1 or not step.code.isascii() or step.code == Status.OK:
            raise ValueError(f"code is {shown(step.code)}; an SQF status is one character, such as F")

    def read(self, data: bytes) -> ClientRequest:
        fields = self.fields_of(layouts.completed(data))
        on = On.QUOTE if fields and data[:2] in FORMS else On.ANY
        fields |= {"client_id": fields.get("message_id", []), "firm": fields.get("badge", [])}
        if on is On.QUOTE:
            fields["price"] = fields.get("bid_price", []) + fields.get("ask_price", [])
            fields["quantity"] = fields.get("bid_size", []) + fields.get("ask_size", [])
        return ClientRequest(data, on, fields)

    def trades_on_arrival(self, request: ClientRequest) -> bool:
        return request.text("type") == layouts.MSAR.code

    def reject(self, request: ClientRequest, step: Step) -> None:
        port, text, code = self._port, step.text or REJECT_TEXT, step.code or Status.SYSTEM_ERROR.value
        if request.on is On.QUOTE:
            port.explain(text)
            port.notify(FORMS[request.data[:2]].refuse(request.data, code))
            return
        if code not in tuple(Status):
            raise StepError(f"only a quote block can have the status {code!r}; use one that the venue itself sends")
        port.refusal = StatusError(Status(code), text)
        try:
            port.receive(request.data)
        finally:
            port.refusal = None
