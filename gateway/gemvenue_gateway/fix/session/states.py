"""The states of a FIX connection, and every way from one to another."""

from enum import Enum, auto
from typing import Final


class State(Enum):
    AWAITING_LOGON = auto()
    IN_SEQUENCE = auto()
    AWAITING_RESEND = auto()  # the client's numbers have a gap
    AWAITING_RESET = auto()  # the venue announced a reset, and has yet to see how the client numbers from there
    AWAITING_LOGOUT = auto()  # the venue sent a Logout
    CLOSED = auto()


class Trigger(Enum):
    LOGON_ANSWERED = auto()
    RESET_ANNOUNCED = auto()
    RESET_TAKEN = auto()
    GAP_FOUND = auto()
    GAP_FILLED = auto()
    LOGOUT_SENT = auto()
    CONNECTION_LOST = auto()


LOGGED_ON: Final = (State.IN_SEQUENCE, State.AWAITING_RESEND, State.AWAITING_RESET)
_ROWS: Final = (
    # A Logon that resets the numbers may also come in the middle of a connection.
    ((State.AWAITING_LOGON, *LOGGED_ON), Trigger.LOGON_ANSWERED, State.IN_SEQUENCE),
    ((State.AWAITING_LOGON,), Trigger.RESET_ANNOUNCED, State.AWAITING_RESET),
    ((State.AWAITING_RESET,), Trigger.RESET_TAKEN, State.IN_SEQUENCE),
    ((State.IN_SEQUENCE, State.AWAITING_RESEND), Trigger.GAP_FOUND, State.AWAITING_RESEND),
    ((State.AWAITING_RESEND,), Trigger.GAP_FILLED, State.IN_SEQUENCE),
    ((State.AWAITING_LOGON, *LOGGED_ON), Trigger.LOGOUT_SENT, State.AWAITING_LOGOUT),
    (tuple(State), Trigger.CONNECTION_LOST, State.CLOSED),
)
TRANSITIONS: Final = {(source, trigger): target for sources, trigger, target in _ROWS for source in sources}
