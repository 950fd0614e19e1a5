"""What scripted replies share on the protocols over SoupBinTCP."""

from decimal import Decimal
from difflib import get_close_matches
from typing import Any, ClassVar

from gemvenue_gateway.binary.fields import Kind
from gemvenue_gateway.binary.layout import Layout, LayoutError, Layouts
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.time_units import SECOND
from gemvenue_gateway.raw_marks import note_raw
from gemvenue_gateway.scripting.replies import PLACEHOLDER
from gemvenue_gateway.scripting.responder import COMMON_FIELDS, ClientRequest, Responder, StepError
from gemvenue_gateway.scripting.steps import Step, shown
from gemvenue_gateway.soup.connection import with_first_forms
from gemvenue_gateway.soup.packets import SEQUENCED, UNSEQUENCED, frame
from gemvenue_gateway.soup.port import SoupPort

_SIDES = {"B": "buy", "S": "sell"}


class SoupResponder(Responder):
    inbound: ClassVar[Layouts]
    outbound: ClassVar[Layouts]
    unsequenced: ClassVar[tuple[Layout, ...]] = ()

    def __init__(self, host: Host, port: SoupPort) -> None:
        super().__init__(host, port)
        self._soup = port

    @classmethod
    def field_name(cls, name: str) -> str:
        layouts = [each for layout in cls.inbound.by_code.values() for each in (layout, layout.entry) if each]
        known = {"type", *COMMON_FIELDS, *(field for layout in layouts for field in layout.fields)}
        if name not in known:
            near = get_close_matches(name[:40].lower(), known, 1)
            hint = f"did you mean {near[0]}? Else " if near else ""
            choices = "type, or a field's name in this protocol's layouts, such as instrument_id"
            raise ValueError(f"no request has the field {shown(name)}; {hint}use {choices}")
        return name

    @classmethod
    def field_value(cls, name: str, value: str) -> str:
        return cls.inbound[value].code if name == "type" else value

    @classmethod
    def check_reject(cls, step: Step) -> None:
        if step.kind or step.tag:
            raise ValueError("only FIX has several kinds of reject; leave out kind and tag")

    @classmethod
    def check_message(cls, step: Step) -> None:
        layout = cls.outbound[step.type[:8]]
        _encode(layout, [(name, None if PLACEHOLDER.search(value) else value) for name, value in step.fields], {})

    def proceed(self, request: ClientRequest) -> None:
        self._soup.receive(request.data)

    def send(self, kind: str, fields: list[tuple[str, str]]) -> None:
        port, layout = self._soup, self.outbound[kind]
        seconds, nanoseconds = divmod(now := int(port.clock.now()), SECOND)
        times = layout.pick({"timestamp": now, "seconds": seconds, "nanoseconds": nanoseconds})
        try:
            message = _encode(layout, list(fields), times)
        except LayoutError as error:
            raise StepError(str(error)) from None
        if port.link is None or port.link.closed:
            raise StepError(f"{port.name} is not logged in, and a raw message needs a connection")
        if layout in self.unsequenced:
            port.notify(packet := frame(UNSEQUENCED + message))
        else:
            port.send(packet := frame(SEQUENCED + message))
        note_raw(port.link, port.stream, packet, with_first_forms)

    def fields_of(self, data: bytes) -> dict[str, list[str | Decimal]]:
        """A request's own fields, with its series and side by their common names. None if it is malformed."""
        try:
            message = self.inbound.decode(data)
        except LayoutError:
            return {}
        fields: dict[str, list[str | Decimal]] = {}
        for part in (message, *message.pop("entries", ())):
            for name, value in part.items():
                fields.setdefault(name, []).append(_comparable(value))
        listed = self.host.view.directory.by_instrument
        instruments = [int(each) for each in fields.get("instrument_id", ())]
        fields["series"] = [listed[each].osi for each in instruments if each in listed]
        fields["side"] = [_SIDES.get(str(each), each) for each in fields.get("side", ())]
        return fields


def _comparable(value: Any) -> str | Decimal:
    if isinstance(value, bytes):
        return value.decode("latin-1").rstrip(" \0")
    return Decimal(value) if isinstance(value, int) else value


def _encode(layout: Layout, fields: list[tuple[str, str | None]], defaults: dict[str, Any]) -> bytes:
    values = dict(defaults)
    for name, text in fields:
        is_number = name in layout.fields and layout[name].kind in (Kind.NUMBER, Kind.DIGITS)
        values[name] = int(text) if is_number and text and text.isascii() and text.isdecimal() else text
    if "entries" in values:
        raise LayoutError("entries cannot be given as a field; give the whole packet as hex")
    return layout.encode(**values)
