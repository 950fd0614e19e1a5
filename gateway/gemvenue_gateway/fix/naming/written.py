"""The series that a stored message names, read without validation, for searching and for display."""

from collections.abc import Mapping
from contextlib import suppress

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.naming.series_tags import RIGHTS
from gemvenue_gateway.messages.prices import parse_price
from gemvenue_gateway.messages.series import osi_symbol, parse_osi

NAMING_TAGS = (
    tags.SYMBOL,
    tags.SECURITY_ID,
    tags.MATURITY_DATE,
    tags.MATURITY_MONTH_YEAR,
    tags.MATURITY_DAY,
    tags.PUT_OR_CALL,
    tags.STRIKE_PRICE,
)


def series_written(fields: Mapping[int, str]) -> str:
    """Its OSI symbol; empty if the fields do not spell one."""
    for tag in (tags.SECURITY_ID, tags.SYMBOL):
        with suppress(ValueError):
            return osi_symbol(*parse_osi(fields.get(tag, "").replace(" ", "")))
    with suppress(KeyError, IndexError, ValueError, OverflowError):
        date = fields.get(tags.MATURITY_DATE) or fields[tags.MATURITY_MONTH_YEAR]
        expiry = int(date if len(date) == 8 else date + fields[tags.MATURITY_DAY].zfill(2))
        right, strike = RIGHTS[int(fields[tags.PUT_OR_CALL])], parse_price(fields[tags.STRIKE_PRICE])
        return osi_symbol(fields[tags.SYMBOL], expiry, right, strike)
    return ""
