"""Arming a fault, or carrying out one that acts at once."""

from typing import TYPE_CHECKING, Any

from gemvenue_gateway.fix.session.faults import FixFaults, checked_options

if TYPE_CHECKING:
    from gemvenue_gateway.fix.port import FixPort


def inject(port: "FixPort", kind: str, given: dict[str, Any]) -> None:
    options = checked_options(kind, given)
    conversation = port.conversation
    if kind == "set-sequence":
        if conversation is not None and conversation.connection.job is not None:
            raise ValueError(f"{port.name} is being sent a long reply; set its numbers when that has ended")
        port.set_sequence(options["next_in"], options["next_out"])
    elif "count" in options:
        port.outbox.faults = faults = port.outbox.faults or FixFaults(port.outbox)
        faults.arm(kind, options)
    elif conversation is None:
        raise ValueError(f"{port.name} is not logged on, and the {kind} fault needs a connection")
    elif kind == "logout":
        conversation.log_out(options["text"])
    else:
        conversation.link.close("a disconnect fault")
