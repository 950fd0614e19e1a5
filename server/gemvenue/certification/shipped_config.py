"""The config of the venue that `gemvenue certify` starts."""

from pathlib import Path

from gemvenue.config.loading import CERTIFICATION_CONFIG

_PURGE_LIMIT = """
[[member]]
firm = "MMK"
purge_limit = { purges = 3, window_ms = 86400000 }
"""


def shipped_config(folder: Path, seed: int | None) -> Path:
    """`seed` is a random run's. On an odd one, orders outlive a logout and the quoter has a purge limit.

    That takes a copy of the config in `folder`.
    """
    if seed is None or seed % 2 == 0:
        return CERTIFICATION_CONFIG
    copy = folder / CERTIFICATION_CONFIG.name
    copy.write_text(CERTIFICATION_CONFIG.read_text().replace("cancel_on_disconnect = true\n", "") + _PURGE_LIMIT)
    return copy
