"""The opening as clients see it: FIX for trading and market data, HTTP for the operator."""

import pytest

from gemvenue.testing import CALL, PUT, ApiError, VenueProcess

PRE_OPEN = {"venue.start": "pre-open"}
OPENING = f"/api/series/{CALL}/opening"
UNDERLYING = "/api/classes/XYZ/underlying"


@pytest.fixture
def venue_settings():
    return PRE_OPEN


def statuses(messages):
    """Trading status, price, buy volume and sell volume of each SecurityStatus."""
    return [message.pick(326, 31, 330, 331) for message in messages if message.type == "f"]


def reports(messages):
    return [message.pick(39, 32, 31) for message in messages if message.type == "8"]


def traded(answer):
    return [(trade["size"], trade["price"], trade["rule"]) for trade in answer["trades"]]


async def test_imbalances_and_states_reach_fix_market_data_and_the_api(async_venue):
    api = async_venue.api
    maker, buyer, watcher = [await async_venue.fix(name) for name in ("PMM1", "BRK1", "BRK2")]
    watcher.subscribe(CALL)
    watcher.order(CALL, "sell", 5, "1.30")
    buyer.order(CALL, "buy", 100, "1.50")
    maker.quote(CALL, "1.00", 10, "1.60", 10)
    for client in (watcher, buyer, maker):
        await client.barrier()
    await api.put(UNDERLYING, {"state": "open"})
    await async_venue.advance(100)
    series = await api.get(f"/api/series/{CALL}")
    assert series["state"] == "pre-open"
    assert series["waiting_for"] == "no Valid Width Quote: PMM's is 0.60 wide, the limit is 0.25"

    maker.quote(CALL, "1.00", 10, "1.10", 10)
    await maker.barrier()
    assert statuses(await watcher.barrier()) == [("22", None, None, None), ("7", "1.10", "100", "10")]
    opening = await api.get(OPENING)
    assert opening["imbalance"] == {"number": 1, "side": "buy", "price": "1.10", "matched": 10, "imbalance": 90}
    assert [opening[key] for key in ("stage", "price", "range_low", "range_high")] == [
        "message-1",
        "1.50",
        "1.00",
        "1.30",
    ]
    assert {"price": "1.30", "demand": 100, "supply": 15} in opening["curve"]

    await async_venue.advance(1_750)
    assert statuses(await watcher.barrier()) == [*[("7", "1.30", "100", "15")] * 3, ("17", None, None, None)]
    assert [report[0] for report in reports(await buyer.barrier())] == ["1", "1", "4"]
    assert traded(await api.get(f"/api/trades?series={CALL}")) == [(10, "1.30", "8"), (5, "1.30", "8")]
    opening = await api.get(OPENING)
    assert (opening["state"], opening["waiting_for"], opening["imbalance"]) == ("open", None, None)


async def test_an_operator_opens_a_series_and_then_its_class(async_venue):
    api = async_venue.api
    assert await api.post(f"/api/series/{PUT}/open") == {"opened": 1}
    assert await api.post("/api/classes/XYZ/open") == {"opened": 5}
    with pytest.raises(ApiError, match="409"):
        await api.post("/api/classes/XYZ/open")


def test_a_kill_in_price_discovery_loses_no_order_and_the_series_starts_again():
    with VenueProcess(settings=PRE_OPEN) as venue:
        maker, broker = venue.fix("PMM1"), venue.fix("BRK1")
        maker.quote(CALL, "1.00", 10, "1.10", 10)
        broker.order(CALL, "buy", 100, "1.50")
        broker.order(CALL, "sell", 5, "1.30")
        maker.barrier()
        broker.barrier()
        venue.api.put(UNDERLYING, {"state": "open"})
        venue.advance(600)
        assert venue.api.get(OPENING)["stage"] == "message-2"

        venue.kill()
        venue.start()
        venue.advance(5_000)
        opening = venue.api.get(OPENING)
        assert (opening["state"], opening["volume"]) == ("pre-open", 5)
        assert opening["waiting_for"].startswith("no Valid Width Quote")

        maker = venue.fix("CMA1")
        maker.quote(CALL, "1.00", 10, "1.10", 10)
        maker.barrier()
        assert venue.api.get(OPENING)["stage"] == "message-1"
        venue.advance(1_750)
        assert traded(venue.api.get(f"/api/trades?series={CALL}")) == [(10, "1.30", "8"), (5, "1.30", "8")]
