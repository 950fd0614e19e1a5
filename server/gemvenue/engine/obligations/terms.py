"""The plain data of quoting obligations: which series count, and a day's measurements."""

from calendar import monthrange
from enum import StrEnum

from gemvenue_gateway.messages.review import ObligationRules
from gemvenue_gateway.messages.setup import ClassKind, ClassSetup
from gemvenue_gateway.messages.structs import Value


class Role(StrEnum):
    PMM = "pmm"
    CMM = "cmm"
    PREFERRED_CMM = "preferred-cmm"


class Measurement(Value, frozen=True, array_like=True):
    """One maker's day so far in one class. Times are summed over the series that count for its role."""

    firm: str
    underlying: str
    role: Role
    required_percent: int
    open_ms: int
    quoted_ms: int


def required_percent(role: Role, rules: ObligationRules) -> int:
    return {Role.PMM: rules.pmm_percent, Role.CMM: rules.cmm_percent, Role.PREFERRED_CMM: rules.preferred_percent}[role]


def long_term_from(date: int, setup: ClassSetup, rules: ObligationRules) -> int:
    """The first expiry that is nine months or more from the date; twelve for an index (Section 5(e)(3))."""
    months = rules.index_long_term_months if setup.kind is ClassKind.INDEX else rules.long_term_months
    year, month = divmod(date // 10_000 * 12 + date // 100 % 100 - 1 + months, 12)
    return year * 10_000 + (month + 1) * 100 + min(date % 100, monthrange(year, month + 1)[1])
