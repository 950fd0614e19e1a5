"""Whole jobs, with QuickFIX C++ as the client. Each result is checked through the API, or by what the engine heard."""

import subprocess
import time

import pytest
from playwright.sync_api import expect

from gemvenue.clients.fix_message import FixMessage
from gemvenue.testing import CALL
from tests.api.console.steps import (
    button,
    choose,
    fill,
    find,
    is_refused,
    is_told,
    move_away,
    panel,
    press,
    row,
)
from tests.fix.bench import stamp
from tests.fix.test_quickfix import CONFIG, set_up_initiator
from tests.needs import QUICKFIX, needs

pytestmark = [needs(QUICKFIX), pytest.mark.slow]


@pytest.fixture
def venue_config():
    return CONFIG.format(version="FIX.4.4", dialect="gemx", omit_tags=[])


class Engine:
    def __init__(self, process):
        self._process = process

    def hear(self):
        kind, _, text = self._process.stdout.readline().partition(" ")
        assert kind in ("app", "logon", "logout"), f"{kind} {text}"
        return FixMessage.parse(text.strip().replace("|", "\x01").encode()) if kind == "app" else kind

    def send(self, fields):
        print(f"{fields}|55={CALL}|54=1|60={stamp(time.time_ns())}", file=self._process.stdin, flush=True)

    def buy(self, client_id, quantity=10):
        self.send(f"35=D|11={client_id}|21=1|38={quantity}|40=2|44=1.00|77=O|204=0")
        return self.hear()


@pytest.fixture
def engine(venue, tmp_path):
    command = set_up_initiator(tmp_path, venue.ports["fix"], "FIX.4.4", "gemx")
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            started = Engine(process)
            while started.hear() != "logon":
                pass
            yield started
        finally:
            process.kill()


def open_ids(venue):
    return [order["client_id"] for order in venue.api.get("/api/orders")["orders"]]


def test_only_the_chosen_order_is_cancelled(venue, page, engine):
    for name in ("ONE", "TWO", "THREE"):
        engine.buy(name)
    page.goto(f"{venue.url}/#orders?status=open")
    top = button(row(page, "THREE"), "Cancel")
    top.hover()
    place = top.bounding_box()
    # A double click, and a late third.
    for clicks, said in [(1, "THREE, is cancelled"), (2, "THREE, is cancelled"), (1, "nothing was sent")]:
        page.mouse.down(click_count=clicks)
        page.mouse.up(click_count=clicks)
        is_told(page, said)
        expect(page.locator("tr.gone")).to_have_count(1)
    assert engine.hear().pick(150, 11) == ("4", "THREE")
    engine.buy("FOUR")
    expect(page.get_by_role("button", name="Held still")).to_be_visible()
    assert row(page, "THREE").locator("button").bounding_box() == place
    move_away(page)
    expect(row(page, "THREE")).to_have_count(0)

    page.keyboard.press("Tab")
    button(row(page, "TWO"), "Cancel").focus()
    engine.buy("FIVE")
    expect(page.get_by_role("button", name="Held still")).to_be_visible()
    page.keyboard.press("Enter")
    assert engine.hear().pick(150, 11) == ("4", "TWO")
    assert open_ids(venue) == ["ONE", "FOUR", "FIVE"]


def test_an_order_shows_what_its_client_was_told_after_a_bust_and_an_adjustment(venue, page, engine):
    engine.buy("MINE")
    page.goto(f"{venue.url}/#orders?order=1")
    dialog = page.get_by_role("dialog")
    fill(dialog, size="11")
    press(dialog, "Fill")
    is_refused(dialog, "size", "Size must be a whole number from 1 to 10.")
    for size, so_far in (("4", 4), ("3", 7)):
        fill(dialog, size=size)
        press(dialog, "Fill")
        is_told(page, f"has filled {so_far} of 10")
        assert engine.hear().pick(32, 14) == (size, str(so_far))

    page.goto(f"{venue.url}/#reports?report=blotter")
    expect(row(panel(page, "Reports"), "active")).to_have_count(2)
    panel(page, "Reports").get_by_role("link", name="1", exact=True).click()
    press(dialog, "Bust")
    is_told(page, ": nullified")
    assert engine.hear().pick(32, 14) == ("4", "0")  # the exchange's dialect gives a bust no totals
    page.keyboard.press("Escape")
    expect(row(panel(page, "Reports"), "nullified")).to_have_count(1)

    page.goto(venue.url)
    fill(panel(page, "Trades"), id="2")
    press(page, "Find")
    fill(dialog, price="0.98")
    press(dialog, "Adjust")
    is_told(page, ": adjusted")
    assert engine.hear().pick(32, 14) == ("3", "0")  # and corrects with a bust and a new fill
    assert engine.hear().pick(31, 14) == ("0.98", "3")
    dialog.get_by_role("link", name="MINE").click()
    expect(dialog.locator(".details").filter(has_text="3 at 0.98")).to_be_visible()
    order = venue.api.get("/api/orders/1")
    assert (order["filled"], order["average_price"]) == (3, "0.98")

    page.goto(f"{venue.url}/#reports")
    expect(panel(page, "Rulings").locator(".badge")).to_have_text(["adjusted", "nullified"])


def test_a_fill_is_scripted_to_cross_a_cancel(venue, page, engine):
    engine.buy("RACE")
    page.goto(f"{venue.url}/#sessions?session=DESK1")
    press(page, "New reply")
    dialog = page.get_by_role("dialog")
    choose(dialog, on="cancel", **{"step 1": "proceed", "step 2": "pending"})
    press(dialog, "Arm")
    is_refused(dialog, "step 2", "Step 2: pending comes after proceed")
    choose(dialog, **{"step 1": "pending", "step 2": "fill", "step 3": "hold"})
    fill(dialog, **{"step 2/size": "4", "step 2/price": "0.98"})
    press(dialog, "Arm")
    replies = panel(page, "Scripted replies")
    expect(replies).to_contain_text("On cancel: pending, then fill (size 4, price 0.98), then hold")

    engine.send("35=F|11=OUT|41=RACE|38=10")
    assert engine.hear()[150] == "6"
    assert engine.hear().pick(32, 31) == ("4", "0.98")
    press(row(replies, "Cancel OUT"), "Go on")
    assert engine.hear().pick(150, 14) == ("4", "4")

    venue.reply("DESK1", "order", "reject")
    press(replies, "Clear")
    is_told(page, "0 replies armed")
    assert engine.buy("NEXT")[150] == "0"


def test_faults_are_armed_seen_and_cleared(venue, page, engine):
    page.goto(f"{venue.url}/#sessions?session=DESK1")
    faults = panel(page, "Faults for DESK1")
    choose(faults, kind="set-sequence")
    press(faults, "Arm")
    is_refused(faults, "next_in", "Fill in Next in or Next out")
    choose(faults, kind="reject-next")
    fill(faults, count="0")
    press(faults, "Arm")
    is_refused(faults, "count", "Count must be a whole number from 1")
    assert venue.api.get("/api/sessions/DESK1/faults")["armed"] == {}
    fill(faults, count="3")
    press(faults, "Arm")
    is_told(page, "Reject next is armed on DESK1: 3 times")
    assert engine.buy("REFUSED")[150] == "8"
    expect(row(faults, "Reject next")).to_contain_text("2 times")
    press(faults, "Clear")
    expect(faults).to_contain_text("No fault is armed")
    assert engine.buy("TAKEN")[150] == "0"


def test_a_search_finds_a_session_reject_and_forgets_the_last_choice(venue, page, engine):
    engine.buy("EARLY")
    venue.advance(3_600_000)
    engine.send("35=D|11=BROKEN|21=1|38=ten|40=2|44=1.00")
    engine.buy("LATER")
    page.goto(venue.url)
    find(page, "BROKEN")
    expect(panel(page, "Messages").locator("tbody tr")).to_have_count(2)
    with page.expect_download() as download:
        press(page, "FIX log")
    assert "\x0135=3\x01" in download.value.path().read_text()
    panel(page, "Messages").locator("tbody tr").last.click()
    expect(panel(page, "Fields")).to_contain_text("BROKEN")
    find(page, "EARLY")
    expect(panel(page, "Fields")).to_contain_text("Choose a message")

    fill(panel(page, "Search"), q="", **{"from": "09:00", "to": "10:00"})
    press(page, "Search")
    for name in ("Orders", "Messages"):
        expect(panel(page, name)).to_contain_text("EARLY")
        expect(panel(page, name)).not_to_contain_text("LATER")
    expect(panel(page, "Messages")).to_contain_text("Logon")
