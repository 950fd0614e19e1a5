# Hot path: compiled by mypyc.
"""What a subscriber holds after some of the Top or the Depth feed. Glimpse and `FeedClient` both build on it."""

from typing import Final, final

from librt.strings import read_u16_be, read_u32_be
from mypy_extensions import i64

_BODY: Final = 15  # after the type, tracking number, timestamp and instrument
_CENT: Final = 100
_TRADABLE_FROM_END: Final = 18  # in a directory message
_LEVEL_FIELDS: Final = 5  # market order size, price, size, customer size, professional size
_SIZE_OFFSETS: Final = {"e": 27, "c": 40}  # in the messages of an execution


@final
class Display:
    """An order or quote side. A quote's bid has the reference of the offer that was added with it."""

    def __init__(self, side: str, capacity: str, price: i64, size: i64, time: bytes) -> None:
        self.side = side
        self.capacity = capacity
        self.price = price
        self.size = size
        self.time = time
        self.paired_offer = 0


@final
class Top:
    """Each side is the five fields of a Best Bid message."""

    def __init__(self) -> None:
        self.bid = [0] * _LEVEL_FIELDS
        self.ask = [0] * _LEVEL_FIELDS
        self.time = b""


@final
class Image:
    """Prices are in ten-thousandths, and times are the eight bytes of the latest change. Displays are oldest first."""

    def __init__(self, feed: str) -> None:
        self.system_events: list[bytes] = []
        self.directory: dict[int, bytes] = {}
        self.states: dict[int, bytes] = {}
        self.tops: dict[int, Top] = {}
        self.displays: dict[int, dict[int, Display]] = {}
        self._feed = feed

    def apply(self, message: bytes) -> None:
        """One message, without its length. One that cites an unknown reference is passed over."""
        code = chr(message[0])
        if code == "S":
            self.system_events.append(message)
        elif code == "M":
            return
        elif code == "m":
            self.directory[_instrument(message)] = message
        elif code == "H":
            self.states[_instrument(message)] = message
        elif self._feed == "top":
            self._change_top(code, message)
        elif self._feed == "depth" and code not in "qO":
            self._change_depth(code, message, self.displays.setdefault(_instrument(message), {}))

    def drop_if_withdrawn(self, message: bytes) -> None:
        """Forget a series if this is the directory message that says that it is no longer tradable."""
        if message[0] == ord("m") and message[-_TRADABLE_FROM_END] == ord("N"):
            instrument = _instrument(message)
            self.directory.pop(instrument, None)
            self.states.pop(instrument, None)
            self.tops.pop(instrument, None)
            self.displays.pop(instrument, None)

    def _change_top(self, code: str, message: bytes) -> None:
        top = self.tops.setdefault(_instrument(message), Top())
        top.time = _time(message)
        width = 2 if code.islower() else 4
        if code in "qQbB":
            top.bid = _level(message, _BODY + 1, width)
        if code in "qQ":
            top.ask = _level(message, _BODY + 1 + _LEVEL_FIELDS * width, width)
        elif code in "aA":
            top.ask = _level(message, _BODY + 1, width)

    def _change_depth(self, code: str, message: bytes, displays: dict[int, Display]) -> None:
        width = 2 if code in "rjuk" else 4
        reference = _reference(message, _BODY + 4 if code in "ec" else _BODY)
        if code in "ro":
            displays[reference] = _display(chr(message[23]), chr(message[24]), message, 25, width)
        elif code in "jJ":
            _add_quote(displays, reference, _reference(message, 23), message, 31, width)
        elif code in "kK":
            displays.pop(reference, None)
            displays.pop(_reference(message, 31), None)
            _add_quote(displays, _reference(message, 23), _reference(message, 39), message, 47, width)
        elif code in "DY":
            displays.pop(reference, None)
            if code == "Y":
                displays.pop(_reference(message, 23), None)
        elif reference in displays:
            old = displays[reference]
            if code in "uU":
                del displays[reference]
                displays[_reference(message, 23)] = _display(old.side, old.capacity, message, 31, width)
            elif code == "G":
                displays[reference] = _display(old.side, old.capacity, message, 24, width)
            else:
                old.size -= _number(message, _SIZE_OFFSETS.get(code, 23), 4)
                old.time = _time(message)
                if old.size <= 0:
                    del displays[reference]


def _add_quote(displays: dict[int, Display], bid: int, ask: int, message: bytes, at: i64, width: i64) -> None:
    displays[bid] = _display("B", "M", message, at, width)
    displays[ask] = _display("S", "M", message, at + 2 * width, width)
    displays[bid].paired_offer = ask


def _display(side: str, capacity: str, message: bytes, at: i64, width: i64) -> Display:
    price = _number(message, at, width) * (_CENT if width == 2 else 1)
    return Display(side, capacity, price, _number(message, at + width, width), _time(message))


def _level(message: bytes, at: i64, width: i64) -> list[int]:
    fields = [int(_number(message, at + index * width, width)) for index in range(_LEVEL_FIELDS)]
    if width == 2:
        fields[1] *= _CENT
    return fields


def _number(message: bytes, at: i64, width: i64) -> i64:
    return i64(read_u16_be(message, at)) if width == 2 else i64(read_u32_be(message, at))


def _reference(message: bytes, at: i64) -> int:
    return int(_number(message, at, 4) << 32 | _number(message, at + 4, 4))


def _instrument(message: bytes) -> int:
    return int(_number(message, 11, 4))


def _time(message: bytes) -> bytes:
    return message[3:11]
