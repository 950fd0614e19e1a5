"""What a support engineer comes to the console for."""

import pytest
from playwright.sync_api import expect

from gemvenue.clients import FixError
from gemvenue.testing import CALL
from tests.api.console.steps import fill, find, panel, press


def test_a_reject_from_hours_ago_is_found(venue, page):
    client = venue.fix("BRK1")
    client.order(CALL, "buy", 1, "1.013", id="<b>OLD")
    [reject] = client.barrier()
    venue.advance(3 * 3_600_000)
    for _ in range(300):
        client.order(CALL, "buy", 1, "0.50")
    client.barrier()
    page.goto(venue.url)
    find(page, "<b>OLD")
    expect(panel(page, "Orders")).to_contain_text(f"rejected {reject[58]}")
    expect(panel(page, "Messages").locator("tr.rejected")).to_contain_text("Rejected <b>OLD")


def test_a_resting_order_says_why(venue, page):
    client = venue.fix("BRK1")
    client.order(CALL, "sell", 1, "3.10")
    client.order(CALL, "buy", 1, "2.00", id="RESTS")
    client.barrier()
    page.goto(f"{venue.url}/#orders")
    page.get_by_text("RESTS").click()
    expect(page.get_by_role("dialog")).to_contain_text("1.10 below the best offer, 3.10")
    expect(page.get_by_role("dialog")).to_contain_text("New order RESTS: buy 1 at 2.00")


def test_a_failed_logon_says_why(venue, page):
    venue.fix("BRK1").logout()
    with pytest.raises(FixError):
        venue.fix("BRK1")
    page.goto(f"{venue.url}/#sessions")
    expect(panel(page, "Failed logons")).to_contain_text("MsgSeqNum too low")


def test_a_clients_reject_names_the_tag_and_the_setting(venue, page):
    client = venue.fix("BRK1")
    client.send("3", {45: 1, 371: 201, 373: 2})
    client.barrier()
    page.goto(f"{venue.url}/#sessions")
    expect(panel(page, "Rejected by clients")).to_contain_text("PutOrCall (201)")
    expect(panel(page, "Rejected by clients")).to_contain_text("omit_tags = [201]")


def test_a_fault_is_injected_and_the_recovery_seen(venue, page):
    client = venue.fix("BRK1")
    page.goto(f"{venue.url}/#sessions?session=BRK1")
    press(page, "Arm")
    expect(page.get_by_role("status")).to_contain_text("Gap is armed on BRK1: 1 time")
    client.order(CALL, "buy", 1, "1.00", id="LOST")
    client.barrier()
    expect(panel(page, "Messages")).to_contain_text("Accepted LOST (sent again)")


def test_a_guided_check_is_failed_and_retried(venue, page):
    client = venue.fix("BRK1")
    run = venue.api.post(
        "/api/certifications", {"suite": "fix-orders", "series": CALL, "checks": ["good-till-cancelled"]}
    )
    page.goto(f"{venue.url}/#certify?run={run['id']}")
    expect(panel(page, "Next")).to_contain_text("Buy 10")
    client.order(CALL, "buy", 10, "1.00")
    press(page, "Retry")
    expect(panel(page, "Next")).to_contain_text("Buy 10")
    client.order(CALL, "buy", 10, "1.00", tif="gtc")
    fill(panel(page, "Next"), status="open", filled="0", open="10")
    press(page, "Answer")
    expect(panel(page, "Runs")).to_contain_text("passed")
