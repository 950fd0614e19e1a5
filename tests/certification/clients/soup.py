"""An order router on OTTO, a quoter on SQF and a back office on CTI."""

import asyncio
import contextlib
from decimal import Decimal

from gemvenue.clients import CtiClient, OttoClient, SqfClient
from tests.certification.clients.blotter import Blotter, Ledger
from tests.certification.clients.driver import Client


class SoupSession(Client):
    async def connect(self, new_day=False):
        self.close()
        client = self.client
        if new_day and self.defect != "carries numbers overnight":
            client.session, client.sequence = "", 1
        elif client.session:
            client.sequence = {"replays the day": 1, "asks only for new messages": 0}.get(self.defect, client.sequence)
        with contextlib.suppress(Exception):  # the check reports a refused login
            await client.connect()
            if self.defect == "sends no heartbeats":
                client._heartbeats.cancel()
            await self.on_login()
            self.spawn(self._read())

    async def disconnect(self):
        self.stop_tasks()
        await asyncio.sleep(0)  # for the reader to end
        self.client.abort() if self.defect == "just hangs up" else await self.client.close()

    def close(self):
        self.stop_tasks()
        self.client.abort()

    async def on_login(self):
        pass

    async def _read(self):
        with contextlib.suppress(ConnectionError):
            while True:
                self.on_message(await self.client.receive())


class OttoRouter(SoupSession):
    def __init__(self, ports, defect=""):
        super().__init__(ports, defect)
        self.client = OttoClient("127.0.0.1", ports["otto"], "OTTO1", firm="BRK", timeout=None)
        self.blotter = Blotter(defect)
        self.has_stopped = False

    async def on_login(self):
        for message in await self.client.sync():
            self.on_message(message)

    async def order(self, ref, **terms):
        order = self.blotter.enter(ref, terms)
        if not self.has_stopped:
            self._send(order.terms, order.id)

    def _send(self, terms, name):
        instrument, tif = self.client.instruments[terms["series"]], terms["time_in_force"][0].upper()
        self.client.order(instrument, terms["side"], terms["quantity"], terms["price"], cl_ord_id=name, tif=tif)

    async def cancel(self, ref):
        self.client.cancel(self.blotter.cancel(ref)[1])

    async def replace(self, ref, open, price):
        _, old, new, quantity = self.blotter.replace(ref, open)
        self.client.replace(old, quantity, price, cl_ord_id=new)

    async def report_order(self, ref):
        return self.blotter.belief(ref)

    def on_message(self, message):
        blotter, name = self.blotter, message.get("cl_ord_id")
        if message.type == "e" or (message.type == "t" and message.trans_type == "C"):
            blotter.filled(name, (message.match_id, message.price), message.quantity, message.price)
        elif message.type == "t" and message.trans_type == "B":
            blotter.busted(name, (message.match_id, message.price))
        elif message.type == "r":
            blotter.replaced(name, blotter.by_id[name].filled + message.quantity)  # it states the open size
        elif message.type == "c":
            blotter.ended(name, "cancelled")
        elif message.type == "j" and message.reject_msg_type in "AB":
            blotter.ended(name, "rejected")
            self.has_stopped = self.defect == "stops at a reject"
            if self.defect == "retries rejects" and len(blotter.by_id) < 30:
                self._send(blotter.by_id[name].terms, blotter.new_id(blotter.by_id[name]))


class Quoter(SoupSession):
    def __init__(self, ports, defect=""):
        super().__init__(ports, defect)
        self.client = SqfClient("127.0.0.1", ports["sqf"], "SQF1", firm="MMK", timeout=None)
        self.sizes = self._sent = {"B": 0, "S": 0}
        self._is_purged = False

    async def on_login(self):
        before = self.sizes
        for message in await self.client.sync():
            self.on_message(message)
        self.sizes = before if self.defect == "keeps quotes through a disconnect" else {"B": 0, "S": 0}

    async def quote(self, series, bid, bid_size, ask, ask_size):
        if self.defect == "swaps the sizes":
            bid_size, ask_size = ask_size, bid_size
        if self.defect == "never sends size 0":
            bid_size = bid_size or self.sizes["B"]
        self._sent = {"B": bid_size, "S": ask_size}
        entry = {"instrument_id": self.client.instruments[series], "bid_price": Decimal(bid), "ask_price": Decimal(ask)}
        reenters = self._is_purged and self.defect != "never re-enters"
        entry |= {"bid_size": bid_size, "ask_size": ask_size, "reentry_indicator": "R" if reenters else "N"}
        self.client.send("QA", entries=[entry])

    async def purge(self, underlying):
        self.client.send("Pu", underlying=underlying)

    async def report_quote(self, series):
        return {"bid_size": self.sizes["B"], "ask_size": self.sizes["S"]}

    def on_message(self, message):
        if message.type == "QS":
            codes = message.block_status_code + "".join(
                each.quote_status_code for each in message.entries if self.defect != "reads only the block's status"
            )
            if not codes.strip():
                self.sizes, self._is_purged = dict(self._sent), False
        elif message.type == "NE" and self.defect != "ignores executions":
            self.sizes[message.side] -= message.contracts
        elif message.type in ("NU", "ND") and self.defect != "ignores purges":
            self.sizes, self._is_purged = {"B": 0, "S": 0}, True


class BackOffice(SoupSession):
    def __init__(self, ports, defect=""):
        super().__init__(ports, defect)
        self.client = CtiClient("127.0.0.1", ports["cti"], "CTI1", timeout=None)
        self.ledger = Ledger(defect)

    async def report_position(self, series):
        return self.ledger.belief()

    def on_message(self, message):
        if message.type == "V":
            self.ledger.remove(message.trade_id, message.trade_side == "B")
        elif message.type == "T":
            self.ledger.book(message.trade_id, message.trade_side == "B", message.trade_contracts, message.trade_price)
