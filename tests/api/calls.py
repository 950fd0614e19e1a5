"""The API through httpx, over a real socket."""

import httpx

from gemvenue.testing import CALL

SERIES = f"/api/series/{CALL}"


class Caller(httpx.AsyncClient):
    def __init__(self, url, **options):
        # Without verify=False, each client spends 20 ms loading certificates that plain HTTP never uses.
        super().__init__(base_url=url, timeout=60, trust_env=False, verify=False, **options)

    async def ok(self, route, body=None):
        """`route` is a path to GET, or a method and a path."""
        response = await self._call(route, body)
        assert response.is_success, response.text
        return response.json()

    async def refused(self, route, body=None):
        """The status, the reason and the cause."""
        response = await self._call(route, body)
        assert response.is_client_error, response.text
        return response.status_code, response.json()["reason"], response.json()["cause"]

    async def order(self, side, quantity, price=None, **terms):
        ticket = {"series": CALL, "side": side, "quantity": quantity, "price": price}
        return await self.ok("POST /api/orders", ticket | terms)

    async def quote(self, firm, bid, bid_size, ask, ask_size):
        return await self.ok(f"PUT {SERIES}/quotes/{firm}", two_sided(bid, bid_size, ask, ask_size))

    async def away(self, market, bid, bid_size, ask, ask_size):
        return await self.ok(f"PUT {SERIES}/away/{market}", two_sided(bid, bid_size, ask, ask_size))

    async def _call(self, route, body):
        method, _, path = route.rpartition(" ")
        return await self.request(method or "GET", path, json=body)


def two_sided(bid, bid_size, ask, ask_size):
    return {"bid": bid, "bid_size": bid_size, "ask": ask, "ask_size": ask_size}


def pick(answer, *keys):
    return tuple(answer[key] for key in keys)
