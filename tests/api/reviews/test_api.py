"""The review routes, the TP Provider, and the examples of docs/rules/review.md."""

import json
import re
import shlex
import threading
from pathlib import Path

import pytest

from gemvenue.testing import CALL, ApiError, AsyncVenue
from tests.api.reviews.trading import away, bad_buy, listed, next_day, review, verdict

MANUAL = (Path(__file__).parents[3] / "docs" / "rules/review.md").read_text()
POSTED = f"/api/series/{CALL}/theoretical-price"
MINUTE = 60_000
RELEASE = threading.Event()
ASKED = []


def fussy_provider(request):
    ASKED.append(request)
    return "1.40" if request.challenge else 1.2


def failing_provider(request):
    raise ConnectionError("café closed")


def slow_provider(request):
    RELEASE.wait(60)


def nonsense_provider(request):
    return float("nan")


async def follow(venue, heading):
    """Make the calls under a heading of the manual, and return their answers."""
    section = MANUAL.split(f"## {heading}\n")[1].split("\n## ")[0]
    answers = []
    for line in re.findall(r"^curl .*", section, re.MULTILINE):
        *words, address, _, body = shlex.split(line)
        method = words[-1] if "-X" in words else "POST"
        answers.append(await venue.api.request(method, address.removeprefix("localhost:8080"), json.loads(body)))
    return answers


async def refused(call):
    with pytest.raises(ApiError) as caught:
        await call
    return caught.value.status, caught.value.body["cause"]


async def test_the_manuals_review(async_venue):
    await away(async_venue)
    await bad_buy(async_venue)
    [answer] = await follow(async_venue, "File a review")
    shown = json.loads(re.search(r"```json\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert {key: answer[key] for key in shown} == shown
    assert await async_venue.api.get("/api/reviews/1") == answer == await review(async_venue)


async def test_the_manuals_correction_and_bust(async_venue):
    await bad_buy(async_venue)
    answers = await follow(async_venue, "Bust or correct a trade")
    assert [verdict(each) for each in answers] == [("adjusted", None, "1.25"), ("nullified", None, "1.25")]
    assert (await refused(review(async_venue)))[0] == 409


async def test_the_manuals_agreement(async_venue):
    await bad_buy(async_venue)
    answers = await follow(async_venue, "Mutual agreement")
    assert [verdict(each) for each in answers] == [("pending", None, "1.80"), ("adjusted", None, "1.40")]


async def test_the_manuals_named_quote_and_posted_value(async_venue):
    await away(async_venue, ask="1.30")
    await bad_buy(async_venue)
    await follow(async_venue, "The Theoretical Price")
    assert verdict(await review(async_venue)) == ("pending", None, "1.80")
    assert len((await async_venue.api.get("/api/reviews?pending=true"))["reviews"]) == 1
    [answer] = await follow(async_venue, "The TP Provider")
    assert [verdict(each) for each in answer["reviews"]] == [("adjusted", "1.20", "1.50")]
    assert await async_venue.api.get("/api/reviews?pending=true") == {"reviews": [], "next": None}


async def test_the_manuals_provider(tmp_path, monkeypatch):
    (tmp_path / "my_provider.py").write_text(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1])
    monkeypatch.syspath_prepend(tmp_path)
    async with AsyncVenue(settings={"rules.review.provider": "my_provider:price"}) as venue:
        await bad_buy(venue)
        assert verdict(await review(venue)) == ("pending", None, "1.80")
        await venue.api.put("/api/classes/XYZ/underlying", {"state": "open", "price": "100.10"})
        assert verdict(await review(venue)) == ("adjusted", "1.10", "1.40")


async def test_the_default_is_black_scholes_on_the_underlying_as_it_was_at_the_trade():
    async with AsyncVenue(settings={"rules.review.volatility_percent": 10}) as venue:
        await venue.api.put("/api/classes/XYZ/underlying", {"state": "open", "price": "100"})
        await bad_buy(venue)
        await venue.api.put("/api/classes/XYZ/underlying", {"state": "open", "price": "150"})
        await venue.api.put(POSTED, {"price": "1.70"})
        await venue.api.request("DELETE", POSTED)
        # At the money it is close to spot x volatility x sqrt(years / 2 pi): 100 x 0.1 x sqrt(25.27 / 365 / 6.283).
        assert verdict(await review(venue)) == ("adjusted", "1.05", "1.35")


async def test_a_challenged_posted_value_is_corrected_by_posting_another(async_venue):
    await bad_buy(async_venue)
    await async_venue.api.put(POSTED, {"price": "1.20"})
    await review(async_venue)
    answer = await async_venue.api.post("/api/reviews/1/challenge", {"reason": "stale"})
    assert (verdict(answer), answer["awaits_price"]) == (("adjusted", "1.20", "1.50"), True)
    await async_venue.api.put(POSTED, {"price": "1.70"})
    assert await listed(async_venue) == [("adjusted", "1.80")]


async def test_a_challenge_reaches_a_plug_in_with_its_reason():
    async with AsyncVenue(settings={"rules.review.provider": f"{__name__}:fussy_provider"}) as venue:
        await bad_buy(venue)
        assert verdict(await review(venue)) == ("adjusted", "1.20", "1.50")
        answer = await venue.api.post("/api/reviews/1/challenge", {"reason": "stale"})
        assert verdict(answer) == ("adjusted", "1.40", "1.70")
        assert [(each["value"], each["reason"]) for each in answer["challenges"]] == [("1.20", "stale")]
        asked = [(each.series, each.time.isoformat(), each.challenge) for each in ASKED]
        assert asked == [(CALL, "2026-12-21T09:30:00-05:00", challenge) for challenge in (None, "stale")]


@pytest.mark.parametrize(
    ("provider", "timeout_ms", "cause"),
    [
        ("failing_provider", 30_000, "ConnectionError"),
        ("nonsense_provider", 30_000, "not a price"),
        ("missing_provider", 30_000, "AttributeError"),
        ("slow_provider", 1, "did not answer"),
    ],
)
async def test_a_provider_that_fails_is_down_and_an_official_sets_the_price(provider, timeout_ms, cause):
    settings = {"rules.review.provider": f"{__name__}:{provider}", "rules.review.provider_timeout_ms": timeout_ms}
    async with AsyncVenue(settings=settings) as venue:
        await bad_buy(venue)
        assert verdict(await review(venue)) == ("pending", None, "1.80")
        assert cause in (await venue.api.get("/api/tp-provider"))["outage"]
        if provider == "slow_provider":
            RELEASE.set()
        answer = await venue.api.post("/api/reviews/1/theoretical-price", {"price": "1.20"})
        assert (verdict(answer), answer["source"]) == (("adjusted", "1.20", "1.50"), "official")


async def test_the_end_of_an_outage_decides_the_reviews_that_waited(async_venue):
    api = async_venue.api
    await bad_buy(async_venue)
    await api.put("/api/tp-provider", {"down": True})
    await api.put(POSTED, {"price": "1.20"})
    assert verdict(await review(async_venue)) == ("pending", None, "1.80")
    assert await api.put("/api/tp-provider", {"down": False}) == {"name": "default", "down": False, "outage": None}
    assert await listed(async_venue) == [("adjusted", "1.50")]


@pytest.mark.parametrize(
    ("late_ms", "catastrophic", "agreed"), [(-1, "adjusted", "nullified"), (1, "stands", "stands")]
)
async def test_the_next_trading_day_comes_after_holidays_and_weekends(late_ms, catastrophic, agreed):
    async with AsyncVenue(settings={"venue.date": "2026-12-24"}) as venue:
        await away(venue)
        await bad_buy(venue)
        await venue.advance((4 * 24 - 1) * 60 * MINUTE + late_ms)  # from Thursday 09:30 to Monday 08:30
        assert (await review(venue, "catastrophic"))["ruling"] == catastrophic
        for side in ("buy", "sell"):
            answer = await venue.api.post("/api/trades/1/agreement", {"side": side, "action": "nullify"})
        assert answer["ruling"] == agreed


async def test_a_day_that_is_never_closed_counts_deadlines_from_the_trade(async_venue):
    await async_venue.advance(3 * 24 * 60 * MINUTE)
    await away(async_venue)
    await bad_buy(async_venue)
    assert verdict(await review(async_venue, "catastrophic")) == ("adjusted", "1.20", "1.70")


@pytest.mark.parametrize(
    ("away_ask", "expected"), [(None, ("pending", None, "1.20")), ("1.25", ("stands", "1.25", "1.20"))]
)
async def test_an_opening_trade_is_judged_by_the_away_market_alone(away_ask, expected):
    async with AsyncVenue(settings={"venue.start": "pre-open"}) as venue:
        maker, buyer, seller = [await venue.fix(name) for name in ("PMM1", "BRK1", "BRK2")]
        if away_ask:
            await away(venue, ask=away_ask)
        buyer.order(CALL, "buy", 5, "1.20")
        seller.order(CALL, "sell", 5, "1.20")
        maker.quote(CALL, "1.05", 10, "1.25", 10)
        for client in (maker, buyer, seller):
            await client.barrier()
        await venue.api.put("/api/classes/XYZ/underlying", {"state": "open"})
        await venue.advance(5_000)
        assert verdict(await review(venue)) == expected


async def test_a_trade_in_a_series_that_has_expired_can_still_be_ruled_on():
    async with AsyncVenue(settings={"venue.date": "2027-01-15"}) as venue:
        await bad_buy(venue)
        assert (await review(venue))["ruling"] == "pending"
        await next_day(venue)
        buyer = await venue.fix("BRK1")
        [decided] = (await venue.api.put(POSTED, {"price": "1.20"}))["reviews"]
        assert verdict(decided) == ("adjusted", "1.20", "1.50")
        assert (await buyer.barrier())[-1].pick(541, 31) == ("20270115", "1.50")


async def test_a_trade_is_final_after_five_trading_days(async_venue):
    await bad_buy(async_venue)
    for _ in range(4):
        await next_day(async_venue)
    await async_venue.api.post("/api/trades/1/adjust", {"price": "1.25"})
    await next_day(async_venue)
    assert "is final" in (await refused(async_venue.api.post("/api/trades/1/bust")))[1]


async def test_bad_requests_are_refused_with_their_cause(async_venue):
    await bad_buy(async_venue)
    filing = {"kind": "obvious", "side": "buy"}
    for method, path, body, status, cause in [
        ("POST", "/api/trades/9/review", filing, 404, "no trade"),
        ("POST", f"/api/trades/{10**30}/review", filing, 404, "trade"),
        ("POST", "/api/trades/1/review", {"kind": "plain", "side": "buy"}, 422, "catastrophic"),
        ("POST", "/api/trades/1/review", {"kind": "obvious"}, 422, "side is missing"),
        ("POST", "/api/trades/1/adjust", {"price": "0"}, 422, "above 0"),
        ("POST", "/api/trades/1/bust", {"reason": "a\x0135=D"}, 422, "printable"),
        ("POST", "/api/trades/1/bust", {"reason": "\ud800"}, 422, "reason"),
        ("POST", "/api/trades/1/agreement", {"side": "buy", "action": "adjust"}, 422, "give a price"),
        ("POST", "/api/reviews/7/challenge", {"reason": "stale"}, 404, "no review 7"),
        ("PUT", "/api/series/XYZ270115C00101000/theoretical-price", {"price": "1"}, 404, "XYZ270115C00101000"),
        ("PUT", "/api/members/NONE/away-quotes", {"quotes": []}, 404, "NONE"),
    ]:
        answer = await refused(async_venue.api.request(method, path, body))
        assert answer[0] == status and cause in answer[1], (path, answer)
    assert await listed(async_venue) == [("active", "1.80")]
