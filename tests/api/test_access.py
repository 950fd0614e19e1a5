import asyncio

import pytest

from gemvenue.api import server
from gemvenue.api.access import is_loopback
from gemvenue.testing import AsyncVenue
from tests.api.calls import SERIES, Caller


@pytest.mark.parametrize(
    ("host", "expected"),
    [("127.0.0.1", True), ("127.8.9.1", True), ("::1", True), ("localhost", True), ("0.0.0.0", False), ("::", False)],
)
def test_which_addresses_are_loopback(host, expected):
    assert is_loopback(host) is expected


async def test_on_loopback_only_this_machines_names_and_the_consoles_origin_are_served(api, async_venue):
    port = async_venue.ports["http"]
    cases = [
        ({"Host": f"localhost:{port}"}, 200),
        ({"Host": f"[::1]:{port}"}, 200),
        ({"Origin": f"http://127.0.0.1:{port}"}, 200),
        ({"Host": "venue.example"}, 403),
        ({"Host": f"localhost.venue.example:{port}"}, 403),
        ({"Host": "127.0.0.1.venue.example"}, 403),
        ({"Origin": "http://venue.example"}, 403),
        ({"Origin": f"http://venue.example:{port}"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ]
    assert [(headers, (await api.get("/api/clock", headers=headers)).status_code) for headers, _ in cases] == cases


async def test_a_foreign_page_changes_nothing(api):
    before = await api.ok("/api/clock")
    response = await api.post("/api/clock/advance", json={"ms": 5}, headers={"Origin": "http://venue.example"})
    assert response.json()["reason"] == "foreign-origin"
    assert await api.ok("/api/clock") == before


@pytest.mark.parametrize("venue_settings", [{"http.hosts": ["venue.example"]}])
async def test_a_proxys_name_can_be_allowed(api):
    headers = {"Host": "venue.example", "Origin": "https://venue.example"}
    assert (await api.get("/api/clock", headers=headers)).status_code == 200


async def test_off_loopback_a_token_is_generated_and_every_route_but_health_needs_it(async_venue, monkeypatch):
    # The socket stays on loopback; only the server's opinion of the address changes.
    monkeypatch.setattr(server, "is_loopback", lambda host: False)
    admin = server.ApiServer(async_venue.server)
    url = f"http://127.0.0.1:{await admin.start('127.0.0.1', 0)}"
    try:
        assert len(admin.generated_token) >= 32
        async with Caller(url, headers={"Authorization": f"Bearer {admin.generated_token}", "Host": "any"}) as known:
            routes = (await known.ok("/openapi.json"))["paths"]
        calls = [(method, path) for path in routes for method in routes[path]] + [
            ("get", "/"),
            ("get", "/openapi.json"),
        ]
        async with Caller(url) as stranger:
            served = [path for method, path in calls if (await stranger.request(method, path)).status_code != 401]
        assert served == ["/healthz"]
    finally:
        await admin.stop()


@pytest.mark.parametrize("venue_settings", [{"http.token": "sesame"}])
async def test_a_configured_token_is_needed_on_loopback_too(api):
    async def status(authorization):
        return (await api.get(SERIES, headers={"Authorization": authorization})).status_code

    tries = ["Bearer sesame", "bearer sesame", "Bearer sesam", "Bearer", "Basic sesame", b"Bearer s\xe9same"]
    assert [await status(each) for each in tries] == [200, 200, 401, 401, 401, 401]
    assert (await api.get(f"{SERIES}?token=sesame")).headers["WWW-Authenticate"] == "Bearer"
    page = await api.get("/")
    assert (page.status_code, page.headers["Content-Type"]) == (401, "text/html; charset=utf-8")


async def test_only_the_consoles_own_files_are_served(api):
    assert (await api.get("/console/app.js")).headers["Content-Type"].startswith("text/javascript")
    assert "default-src 'none'" in (await api.get("/")).headers["Content-Security-Policy"]
    for path in ("/console/%2e%2e/config/demo.toml", "/console/lib", "/docs"):
        assert (await api.refused(path))[:2] == (404, "not-found")


@pytest.mark.parametrize("venue_settings", [{"http.max_body": 1024}])
async def test_the_size_of_a_body_is_limited_whether_or_not_it_is_declared(api):
    async def chunked(body):
        yield body

    for size, status in [(1024, 200), (1025, 413)]:
        body = b'{"ms": 1}'.ljust(size)
        for content in (body, chunked(body)):
            assert (await api.post("/api/clock/advance", content=content)).status_code == status


async def test_a_body_is_json_whatever_its_content_type(api):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert (await api.post("/api/clock/advance", content='{"ms": 1}', headers=headers)).status_code == 200


@pytest.mark.parametrize("venue_settings", [{"http.max_connections": 8}])
async def test_silent_connections_make_room_for_others(api, async_venue):
    silent = [await asyncio.open_connection("127.0.0.1", async_venue.ports["http"]) for _ in range(12)]
    assert await api.ok("/healthz") == {"status": "ok"}
    assert await silent[0][0].read() == b""
    for _, writer in silent:
        writer.close()


@pytest.mark.parametrize(("key", "value"), [("token", "two words"), ("hosts", ["https://venue.example"])])
def test_settings_that_cannot_work_are_refused(key, value):
    with pytest.raises(ValueError, match=key):
        AsyncVenue(settings={f"http.{key}": value})
