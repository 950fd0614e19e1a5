import re

import pytest
from playwright.sync_api import expect

from gemvenue.clients import FixError
from gemvenue.testing import CALL, DEFAULT_CONFIG
from tests.api.console.steps import choose, fill, panel, press

MARKUP = "<img/src=x/onerror=alert(1)>"
WIDE_CLASS = f'[[class]]\nsymbol = "BIG"\nexpiries = [2027-01-15]\nstrikes = {list(range(1, 2501))}\n'


def test_the_first_screen_follows_the_market_and_loads_nothing_from_elsewhere(venue, page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(venue.url)
    expect(panel(page, "Trades")).to_contain_text("No trades yet")
    expect(page.get_by_role("timer")).to_contain_text("09:30:00.000")
    expect(panel(page, "Connect")).to_contain_text(f"SocketConnectPort={venue.ports['fix']}")
    maker = venue.fix("PMM1")
    maker.quote(CALL, "1.00", 20, "1.10", 30)
    maker.barrier()
    venue.fix("BRK1").order(CALL, "buy", 7, "1.10")
    call = page.get_by_title("XYZ 15Jan27 100 C")
    expect(call.locator("> span")).to_have_text(["open", "", "", "7", "1.10", "", "20", "1.00", "1.10", "23"])
    expect(panel(page, "Trades").locator("tbody td")).to_have_text(["09:30:00", "XYZ 15Jan27 100 C", "7", "1.10▲"])
    assert [url for url in requested if not url.startswith(f"{venue.url}/")] == []

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    panel(page, "Connect").get_by_role("combobox").select_option("OTTO1")
    expect(panel(page, "Connect")).to_contain_text("Username=OTTO1")
    press(page, "Copy")
    expect(page.get_by_role("status")).to_contain_text("Copied")
    assert f"Port={venue.ports['otto']}" in page.evaluate("navigator.clipboard.readText()")


def test_a_person_trades_with_their_client_sees_why_and_busts_the_trade(venue, page):
    client = venue.fix("BRK1")
    page.goto(f"{venue.url}/#series?osi={CALL}")
    for firm, size in [("PMM", "20"), ("CMA", "80")]:
        panel(page, "Quote").get_by_role("combobox").select_option(firm)
        fill(panel(page, "Quote"), bid_size="1", bid="1.00", ask="1.10", ask_size=size)
        press(panel(page, "Quote"), "Quote")
        expect(page.get_by_role("status")).to_contain_text(f"{firm} quoted")
    fill(panel(page, "Order"), quantity="5", price="3.01")
    press(page, "Sell")
    expect(panel(page, "Order").get_by_role("alert")).to_contain_text("0.05")
    panel(page, "Depth").get_by_text("1.10").click()
    press(page, "Sell")
    offer = panel(page, "Depth").locator(".ask-level td")
    expect(offer).to_have_text(["1.10", "105", "", "5", "", "100", "", ""])

    client.order(CALL, "buy", 30, "1.10")
    client.barrier()
    expect(page.get_by_role("img", name="Price and volume")).to_contain_text(re.compile(r"Size\s*30\s*Price\s*1.10"))
    panel(page, "Trades").get_by_text("10(c)(1)(B)").click()
    dialog = page.get_by_role("dialog")
    expect(dialog.locator(".explanation")).to_have_text(
        "PMM entitlement, 10(c)(1)(B): 60% of 25 = 15; pro-rata would give 5"
    )
    press(dialog, "Review")
    expect(dialog.get_by_role("status")).to_contain_text(": stands")
    press(dialog, "Bust")
    expect(dialog.get_by_role("heading", level=1)).to_contain_text("nullified")
    assert [report[20] for report in client.barrier()] == ["1"]
    page.keyboard.press("Escape")
    expect(dialog).to_have_count(0)


def test_markup_from_a_client_stays_text(venue, page):
    guest = venue.fix("GUEST")
    guest.order(CALL, "buy", 1, "1.00", id=MARKUP)
    guest.barrier()
    with pytest.raises(FixError, match="logon"):
        venue.fix(MARKUP, target="WRONG")
    page.goto(f"{venue.url}/#orders")
    page.get_by_text(MARKUP).click()
    expect(page.get_by_role("dialog")).to_contain_text(f"Accepted as {MARKUP}")
    assert page.locator("img").count() == 1  # the logo
    press(page.get_by_role("dialog"), "Cancel")
    assert guest.expect("8").pick(150, 11) == ("4", MARKUP)

    page.goto(f"{venue.url}/#sessions")
    expect(panel(page, "Failed logons")).to_contain_text(MARKUP)
    page.get_by_role("searchbox", name="Filter by any text").fill("35=D")
    expect(panel(page, "Messages").locator("tbody tr")).to_have_count(1)
    panel(page, "Messages").get_by_text("New order").click()
    expect(panel(page, "Fields").get_by_role("row", name="ClOrdID")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 1

    panel(page, "Sessions").get_by_text("GUEST").first.click()
    choose(panel(page, "Faults for GUEST"), kind="logout")
    press(page, "Arm")
    assert [message.type for message in guest.wait_closed()] == ["5"]
    expect(panel(page, "Sessions").get_by_role("row", name="GUEST")).to_contain_text("offline")


def test_the_venue_can_be_run_from_the_console(venue, page):
    page.goto(f"{venue.url}/#members")
    row = panel(page, "Members").get_by_role("row", name="BRK")
    press(row, "Kill")
    expect(row).to_contain_text("kill switch")
    press(row, "Re-enable")
    expect(row).to_contain_text("enabled")

    page.get_by_role("link", name="Reports").click()
    expect(panel(page, "Reports").get_by_role("row", name="PMM")).to_be_visible()
    with page.expect_download() as download:
        press(page, "CSV")
    assert download.value.path().read_text(encoding="utf-8-sig").startswith("date,firm,role")

    page.get_by_role("link", name="Controls").click()
    press(page, "+1 s")
    expect(page.get_by_role("timer")).to_contain_text("09:30:01.000")
    press(page, "Halt")
    expect(panel(page, "Underlyings")).to_contain_text("halted")
    press(page, "Next day")
    expect(page.get_by_role("timer")).to_contain_text("22 Dec 2026")
    press(page, "Reset")
    expect(page.get_by_role("timer")).to_contain_text("21 Dec 2026")


def test_an_opening_is_drawn_and_an_auction_can_be_answered(venue, page):
    page.goto(f"{venue.url}/#series?osi={CALL}")
    fill(panel(page, "Away markets"), bid_size="9", bid="1.00", ask="1.05", ask_size="9")
    press(page, "Set")
    expect(panel(page, "Away markets").locator("tbody")).to_contain_text("1.05")
    venue.fix("BRK1").order(CALL, "buy", 3, "1.05")
    fill(panel(page, "Order"), quantity="3", price="1.05")
    press(panel(page, "Auctions").get_by_role("row", name="exposure"), "Sell")
    expect(page.get_by_role("status")).to_contain_text("response in auction 1")
    venue.advance(150)
    expect(panel(page, "Trades")).to_contain_text("exposure")

    venue.api.put("/api/classes/XYZ/underlying", {"state": "halted"})
    for side, quantity in [("buy", 7), ("sell", 4)]:
        venue.api.post("/api/orders", {"series": CALL, "side": side, "quantity": quantity, "price": "1.03"})
    expect(panel(page, "Opening")).to_contain_text("is halted")
    expect(panel(page, "Opening")).to_contain_text("1.03 for 4")
    expect(page.get_by_role("img", name="Supply and demand").locator("canvas")).to_be_visible()


@pytest.mark.parametrize("venue_config", [DEFAULT_CONFIG.read_text() + WIDE_CLASS], ids=["5,000 series"])
def test_a_large_chain_draws_only_what_is_in_sight_and_works_by_keyboard(venue, page):
    page.goto(f"{venue.url}/#market?class=BIG")
    expect(page.get_by_title("BIG 15Jan27 1 C")).to_be_visible()
    expect(page.get_by_role("grid")).to_be_focused()
    page.keyboard.press("End")
    expect(page.get_by_title("BIG 15Jan27 2500 P")).to_be_in_viewport()
    assert page.get_by_role("grid").get_by_role("row").count() < 60
    for key in ("ArrowUp", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_have_text("BIG 15 Jan 2027 2499 put")
    page.go_back()
    expect(page.get_by_role("grid")).to_be_focused()
    expect(page.locator("#chain-cursor")).to_have_attribute("title", "BIG 15Jan27 2499 P")
    page.keyboard.press("4")
    expect(page).to_have_url(re.compile("#sessions$"))
    light = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.keyboard.press("t")
    expect(page.locator("body")).not_to_have_css("background-color", light)


@pytest.mark.parametrize("venue_settings", [{"http.token": "sesame"}])
def test_it_asks_for_the_token_reconnects_and_rests_while_hidden(venue, page):
    page.goto(f"{venue.url}/#series?osi=NOPE")
    fill(page, token="wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("That token was refused.")
    fill(page, token="sesame")
    page.keyboard.press("Enter")
    expect(page.get_by_role("main")).to_contain_text("not an OSI symbol")

    with page.expect_download() as download:
        press(page, "OpenAPI")
    assert '"openapi"' in download.value.path().read_text()

    venue.stop()
    expect(page.get_by_role("banner")).to_contain_text("reconnecting")
    venue.start()
    venue.advance(2000)
    expect(page.get_by_role("timer")).to_contain_text("09:30:02.000")

    page.evaluate("Object.defineProperty(document, 'hidden', {value: true})")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    while "gemvenue_streams 0" not in venue.api.get("/metrics"):
        page.wait_for_timeout(20)
