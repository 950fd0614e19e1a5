"""The `[soup]` table."""

from dataclasses import dataclass

from gemvenue_gateway.messages.config_fields import setting


@dataclass(frozen=True, kw_only=True)
class SoupSettings:
    heartbeat_ms: int = setting(1_000, "Silence after which the venue sends a heartbeat", low=100, high=60_000)
    idle_timeout_ms: int = setting(
        15_000, "Silence after which a client is dropped, unless its login names another", low=100, high=86_400_000
    )
    login_timeout_ms: int = setting(30_000, "Time that a new connection has to log in", low=100, high=3_600_000)
    explain: bool = setting(False, "Give the reason for each reject and disconnection in a Debug packet")
