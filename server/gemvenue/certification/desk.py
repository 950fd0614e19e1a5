"""The venue's side of a check: the operator's acts in one series, through the HTTP API."""

import asyncio
import contextlib
from typing import Any
from urllib.parse import quote, urlencode

from gemvenue.certification.check import Call, CallError

FIRM = "DESK"


class Desk:
    def __init__(self, call: Call, series: str, underlying: str) -> None:
        self.series = series
        self.underlying = underlying
        self.call = call

    async def get(self, path: str, **query: object) -> Any:
        return await self.call("GET", f"/api{path}?{urlencode(query)}", None)

    async def post(self, path: str, **body: object) -> Any:
        return await self.call("POST", f"/api{path}", body)

    async def put(self, path: str, **body: object) -> Any:
        return await self.call("PUT", f"/api{path}", body)

    async def order(self, side: str, quantity: int, price: str, firm: str = FIRM, **terms: object) -> Any:
        return await self.post(
            "/orders", series=self.series, side=side, quantity=quantity, price=price, firm=firm, **terms
        )

    async def trade(self, size: int, price: str, buyer: str = FIRM, seller: str = FIRM) -> int:
        """Returns the trade's id."""
        await self.order("buy", size, price, buyer)
        await self.order("sell", size, price, seller)
        return int((await self.get("/trades", series=self.series, order="newest", limit=1))["trades"][0]["id"])

    async def fill(self, order_id: int, size: int) -> int:
        """Returns the trade's id."""
        return int((await self.post(f"/orders/{order_id}/fill", size=size, sweep=True))["trade_ids"][-1])

    async def cancel(self, order_id: int) -> None:
        await self.call("DELETE", f"/api/orders/{order_id}", None)

    async def fault(self, session: str, kind: str, **options: object) -> None:
        await self.post(f"/sessions/{quote(session, '')}/faults", kind=kind, **options)

    async def halt(self) -> None:
        await self.put(f"/classes/{self.underlying}/underlying", state="halted")

    async def resume(self) -> None:
        await self.put(f"/classes/{self.underlying}/underlying", state="open")
        if (await self.get(f"/series/{self.series}"))["state"] != "open":
            await self.post(f"/classes/{self.underlying}/open")

    async def wait(self, ms: int) -> None:
        """Let that much market time pass."""
        if (await self.get("/clock"))["manual"]:
            await self.post("/clock/advance", ms=ms)
        else:
            await asyncio.sleep(ms / 1_000)

    async def next_day(self) -> None:
        await self.post("/day/next")
        await self.resume()

    async def clear(self) -> None:
        """Leave the series open and empty, here and away."""
        series = await self.get(f"/series/{self.series}")
        while orders := (await self.get("/orders", series=self.series))["orders"]:
            for order in orders:
                with contextlib.suppress(CallError):  # it may just have traded
                    await self.cancel(order["id"])
        for away in series["away"]:
            await self.call("DELETE", f"/api/series/{self.series}/away/{away['market']}", None)
        book = await self.get(f"/series/{self.series}/book")
        if any(level["quotes"] for level in book["bids"] + book["asks"]):
            listed = await self.get(f"/classes/{self.underlying}")
            for maker in filter(None, [listed["pmm"], *listed["cmms"]]):
                with contextlib.suppress(CallError):  # one that is purged has no quote
                    await self.call("DELETE", f"/api/series/{self.series}/quotes/{maker}", None)
        if series["state"] != "open":
            await self.resume()
