"""The `[journal]` table."""

from dataclasses import dataclass

from gemvenue_gateway.messages.setting import setting


@dataclass(frozen=True, kw_only=True)
class JournalSettings:
    snapshot_every: int = setting(
        1_000_000, "Commands between snapshots, which bound the time to recover; 0 takes one only at a clean stop"
    )
    keep_days: int = setting(0, "Past trading days to keep on disk; 0 keeps them all")
