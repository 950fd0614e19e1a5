"""The venue's trades, from which a run works out what is true."""

from decimal import Decimal
from typing import Any

from gemvenue.certification.random_run.listing import dollars
from gemvenue.certification.random_run.stage import Stage
from gemvenue.certification.random_run.steps import needs

_ROUTED = "routed"


def revisable(trades: list[Any]) -> list[Any]:
    """All but the routed fills, which the venue cannot bust or correct."""
    return [each for each in trades if each["status"] != _ROUTED]


class Tape:
    """Today's trades by id. `news` holds those that were made or revised since a player last took them."""

    def __init__(self, stage: Stage) -> None:
        self.trades: dict[int, Any] = {}
        self._news: list[Any] = []
        self._stage = stage
        self._last = 0

    def begin_day(self) -> None:
        self.trades, self._news, self._last = {}, [], 0

    async def read(self) -> list[Any]:
        """Returns the new trades."""
        new = []
        while True:
            page = await self._stage.operator.call("GET", f"/api/trades?after={self._last}&limit=500", None)
            for trade in page["trades"]:
                self.trades[trade["id"]], self._last = trade, trade["id"]
                new.append(trade)
            if page["next"] is None:
                self._news += new
                return new

    async def take_news(self) -> list[Any]:
        await self.read()
        news, self._news = self._news, []
        return news

    async def add_routed(self, order: Any, price: str) -> None:
        """The venue's trades leave out an order's routed fills, which are all that it has filled beyond them."""
        await self.read()
        side, name = order["side"], -order["id"]
        here = sum(each["size"] for each in self.trades.values() if each[side]["order_id"] == order["id"])
        if size := order["filled"] - here:
            away = {"order_id": 0, "firm": ""}
            trade = {"id": name, "series": order["series"], "size": size, "price": price, "status": _ROUTED}
            self.trades[name] = trade | {
                "buy": away,
                "sell": away,
                side: {"order_id": order["id"], "firm": order["firm"]},
            }
            self._news.append(self.trades[name])

    def standing(self, series: str) -> list[Any]:
        return [each for each in self.trades.values() if each["series"] == series and each["status"] != "nullified"]

    async def revise(self, trades: list[Any], which: int, cents: int) -> None:
        """Move the price of one of these by `cents`, or with 0 bust it. `which` counts from the newest."""
        needs(trades)
        trade = trades[-1 - which % len(trades)]
        words = f"trade {trade['id']}, {trade['size']} {trade['series']} at {trade['price']}"
        if cents:
            old = int(Decimal(trade["price"]) * 100)
            price = dollars(old + cents if old + cents > 0 else old - cents)
            self._stage.say(f"The venue corrects {words}, to {price}.")
            await self._stage.operator.correct(trade["id"], price)
        else:
            self._stage.say(f"The venue busts {words}.")
            await self._stage.operator.bust(trade["id"])
        self._news.append(revised := await self._stage.operator.trade(trade["id"]))
        if trade["id"] in self.trades:  # it may be of an earlier day
            self.trades[trade["id"]] = revised
