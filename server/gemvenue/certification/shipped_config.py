"""The config of the venue that `gemvenue certify` starts."""

from pathlib import Path

from gemvenue.config.loading import CERTIFICATION_CONFIG

_PURGE_LIMIT = """
[[member]]
firm = "MMK"
purge_limit = { purges = 3, window_ms = 86400000 }
"""


def shipped_config(folder: Path, seed: int | None, *, keeps_orders: bool = False) -> Path:
    """`seed` is a random run's. On an odd one, orders outlive a logout and the quoter has a purge limit.

    With `keeps_orders`, orders outlive a logout in any run. Either takes a copy of the config in `folder`.
    """
    is_odd = seed is not None and seed % 2 == 1
    if not (is_odd or keeps_orders):
        return CERTIFICATION_CONFIG
    copy = folder / CERTIFICATION_CONFIG.name
    text = CERTIFICATION_CONFIG.read_text().replace("cancel_on_disconnect = true\n", "")
    copy.write_text(text + _PURGE_LIMIT if is_odd else text)
    return copy
