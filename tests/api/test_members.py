from gemvenue.testing import CALL
from tests.api.calls import SERIES, pick, two_sided

ORDER = {"series": CALL, "side": "buy", "quantity": 1, "price": "1.00", "firm": "BRK"}
PMM = "/api/members/PMM/classes"


async def test_counts_roll_and_a_block_lasts_until_the_member_is_reenabled(api, async_venue):
    await api.ok("PUT /api/members/BRK/limits", {"orders": 2, "orders_window_ms": 500})
    for _ in range(3):
        await api.ok("POST /api/orders", ORDER)
    member = await api.ok("/api/members/BRK")
    assert member["programs"][0]["orders"] == {"count": 3, "limit": 2, "window_ms": 500}
    assert [block["cause"] for block in member["blocks"]] == ["order-rate"]
    await async_venue.advance(500)
    assert (await api.ok("/api/members/BRK"))["programs"][0]["orders"]["count"] == 0
    assert (await api.refused("POST /api/orders", ORDER))[:2] == (409, "rate-protection")
    assert (await api.ok("POST /api/members/BRK/reenable"))["blocks"] == []
    await api.ok("POST /api/orders", ORDER)


async def test_an_affiliates_counts_are_added_only_if_the_member_chose_so(api):
    assert (await api.refused("POST /api/members/BRK/affiliate", {"contracts": 11}))[0] == 409
    await api.ok("PUT /api/members/BRK/limits", {"contracts": 10, "include_affiliate": True})
    member = await api.ok("POST /api/members/BRK/affiliate", {"contracts": 11})
    assert [block["cause"] for block in member["blocks"]] == ["contract-rate"]


async def test_the_kill_switch_cancels_and_blocks(api):
    await api.ok("POST /api/orders", ORDER)
    await api.ok("POST /api/members/BRK/kill")
    assert (await api.ok("/api/orders"))["orders"] == []
    assert (await api.refused("POST /api/orders", ORDER))[:2] == (409, "kill-switch")
    assert [each["firm"] for each in (await api.ok("/api/members"))["members"] if each["blocks"]] == ["BRK"]


async def test_a_maker_is_purged_past_a_threshold_and_reenters(api):
    await api.ok(f"PUT {PMM}/XYZ/limits", {"volume": 5})
    await api.quote("PMM", "1.00", 20, "1.10", 20)
    await api.order("buy", 5, "1.10")
    [appointment] = (await api.ok(PMM))["classes"]
    assert (appointment["counts"]["volume"], *pick(appointment, "role", "quotes", "purged")) == (5, "pmm", 1, None)
    await api.order("buy", 1, "1.10")
    assert "volume" in (await api.ok(PMM))["classes"][0]["purged"]
    refusal = await api.refused(f"PUT {SERIES}/quotes/PMM", two_sided("1.00", 1, "1.10", 1))
    assert refusal[:2] == (409, "reentry-required")
    assert (await api.ok(f"POST {PMM}/XYZ/reenter"))["purged"] is None


async def test_active_quote_protection_is_replenished(api):
    await api.ok(f"PUT {PMM}/XYZ/limits", {"contract_limit": 10})
    await api.quote("PMM", "1.00", 20, "1.10", 20)
    await api.order("buy", 7, "1.10")
    assert (await api.ok(f"POST {PMM}/XYZ/replenish", {"contracts": 3}))["counts"]["contract_limit"] == 4
    assert (await api.ok(f"POST {PMM}/XYZ/replenish"))["counts"]["contract_limit"] == 0
