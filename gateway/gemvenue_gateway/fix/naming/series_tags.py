"""A series as the venue writes it."""

from gemvenue_gateway.fix import tags
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.series import Series

RIGHTS = (Right.PUT, Right.CALL)  # by PutOrCall
_EXCHANGE_SYMBOL = "8"


def terms_of(expiry: int, right: Right, strike: int) -> dict[int, str]:
    """The tags that follow Symbol, for every flavour."""
    date = str(expiry)
    put_or_call = str(RIGHTS.index(right))
    return {
        tags.SECURITY_TYPE: "OPT",
        tags.MATURITY_MONTH_YEAR: date[:6],
        tags.MATURITY_DAY: date[6:],
        tags.MATURITY_DATE: date,
        tags.PUT_OR_CALL: put_or_call,
        tags.STRIKE_PRICE: format_price(strike),
    }


def described(series: Series, by_osi: bool = False) -> dict[int, str]:
    """A series in market and reference data. Symbol is the root, unless the client asked `by_osi`."""
    symbol = series.osi if by_osi else series.root
    return {tags.SYMBOL: symbol, tags.SECURITY_ID: series.osi, tags.SECURITY_ID_SOURCE: _EXCHANGE_SYMBOL} | terms_of(
        series.expiry, series.right, series.strike
    )
