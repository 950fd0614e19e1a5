"""A bust or a correction reports the whole order or quote side, however long ago it finished."""

import pytest

from gemvenue.clients.fix_session import timestamp
from gemvenue.testing import CALL

REPORTED = (11, 39, 38, 14, 6)


async def log_on(venue, name):
    return await venue.fix(name, version="FIX.4.4")


async def play(venue, name, script):
    """The reports of the script's last step."""
    client, api = await log_on(venue, name), venue.api
    for step in script.split("; "):
        match step.split():
            case ["order", tif]:
                client.order(CALL, "buy", 10, "1.00", id="X", tif=tif)
            case ["order", "until", date]:
                client.order(CALL, "buy", 10, "1.00", id="X", tags={59: 6, 432: date})
            case ["quote", quote_id, price, size]:
                client.quote(CALL, price, int(size), "1.20", 10, id=quote_id)
            case ["fill", size]:
                await api.post("/api/orders", {"series": CALL, "side": "sell", "quantity": int(size), "price": "1.00"})
            case ["replace", size]:
                client.send("G", {11: "Y", 41: "X", 55: CALL, 54: 1, 38: size, 40: 2, 44: "1.00", 60: timestamp()})
            case ["cancel", original, request]:
                client.cancel(original, id=request)
            case ["next"]:
                await api.post("/api/day/next")
                await client.wait_closed()
                client = await log_on(venue, name)
            case ["adjust", trade]:
                await api.post(f"/api/trades/{trade}/adjust", {"price": "0.90"})
            case ["bust", trade]:
                await api.post(f"/api/trades/{trade}/bust")
            case _:
                raise ValueError(step)
        messages = await client.barrier()
    return [" ".join(each.pick(*REPORTED)) for each in messages]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("order day; fill 4; fill 6; next; adjust 2", "X 2 10 10 0.94"),
        ("order day; fill 4; fill 6; next; adjust 2; next; next; bust 1", "X 4 10 6 0.90"),
        ("order day; fill 4; fill 2; next; bust 1", "X C 10 2 1.00"),
        ("order day; fill 4; fill 2; replace 9; cancel Y Z; next; bust 1", "Z 4 9 2 1.00"),
        ("order day; fill 4; fill 2; cancel X Z; next; order day; cancel X W; bust 1", "Z 4 10 2 1.00"),
        ("order day; fill 7; replace 5; next; adjust 1", "Y 2 7 7 0.90"),
        ("order day; fill 4; bust 1; fill 6; next; adjust 2", "X 2 6 6 0.90"),
        (
            "next; next; next; order until 20261226; fill 4; fill 2; bust 1; next; adjust 2",
            "X C 6 2 0.90",
        ),  # a Saturday
        ("order gtc; fill 4; next; fill 6; adjust 1", "X 2 10 10 0.96"),
        ("order gtc; fill 4; next; fill 6; next; adjust 1", "X 2 10 10 0.96"),
        ("order gtc; fill 4; next; fill 3; replace 20; next; cancel Y Z; next; bust 1", "Z 4 20 3 1.00"),
    ],
)
async def test_an_order_of_an_earlier_day(async_venue, script, expected):
    assert await play(async_venue, "ANYONE", script) == [expected]


@pytest.mark.parametrize(
    "venue_settings", [{"session.PMM1.dialect": "standard", "session.PMM1.version": "FIX.4.4"}], ids=["standard"]
)
@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("fill 4; fill 6; adjust 2", "Q 2 10 10 0.94"),
        ("fill 4; fill 6; adjust 2; next; bust 1", "Q 4 10 6 0.90"),
        ("fill 4; fill 2; quote R 0.99 10; adjust 2", "Q 4 10 6 0.9667"),
        ("fill 4; fill 2; quote Q 1.00 3; fill 1; fill 2; bust 1", "Q 4 10 2 1.00"),
        ("fill 4; fill 2; quote Q 1.00 3; fill 1; fill 2; adjust 4", "Q 2 3 3 0.9333"),
        ("fill 4; bust 1; fill 6; adjust 2", "Q 2 6 6 0.90"),
        ("fill 4; fill 2; bust 1; next; adjust 2", "Q 4 6 2 0.90"),
    ],
)
async def test_a_quote_side_that_has_gone(async_venue, script, expected):
    assert await play(async_venue, "PMM1", f"quote Q 1.00 10; {script}") == [expected]
