"""The `[journal]` table."""

import re
from dataclasses import dataclass

from gemvenue_gateway.messages.config_fields import setting

_STREAM_NAME = re.compile(r"[A-Za-z0-9-]{1,32}")
_URL = re.compile(r"(nats|tls)://([^\s@/]+@)?([\w.-]+|\[[0-9A-Fa-f:.]+\])(:\d{1,5})?/?")


@dataclass(frozen=True, kw_only=True)
class JournalSettings:
    snapshot_every: int = setting(
        1_000_000, "Commands between snapshots, which bound the time to recover; 0 takes one only at a clean stop"
    )
    keep_days: int = setting(0, "Past trading days to keep on disk; 0 keeps them all")
    messages: bool = setting(True, "Keep every message and refused order on disk, so that the day can be searched")
    nats: str = setting("", "Keep the journal on NATS JetStream at this URL; separate a cluster's URLs with commas")
    stream: str = setting("GEMVENUE", "The JetStream stream; venues that name the same one are one venue")
    replicas: int = setting(1, "Copies of a stream that the venue creates; 3 on a three-node cluster", low=1, high=5)
    takeover_ms: int = setting(1_500, "Silence after which a standby takes over; 0 leaves it to the API", low=0)
    nats_timeout_ms: int = setting(30_000, "How long the venue waits for NATS before it stops", low=100)

    def __post_init__(self) -> None:
        if self.nats and not all(_URL.fullmatch(url.strip()) for url in self.nats.split(",")):
            raise ValueError('nats is not a URL; write one such as "nats://127.0.0.1:4222"')
        if not _STREAM_NAME.fullmatch(self.stream):
            raise ValueError("stream cannot be a stream's name; use 1 to 32 letters, digits and hyphens")
        if 0 < self.takeover_ms < 500:
            raise ValueError("takeover_ms is within the primary's ordinary pauses; use 500 or more, or 0 for never")
