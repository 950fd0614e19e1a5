"""A form acts on what is shown, sends only what changed, and says only what the venue did."""

import time

import pytest
from playwright.sync_api import expect

from gemvenue.testing import CALL, DEFAULT_CONFIG
from tests.api.console.steps import (
    button,
    choose,
    field,
    fill,
    is_refused,
    is_told,
    move_away,
    panel,
    press,
    row,
)
from tests.fix.bench import stamp

pytestmark = pytest.mark.slow

GROUPED = """
[[member]]
firm = "BRK"
risk_groups = [{ name = "fast", orders = 1 }]

[[session]]
name = "FAST1"
firm = "BRK"
risk_group = "fast"
"""
SIMULATED = DEFAULT_CONFIG.read_text().replace('pmm = "PMM"', 'pmm = "PMM"\nunderlying_price = 100')


def trade(venue, **terms):
    for side, firm in (("sell", "OTH"), ("buy", "BRK")):
        order = {"series": CALL, "side": side, "quantity": 2, "price": "1.00", "firm": firm}
        venue.api.post("/api/orders", order | terms)


def latest_run(venue):
    """Runs outlast a reset, so earlier tests' are listed too."""
    return venue.api.get(f"/api/certifications/{venue.api.get('/api/certifications')['runs'][0]['id']}")


def test_a_double_click_sends_one_order_and_a_blank_quote_sends_nothing(venue, page):
    page.goto(f"{venue.url}/#series?osi=NOPE")
    fill(page, osi="xyz 15Jan27 101 C")
    press(page, "Open")
    is_refused(page.locator("header form"), "osi", "XYZ270115C00101000 is not listed here.")
    fill(page, osi="xyz 15Jan27 100 C")
    page.keyboard.press("Enter")
    ticket = panel(page, "Order")
    fill(ticket, price="1.00")
    button(ticket, "Buy").dblclick(delay=150)
    is_told(page, "Order 1 to buy 10 is open")
    choose(ticket, type="stop")
    fill(ticket, stop_price="2.00")
    press(ticket, "Buy")
    expect(row(panel(page, "Working orders"), "stop 2.00")).to_be_visible()
    assert [order["type"] for order in venue.api.get("/api/orders")["orders"]] == ["limit", "stop"]

    away = panel(page, "Away markets")
    press(away, "Set")
    is_refused(away, "bid", "Give a bid, an ask or both")
    fill(away, bid="0.90")
    press(away, "Set")
    is_refused(away, "bid_size", "Bid size is needed")
    fill(away, bid_size="5")
    press(away, "Set")
    is_told(page, "CBOE quotes 0.90")
    fill(away, ask="1.50", ask_size="7")
    press(away, "Set")
    is_told(page, "1.50")
    [quote] = venue.api.get(f"/api/series/{CALL}")["away"]
    assert [quote[key] for key in ("bid_size", "bid", "ask", "ask_size")] == [5, "0.90", "1.50", 7]


@pytest.mark.parametrize("venue_config", [DEFAULT_CONFIG.read_text() + GROUPED], ids=["a risk group"])
def test_a_groups_limit_is_its_own_and_a_blocked_firm_can_be_killed(venue, page):
    def limits():
        programs = venue.api.get("/api/members/BRK")["programs"]
        return [(each["orders"]["limit"], each["contracts"]["limit"]) for each in programs]

    own, _ = limits()
    client = venue.fix("FAST1")
    for _ in range(3):
        client.order(CALL, "buy", 1, "1.00")
    client.barrier()
    page.goto(f"{venue.url}/#members")
    row(page, "BRK · fast").get_by_text("blocked").click()
    form = panel(page, "Limits of BRK · fast")
    expect(field(form, "orders")).to_have_value("1")
    press(form, "Set limits")
    expect(form.get_by_role("alert")).to_have_text("Nothing has been changed.")
    fill(form, contracts="500")
    venue.api.put("/api/members/BRK/limits", {"group": "fast", "orders": 77})  # as another tab might
    press(form, "Set limits")
    is_told(page, "The limits of BRK · fast are 77 orders")
    assert limits() == [own, (77, 500)]

    expect(button(row(page, "BRK · fast"), "Kill")).to_have_count(0)
    press(row(page, "BRK").first, "Kill")
    is_told(page, "BRK is blocked")
    assert venue.api.get("/api/orders")["orders"] == []


def test_a_makers_threshold_is_set_and_its_purge_and_position_are_seen(venue, page):
    page.goto(f"{venue.url}/#members?firm=PMM")
    fill(panel(page, "Thresholds of PMM in XYZ"), volume="5")
    press(page, "Set thresholds")
    is_told(page, "PMM's thresholds in XYZ: volume 5")
    quote = {"bid": "1.00", "bid_size": 20, "ask": "1.10", "ask_size": 20}
    venue.api.put(f"/api/series/{CALL}/quotes/PMM", quote)
    venue.api.put(f"/api/series/{CALL}/away/CBOE", quote | {"ask": "1.40"})
    venue.api.post("/api/orders", {"series": CALL, "side": "buy", "quantity": 6, "price": "1.10"})
    expect(row(panel(page, "Members"), "PMM").locator(".badge")).to_have_text("purged")
    # Short 6 at 1.10, against a midpoint of 1.20.
    expect(panel(page, "Positions of PMM").locator("tfoot")).to_contain_text("-60.00")
    press(page, "Re-enter")
    is_told(page, "PMM has re-entered XYZ")
    assert venue.api.get("/api/members/PMM")["purged"] == []


@pytest.mark.parametrize("venue_settings", [{"market.enabled": True}])
@pytest.mark.parametrize("venue_config", [SIMULATED], ids=["simulated"])
def test_steering_shows_the_present_settings_and_a_closed_day_closes_each_class(venue, page):
    page.goto(f"{venue.url}/#controls")
    steering = panel(page, "Simulated market")
    expect(field(steering, "volatility_percent")).to_have_value("30")
    fill(steering, volatility_percent="high")
    press(steering, "Apply")
    is_refused(steering, "volatility_percent", "must be a whole number from 0 to 500")
    fill(steering, volatility_percent="45%")
    press(steering, "Apply")
    is_told(page, "XYZ is set to volatility 45%.")
    assert venue.api.get("/api/classes/XYZ/market")["volatility_percent"] == 45
    script = field(steering, "name").input_value()
    press(steering, "Play")
    expect(steering).to_contain_text(f"{script} is playing")
    press(steering, "Stop")
    expect(steering).to_contain_text("No script is playing")
    press(page, "Close")
    expect(row(panel(page, "Underlyings"), "XYZ").locator(".badge")).to_have_text("closed")


def test_a_download_has_what_is_typed_and_an_earlier_days_trade_leads_to_its_order(venue, page):
    trade(venue)
    venue.api.post("/api/orders", {"series": CALL, "side": "buy", "quantity": 1, "price": "0.50", "client_id": "STAYS"})
    venue.api.post("/api/day/next")
    page.goto(f"{venue.url}/#reports?report=positions&firm=BRK")
    expect(panel(page, "Reports")).to_contain_text("As of")
    fill(panel(page, "Reports"), firm="OTH")
    with page.expect_download() as download:
        press(page, "CSV")
    text = download.value.path().read_text()
    assert ("OTH" in text, "BRK" in text) == (True, False)

    page.goto(f"{venue.url}/#orders?status=expired&date=2026-12-21&trade=1")
    page.get_by_role("dialog").get_by_role("link", name="T2").click()
    expect(page.get_by_role("dialog")).to_contain_text("Bought 2 at 1.00 from OTH")
    page.keyboard.press("Escape")
    expect(row(panel(page, "Orders"), "STAYS")).to_contain_text("expired")


def test_old_trades_are_reached_and_the_chart_drops_one_that_is_busted(venue, page):
    for _ in range(45):
        trade(venue)
        venue.advance(1000)
    page.goto(f"{venue.url}/#series?osi={CALL}")
    expect(page.get_by_role("img", name="Price and volume of 45 trades")).to_be_visible()
    panel(page, "Trades").get_by_role("link", name="Older").click()
    row(panel(page, "Trades"), "09:30:00.000").click()
    dialog = page.get_by_role("dialog", name="Trade 1")
    press(dialog, "Review")
    expect(dialog).to_contain_text("Its reviews")
    [review] = venue.api.get("/api/reviews")["reviews"]
    expect(row(dialog, "obvious").locator(".badge")).to_have_text(review["ruling"])
    press(dialog, "Bust")
    is_told(page, "nullified")
    page.keyboard.press("Escape")
    expect(page.get_by_role("img", name="Price and volume of 44 trades")).to_be_visible()


def test_the_chart_keeps_the_range_of_trades_that_share_a_time(venue, page):
    for firm, side, quantity, price in [
        ("OTH", "sell", 50, "1.00"),
        ("OTH", "sell", 20, "1.50"),
        ("OTH", "sell", 1, "2.00"),
        ("BRK", "buy", 71, "2.00"),
        ("OTH", "sell", 4, "1.20"),
        ("BRK", "buy", 4, "1.20"),
    ]:
        order = {"series": CALL, "firm": firm, "side": side, "quantity": quantity, "price": price}
        venue.api.post("/api/orders", order)
    page.goto(f"{venue.url}/#series?osi={CALL}")
    legend = page.locator(".u-legend .u-value:visible")
    expect(legend).to_have_text(["09:30:00", "75", "1.00\N{EN DASH}2.00, last 1.20"])
    venue.advance(1000)
    trade(venue)
    expect(legend).to_have_text(["09:30:01", "2", "1.00"])


def test_a_typed_filter_is_applied_or_dropped_when_the_list_changes(venue, page):
    trade(venue)
    page.goto(f"{venue.url}/#orders")
    orders = panel(page, "Orders")
    for act in (orders.get_by_role("link", name="Filled").click, button(orders, "Mine only").click):
        expect(row(orders, "filled")).to_have_count(2)
        fill(orders, session="NOBODY")
        act()
        expect(orders).to_contain_text("from a session named exactly “NOBODY”")
        expect(field(orders, "session")).to_have_value("NOBODY")
        page.go_back()
        expect(field(orders, "session")).to_have_value("")

    page.goto(f"{venue.url}/#reports?report=positions&firm=BRK")
    reports = panel(page, "Reports")
    fill(reports, firm="OTH")
    reports.locator("nav a:not([aria-current])").first.click()
    expect(field(reports, "firm")).to_have_value("BRK")


def test_tags_that_could_be_read_in_two_ways_are_refused(venue, page):
    page.goto(f"{venue.url}/#sessions")
    press(page, "Add")
    dialog = page.get_by_role("dialog")
    press(dialog, "More")
    for tags in ("5,001", "58, 1,000", "5 001"):
        fill(dialog, name="NEW1", firm="BRK", omit_tags=tags)
        press(dialog, "Add")
        is_refused(dialog, "omit_tags", "no separator inside one")
    fill(dialog, omit_tags="1,58, 5001")
    with page.expect_request(lambda request: request.method == "POST") as sent:
        press(dialog, "Add")
    assert sent.value.post_data_json["omit_tags"] == [1, 58, 5001]
    is_told(page, "NEW1 is added")


def test_a_padded_password_and_a_price_with_a_comma_are_refused_with_the_reason(venue, page):
    page.goto(f"{venue.url}/#sessions")
    press(page, "Add")
    dialog = page.get_by_role("dialog")
    fill(dialog, name="NEW2", firm="BRK", password=" pw ")
    press(dialog, "Add")
    is_refused(dialog, "password", "must not start or end with a space")
    page.keyboard.press("Escape")
    page.goto(f"{venue.url}/#series?osi={CALL}")
    ticket = page.locator("#ticket")
    fill(ticket, price="1,100")
    press(ticket, "Buy")
    is_refused(ticket, "price", "with no comma")


def test_the_suite_that_is_shown_is_the_one_that_starts(venue, page):
    venue.fix("BRK1")
    page.goto(f"{venue.url}/#certify")
    choose(page, suite="fix-orders")
    page.reload()
    expect(field(page, "suite")).to_have_value("fix-orders")
    expect(panel(page, "Checks of fix-orders")).to_contain_text("What a correct client does")
    press(page, "Start")
    is_told(page, "of fix-orders has started on BRK1")
    assert latest_run(venue)["suite"] == "fix-orders"
    press(page, "Stop")
    move_away(page)
    expect(panel(page, "Runs")).not_to_contain_text("running")


def test_a_crosss_agency_order_is_described_as_itself(venue, page):
    venue.api.put(f"/api/series/{CALL}/away/CBOE", {"bid": "1.00", "bid_size": 9, "ask": "1.20", "ask_size": 9})
    client = venue.fix("BRK1")
    terms = [(548, "X"), (9373, "P"), (55, CALL), (38, 50), (40, 2), (44, "1.10"), (60, stamp(time.time_ns()))]
    agency, contra = [(54, 1), (11, "AGENCY"), (77, "O"), (204, 0)], [(54, 2), (11, "CONTRA"), (77, "O"), (204, 1)]
    client.send("s", [*terms, (552, 2), *agency, *contra])
    client.barrier()
    page.goto(f"{venue.url}/#orders")
    row(page, "AGENCY").get_by_text("AGENCY", exact=True).click()
    timeline = page.get_by_role("dialog").locator("tbody")
    expect(timeline).to_contain_text("Accepted as AGENCY: buy 50")
    expect(timeline.locator("tr").first).to_contain_text("AGENCY: buy 50")
    expect(timeline.locator("tr").first).to_contain_text("against CONTRA: sell 50")
    expect(row(page.locator("main"), "AGENCY")).to_contain_text("PIM agency")
    expect(row(page.locator("main"), "PIM contra")).to_contain_text("sell")


def test_a_class_and_a_session_are_added_used_and_deleted(venue, page):
    page.goto(f"{venue.url}/#controls")
    press(page, "Add")
    dialog = page.get_by_role("dialog")
    fill(dialog, symbol="new", expiries="2027-01-15", pmm="PMM")
    for unclear in ("1,050, 1,100", "12,5", "1 050"):
        fill(dialog, strikes=unclear)
        press(dialog, "Add")
        is_refused(dialog, "strikes", "no separator inside a figure")
    fill(dialog, strikes="10, 12.5")
    press(dialog, "Add")
    is_told(page, "NEW is listed, with 4 series")
    page.goto(f"{venue.url}/#sessions")
    press(page, "Add")
    fill(dialog, name="BRK1", firm="JOB")
    press(dialog, "Add")
    expect(dialog.get_by_role("alert")).to_contain_text("BRK1")
    fill(dialog, name="JOB1")
    press(dialog, "Add")
    is_told(page, "JOB1 is added")
    client = venue.fix("JOB1")
    client.order("NEW270115P00012500", "buy", 1, "1.00")
    client.barrier()
    press(page, "Delete")
    is_told(page, "JOB1 is deleted, with 1 order cancelled")
    assert venue.api.get("/api/sessions?contains=JOB")["total"] == 0


def test_a_random_run_is_started_and_followed(venue, page):
    venue.fix("BRK1")
    page.goto(f"{venue.url}/#certify?suite=fix-orders")
    choose(page, mode="random")
    fill(page, random="20", seed="7")
    press(page, "Start")
    expect(panel(page, "Random run, seed 7")).to_contain_text("of 20 steps")
    assert latest_run(venue)["random"]["seed"] == 7
    press(page, "Stop")
    move_away(page)
    expect(panel(page, "Runs").locator(".badge").first).to_have_text("incomplete")
    expect(page.locator("main")).not_to_contain_text("Failure")


def test_the_quote_form_shows_what_is_left_and_keeps_the_side_that_is_not_edited(venue, page):
    quote = {"bid": "0.70", "bid_size": 5, "ask": "1.90", "ask_size": 9}
    venue.api.put(f"/api/series/{CALL}/quotes/PMM", quote)
    venue.api.post("/api/orders", {"series": CALL, "side": "buy", "quantity": 2, "price": "1.90"})
    page.goto(f"{venue.url}/#series?osi={CALL}")
    form = panel(page, "Quote")
    choose(form, firm="PMM")
    expect(field(form, "ask_size")).to_have_value("7")
    fill(form, bid="0.75")
    press(form, "Quote")
    is_told(page, "PMM quoted. Bid of 5 at 0.75: 5 resting.")
    expected = quote | {"firm": "PMM", "bid": "0.75", "ask_size": 7}
    assert venue.api.get(f"/api/series/{CALL}/quotes")["quotes"] == [expected]
    press(form, "Withdraw")
    expect(field(form, "bid")).to_have_value("")
    expect(field(form, "firm")).to_have_value("PMM")

    row(panel(page, "Trades"), "1.90").get_by_text("1.90").click()
    expect(page.get_by_role("dialog").get_by_role("status")).to_be_empty(timeout=2000)  # before it would expire


def test_a_response_marks_the_tickets_field_and_is_sent_once_that_is_mended(venue, page):
    block = {"series": CALL, "side": "buy", "quantity": 50, "price": "1.00", "firm": "BRK", "block": True}
    venue.api.post("/api/orders", block)
    page.goto(f"{venue.url}/#series?osi={CALL}")
    auction = row(panel(page, "Auctions"), "not disclosed")
    press(auction, "Sell")
    is_refused(panel(page, "Order"), "price", "Price must be filled in")
    fill(panel(page, "Order"), price="1.00")
    press(auction, "Sell")
    is_told(page, "to sell 10 at 1.00")
    venue.advance(1000)
    assert [(each["size"], each["price"]) for each in venue.api.get("/api/trades")["trades"]] == [(10, "1.00")]
