"""The width tables: Valid Width Quotes and the Quality Opening Market. A missing bid counts as a bid of zero."""

from bisect import bisect_left

from gemvenue.engine.book.book import OptionClass, Quote
from gemvenue.engine.book.increments import price_band
from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.opening import QUALITY_BAND_TOPS, OpeningRules


def valid_width(rules: OpeningRules, option_class: OptionClass, bid: int) -> int:
    """Also the amount by which the Opening Quote Range reaches beyond the best prices."""
    return usual_valid_width(rules, bid) * option_class.setup.width_multiplier


def usual_valid_width(rules: OpeningRules, bid: int) -> int:
    """That of a class whose multiplier is 1."""
    widths = rules.valid_widths
    return widths[min(price_band(bid), len(widths) - 1)]


def quality_width(rules: OpeningRules, option_class: OptionClass, bid: int) -> int:
    increments = option_class.setup.increments
    if increments is Increments.NICKEL:
        widths = rules.nickel_quality_widths
    elif increments is Increments.PENNY:
        widths = rules.penny_quality_widths
    else:
        widths = rules.all_penny_quality_widths
    return widths[bisect_left(QUALITY_BAND_TOPS, bid)]


def quoted_prices(quote: Quote) -> tuple[int, int]:
    return (0 if quote.bid is None else quote.bid.limit, 0 if quote.ask is None else quote.ask.limit)


def is_valid_width(rules: OpeningRules, quote: Quote) -> bool:
    bid, ask = quoted_prices(quote)
    return ask > 0 and ask - bid <= valid_width(rules, quote.book.option_class, bid)
