"""The `[limits]` table."""

from dataclasses import dataclass

from gemvenue_gateway.messages.config_fields import setting


@dataclass(frozen=True, kw_only=True)
class LimitSettings:
    max_connections: int = setting(2_000, "Connections of every protocol but HTTP, together", low=1, high=100_000)
    max_backlog_bytes: int = setting(32 << 20, "Unread output at which a client is dropped", low=65_536)
    stall_timeout_s: int = setting(10, "How long a client with a backlog may read nothing before it is dropped", low=1)
    max_added_classes: int = setting(1_000, "Classes that have been added over HTTP and not deleted", high=10_000)
    max_added_series: int = setting(20_000, "Series in those classes, however they were listed", high=200_000)
    max_added_appointments: int = setting(5_000, "Appointments that have been added over HTTP", high=100_000)
    max_added_sessions: int = setting(2_000, "Sessions that have been added over HTTP", high=10_000)
    max_added_firms: int = setting(2_000, "Firms made by an added class, appointment, member or session", high=10_000)
