"""The codes and words for trades that are no order for one series."""

import re

from gemvenue.inputs.numbers import is_missing
from gemvenue.inputs.problems import quoted
from gemvenue.inputs.recorded.rows import Condition, Notes
from gemvenue.inputs.recorded.sheet import Sheet

UNMARKED = "it does not mark cancelled trades or legs, so any that it holds are played"

_CODE = re.compile(r"(?<![.0-9])[0-9]{1,9}")
_REPORTS = dict.fromkeys(range(40, 45), Condition.CANCEL_REPORT)
_OLDER_LEGS = range(35, 39)  # spread, straddle, buy-write and combination
# For each vendor, the codes in each of its columns. Cboe and ThetaData number alike only below 109.
_CODES: dict[str, dict[str, dict[int, Condition]]] = {
    "Polygon": {
        "conditions": dict.fromkeys((201, 203, 205, 207), Condition.CANCEL_REPORT)
        | dict.fromkeys(range(232, 247), Condition.LEG),
        # 12 keeps the terms that a correction replaced.
        "correction": dict.fromkeys((7, 8, 12), Condition.CANCELLED) | dict.fromkeys((10, 11), Condition.CANCEL_REPORT),
    },
    "ThetaData": {"condition": _REPORTS | dict.fromkeys((*_OLDER_LEGS, *range(130, 145)), Condition.LEG)},
    "Cboe DataShop": {
        "tradeconditionid": _REPORTS | dict.fromkeys((*_OLDER_LEGS, *range(119, 134), 136), Condition.LEG),
        "canceledtradeconditionid": dict.fromkeys(range(1, 256), Condition.CANCELLED),
    },
}
# The columns of a plain file.
_OF_A_TRADE = ("tradecondition", "tradeconditions", "tradecond", "salecondition", "saleconditions")
_OF_A_ROW = ("condition", "conditions", "cond")  # which may be its quote's
_IN_WORDS = ("status", "tradestatus", "tradetype", "correction")
_FLAGS = (
    *("cancelled", "canceled", "iscancelled", "iscanceled", "tradecancelled", "tradecanceled"),
    *("busted", "isbusted"),
)
_HEADINGS = {*_OF_A_TRADE, *_OF_A_ROW, *_IN_WORDS, *_FLAGS, *(name for each in _CODES.values() for name in each)}
_OPRA_TYPES = (
    dict.fromkeys("BDFHIJSabcdeuv", Condition.REGULAR)
    | dict.fromkeys("ACEG", Condition.CANCEL_REPORT)
    | dict.fromkeys("fghijklmnopqrst", Condition.LEG)
)
_WORDS = (
    dict.fromkeys(("regular", "normal", "ok", "auto", "iso", "0"), Condition.REGULAR)
    | dict.fromkeys(("cancelled", "canceled", "busted"), Condition.CANCELLED)
    | dict.fromkeys(("cancel", "cancellation", "bust", "canc", "cncl", "cnco", "cnol"), Condition.CANCEL_REPORT)
    | dict.fromkeys(("leg", "spread", "complex", "multileg", "multi-leg"), Condition.LEG)
)
_YES, _NO = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0")
_WORD = re.compile(r"[\w.-]+")
_UNKNOWN = "trade conditions whose meaning is unknown, so their trades are played"


class Conditions:
    """`places` are the columns that it reads."""

    def __init__(self, sheet: Sheet, vendor: str, notes: Notes) -> None:
        known = _CODES.get(vendor, {})
        self._notes = notes
        self._quote = [sheet.at[name] for name in ("bid", "ask") if name in sheet.at]
        self._coded = [(place, known[name]) for place, name in enumerate(sheet.headings) if name in known]
        self._plain = [(place, name) for place, name in enumerate(sheet.headings) if name in _HEADINGS - known.keys()]
        self.places = [place for place, _ in (*self._coded, *self._plain)]
        if not self.places:
            notes.decided(UNMARKED)

    def of(self, cells: list[str]) -> Condition:
        found = [codes.get(int(code)) for place, codes in self._coded for code in _CODE.findall(cells[place])]
        found += [self._read(name, cells[place].strip(), cells) for place, name in self._plain]
        return max(filter(None, found), default=Condition.REGULAR)

    def _read(self, heading: str, cell: str, cells: list[str]) -> Condition:
        if is_missing(cell):
            return Condition.REGULAR
        if heading in _FLAGS:
            if cell.lower() not in (*_YES, *_NO):
                raise ValueError(f"{quoted(cell)} does not say whether the trade was cancelled; write true or false")
            return Condition.CANCELLED if cell.lower() in _YES else Condition.REGULAR
        has_quote = not all(is_missing(cells[place]) for place in self._quote)
        letters = _OPRA_TYPES if heading in _OF_A_TRADE or (heading in _OF_A_ROW and not has_quote) else {}
        found = [letters.get(word, _WORDS.get(word.lower())) for word in _WORD.findall(cell)]
        if None in found and not any(found):
            self._notes.left_out[_UNKNOWN] += 1
        return max(filter(None, found), default=Condition.REGULAR)
