"""Members, appointments, series, scripts and the rarer steps of a review, each checked through the API."""

import pytest
from playwright.sync_api import expect

from gemvenue.testing import CALL, DEFAULT_CONFIG
from tests.api.console.steps import choose, field, fill, is_refused, is_told, panel, press

pytestmark = pytest.mark.slow

SIMULATED = DEFAULT_CONFIG.read_text().replace('pmm = "PMM"', 'pmm = "PMM"\nunderlying_price = 100\nsimulated = true')


def trade(venue, price):
    for side, firm in (("sell", "OTH"), ("buy", "BRK")):
        venue.api.post("/api/orders", {"series": CALL, "side": side, "quantity": 2, "price": price, "firm": firm})


def test_a_member_is_added_appointed_counted_and_deleted(venue, page):
    dialog = page.get_by_role("dialog")
    page.goto(f"{venue.url}/#members")
    press(page, "Add")
    fill(dialog, firm="NEW", risk_groups="fast, slow")
    press(dialog, "Add")
    is_told(page, "NEW is a member")
    assert [each["group"] for each in venue.api.get("/api/members/NEW")["programs"]] == ["", "fast", "slow"]

    member = panel(page, "Member NEW")
    press(member, "Appoint")
    fill(dialog, symbol="xyz")
    press(dialog, "Appoint")
    is_told(page, "NEW is a CMM in XYZ")
    assert "NEW" in venue.api.get("/api/classes/XYZ")["cmms"]
    press(member, "Appoint")
    fill(dialog, symbol="XYZ")
    press(dialog, "End appointment")
    is_told(page, "is ended")
    assert "NEW" not in venue.api.get("/api/classes/XYZ")["cmms"]

    press(member, "Affiliate")
    fill(dialog, orders="7")
    press(dialog, "Count")
    expect(dialog.get_by_role("alert")).to_contain_text("tick “Add affiliate”")
    venue.api.put("/api/members/NEW/limits", {"include_affiliate": True})
    fill(dialog, orders="8")
    press(dialog, "Count")
    is_told(page, "The counts of NEW are 8 orders and 0 contracts")

    press(member, "Delete")
    is_told(page, "NEW is deleted")
    assert venue.api.get("/api/members?contains=NEW")["total"] == 0


def test_series_are_added_to_a_class(venue, page):
    page.goto(f"{venue.url}/#controls?class=XYZ")
    press(page, "Add series")
    dialog = page.get_by_role("dialog")
    fill(dialog, expiries="2027-01-15", strikes="100, 101.5")
    press(dialog, "Add")
    is_told(page, "XYZ has 2 new series, and had 2 already")
    assert venue.api.get("/api/series/XYZ270115P00101500")["strike"] == "101.50"


@pytest.mark.parametrize("venue_config", [SIMULATED], ids=["simulated"])
def test_a_script_of_ones_own_steps_is_played(venue, page):
    page.goto(f"{venue.url}/#controls?class=XYZ")
    press(page, "Own script")
    dialog = page.get_by_role("dialog")
    fill(dialog, **{"1/after_ms": "0", "1/price": "90", "2/after_ms": "1,000"})
    choose(dialog, **{"1/hold": "yes"})
    press(dialog, "Play")
    is_refused(dialog, "2/price", "A step must change something")
    choose(dialog, **{"2/state": "halted"})
    press(dialog, "Play")
    is_told(page, "1 step left")
    venue.advance(1000)
    assert venue.api.get("/api/classes/XYZ")["underlying"] == {"state": "halted", "price": "90.00"}


def test_both_parties_agree_on_a_price(venue, page):
    trade(venue, "1.00")
    page.goto(f"{venue.url}/#market?trade=1")
    fill(page, agreed="0.90")
    press(page, "Agree to adjust")
    is_told(page, "pending")
    choose(page, party="sell")
    press(page, "Agree to adjust")
    is_told(page, "adjusted")
    assert venue.api.get("/api/trades/1")["price"] == "0.90"


def test_a_price_is_challenged_and_set_by_an_official_while_the_provider_is_down(venue, page):
    trade(venue, "1.00")
    venue.api.put(f"/api/series/{CALL}/theoretical-price", {"price": "1.05"})
    venue.api.post("/api/trades/1/review", {"kind": "obvious", "side": "sell"})
    page.goto(f"{venue.url}/#reports")
    press(page, "Take down")
    is_told(page, "The provider is down")
    page.goto(f"{venue.url}/#market?trade=1")
    fill(page, grounds="stale")
    press(page, "Challenge")
    official = page.locator("form").filter(has_text="Set as an official")
    field(official, "price").fill("1.03")
    press(official, "Set as an official")
    expect(official).to_have_count(0)
    review = venue.api.get("/api/reviews/1")
    assert (review["source"], review["theoretical_price"]) == ("official", "1.03")
    assert [each["reason"] for each in review["challenges"]] == ["stale"]


def test_a_sessions_conduct_is_shown(venue, page):
    client = venue.fix("BRK1")
    for _ in range(2):
        client.order(CALL, "buy", 1, "1.00", id="TWICE")
    client.barrier()
    findings = venue.api.get("/api/sessions/BRK1/conduct")["findings"]
    page.goto(f"{venue.url}/#sessions?session=BRK1")
    press(page, "Conduct")
    expect(page.get_by_role("dialog")).to_contain_text(findings[0]["text"], ignore_case=True)
