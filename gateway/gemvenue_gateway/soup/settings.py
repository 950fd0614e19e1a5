"""The `[soup]` table."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SoupSettings:
    pass
