"""Whatever the history says before a deletion, reset, restart or roll, it says afterwards."""

import csv
import random
import urllib.request
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import pytest

from gemvenue.testing import ApiError, VenueProcess

FIRMS = ("FA", "FB", "FC")
SESSIONS = ("S1", "S2", "S3")
SYMBOLS = ("CA", "CB")
SERIES = tuple(f"{symbol}271217C00100000" for symbol in SYMBOLS)
CONFIG = """
[venue]
date = 2026-12-21
guests = true
[listen]
fix = 0
http = 0
[[class]]
symbol = "XYZ"
expiries = ["2027-12-17"]
strikes = [100]
[[session]]
name = "FILED"
firm = "{firm}"
[[fee]]
per_contract = "{fee}"
increments = "penny"
"""
# What an order says of its own progress. The rest never changes.
PROGRESS = ("status", "filled", "leaves", "average_price", "text", "limit")
QUESTIONS = [
    *(f"orders?status=all&firm={firm}" for firm in (*FIRMS, "GUEST")),
    *(f"orders?status=all&session={name}" for name in (*SESSIONS, "http:FA")),
    *(f"messages?firm={firm}" for firm in (*FIRMS, "GUEST")),
    *(f"{kind}?series={osi}" for kind in ("trades", "messages") for osi in SERIES),
    *(f"orders?status=all&series={osi}" for osi in SERIES),
    *(f"trades?firm={firm}" for firm in FIRMS),
]


def round_trip(api, series, firm):
    """The firm buys 1 at 1.00 and sells 1 at 2.00, unless other orders are in the way."""
    for side, other, price in (("buy", "sell", "1.00"), ("sell", "buy", "2.00")):
        order = {"series": series, "quantity": 1, "price": price}
        api.post("/api/orders", order | {"firm": "CONTRA", "side": other})
        api.post("/api/orders", order | {"firm": firm, "side": side, "time_in_force": "ioc"})


def report(venue, name, query=""):
    with urllib.request.urlopen(f"{venue.url}/api/reports/{name}?format=csv&{query}") as answer:
        return list(csv.DictReader(answer.read().decode("utf-8-sig").splitlines()))


def money(venue, since):
    """Every premium, position, profit and fee, less what follows the present market."""
    trades = report(venue, "blotter", f"from={since}&to={venue.api.get('/api/clock')['date']}")
    fees = [venue.api.get(f"/api/trades/{each['trade_id']}/explain")["fees"] for each in trades]
    held = [each | {"midpoint": "", "unrealised": "", "delta": ""} for each in report(venue, "positions")]
    return trades, fees, held


class Story:
    """Random jobs on one venue. `sent` is its own count of each day's new orders, by the firm that sent them."""

    def __init__(self, venue, config, chance):
        self.venue, self.api, self.config, self.chance = venue, venue.api, config, chance
        self.sent = Counter()
        self.dates = [self.api.get("/api/clock")["date"]]
        self.count = 0

    def work(self):
        choice = self.chance.choice
        with suppress(ApiError):  # the name may be taken
            listing = {"expiries": ["2027-12-17"], "strikes": [*self.chance.sample([90, 95, 105], 2), 100]}
            listing |= {"unit": choice([1, 10, 100]), "increments": choice(["penny", "nickel"])}
            self.api.post("/api/classes", {"symbol": choice(SYMBOLS), "pmm": choice(FIRMS), **listing})
        with suppress(ApiError):
            self.api.post("/api/sessions", {"name": choice(SESSIONS), "firm": choice(FIRMS)})
        firms = {each["name"]: each["firm"] for each in self.api.get("/api/sessions")["sessions"]} | {"GUEST": "GUEST"}
        listed = [each["osi"] for each in self.api.get("/api/series")["series"] if each["osi"] in SERIES]
        for price in ("1.00", "1.003"):
            name, firm, side = choice(sorted(firms)), choice(FIRMS), choice(["buy", "sell"])
            self.count += 1
            client = self.venue.fix(name, logon=False)
            client.logon(reset=True)
            # The config's session is only refused, since its firm cannot change once it has traded.
            client.order(
                "NONE271217C00100000" if name == "FILED" else choice(listed), side, 1, price, id=f"o{self.count}"
            )
            client.barrier()
            client.logout()
            with suppress(ApiError):
                order = {"firm": firm, "series": choice(listed), "side": side, "quantity": 1, "price": price}
                self.api.post("/api/orders", order)
            self.sent.update([(self.dates[-1], firms[name]), (self.dates[-1], firm)])
        if listed:
            round_trip(self.api, choice(listed), "FM")

    def upset(self, kind):
        choice = self.chance.choice
        if kind == "roll":
            self.api.post("/api/day/next")
            self.dates.append(self.api.get("/api/clock")["date"])
        elif kind in ("kill", "stop"):
            self.venue.kill() if kind == "kill" else self.venue.stop()
            self.config.write_text(CONFIG.format(firm=choice(["F1", "F2"]), fee="0.50"))
            self.venue.start()
            self.api = self.venue.api
        else:
            with suppress(ApiError):  # there may be no such thing
                if kind == "reset":
                    self.api.post(f"/api/members/{choice(FIRMS)}/reset")
                else:
                    names = {"members": FIRMS, "sessions": (*SESSIONS, "GUEST"), "classes": SYMBOLS}[kind]
                    self.api.request("DELETE", f"/api/{kind}/{choice(names)}")

    def answers(self):
        questions = [*QUESTIONS, *(f"{kind}firm=F{n}" for kind in ("messages?", "orders?status=all&") for n in "12")]
        return {(date, each): self.rows(date, each) for date in self.dates[-2:] for each in questions}

    def rows(self, date, question):
        kind = question.partition("?")[0]
        try:
            rows = self.api.get(f"/api/{question}&date={date}&limit=1000")[kind]
        except ApiError as error:
            if error.status != 404:  # a series that has yet to be listed
                raise
            return []
        ignored = PROGRESS if kind == "orders" else ()
        return [{key: value for key, value in row.items() if key not in ignored} for row in rows]


def check_a_story(tmp_path, seed, kinds):
    config, chance = tmp_path / "venue.toml", random.Random(seed)
    config.write_text(CONFIG.format(firm="F1", fee="0.50"))
    with VenueProcess(config) as venue:
        story = Story(venue, config, chance)
        for kind in kinds:
            story.work()
            before, money_before = story.answers(), money(venue, story.dates[0])
            story.upset(kind)
            after = story.answers()
            assert money(venue, story.dates[0]) == money_before, kind
            for key in before.keys() & after.keys():
                assert [row for row in after[key] if row in before[key]] == before[key], (kind, key)
                if key[1].startswith("orders"):
                    assert len(after[key]) == len(before[key]), (kind, key)
        for (date, firm), count in story.sent.items():
            assert len(story.rows(date, f"orders?status=all&firm={firm}")) == count, (date, firm)


def test_history_stands_through_each_kind_of_change(tmp_path):
    check_a_story(tmp_path, 0, ["members", "sessions", "classes", "stop", "roll"])


def totals(venue, firm):
    classes = venue.api.get(f"/api/members/{firm}/positions")["classes"]
    return {each["underlying"]: (Decimal(each["realised"]), Decimal(each["fees"])) for each in classes}


def test_a_symbol_that_moves_to_another_class_is_counted_in_each():
    listing, series = {"expiries": ["2027-12-17"], "strikes": [100]}, "R1271217C00100000"
    with VenueProcess(CONFIG.format(firm="F1", fee="0")) as venue:
        venue.api.post("/api/classes", {"symbol": "R", **listing})
        venue.api.post("/api/classes/R/series", {"symbols": [series]})
        round_trip(venue.api, series, "FA")
        venue.api.request("DELETE", "/api/classes/R")
        venue.api.post("/api/classes", {"symbol": "R1", "unit": 10, **listing})
        round_trip(venue.api, series, "FA")
        assert totals(venue, "FA") == {"R": (100, 0), "R1": (10, 0)}
        assert [each["premium"] for each in report(venue, "blotter")] == ["100.00", "200.00", "10.00", "20.00"]


@pytest.mark.parametrize(
    "past", ["deleted", *(pytest.param(each, marks=pytest.mark.slow) for each in ("filed", "added"))]
)
def test_a_changed_file_prices_only_later_trades(tmp_path, past):
    table = '[[class]]\nsymbol = "V"\nexpiries = ["2027-12-17"]\nstrikes = [100]\nincrements = "penny"\n'
    config, series = tmp_path / "venue.toml", "V271217C00100000"
    config.write_text(CONFIG.format(firm="F1", fee="0.50") + (table if past == "filed" else ""))
    with VenueProcess(config) as venue:
        if past != "filed":
            listing = {"symbol": "V", "expiries": ["2027-12-17"], "strikes": [100], "increments": "penny"}
            venue.api.post("/api/classes", listing)
        round_trip(venue.api, series, "FA")
        if past == "deleted":
            venue.api.request("DELETE", "/api/classes/V")
        venue.api.post("/api/day/next")
        for terms in (table + "unit = 10", table.replace("penny", "nickel") + "unit = 1"):
            before = money(venue, "2026-12-21")
            venue.kill()
            config.write_text(CONFIG.format(firm="F1", fee="0.50") + terms)
            venue.start()
            assert money(venue, "2026-12-21") == before
            round_trip(venue.api, series, "FA")
        assert totals(venue, "FA") == {"V": (111, Decimal("2.00"))}
        venue.api.post("/api/trades/2/bust", {})  # the first sale, so the first purchase is open again
        rows = venue.api.get("/api/members/FA/positions")["positions"]
        assert {each["unit"]: each["quantity"] for each in rows} == {100: 1, 10: 0, 1: 0}
        assert totals(venue, "FA") == {"V": (11, Decimal("1.50"))}
        venue.kill()
        config.write_text(CONFIG.format(firm="F1", fee="0.10") + terms)
        venue.start()
        assert totals(venue, "FA") == {"V": (11, Decimal("0.30"))}  # a changed fee table reprices the kept days


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 4))
def test_history_stands_through_any_run_of_changes(tmp_path, seed):
    kinds = ["members", "sessions", "classes", "roll"] * 2 + ["reset", "kill", "stop"]
    check_a_story(tmp_path, seed, random.Random(seed).sample(kinds, len(kinds)))


@pytest.mark.slow
def test_money_stands_when_its_days_are_deleted_and_its_series_expires(tmp_path):
    config, series = tmp_path / "venue.toml", "V261223C00100000"
    table = '[journal]\nkeep_days = 2\n[[class]]\nsymbol = "V"\nexpiries = ["2026-12-23"]\nstrikes = [100]\n'
    config.write_text(CONFIG.format(firm="F1", fee="0.50") + table + "underlying_price = 105")
    with VenueProcess(config) as venue:
        for firm, side in (("CONTRA", "sell"), ("FA", "buy")):
            venue.api.post("/api/orders", {"firm": firm, "series": series, "side": side, "quantity": 1, "price": "1"})
        for day in range(7):
            venue.api.post("/api/day/next")
            if day >= 2:
                assert totals(venue, "FA") == {"V": (400, Decimal("0.50"))}
            venue.kill()
            changed = f"unit = {day + 1}\nunderlying_price = {110 + day}"
            config.write_text(CONFIG.format(firm="F1", fee="0.50") + table + changed)
            venue.start()
