"""Seeded random commands. Each module here has `MOVES`: (weight, function of a floor and a Random giving a command)."""

import importlib
import pkgutil

from gemvenue_gateway.messages.setup import FireOverdue, FireTimer
from tests.engine.harness import MS


def all_moves():
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return [move for name in names for move in importlib.import_module(f"{__name__}.{name}").MOVES]


def commands(floor, rng, count, moves=None):
    """Yield commands for the caller to apply at `floor.now`, timers included. A move may give None to pass."""
    weights, functions = zip(*(moves or all_moves()), strict=True)
    for _ in range(count):
        end = floor.now + rng.choice([0, 0, 1, 10, 60]) * MS
        while 0 < floor.engine.next_timer() <= end:
            floor.now = max(floor.now, floor.engine.next_timer())
            first = floor.market.timers.in_order()[0][1]
            yield FireOverdue(first) if floor.now % (2 * MS) else FireTimer()
        floor.now = end
        command = rng.choices(functions, weights)[0](floor, rng)
        if command is not None:
            yield command
