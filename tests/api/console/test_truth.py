"""The console passes on what the venue leaves out, and shows each figure for the day and the run that it is of."""

import pytest
from playwright.sync_api import expect

from gemvenue.clients import FixError
from gemvenue.testing import CALL, DEFAULT_CONFIG, PUT
from tests.api.console.steps import button, field, fill, is_told, panel, press, row

pytestmark = pytest.mark.slow

UNRECORDED = DEFAULT_CONFIG.read_text() + "\n[journal]\nmessages = false\n"


def order(venue, **terms):
    return venue.api.post("/api/orders", {"series": CALL, "side": "buy", "quantity": 5, "price": "1.00"} | terms)


def trade(venue, price):
    order(venue, price=price)
    order(venue, price=price, side="sell", firm="OTH")


def test_an_order_of_a_past_day_has_no_cancel_in_a_search(venue, page):
    order(venue, client_id="OLD", time_in_force="gtc")
    day = venue.api.get("/api/clock")["date"]
    venue.api.post("/api/day/next")
    page.goto(f"{venue.url}/#search?q=OLD&date={day}")
    expect(panel(page, "Orders")).to_contain_text("by client id")
    expect(row(panel(page, "Orders"), "OLD")).to_be_visible()
    expect(button(page, "Cancel")).to_have_count(0)
    page.goto(f"{venue.url}/#search?q=OLD")
    expect(button(page, "Cancel")).to_have_count(1)


def test_a_class_whose_expiry_has_passed_is_added_with_the_venues_warning(venue, page):
    page.goto(f"{venue.url}/#controls")
    press(page, "Add")
    dialog = page.get_by_role("dialog")
    fill(dialog, symbol="NEW", expiries="2020-01-17, 2030-01-18", strikes="10")
    press(dialog, "Add")
    is_told(page, "NEW is listed, with 2 series. The series of 2020-01-17 expired before the trading day")


@pytest.mark.parametrize("venue_config", [UNRECORDED], ids=["no messages"])
def test_a_live_list_shows_the_venues_warning(venue, page):
    page.goto(f"{venue.url}/#sessions")
    expect(panel(page, "Messages").get_by_role("alert")).to_contain_text("No message is recorded")
    press(page, "FIX log")
    is_told(page, "Saved as messages.log, which is empty")


def test_the_chart_forgets_the_trades_from_before_a_reset(venue, page):
    for price in ("1.00", "1.10", "1.20"):
        trade(venue, price)
    page.goto(f"{venue.url}/#series?osi={CALL}")
    expect(page.get_by_label("Price and volume of 3 trades")).to_be_visible()
    page.route("**/api/stream?*", lambda route: route.abort())
    venue.api.post("/api/reset")
    trade(venue, "2.00")
    page.unroute("**/api/stream?*")
    expect(page.get_by_label("Price and volume of 1 trade, the last at 2.00")).to_be_visible()


def test_connect_follows_a_session_that_takes_anothers_place(venue, page):
    venue.api.post("/api/sessions", {"name": "GONE", "firm": "BRK"})
    page.goto(venue.url)
    expect(panel(page, "Connect")).to_contain_text("GONE")
    venue.api.request("DELETE", "/api/sessions/GONE")
    venue.api.post("/api/sessions", {"name": "COME", "firm": "BRK", "cancel_on_disconnect": True})
    expect(panel(page, "Connect")).to_contain_text("COME")
    expect(panel(page, "Connect")).not_to_contain_text("GONE")
    page.goto(f"{venue.url}/#sessions?session=COME")
    expect(panel(page, "COME")).to_contain_text("On disconnectcancels")


def test_a_list_says_that_it_is_cut_or_on_a_later_page(venue, page):
    venue.fix("BRK1").logout()
    for _ in range(21):
        with pytest.raises(FixError):
            venue.fix("BRK1")
    page.goto(f"{venue.url}/#sessions?offset=50")
    expect(panel(page, "Failed logons")).to_contain_text("only the latest 20")
    expect(panel(page, "Sessions")).to_contain_text("nothing on this page")
    for _ in range(60):
        trade(venue, "1.00")
    page.goto(f"{venue.url}/#market?before=55")
    expect(page.get_by_text("These are not the newest")).to_be_in_viewport()


def test_a_repriced_order_shows_the_price_that_it_works_at(venue, page):
    order(venue, side="sell", firm="OTH")
    order(venue, price="1.05", add_liquidity=True, client_id="ALO")
    order(venue, series=PUT, client_id="ELSEWHERE")
    page.goto(f"{venue.url}/#series?osi={CALL}")
    expect(row(panel(page, "Working orders"), "buy 5")).to_contain_text("1.05 → 0.99")
    page.goto(f"{venue.url}/#orders")
    fill(page, series="xyz 15Jan27 100 C")
    with page.expect_download() as saved:
        press(page, "CSV")
    expect(row(page, "ELSEWHERE")).to_have_count(0)
    expect(row(page, "ALO")).to_contain_text("1.05 → 0.99")
    assert [name in saved.value.path().read_text() for name in ("ALO", "ELSEWHERE")] == [True, False]


def test_depth_gives_blank_rows_to_the_longer_side(venue, page):
    for cents in range(8):
        order(venue, price=f"0.{90 - cents}")
    page.set_viewport_size({"width": 1366, "height": 625})
    page.goto(f"{venue.url}/#series?osi={CALL}")
    expect(panel(page, "Depth").locator(".bid-level")).to_have_count(8)
    expect(panel(page, "Depth").locator(".bid-level").last).to_be_in_viewport(ratio=1)
    press(page, "Withdraw")
    is_told(page, "had no quote here to withdraw")


def test_a_large_price_is_read_as_it_is_shown_and_a_halt_is_named(venue, page):
    page.goto(f"{venue.url}/#controls?class=XYZ")
    field(panel(page, "XYZ"), "price").fill("1,100.50")
    press(page, "Set price")
    expect(row(panel(page, "Underlyings"), "XYZ")).to_contain_text("1,100.50")
    assert venue.api.get("/api/classes/XYZ")["underlying"]["price"] == "1100.50"
    press(row(page, "XYZ"), "Halt")
    is_told(page, "halted")
    press(page, "Force open")
    expect(panel(page, "XYZ").get_by_role("alert")).to_contain_text("XYZ is halted")
