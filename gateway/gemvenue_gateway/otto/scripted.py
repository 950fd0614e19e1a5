"""Scripted replies on an OTTO session."""

import re
from typing import Final

from gemvenue_gateway.host import Host
from gemvenue_gateway.otto import layouts
from gemvenue_gateway.otto.codes import RejectCode
from gemvenue_gateway.otto.port import OttoPort
from gemvenue_gateway.otto.refusals import note_refusal
from gemvenue_gateway.scripting.responder import REJECT_TEXT, ClientRequest
from gemvenue_gateway.scripting.steps import On, Step, shown
from gemvenue_gateway.soup.scripted import SoupResponder

_KINDS: Final = {
    layouts.NEW_ORDER_LONG.code: On.ORDER,
    layouts.NEW_ORDER_SHORT.code: On.ORDER,
    layouts.CANCEL_ORDER.code: On.CANCEL,
    layouts.REPLACE_ORDER.code: On.REPLACE,
}
_IN_PROGRESS: Final = "A"


class OttoResponder(SoupResponder):
    kinds = (On.ORDER, On.CANCEL, On.REPLACE, On.ANY)
    inbound = layouts.INBOUND
    outbound = layouts.OUTBOUND

    def __init__(self, host: Host, port: OttoPort) -> None:
        super().__init__(host, port)
        self._port = port

    @classmethod
    def check_reject(cls, step: Step) -> None:
        super().check_reject(step)
        if not re.fullmatch("[0-9]{0,5}", step.code) or int(step.code or 0) > 0xFFFF:
            raise ValueError(f"code is {shown(step.code)}; an OTTO reject's code is a whole number up to 65535")

    def read(self, data: bytes) -> ClientRequest:
        fields = self.fields_of(data)
        on = _KINDS.get(data[:1].decode("latin-1"), On.ANY) if fields else On.ANY
        if on is On.CANCEL:  # it has no id of its own
            fields["original_id"] = fields["cl_ord_id"]
        else:
            names = ("cl_request_id", "cl_ord_id", "primary_cl_ord_id")
            fields["client_id"] = next((fields[name] for name in names if name in fields), [])
            fields["original_id"] = fields.get("orig_cl_ord_id", [])
        if on in (On.CANCEL, On.REPLACE):
            fields["series"], fields["side"] = self.order_named(str(fields["original_id"][0]), [])
        return ClientRequest(data, on, fields)

    def trades_on_arrival(self, request: ClientRequest) -> bool:
        return request.text("type") == layouts.NEW_CROSS.code

    def claimed_id(self, request: ClientRequest) -> str:
        return request.text("client_id")

    def send_pending(self, request: ClientRequest, order_id: int) -> None:
        series = self.host.view.directory.by_osi.get(request.text("series"))
        values = {
            "firm_id": request.text("firm_id"),
            "instrument_id": None if series is None else series.instrument,
            "pending_msg_type": request.text("type"),
            "cl_ord_id": request.text("cl_ord_id"),
            "pending_reason": _IN_PROGRESS,
        }
        self._port.reply(layouts.PENDING, values)

    def reject(self, request: ClientRequest, step: Step) -> None:
        port, text, own_id = self._port, step.text or REJECT_TEXT, request.text("client_id")
        client_id = own_id or request.text("original_id")
        if own_id:
            port.claim(own_id)
        port.explain(f"{client_id}: {text}")
        note_refusal(self.host, port.name, request.data, client_id, RejectCode.SYSTEM_ERROR, text)
        code = int(step.code or RejectCode.SYSTEM_ERROR)
        port.reply(layouts.REJECT, {"reject_msg_type": request.data[:1], "cl_ord_id": client_id, "reject_code": code})
