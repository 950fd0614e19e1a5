"""The `[limits]` table."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class LimitSettings:
    pass
