"""A data directory written by a release opens whole, whether that venue was stopped or killed."""

import json
import tarfile
from collections import Counter
from pathlib import Path

import pytest

from gemvenue.testing import CALL, PUT, VenueProcess
from tests.released.directories import history, observe

ARCHIVES = sorted(path for name in ("stopped", "killed") for path in Path(__file__).parent.glob(f"*/{name}.tar.gz"))
# The releases counted busted and adjusted trades in a finished order's totals, as they were first reported.
CORRECTED = {
    "ROUTED": {"average_price": "1.084"},  # 3 at 1.08, and 2 at 1.10 that were adjusted to 1.09
    "SWEEP": {  # its other 5, at 1.90, were nullified
        "filled": 5,
        "average_price": "1.10",
        "status": "cancelled",
        "text": "it had filled, and then a trade was busted",
    },
}


def as_known_then(now, then):
    """`now` without the fields that later releases have added."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_known_then(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_known_then, now, then))
    return now


def unpack(archive, folder):
    """Gives what the release's own venue showed."""
    with tarfile.open(archive) as opened:
        opened.extractall(folder, filter="data")
    return json.loads((folder / "seen.json").read_text())


def check(venue, then):
    now = observe(venue)
    for order in then["state"]["named orders"]:
        order.update(CORRECTED.get(order["client_id"], {}))
    for state in (now["state"], then["state"]):  # a row of nothing, which a bust may leave, is as good as no row
        for name in (name for name in state if name.startswith("positions")):
            state[name] = [row for row in state[name] if row["quantity"] or row["fees"] != "0.00"]
    assert as_known_then(now["state"], then["state"]) == then["state"]
    for name, messages in then["sent"].items():
        assert messages, name
        assert now["sent"][name][: len(messages)] == messages, name


def check_history(venue, then):
    now, count = history(venue), len(then["messages"]["messages"])
    assert count and then["refused"]
    assert as_known_then(now["refused"], then["refused"]) == then["refused"]
    for shown, recorded in zip(now["messages"]["messages"][-count:], then["messages"]["messages"], strict=True):
        del recorded["id"]  # only a place to page from
        assert as_known_then(shown, recorded) == recorded


def test_its_messages_are_found_by_firm_that_day_and_the_next(tmp_path):
    archive = Path(__file__).parent / "dc6d549" / "stopped.tar.gz"
    count = len(unpack(archive, tmp_path)["history"]["messages"]["messages"])
    with VenueProcess(archive.with_name("venue.toml"), data_dir=tmp_path / "data") as venue:
        date = venue.api.get("/api/clock")["date"]
        for _ in ("today", "a past day"):
            found = venue.api.get(f"/api/messages?firm=NEW&date={date}&limit=1000")["messages"]
            assert [each["session"] for each in found].count("NEW1") >= count > 0
            venue.api.post("/api/day/next")


def test_each_release_has_a_stopped_and_a_killed_directory():
    wanted = {f"{release}/{ending}.tar.gz" for release in ("9bdb045", "dc6d549") for ending in ("stopped", "killed")}
    assert wanted <= {"/".join(path.parts[-2:]) for path in ARCHIVES}


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: "/".join(path.parts[-2:]))
def test_it_opens_as_recorded_survives_another_kill_and_trades_on(archive, tmp_path):
    then = unpack(archive, tmp_path)
    with VenueProcess(archive.with_name("venue.toml"), data_dir=tmp_path / "data") as venue:
        if "history" in then:
            check_history(venue, then["history"])
        check(venue, then)
        venue.kill()
        venue.start()
        check(venue, then)

        # Yesterday's good-till-cancelled bid is still on the book, below the day's own.
        venue.api.post("/api/orders", {"series": CALL, "side": "sell", "quantity": 200, "price": "0.50"})
        last = venue.api.get("/api/trades?order=newest&limit=1")["trades"][0]
        assert (last["buy"]["client_id"], last["size"], last["price"]) == ("GTC", 7, "0.50")
        assert last["id"] > max(trade["id"] for trade in then["state"]["trades"])


@pytest.mark.parametrize("ending", ["stopped", "killed"])
def test_a_release_that_kept_no_positions_has_those_that_its_trades_imply(ending, tmp_path):
    archive = Path(__file__).parent / "9bdb045" / f"{ending}.tar.gz"
    then = unpack(archive, tmp_path)
    implied = Counter({("BRK", PUT): 3})  # the routed fill, which is no trade of this venue
    for trade in then["state"]["trades"]:
        for side, sign in (("buy", 1), ("sell", -1)):
            implied[trade[side]["firm"], trade["series"]] += sign * trade["size"] * (trade["status"] != "nullified")
    held = Counter()
    with VenueProcess(archive.with_name("venue.toml"), data_dir=tmp_path / "data") as venue:
        for firm in {firm for firm, _ in implied}:
            for row in venue.api.get(f"/api/members/{firm}/positions")["positions"]:
                held[firm, row["series"]] += row["quantity"]
    assert any(implied.values())
    assert held == implied
