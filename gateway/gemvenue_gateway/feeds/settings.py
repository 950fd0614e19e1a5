"""The `[feeds]` table."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class FeedSettings:
    pass
