"""The `[limits]` table."""

from dataclasses import dataclass

from gemvenue_gateway.messages.config_fields import setting


@dataclass(frozen=True, kw_only=True)
class LimitSettings:
    max_connections: int = setting(2_000, "Connections of every protocol but HTTP, together", low=1, high=100_000)
    max_backlog_bytes: int = setting(32 << 20, "Unread output at which a client is dropped", low=65_536)
    stall_timeout_s: int = setting(10, "How long a client with a backlog may read nothing before it is dropped", low=1)
