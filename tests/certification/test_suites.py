"""The suites tell a correct client from one with a single defect."""

from functools import partial

import pytest

from gemvenue.certification.suites import SUITES
from tests.certification import bugs
from tests.certification.clients.fix_engine import PatientEngine
from tests.certification.rehearsal import CLIENTS, not_passed, rehearse, rehearse_quickfix, together
from tests.needs import QUICKFIX, needs

# Each row has a check, a defect that a reference client can be given or a bug to plant, and words of the failure.
SERIES = [
    ("put", bugs.CALLS_ONLY, "C01002500, not XYZ270219P01002500"),
    ("fractional-strike", bugs.WHOLE_STRIKES, "P00100000, not XYZ270219P01002500"),
    ("other-expiry", bugs.ONE_EXPIRY, "is XYZ270219P01002500, not XYZ270115P01002500"),
    ("prices", bugs.CUTS_PRICES, "is 1.14, not 1.15"),
]
ORDERS = [
    ("limit", "always buys", "is buy, not sell"),
    ("market", "prices market orders", "is limit, not market"),
    ("immediate-or-cancel", "always sends day orders", "is day, not ioc"),
    ("fill-or-kill", "sends ioc for fok", "is ioc, not fok"),
    ("partial-fills", "keeps only the last fill", "filled 2, not 5"),
    ("price-improvement", "books at its limit", "average_price 1.00, not 1.87"),
    ("many-orders", bugs.only_the_latest_order, "filled 6, not 3"),
    ("slow-acknowledgement", bugs.impatient, "an order that it was not told to send"),
    ("cancel", "cancels by its own name", "the cancel's original id"),
    ("cancel-reject", "assumes that a cancel works", "status cancelled, not open"),
    ("replace", "replaces with the open size", "is 5, not 9"),
    ("replace-reject", bugs.CUTS_PRICES, "is 1.00, not 1.005"),
    ("reject", "ignores rejects", "status open, not rejected"),
    ("cancel-race", "assumes that a cancel works", "status cancelled, not filled"),
    ("replace-race", "forgets the old id", "filled 0, not 4"),
    ("pending-cancel", "assumes that a cancel works", "status cancelled, not open; filled 0, not 4"),
    ("pending-replace", "forgets the old id", "filled 0, not 3"),
    ("unsolicited-cancel", "ignores unsolicited cancels", "status open, not cancelled"),
    ("bust", "ignores busts", "filled 10, not 7"),
    ("correction", "books corrections as fills", "filled 15, not 10"),
    ("revisions", "ignores busts", "filled 11, not 5"),
    ("halt", "books at its limit", "average_price 1.20, not"),
    ("kill-switch", "stops at a reject", "s for the order"),
    ("rate-protection", "retries rejects", "an order that it was not told to send"),
]
SOUP = [("login", "just hangs up", "no Logout Request"), ("heartbeat", "sends no heartbeats", "for a Client Heartbeat")]
# Such a client is caught by its ResendRequest, or by its answer if it has yet to see the gap.
LOST_A_MESSAGE = "the client lost a message|the client believes: filled"
# One router had all of these, and passed.
SEEN_IN_A_ROUTER = {
    "fix-orders": [
        *SERIES,
        ("opening", bugs.sends(lambda kind, _: kind == "D" and {77: "C"}), "position (77) is close, not open"),
        ("limit", bugs.FIVE_HOURS_OFF, "transact time (60) is 5 hours behind"),
        ("replace-chain", bugs.names_the_first_id, "the replace's original id (41)"),
        ("replace-reserve", bugs.sends(lambda kind, _: kind == "G" and {111: None}), "display (111) is none, not 10"),
        ("session-reject", bugs.ignores(lambda message: message[35] == "3"), "status open, not rejected"),
        ("business-reject", bugs.ignores(lambda message: message[35] == "j"), "status open, not rejected"),
        ("slow-acknowledgement", bugs.impatient, "an order that it was not told to send"),
    ],
    "fix-session": [
        ("sequence-jump", bugs.arrivals(lambda m: m[35] == "4" and 123 not in m and {35: "0"}), "ignored the Sequence"),
        ("split-messages", bugs.LOSES_SPLIT_MESSAGES, LOST_A_MESSAGE),
    ],
}
DEFECTS = {
    "fix-session": [
        ("logon", "just hangs up", "no Logout was sent"),
        ("heartbeat", "sends no heartbeats", "an unprompted Heartbeat"),
        ("test-request", "drops the TestReqID", "for a Heartbeat with TestReqID"),
        ("gap", "ignores gaps", "for a ResendRequest"),
        ("long-gap", bugs.ignores(lambda message: message.get(43) == "Y"), "filled 4, not 10"),
        ("gap-fill", "ignores gaps", "for a ResendRequest"),
        ("joined-messages", bugs.ONE_MESSAGE_A_READ, LOST_A_MESSAGE),
        ("garbled", "counts garbled messages", "for a ResendRequest"),
        ("duplicate", "acts on repeats", "filled 4, not 3"),
        ("resend", "ignores resend requests", "for a SequenceReset that fills the gap"),
        ("resend-order", "ignores resend requests", "for message 2 again"),
        ("reconnect", "resets at every logon", "the Logon resets the sequence numbers"),
        ("missed-fill", "ignores gaps at logon", "filled 0, not 4"),
        ("resend-at-logon", "ignores resends at logon", "for a SequenceReset that fills the gap"),
        ("venue-logout", "does not confirm a Logout", "for a Logout in reply"),
        ("number-too-low", "accepts low numbers", "for the connection to end"),
        ("reset", "cannot reset", "the Logon lacks 141=Y"),
        ("day-roll", "carries numbers overnight", "MsgSeqNum is"),
    ],
    "fix-orders": [
        *ORDERS,
        ("good-till-cancelled", "always sends day orders", "is day, not gtc"),
        ("good-till-date", "sends today as the expiry", "(432) is 2027-01-04, not 2027-02-19"),
        ("stop", "gives stops a limit", "is stop-limit, not stop"),
        ("stop-limit", "swaps stop and limit", "stop price (99) is 2.10, not 2.00"),
        ("reserve", "displays everything", "display (111) is none, not 10"),
        ("block-auction", "does not mark blocks", "auction (9373) is none, not block"),
        ("replace-good-till-date", bugs.sends(lambda kind, _: kind == "G" and {59: 0}), "is day, not gtd"),
        ("replace-reject", "adopts a replace at once", "the cancel's original id (41)"),
        ("cancel-on-disconnect", "ignores gaps at logon", "status open, not cancelled"),
    ],
    "otto": [
        *SOUP,
        *SERIES,
        *ORDERS,
        ("replace-chain", "replaces with the open size", "quantity is 20, not 23"),
        ("opening", bugs.otto_closes, "position is close, not open"),
        ("split-messages", bugs.LOSES_SPLIT_PACKETS, "filled 0, not 5"),
        ("joined-messages", bugs.ONE_PACKET_A_READ, "filled 1, not 9"),
        ("recovery", "replays the day", "filled 4, not 2"),
        ("day-roll", "carries numbers overnight", "to log on"),
        ("cancel-on-disconnect", "asks only for new messages", "status open, not cancelled"),
    ],
    "sqf": [
        *SOUP,
        *SERIES,
        ("two-sided", "swaps the sizes", "bid size is 20, not 10"),
        ("one-sided", "never sends size 0", "bid size is 10, not 0"),
        ("quote-reject", "reads only the block's status", "bid_size 3, not"),
        ("quote-reject", bugs.CUTS_PRICES, "bid is 1.00, not 1.005"),
        ("block-reject", bugs.answers(lambda *_: {"bid_size": 3}), "bid_size 3, not 10"),
        ("execution", "ignores executions", "bid_size 10, not 6"),
        ("execution-race", bugs.replies_first, "bid_size 11, not 15"),
        ("execution-on-entry", "ignores executions", "bid_size 10, not 6"),
        ("instrument-purge", bugs.ignores(lambda message: message.type == "ND"), "bid_size 10, not 0"),
        ("split-messages", bugs.LOSES_SPLIT_PACKETS, "bid_size 10, not 6"),
        ("own-purge", "never re-enters", "the venue refused the quote"),
        ("risk-purge", "ignores purges", "bid_size 4, not 0"),
        ("halt", "ignores purges", "bid_size 10, not 0"),
        ("disconnect", "keeps quotes through a disconnect", "bid_size 10, not 0"),
    ],
    "feeds": [
        ("top", "ignores one-sided updates", "bid None, not 1.00"),
        ("top-forms", bugs.feed_ignores("top", b"Q"), "bid 1.15, not 1234.10"),
        ("many-series", bugs.CALLS_ONLY, "bid None, not 1.00"),
        ("halt", "ignores halts", "trading False, not True"),
        ("depth", "ignores deletes", "size 15, not 5"),
        ("levels", bugs.misreads(lambda _: {"side": "buy"}), "size 0, not 4"),
        ("quotes", bugs.feed_ignores("depth", b"kK"), "size 10, not 0"),
        ("reopening", "ignores deletes", "not 6"),
        ("execution", "ignores executions", "size 10, not 6"),
        ("gap", "skips gaps", "size 6, not 7"),
        ("gap-at-the-end", bugs.ignores_heartbeats, "bid None, not 1.00"),
        ("line-arbitration", "one line", "size 0, not 7"),
        ("reorder", "takes packets as they come", "size 16, not 7"),
        ("duplicate", "acts on repeats", "volume"),
        ("bust", "ignores busts", "volume 5, not 0"),
        ("correction", "ignores busts", "volume 14, not 8"),
        ("late-join", "joins with an empty book", "size 5, not 15"),
        ("day-roll", "stays on the first session", "not 7"),
    ],
    "post-trade": [
        ("trades", "always buys", "position 13, not 7"),
        ("prices", bugs.answers(lambda belief, _: {"cost": int(float(belief["cost"]))}), "cost -8325, not -8325.35"),
        ("both-sides", "one record a trade", "not 1;"),
        ("like-trades", "tells trades by their terms", "position 7, not 9"),
        ("bust", "ignores busts", "position 4, not 0"),
        ("correction", "books corrections as trades", "position 10, not 5"),
        ("revisions", "ignores busts", "position -7, not 0"),
        ("split-messages", bugs.LOSES_SPLIT_PACKETS, "position 0, not 9"),
        ("lost-record", "asks only for new messages", "position 0, not -11"),
        ("recovery", "asks only for new messages", "position 0, not 8"),
    ],
}


def with_bug(suite, plant, ports, _):
    plant(client := CLIENTS[suite](ports))
    return client


def rehearsal_of(suite, check, defect):
    client = {"defect": defect} if isinstance(defect, str) else {"client": partial(with_bug, suite, defect)}
    return partial(rehearse, suite, **client, checks=[check], timeout=4)


async def missed(suite, rows):
    """The rows whose check did not fail in the way that they say."""
    runs = await together([rehearsal_of(suite, check, defect) for check, defect, _ in rows], 6)
    ended = [(run["checks"][0]["status"], run["checks"][0]["detail"]) for run in runs]
    return [
        (check, status, detail)
        for (check, _, words), (status, detail) in zip(rows, ended, strict=True)
        if status != "failed" or not any(each in detail for each in words.split("|"))
    ]


async def test_correct_clients_pass_every_check():
    drop = partial(rehearse, "post-trade", client=partial(PatientEngine, name="DROP1"), session="DROP1")
    orders = partial(rehearse, "fix-orders", client=PatientEngine)
    runs = await together([*(partial(rehearse, suite) for suite in SUITES if suite != "fix-orders"), orders, drop])
    assert [not_passed(each) for each in runs] == [{}] * len(runs)
    assert all(each["passed"] for each in runs)


@needs(QUICKFIX)
async def test_quickfix_passes_the_fix_suites():
    runs = await together([partial(rehearse_quickfix, suite) for suite in ("fix-session", "fix-orders")])
    assert [not_passed(each) for each in runs] == [{}, {}]


@pytest.mark.parametrize("suite", SUITES)
def test_every_check_has_a_defect(suite):
    rows = DEFECTS[suite] + SEEN_IN_A_ROUTER.get(suite, [])
    assert {row[0] for row in rows} == {check.name for check in SUITES[suite].checks}


@pytest.mark.parametrize("suite", SEEN_IN_A_ROUTER)
async def test_the_bugs_of_a_real_router_are_caught(suite):
    assert await missed(suite, SEEN_IN_A_ROUTER[suite]) == []


@pytest.mark.slow
@pytest.mark.parametrize("suite", SUITES)
async def test_each_check_fails_a_client_with_its_defect(suite):
    assert await missed(suite, DEFECTS[suite]) == []
