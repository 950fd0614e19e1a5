"""Arming a fault, or carrying out one that acts at once."""

from typing import Any

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.faults import FixFaults, checked_options, skip_numbers
from gemvenue_gateway.fix.session.numbering import set_numbers


def inject(port: FixPort, kind: str, given: dict[str, Any]) -> None:
    options = checked_options(kind, given)
    session = port.session
    if kind == "set-sequence":
        if session is not None and session.is_replying():
            raise ValueError(f"{port.name} is being sent a long reply; set its numbers when that has ended")
        set_numbers(port, options["next_in"], options["next_out"])
    elif kind == "skip":
        skip_numbers(port.outbox, options["numbers"])
    elif "count" in options:
        port.outbox.faults = faults = port.outbox.faults or FixFaults(port.outbox)
        faults.arm(kind, options)
    elif session is None:
        raise ValueError(f"{port.name} is not logged on, and the {kind} fault needs a connection")
    elif kind == "test-request":
        port.outbox.post(msg_types.TEST_REQUEST, {tags.TEST_REQ_ID: options["text"]})
    elif kind == "logout":
        session.log_out(options["text"])
    else:
        session.link.close("a disconnect fault")
