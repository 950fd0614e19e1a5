# Hot path: compiled by mypyc.
"""One maker's obligation in one class, measured without ever visiting its series."""

from typing import final

from gemvenue.engine.obligations.terms import Role


@final
class Meter:
    """Time summed over a changing number of series."""

    def __init__(self) -> None:
        self.series = 0
        self._offset = 0

    def add(self, series: int, now_ms: int) -> None:
        self.series += series
        self._offset -= series * now_ms

    def total(self, now_ms: int) -> int:
        return self._offset + self.series * now_ms

    def set_total(self, total: int, now_ms: int) -> None:
        self._offset = total - self.series * now_ms


@final
class Duty:
    def __init__(self, is_pmm: bool) -> None:
        self.is_pmm = is_pmm
        self.preferred = False
        self.open = Meter()
        self.quoted = Meter()

    def role(self) -> Role:
        if self.is_pmm:
            return Role.PMM
        return Role.PREFERRED_CMM if self.preferred else Role.CMM
