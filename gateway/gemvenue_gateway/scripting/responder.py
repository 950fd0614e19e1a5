"""What a protocol provides so that its sessions' replies can be scripted."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, ClassVar, Final

from gemvenue_gateway.host import Host, Port
from gemvenue_gateway.scripting.steps import On, Step

# The fields that a reply can match on by the same names in every protocol.
COMMON_FIELDS: Final = ("client_id", "original_id", "series", "side", "quantity", "price")
REJECT_TEXT: Final = "Rejected by a scripted reply"


class StepError(Exception):
    """A step cannot be done as things stand."""


@dataclass(frozen=True)
class ClientRequest:
    """A client's request as it came, and its fields. A field has several values if it is in a repeating group."""

    data: bytes
    on: On
    fields: Mapping[str, list[str | Decimal]] = field(default_factory=dict)

    def text(self, name: str) -> str:
        """The field's first value; empty if it is absent."""
        return str(next(iter(self.fields.get(name, ())), ""))

    @property
    def order_name(self) -> str:
        """The client's id for the order that the request is about."""
        return self.text("client_id" if self.on is On.ORDER else "original_id")


class Responder(ABC):
    """One session's protocol, as a script drives it. The class methods vet a script, and raise ValueError."""

    kinds: ClassVar[tuple[On, ...]]

    def __init__(self, host: Host, port: Any) -> None:
        self.host = host
        self.port: Port = port

    @classmethod
    @abstractmethod
    def field_name(cls, name: str) -> str:
        """The key in `ClientRequest.fields` of one of the protocol's own fields."""

    @classmethod
    @abstractmethod
    def field_value(cls, name: str, value: str) -> str:
        """A value to match on, as it is on the wire."""

    @classmethod
    @abstractmethod
    def check_reject(cls, step: Step) -> None: ...

    @classmethod
    @abstractmethod
    def check_message(cls, step: Step) -> None:
        """Vet the type and fields of a `send` step."""

    @abstractmethod
    def read(self, data: bytes) -> ClientRequest: ...

    @abstractmethod
    def proceed(self, request: ClientRequest) -> None:
        """Handle the request as if there were no script."""

    @abstractmethod
    def reject(self, request: ClientRequest, step: Step) -> None: ...

    @abstractmethod
    def send(self, kind: str, fields: list[tuple[str, str]]) -> None:
        """Send a message that no command caused, numbered as that type is."""

    def claimed_id(self, request: ClientRequest) -> str:
        """The id that the request uses up, so that no other may have it that day; empty if there is none."""
        return ""

    def without_number(self, request: ClientRequest, first: int) -> ClientRequest:
        """The request, at the same length, without its sequence number if that is `first` or more."""
        return request

    def refuse_repeat(self, request: ClientRequest, first: ClientRequest) -> None:  # noqa: B027 (OTTO says nothing)
        """Answer a request that has the id of `first`, which is held."""

    def reject_repeat(self, request: ClientRequest, step: Step) -> None:
        """Do a `reject` step for a request that has the id of an order, or of a request that is held."""
        raise StepError(f"the id {request.text('client_id')!r} is in use, and the venue never answers such a request")

    def lacks_terms(self, request: ClientRequest) -> str:
        """Why the request would get a reject that says nothing of its order; empty if it would not."""
        return ""

    def send_pending(self, request: ClientRequest, order_id: int) -> None:
        """`order_id` is 0 for a new order."""
        raise StepError("this protocol has no pending report")

    def end_pending(self, request: ClientRequest, order_id: int) -> None:  # noqa: B027 (most have nothing to undo)
        """The request is about to be answered."""

    def note_unanswered(self, request: ClientRequest, is_unanswered: bool) -> None:  # noqa: B027 (only FIX can ask)
        """A request begins or ceases to wait for its first answer."""

    def trades_on_arrival(self, request: ClientRequest) -> bool:
        """Whether it is a request, such as a cross, that can trade and that `accept` cannot keep off the book."""
        return False

    def needs_its_client(self, request: ClientRequest) -> bool:
        """Whether the request, such as a subscription, means nothing once its connection has gone."""
        return False

    def order_named(self, client_id: str, side: list[str | Decimal]) -> tuple[list[str | Decimal], list[str | Decimal]]:
        """The series and side of the open order that a cancel or replace names; else nothing, and the given side."""
        view = self.host.view
        terms = view.open_terms(self.port.setup.name, client_id)
        if terms is None:
            return [], side
        return [view.directory.by_instrument[terms.instrument].osi], [terms.side.value]
