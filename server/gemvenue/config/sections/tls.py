"""The `[tls]` table."""

from dataclasses import dataclass
from pathlib import Path

from gemvenue_gateway.messages.config_fields import setting


@dataclass(frozen=True, kw_only=True)
class TlsSettings:
    certificate: Path | None = setting(None, "The PEM certificate chain that listen.fix_tls presents")
    key: Path | None = setting(None, "Its PEM private key, if that is not in the same file")
    client_ca: Path | None = setting(None, "Require client certificates signed by this PEM authority")
