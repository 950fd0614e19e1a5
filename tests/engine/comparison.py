"""Compares two engines attribute by attribute, so that state which a snapshot forgets cannot go unseen."""

from collections import deque
from enum import Enum

import msgspec

from gemvenue.engine.engine import Engine
from gemvenue_gateway.messages.base import Record
from gemvenue_gateway.messages.storage import ENCODER

# Attributes that no later event depends on. Anything else must survive a snapshot.
NOT_STATE = {
    "Engine": {"_handlers", "_reports_books", "_epoch"},
    "Market": {"events", "slice_size"},
    "Ledger": {"reports_interest"},
    "Book": {"published_bid", "published_ask", "published_epoch", "last_receipt"},
    "Order": {"slot", "rank", "id_entry", "seat"},
    "Ladder": {"_displayed", "_stale", "_owned", "_owned_key", "_owned_stale", "_unowned_price"},
    "Level": {"ranks"},
}
# Containers whose layout depends on their history, reduced to what they mean.
MEANING = {
    "Timers": lambda timers: timers.in_order(),
    "RollingCount": lambda count: (count.window_ms, count.entries()),
    "ClientIds": lambda ids: [(*row, ids.get(row[0])) for row in ids.rows()],
    "vec": list,
}


def encoded(engine):
    return [(name, ENCODER.encode(part)) for name, part in engine.save()]


def restored(engine):
    return Engine.load(encoded(engine))


def attributes(value):
    kind = type(value)
    if kind.__name__ == "Directory":  # its indexes are brought up to date when they are read
        return {"by_instrument": value.by_instrument, "delisted": value.delisted.save()}
    names = {name for base in kind.__mro__ for name in getattr(base, "__mypyc_attrs__", ())}
    names.update(name for base in kind.__mro__ for name in getattr(base, "__slots__", ()))
    names.update(getattr(value, "__dict__", ()))
    names -= NOT_STATE.get(kind.__name__, set())
    found = {name: getattr(value, name) for name in names if not name.startswith("__")}
    if kind.__name__ == "Level":
        found["queue"] = sorted(value.queue, key=lambda order: order.rank)
    return found


def assert_same_state(one, other):
    pending = [(one, other, ("engine",))]
    seen = {}
    while pending:
        a, b, path = pending.pop()
        kind = type(a)
        if kind is not type(b):
            raise AssertionError(f"{where(path)} is {a!r} but was restored as {b!r}")
        if a is b or callable(a):
            continue
        if isinstance(a, int | str | bytes | Enum | Record | set | frozenset) or is_plain_value(a):
            assert a == b, f"{where(path)} is {a!r} but was restored as {b!r}"
        elif isinstance(a, list | tuple | deque):
            assert len(a) == len(b), f"{where(path)} is {a!r} but was restored as {b!r}"
            pending += [(x, y, (index, path)) for index, (x, y) in enumerate(zip(a, b, strict=True)) if x is not y]
        elif isinstance(a, dict):
            assert a.keys() == b.keys(), f"{where(path)} has keys {list(a)} but was restored with {list(b)}"
            pending += [(a[key], b[key], (key, path)) for key in a if a[key] is not b[key]]
        elif id(a) in seen:
            assert seen[id(a)][1] is b, f"{where(path)} is one object but was restored as two"
        else:
            seen[id(a)] = (a, b)
            meaning = MEANING.get(kind.__name__.partition("[")[0], attributes)
            pending.append((meaning(a), meaning(b), path))


def is_plain_value(value):
    if isinstance(value, msgspec.Struct):
        return value.__struct_config__.frozen
    params = getattr(value, "__dataclass_params__", None)
    return (params is not None and params.frozen) or type(value).__module__ in ("fractions", "datetime")


def where(path):
    steps = []
    while len(path) == 2:
        step, path = path
        steps.append(str(step))
    return ".".join([path[0], *reversed(steps)])
