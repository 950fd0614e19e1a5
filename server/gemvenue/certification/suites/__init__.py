"""The suites. Their scripts are this project's own: Nasdaq does not publish its certification's."""

from typing import NamedTuple

from gemvenue.certification.check import Check, Checks
from gemvenue.certification.examiner import Examiner
from gemvenue.certification.suites import (
    feeds,
    fix_session,
    order_changes,
    order_life,
    order_terms,
    order_types,
    post_trade,
    quotes,
    soup,
)


class Suite(NamedTuple):
    """`protocols` are those of the sessions that it can test."""

    about: str
    protocols: tuple[str, ...]
    checks: list[Check[Examiner]]


# A driver that was written without these features would fail their checks, so a plan has to claim them.
ON_REQUEST = ("message-rejects", "quote-blocks")
ON_REQUEST_AT_RANDOM = ("quote-blocks",)  # it needs an instruction of its own
_NOT_ON_OTTO = (
    "good-till-cancelled",
    "good-till-date",
    "stop",
    "stop-limit",
    "reserve",
    "block-auction",
    "replace-reserve",
    "replace-good-till-date",
    "session-reject",
    "business-reject",
)
_ORDERS = Checks(order_types.CHECKS + order_terms.CHECKS + order_changes.CHECKS + order_life.CHECKS)
SUITES = {
    "fix-session": Suite("FIX logon, heartbeats and recovery in both directions", ("fix",), fix_session.CHECKS),
    "fix-orders": Suite("Each order type, races, busts, halts and risk, over FIX", ("fix",), _ORDERS),
    "otto": Suite(
        "SoupBinTCP, and orders over OTTO",
        ("otto",),
        soup.CHECKS + soup.OTTO_CHECKS + _ORDERS.without(*_NOT_ON_OTTO),
    ),
    "sqf": Suite("SoupBinTCP, quotes, purges and re-entry over SQF", ("sqf",), soup.CHECKS + quotes.CHECKS),
    "feeds": Suite("Books, gaps, line arbitration and late joins on Top, Depth and Trade", (), feeds.CHECKS),
    "post-trade": Suite(
        "Positions through busts, corrections and recovery, on CTI or FIX DROP", ("cti", "drop"), post_trade.CHECKS
    ),
}
