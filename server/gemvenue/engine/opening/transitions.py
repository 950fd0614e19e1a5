"""The opening state machine of one series. Every move is a row of `TRANSITIONS`."""

from enum import StrEnum

from gemvenue_gateway.messages.codes import SeriesState


class Stage(StrEnum):
    CLOSED = "closed"
    WAITING = "waiting"
    MESSAGE_1 = "message-1"
    MESSAGE_2 = "message-2"
    MESSAGE_3 = "message-3"
    MESSAGE_4 = "message-4"
    OPEN = "open"
    HALTED = "halted"


class Trigger(StrEnum):
    ORDER_ENTRY = "order entry begins"
    NO_CROSS = "opens on a quote"
    PRICE_PASSES = "opens with a trade"
    PRICE_FAILS = "needs price discovery"
    ROUTING_FILLS = "opens by routing"
    TIMER = "timer ends"
    FORCED = "opened at once"
    STOPPED = "ABBO crossed or quote lost"
    HALT = "halt"
    RESUME = "underlying reopens"
    CLOSE = "close"


# The stages of price discovery, Section 8(j), each with the number of the Imbalance Message that begins it.
DISCOVERY = {Stage.MESSAGE_1: 1, Stage.MESSAGE_2: 2, Stage.MESSAGE_3: 3, Stage.MESSAGE_4: 4}

TRANSITIONS: tuple[tuple[tuple[Stage, ...], Trigger, Stage], ...] = (
    ((Stage.CLOSED,), Trigger.ORDER_ENTRY, Stage.WAITING),
    ((Stage.WAITING, *DISCOVERY), Trigger.NO_CROSS, Stage.OPEN),  # 8(e)
    ((Stage.WAITING, *DISCOVERY), Trigger.PRICE_PASSES, Stage.OPEN),  # 8(h), (j)(2), (j)(3)(ii)
    ((Stage.WAITING,), Trigger.PRICE_FAILS, Stage.MESSAGE_1),  # 8(j)(1)
    ((Stage.MESSAGE_1,), Trigger.TIMER, Stage.MESSAGE_2),  # 8(j)(3)
    ((Stage.MESSAGE_2,), Trigger.TIMER, Stage.MESSAGE_3),  # 8(j)(4)
    ((Stage.MESSAGE_3,), Trigger.TIMER, Stage.MESSAGE_4),
    ((Stage.MESSAGE_4,), Trigger.TIMER, Stage.OPEN),  # 8(j)(5)
    ((Stage.MESSAGE_2, Stage.MESSAGE_3, Stage.MESSAGE_4), Trigger.ROUTING_FILLS, Stage.OPEN),  # 8(j)(3)(iii)
    ((*DISCOVERY,), Trigger.STOPPED, Stage.WAITING),  # 8(c)(5)
    ((Stage.CLOSED, Stage.WAITING, *DISCOVERY), Trigger.FORCED, Stage.OPEN),
    ((Stage.CLOSED, Stage.WAITING, *DISCOVERY, Stage.OPEN), Trigger.HALT, Stage.HALTED),
    ((Stage.HALTED,), Trigger.RESUME, Stage.WAITING),
    ((Stage.WAITING, *DISCOVERY, Stage.OPEN, Stage.HALTED), Trigger.CLOSE, Stage.CLOSED),
)
NEXT = {(source, trigger): target for sources, trigger, target in TRANSITIONS for source in sources}

# What the venue publishes for each stage.
STATES = {
    Stage.CLOSED: SeriesState.CLOSED,
    Stage.WAITING: SeriesState.PRE_OPEN,
    **dict.fromkeys(DISCOVERY, SeriesState.OPENING),
    Stage.OPEN: SeriesState.OPEN,
    Stage.HALTED: SeriesState.HALTED,
}
