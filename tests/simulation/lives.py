"""Each order and quote side as its execution reports have told it, kept after it ends and from day to day.

A report must agree with all that came before it, by the rules of docs/protocols/order-states.md.
"""

from dataclasses import dataclass, field
from decimal import Decimal

from tests.simulation.ledger import kind_of

_ENDINGS = {"2": "filled", "4": "cancelled", "3": "expired", "C": "expired"}
_PENDING = "6E"
_HALF_A_UNIT = Decimal("0.00005")


@dataclass
class Life:
    client_id: str
    is_quote: bool
    fills: dict = field(default_factory=dict)  # by match id, the size and present price; a bust leaves no price
    quantity: int = 0
    leaves: int = 0
    ending: str = ""  # the OrdStatus that finished it
    was_replaced: bool = False

    def totals(self):
        standing = [(size, price) for size, price in self.fills.values() if price is not None]
        return sum(size for size, _ in standing), sum(size * price for size, price in standing)


class Lives:
    def __init__(self, effects, dialect, who):
        self._effects, self._is_gemx, self._who = effects, dialect == "gemx", who
        self._lives = {}
        self._by_fill = {}  # each fill's life and day
        self._by_request = {}  # the life that each pending cancel or replace is for
        self._day = 0

    def new_day(self):
        self._day += 1
        self._by_request = {}

    def follow(self, report):
        if report.type != "8" or report.get(20) == "3" or report[150] in "IA":
            return
        if 19 in report:
            self._revise(report)
        elif report[150] == "8":
            self._reject(report)
        else:
            self._advance(report)

    def _advance(self, report):
        kind, client_id = report[150], report.get(41) or report[11]
        is_quote = kind_of(client_id) in ("q", "ticket") or not client_id
        # A quote side that is entered again may keep its OrderID.
        key = (report[37], client_id, report.get(44)) if is_quote else report[37]
        life = self._lives.setdefault(key, Life(client_id, is_quote))
        assert not life.ending, f"it has a report after its end: {life}"
        if kind in "12F":
            if is_quote and report[14] == report[32] and life.totals()[0]:
                life = self._lives[key] = Life(client_id, is_quote)  # entered again with the same id
            life.fills[int(report[17])] = (int(report[32]), Decimal(report[31]))
            self._by_fill[int(report[17])] = (life, self._day)
        elif kind in _PENDING:
            self._by_request[report[11]] = life
        elif kind == "5" or (kind == "4" and not self._is_gemx):
            life.client_id = report[11]
            life.was_replaced |= kind == "5"
        life.quantity, life.leaves = int(report[38]), int(report[151])
        if not life.leaves:
            life.ending = "2" if report[39] in _PENDING else report[39]
        if not is_quote or kind in "12F":
            _check_totals(life, report)

    def _reject(self, report):
        if life := self._by_request.get(report[11]):
            assert report[39] != "8", f"a reject makes {life} look dead"
            assert (int(report[38]), int(report[151])) == (life.quantity, life.leaves), life
            _check_totals(life, report)
            self._effects["pending id reused"] += 1

    def _revise(self, report):
        match_id = int(report[17].partition("-")[0])
        life, day = self._by_fill[match_id]
        is_bust = report.get(20) == "1" or report[150] == "H"
        if is_bust and report[17].endswith("X"):  # the first half of a gemx correction
            return
        size = life.fills[match_id][0]
        life.fills[match_id] = (size, None if is_bust else Decimal(report[31]))
        if not (is_bust and self._is_gemx):
            _check_totals(life, report)
        assert report[11] == life.client_id, f"ClOrdID is not the latest of {life}"
        status, quantity, leaves = report[39], int(report[38]), int(report[151])
        if life.ending:
            expected = "4" if life.ending == "2" and life.totals()[0] < life.quantity else life.ending
            assert (status, leaves) == (expected, 0), f"the status is not that of {life}"
            assert quantity == life.quantity, f"OrderQty is not that of {life}"
        elif life.is_quote and not leaves:  # it was withdrawn or entered again, which has no report
            assert (status, quantity) == ("4", life.quantity), f"the status is not that of {life}"
        else:
            assert leaves == life.leaves, f"LeavesQty is not that of {life}"
            if is_bust:
                life.quantity -= size
        self._count(life, day, leaves)

    def _count(self, life, day, leaves):
        if leaves or len(life.fills) < 2:
            return
        what = "quote side" if life.is_quote else f"{_ENDINGS[life.ending]} order"
        self._effects[f"finished {what} revised, for a {self._who}"] += 1
        if day < self._day:
            self._effects[f"earlier day's {what} revised, for a {self._who}"] += 1
            self._effects[f"earlier day's replaced order revised, for a {self._who}"] += life.was_replaced


def _check_totals(life, report):
    filled, notional = life.totals()
    assert int(report[14]) == filled, f"CumQty is not that of {life}"
    assert abs(Decimal(report[6]) * filled - notional) <= _HALF_A_UNIT * filled, f"AvgPx is not that of {life}"
