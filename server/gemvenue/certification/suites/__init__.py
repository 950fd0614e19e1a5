"""The suites. Their scripts are this project's own: Nasdaq does not publish its certification's."""

from typing import NamedTuple

from gemvenue.certification.check import Check
from gemvenue.certification.examiner import Examiner
from gemvenue.certification.suites import feeds, fix_session, order_life, order_types, post_trade, quotes, soup


class Suite(NamedTuple):
    """`protocols` are those of the sessions that it can test."""

    about: str
    protocols: tuple[str, ...]
    checks: list[Check[Examiner]]


_NOT_ON_OTTO = (
    "good-till-cancelled",
    "good-till-date",
    "stop",
    "stop-limit",
    "reserve",
    "replace-reject",
    "block-auction",
)
SUITES = {
    "fix-session": Suite("FIX logon, heartbeats and recovery in both directions", ("fix",), fix_session.CHECKS),
    "fix-orders": Suite(
        "Each order type, races, busts, halts and risk, over FIX", ("fix",), order_types.CHECKS + order_life.CHECKS
    ),
    "otto": Suite(
        "SoupBinTCP, and orders over OTTO",
        ("otto",),
        soup.CHECKS
        + soup.OTTO_CHECKS
        + order_types.CHECKS.without(*_NOT_ON_OTTO)
        + order_life.CHECKS.without(*_NOT_ON_OTTO),
    ),
    "sqf": Suite("SoupBinTCP, quotes, purges and re-entry over SQF", ("sqf",), soup.CHECKS + quotes.CHECKS),
    "feeds": Suite("Books, gaps, line arbitration and late joins on Top, Depth and Trade", (), feeds.CHECKS),
    "post-trade": Suite(
        "Positions through busts, corrections and recovery, on CTI or FIX DROP", ("cti", "drop"), post_trade.CHECKS
    ),
}
