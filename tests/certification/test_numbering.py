"""A roll or a reset that the run did not ask for."""

import pytest

from tests.certification.rehearsal import started


async def instruction(venue, path, action):
    number = 0
    while True:
        given = (await venue.api.get(f"{path}/instruction?after={number}"))["instruction"]
        if given["action"] == action:
            return given
        number = given["number"]


@pytest.mark.parametrize(
    ("route", "term", "cause"), [("day/next", "new_day", "a new day"), ("members/{firm}/reset", "reset", "a reset")]
)
async def test_the_client_is_told_that_its_numbers_start_again(route, term, cause):
    async with started("fix-orders", checks=["limit", "cancel"], timeout=30) as (venue, path, _):
        await venue.fix("CLIENT")
        await instruction(venue, path, "order")
        await venue.api.post("/api/" + route.format(**await venue.api.get("/api/sessions/CLIENT")))
        given = await instruction(venue, path, "connect")
        if not given["terms"]:  # it was given during the roll
            given = (await venue.api.get(f"{path}/instruction?after={given['number']}"))["instruction"]
        assert given["terms"] == {term: True}
        assert f"logged CLIENT out for {cause}" in (await venue.api.get(path))["checks"][0]["detail"]
