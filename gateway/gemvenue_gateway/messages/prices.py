# Hot path: compiled by mypyc.
"""Prices are integers of 1/10,000 dollar."""

import re
from typing import Final

DOLLAR: Final = 10_000
CENT: Final = 100
MAX_PRICE: Final = 999_999_999

_DECIMAL: Final = re.compile(r"([0-9]{0,15})(?:\.([0-9]{0,4})0*)?")


def parse_price(text: str) -> int:
    """Read a plain decimal such as `1.05`, `.5` or `3.`; raise ValueError for anything else."""
    match = _DECIMAL.fullmatch(text)
    if match is None or not (match[1] or match[2]):
        raise ValueError(f"{text[:40]!r} is not a price: write dollars with at most four decimals, such as 1.05")
    price = int(match[1] or "0") * DOLLAR + int((match[2] or "").ljust(4, "0"))
    if price > MAX_PRICE:
        raise ValueError(f"{text[:40]} is above the highest price, 99999.9999")
    return price


def format_price(price: int) -> str:
    """Write dollars with two to four decimals."""
    dollars, fraction = divmod(abs(price), DOLLAR)
    return f"{'-' if price < 0 else ''}{dollars}.{str(fraction).zfill(4).rstrip('0').ljust(2, '0')}"
