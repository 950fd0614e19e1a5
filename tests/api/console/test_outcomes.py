"""No form drops what it cannot read or changes a choice by itself, and each confirmation is true of the outcome."""

import pytest
from playwright.sync_api import expect

from gemvenue.testing import CALL
from tests.api.console.steps import button, choose, field, fill, is_refused, is_told, panel, press, row

pytestmark = pytest.mark.slow

QUOTES = f"/api/series/{CALL}/quotes"


def order(venue, **terms):
    return venue.api.post("/api/orders", {"series": CALL, "side": "sell", "quantity": 9, "price": "1.00"} | terms)


def type_date(scope, name, keys):
    field(scope, name).focus()
    field(scope, name).press_sequentially(keys)


def test_an_unfinished_or_impossible_date_is_refused_in_every_form(venue, page):
    for keys, view, name, action in [
        ("0115", "controls", "date", "Next day"),
        ("02302027", "search", "date", "Search"),
        ("0115", "reports", "from", "Run"),
        ("02302027", "controls", "date", "Next day"),
        ("0115", "orders", "date", "Mine only"),
    ]:
        page.goto(f"{venue.url}/#{view}")
        expect(button(page, action)).to_be_visible()
        type_date(page, name, keys)
        press(page, action)
        is_refused(page.locator("form").filter(has=field(page, name)), name, "is unfinished or does not exist")
    page.get_by_role("link", name="Filled").click()
    assert page.url.endswith("#orders")
    assert venue.api.get("/api/clock")["date"] == "2026-12-21"
    field(page, "date").fill("2026-12-21")
    page.get_by_role("link", name="Filled").click()
    page.wait_for_url("**/*date=2026-12-21*")


def test_a_choice_stays_when_its_options_change_and_is_refused_once_it_has_gone(venue, page):
    page.goto(f"{venue.url}/#series?osi={CALL}")
    form = panel(page, "Quote")
    fill(form, bid="0.7", bid_size="1")
    venue.api.put("/api/members/MMK/classes/XYZ", {})
    expect(form.get_by_role("option", name="MMK")).to_have_count(1)
    expect(field(form, "firm")).to_have_value("CMB")
    choose(form, firm="MMK")
    venue.api.request("DELETE", "/api/members/MMK/classes/XYZ")
    expect(form).to_contain_text("MMK (gone)")
    press(form, "Quote")
    is_refused(form, "firm", "Maker MMK is no longer offered")
    assert venue.api.get(QUOTES)["quotes"] == []
    choose(form, firm="CMA")
    press(form, "Quote")
    is_told(page, "CMA quoted. Bid of 1 at 0.70: 1 resting.")
    page.goto(f"{venue.url}/#members?firm=CMA&class=TMP")
    expect(panel(page, "Thresholds")).to_contain_text("CMA is not a maker in TMP")
    expect(button(page, "Set thresholds")).to_have_count(0)


def test_a_quote_is_confirmed_as_traded_repriced_purged_or_waiting(venue, page):
    page.goto(f"{venue.url}/#series?osi={CALL}")
    form = panel(page, "Quote")
    venue.api.put(f"/api/series/{CALL}/away/CBOE", {"ask": "0.80", "ask_size": 5})
    fill(form, bid="0.95", bid_size="1")
    press(form, "Quote")
    is_told(page, "Bid of 1 at 0.95: 1 resting, repriced to show at 0.79.")
    press(form, "Withdraw")
    is_told(page, "CMB's quote is withdrawn")
    venue.api.request("DELETE", f"/api/series/{CALL}/away/CBOE")
    order(venue)
    venue.api.put("/api/members/CMB/classes/XYZ/limits", {"volume": 2})
    fill(form, bid="1", bid_size="5", ask="2", ask_size="5")
    press(form, "Quote")
    is_told(page, "Bid of 5 at 1.00: 5 traded at 1.00. Offer of 5 at 2.00: 5 removed")
    is_told(page, "CMB is purged in this class")
    venue.api.put("/api/classes/XYZ/underlying", {"state": "halted"})
    choose(form, firm="CMA")
    fill(form, bid="0.5", bid_size="2")
    press(form, "Quote")
    is_told(page, "2 resting. The series is halted, so nothing is displayed.")


def test_an_order_is_confirmed_with_its_repricing_and_its_firm(venue, page):
    venue.api.put(f"/api/series/{CALL}/away/CBOE", {"ask": "1.30", "ask_size": 5})
    page.goto(f"{venue.url}/#series?osi={CALL}")
    form = panel(page, "Order")
    fill(form, quantity="7", price="1.35", firm="BRK")
    press(form, "Buy")
    is_told(page, "is open: ranked at the away price 1.30 and displayed at 1.29. Its firm is BRK.")
    expect(page.get_by_role("status")).not_to_contain_text("was made")
    fill(form, quantity="5", price="1.00", firm="brk")
    press(form, "Buy")
    is_told(page, "to buy 5 is open. Its firm is brk. There was no firm of that name, so it was made.")
    expect(row(panel(page, "Working orders"), "buy 7")).to_contain_text("1.35 → 1.30")
    row(panel(page, "Working orders"), "buy 7").get_by_text("buy 7").click()
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("heading", level=1)).to_contain_text("at 1.35 → 1.30")
    expect(dialog).to_contain_text("limit · day · do not route")


def test_every_change_to_a_trade_is_listed_newest_first_with_its_reason(venue, page):
    venue.api.put(f"{QUOTES}/PMM", {"ask": "1.00", "ask_size": 1})
    venue.api.put(f"{QUOTES}/CMA", {"bid": "1.00", "bid_size": 1})
    venue.api.post("/api/trades/1/adjust", {"price": "0.36", "reason": "keyed"})
    for side in ("buy", "sell"):
        venue.api.post("/api/trades/1/agreement", {"side": side, "action": "adjust", "price": "0.37"})
    venue.api.post("/api/trades/1/agreement", {"side": "buy", "action": "nullify"})
    page.goto(f"{venue.url}/#reports?trade=1")
    expect(page.get_by_role("dialog")).to_contain_text("The seller has yet to agree")
    page.keyboard.press("Escape")
    venue.api.post("/api/day/next")
    venue.api.post("/api/trades/1/bust", {"reason": "wrong series"})
    page.reload()
    rulings = panel(page, "Rulings")
    expect(rulings.locator(".badge")).to_have_text(["nullified", "adjusted", "adjusted"])
    expect(row(rulings, "by")).to_contain_text(["wrong series", "0.36 to 0.37 by mutual agreement", "keyed"])


def test_a_review_is_listed_below_the_later_bust_of_its_trade(venue, page):
    venue.api.put(f"/api/series/{CALL}/away/CBOE", {"bid": "1.00", "bid_size": 5, "ask": "1.10", "ask_size": 5})
    order(venue, price="1.50", capacity="firm")
    order(venue, price="1.50", side="buy", firm="OTH", capacity="firm", iso=True, time_in_force="ioc")
    assert venue.api.post("/api/trades/1/review", {"kind": "obvious", "side": "buy"})["ruling"] == "adjusted"
    venue.api.post("/api/trades/1/bust")
    page.goto(f"{venue.url}/#reports")
    expect(panel(page, "Rulings").locator(".badge")).to_have_text(["nullified", "adjusted"])


def test_a_members_refusals_mark_their_field_and_go_with_their_cause(venue, page):
    venue.api.put("/api/members/PMM/classes/XYZ/limits", {"contract_limit": 2})
    order(venue)
    venue.api.put(f"{QUOTES}/PMM", {"bid": "1.00", "bid_size": 5})
    page.goto(f"{venue.url}/#members?firm=PMM")
    thresholds, limits = panel(page, "Thresholds of PMM in XYZ"), panel(page, "Limits of PMM")
    fill(thresholds, contracts="1")
    press(thresholds, "Take off")
    expect(thresholds.get_by_role("alert")).to_contain_text("replenish in full")
    press(page, "Replenish")
    expect(thresholds.get_by_role("alert")).to_have_count(0)
    fill(limits, orders_window_ms="5", contracts="5")
    press(limits, "Set limits")
    is_refused(limits, "orders_window_ms", "must be from 100")
    expect(button(page, "Delete")).to_have_count(0)


def test_going_on_with_a_held_request_tells_of_a_step_that_failed(venue, page):
    steps = [{"do": "hold"}, {"do": "fill", "order": "NONE"}]
    venue.api.post("/api/sessions/BRK1/replies", {"on": "order", "steps": steps})
    venue.fix("BRK1").order(CALL, "buy", 1, "1.00")
    page.goto(f"{venue.url}/#sessions?session=BRK1")
    press(page, "Go on")
    is_told(page, "Fill: BRK1 has no order with the id 'NONE'")


def test_a_choice_that_another_brings_in_starts_from_its_default(venue, page):
    page.goto(f"{venue.url}/#sessions?session=BRK1")
    press(page, "New reply")
    dialog = page.get_by_role("dialog")
    choose(dialog, **{"step 1": "fault", "step 1/kind": "garble"})
    choose(dialog, **{"step 1": "reject"})
    expect(field(dialog, "step 1/kind")).to_have_value("")


def test_a_random_run_of_some_steps_counts_only_those(venue, page):
    run = venue.api.post("/api/certifications", {"suite": "fix-orders", "random": 60, "steps": [1, 3, 4]})
    page.goto(f"{venue.url}/#certify?run={run['id']}")
    expect(page.get_by_role("progressbar")).to_have_text("0 of 3 steps")
    expect(page.locator("main")).to_contain_text("Follows 3 of 60 random steps")
