"""A client that follows the certification pack's prompts, with one mistake if it is given one."""

from gemvenue.testing import CALL


class Candidate:
    def __init__(self, client, mistake=""):
        self.client = client
        self.mistake = mistake

    async def work(self):
        await self.client.logon()
        for task in (
            self.partial_fill,
            self.cancel_reject,
            self.unsolicited_cancel,
            self.bust,
            self.gap,
            self.reconnect,
        ):
            await task()

    async def report(self, order, wanted):
        while True:
            message = await self.client.receive()
            if message.type == "8" and order in message.pick(11, 41) and wanted(message):
                return message

    async def partial_fill(self):
        order = self.client.order(CALL, "buy", 10, "1.01")
        fill = await self.report(order, is_fill)
        self.client.replace(order, size=5 if self.mistake == "replaces with the open size" else 5 + int(fill[14]))

    async def cancel_reject(self):
        order = self.client.order(CALL, "buy", 10, "1.02")
        replacement = self.client.replace(order, price="1.025")
        while (await self.client.receive()).type != "9":
            pass
        self.client.cancel(replacement if self.mistake == "keeps a refused id" else order)

    async def unsolicited_cancel(self):
        order = self.client.order(CALL, "buy", 10, "1.03")
        cancelled = await self.report(order, is_cancel)
        if self.mistake == "thinks a cancelled order open":
            self.client.cancel(order)
        self.client.order(CALL, "buy", 10 - int(cancelled[14]), "0.50")

    async def bust(self):
        order = self.client.order(CALL, "buy", 10, "1.04")
        fills = {fill[17]: int(fill[32]) for fill in [await self.report(order, is_fill) for _ in range(2)]}
        bust = await self.report(order, lambda report: 19 in report)
        if self.mistake != "ignores a bust":
            del fills[bust[19]]
        self.client.order(CALL, "sell", sum(fills.values()), "2.00")

    async def gap(self):
        if self.mistake == "ignores a gap":
            self.client.session.recover = False
        order = self.client.order(CALL, "buy", 10, "1.05")
        cancelled = await self.report(order, is_cancel)
        if self.mistake == "ignores a gap":
            self.client.session.recover = True
        self.client.order(CALL, "sell", cancelled[14], "2.00")

    async def reconnect(self):
        order = self.client.order(CALL, "buy", 10, "1.06")
        await self.client.wait_closed()
        await self.client.logon(reset=self.mistake == "resets on reconnecting")
        if self.mistake == "resets on reconnecting":
            return
        fill = await self.report(order, is_fill)
        held = int(fill[32]) * (2 if self.mistake == "counts a resent fill twice" else 1)
        self.client.order(CALL, "sell", held, "2.00")


def is_fill(report):
    return report[150] in ("1", "2", "F") and 19 not in report


def is_cancel(report):
    return report[150] == "4"
