"""The venue's side of a check: the operator's acts in one series, through the HTTP API."""

import asyncio
import contextlib
from collections.abc import Callable

from gemvenue.certification.check import CallError, NotApplicableError
from gemvenue.certification.numbering import Numbering
from gemvenue.clients.answers import Order, Series
from gemvenue.clients.operator import Call, Operator
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.series import parse_osi

FIRM = "DESK"


class Desk:
    def __init__(self, call: Call, series: str, underlying: str) -> None:
        self.series = series
        self.underlying = underlying
        self.operator = Operator(call)
        self.numbering = Numbering(self.operator)
        self._listed: list[Series] = []

    async def series_by_id(self) -> dict[int, str]:
        """The series of the class."""
        self._listed = self._listed or [each async for each in self.operator.class_series(self.underlying)]
        return {each["instrument_id"]: each["osi"] for each in self._listed}

    async def beside(self, what: str, fits: Callable[[int, Right, int], bool]) -> "Desk":
        """The desk of the last other series of the class whose expiry, right and strike fit."""
        for osi in reversed((await self.series_by_id()).values()):
            if osi != self.series and fits(*parse_osi(osi)[1:]):
                return Desk(self.operator.call, osi, self.underlying)
        raise NotApplicableError(f"{self.underlying} does not list {what}, as `gemvenue certify --serve` does")

    async def order(self, side: str, quantity: int, price: str, firm: str = FIRM, **terms: object) -> Order:
        return await self.operator.enter_order(
            series=self.series, side=side, quantity=quantity, price=price, firm=firm, **terms
        )

    async def trade(self, size: int, price: str, buyer: str = FIRM, seller: str = FIRM) -> int:
        """Returns the trade's id."""
        await self.order("buy", size, price, buyer)
        await self.order("sell", size, price, seller)
        trade = await self.operator.first_trade(series=self.series, order="newest")
        if trade is None:
            raise CallError(f"the desk's own orders did not trade in {self.series}")
        return trade["id"]

    async def fill(self, order_id: int, size: int) -> int:
        """Returns the trade's id."""
        return (await self.operator.fill(order_id, size, sweep=True))["trade_ids"][-1]

    async def cancel(self, order_id: int) -> None:
        await self.operator.cancel(order_id)

    async def halt(self) -> None:
        await self.operator.set_underlying(self.underlying, "halted")

    async def resume(self) -> None:
        await self.operator.set_underlying(self.underlying, "open")
        if (await self.operator.series(self.series))["state"] != "open":
            await self.operator.open_class(self.underlying)

    async def wait(self, ms: int) -> None:
        """Let that much market time pass."""
        if await self.operator.has_manual_clock():
            await self.operator.advance(ms)
        else:
            await asyncio.sleep(ms / 1_000)

    async def next_day(self) -> None:
        await self.operator.next_day()
        self.numbering.expect_new_connection()
        self._listed = []
        await self.resume()

    async def clear(self) -> None:
        """Leave the series open and empty, here and away."""
        operator = self.operator
        series = await operator.series(self.series)
        while orders := await operator.orders(series=self.series):
            for order in orders:
                with contextlib.suppress(CallError):  # it may just have traded
                    await operator.cancel(order["id"])
        for away in series["away"]:
            await operator.withdraw_away(self.series, away["market"])
        book = await operator.book(self.series)
        if any(level["quotes"] for level in book["bids"] + book["asks"]):
            listed = await operator.option_class(self.underlying)
            for maker in filter(None, [listed["pmm"], *listed["cmms"]]):
                with contextlib.suppress(CallError):  # one that is purged has no quote
                    await operator.withdraw_quote(self.series, maker)
        if series["state"] != "open":
            await self.resume()
