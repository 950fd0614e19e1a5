"""The review of a session's conduct."""

import pytest

from gemvenue.certification.conduct import Conduct
from gemvenue.clients import OttoClient
from gemvenue.config.loading import CERTIFICATION_CONFIG
from gemvenue.history.wire_file import Peer
from gemvenue.history.wire_search import StoredMessage
from gemvenue.testing import CALL, AsyncVenue

ORDER = "0 > 35=D|11=A|54=1|38=50|111=10|44=1.15|77=O"
ACCEPTED = "0 < 35=8|11=A|150=0|39=0"
REPLACED = ["0 > 35=G|11=B|41=A|38=40|111=10", "0 < 35=8|11=B|41=A|150=5|39=0"]


def found(*lines):
    """Each line has its second, > for the client or < for the venue, and its fields."""
    conduct = Conduct()
    for line in ("0 > 35=A|34=1|108=10", "0 < 35=A|34=1", *lines):
        seconds, way, fields = line.split()
        raw = f"8=FIX.4.2|{fields}|".replace("|", "\x01").encode()
        conduct.read(StoredMessage(0, Peer("fix", "A", "here"), way == ">", int(float(seconds) * 1e9), 0, raw))
    return [finding.kind for finding in conduct.findings()]


# For each finding: what comes before, what is fine after it, and what is not.
@pytest.mark.parametrize(
    ("kind", "before", "fine", "faulty"),
    [
        ("late-heartbeat", [], ["11 > 35=0"], ["20 > 35=0"]),
        ("unrecovered-gap", ["1 < 35=0|34=3"], ["1 > 35=2|7=2|16=0"], []),
        ("unrecovered-gap", [], ["1 > 35=A|108=10|789=2", "1 < 35=A|34=5"], ["1 > 35=A|108=10", "1 < 35=A|34=5"]),
        ("unrecovered-gap", ["1 < 35=0|34=3"], ["3 > 35=A|34=1|141=Y"], ["2 > 35=0|34=2", "3 > 35=A|34=1|141=Y"]),
        ("unanswered-resend", ["1 < 35=2|34=2|7=1"], ["1 > 35=4|123=Y|36=2"], []),
        ("unanswered-test-request", ["1 < 35=1|34=2|112=X"], ["1 > 35=0|112=X", "9 > 35=0"], ["1 > 35=0", "9 > 35=0"]),
        ("ignored-sequence-reset", ["1 < 35=4|34=2|36=9", "1 < 35=0|34=9"], [], ["1 > 35=2|7=3|16=0"]),
        ("wrong-clock", [], ["0 > 35=D|11=A|60=19700101-00:00:09"], ["0 > 35=D|11=A|60=19700101-05:00:00"]),
        ("wrong-clock", [], ["0 > 35=0|52=19700101-00:00:01.500"], ["0 > 35=0|52=19700101-00:01:00"]),
        ("inexact-price", [], ["0 > 35=D|11=A|44=1.150000"], ["0 > 35=D|11=A|44=1.1499999999999999"]),
        ("stale-original-id", [ORDER, *REPLACED], ["0 > 35=F|11=C|41=B"], ["0 > 35=F|11=C|41=A"]),
        ("stale-original-id", [ORDER, REPLACED[0], "0 < 35=9|11=B"], ["0 > 35=F|11=C|41=A"], ["0 > 35=F|11=C|41=B"]),
        ("dropped-term", [ORDER, ACCEPTED], ["0 > 35=G|11=B|41=A|38=10"], ["0 > 35=G|11=B|41=A|38=40"]),
        ("finished-order", [ORDER, "1 < 35=8|11=A|150=4|39=4"], ["1.1 > 35=F|11=B|41=A"], ["5 > 35=F|11=B|41=A"]),
        ("finished-order", [f"{ORDER}|34=2", "1 < 35=3|45=2"], [], ["5 > 35=F|11=B|41=A"]),
        (
            "replace-below-filled",
            [ORDER, "0 < 35=8|11=A|150=1|39=1|14=30"],
            ["5 > 35=G|11=B|41=A|38=45|111=10"],
            ["5 > 35=G|11=B|41=A|38=15|111=10"],
        ),
        (
            "order-sent-twice",
            [ORDER],
            [ACCEPTED, "2" + ORDER[1:].replace("=A", "=B")],
            ["2" + ORDER[1:].replace("=A", "=B")],
        ),
        (
            "closes-both-sides",
            ["0 > 35=D|11=A|54=1|77=C"],
            ["0 > 35=D|11=B|54=1|77=O", "0 > 35=D|11=C|54=2|77=C"],
            ["0 > 35=D|11=C|54=2|77=C"],
        ),
    ],
)
def test_each_finding_and_its_innocent_twin(kind, before, fine, faulty):
    assert (found(*before, *fine), found(*before, *faulty)) == ([], [kind])


def test_the_review_finds_what_the_venue_tolerated(venue):
    def kinds():
        return {each["kind"] for each in venue.api.get("/api/sessions/BRK1/review")["findings"]}

    client = venue.fix("BRK1")
    client.cancel(client.order(CALL, "buy", 1, "1.00", id="A"))
    client.barrier()
    assert kinds() == set()
    client.order(CALL, "buy", 1, "1.00", id="A")
    client.cancel(client.order(CALL, "buy", 1, "1.00", tags={107: "<b>"}), tags={54: 2})
    for _ in range(20):
        client.order(CALL, "buy", 1, "1.013")
    client.barrier()
    assert kinds() == {"reused-id", "wrong-side", "ignored-tag", "reject-storm"}


def test_a_stale_id_a_wrong_clock_and_a_lost_report_are_found_on_the_wire(venue):
    client = venue.fix("BRK1")
    first = client.order(CALL, "buy", 10, "1.00")
    client.replace(first, size=9)
    client.barrier()
    client.replace(first, size=8, tags={60: "20200101-00:00:00"})
    client.barrier()
    client.session.recover = False
    venue.api.post("/api/sessions/BRK1/faults", {"kind": "gap"})
    client.order(CALL, "buy", 1, "1.00")
    client.order(CALL, "buy", 2, "1.00")
    client.expect("8", {38: 2})
    findings = venue.api.get("/api/sessions/BRK1/conduct")["findings"]
    assert {each["kind"] for each in findings} == {"stale-original-id", "wrong-clock", "unrecovered-gap"}


async def test_a_stale_id_is_found_on_otto():
    async with (
        AsyncVenue(CERTIFICATION_CONFIG) as venue,
        OttoClient("127.0.0.1", venue.ports["otto"], "OTTO1", firm="BRK") as otto,
    ):
        await otto.sync()
        first = otto.order(min(otto.instruments.values()), "buy", 10, "1.00")
        otto.replace(first, 9, "1.00")
        await otto.sync()
        otto.cancel(first)
        await otto.sync()
        findings = (await venue.api.get("/api/sessions/OTTO1/conduct"))["findings"]
    assert [each["kind"] for each in findings] == ["stale-original-id"]
