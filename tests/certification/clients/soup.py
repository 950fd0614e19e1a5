"""An order router on OTTO, a quoter on SQF and a back office on CTI."""

import asyncio
import contextlib
import copy
from decimal import Decimal

from gemvenue.clients import CtiClient, OttoClient, SqfClient
from tests.certification.clients.blotter import Blotter, Ledger
from tests.certification.clients.driver import Client


class SoupSession(Client):
    async def connect(self, new_day=False):
        self.close()
        client = self.client
        if new_day:
            self.on_new_day()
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

    def on_new_day(self):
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
        fields = {"cl_ord_id": name, "tif": tif, "capacity": terms.get("capacity", "customer")[0].upper()}
        fields["position_effect_mask"] = int(terms.get("position") != "close")
        self.client.order(instrument, terms["side"], terms["quantity"], terms["price"], **fields)

    async def cancel(self, ref):
        self.blotter.when_free(ref, lambda: self.client.cancel(self.blotter.cancel(ref)[1]))

    async def replace(self, ref, open, price):
        def send():
            _, old, new, quantity = self.blotter.replace(ref, open)
            self.client.replace(old, quantity, price, cl_ord_id=new)

        self.blotter.when_free(ref, send)

    async def report_order(self, ref):
        return self.blotter.belief(ref)

    def on_message(self, message):
        blotter, name = self.blotter, message.get("cl_ord_id")
        if message.type == "e" or (message.type == "t" and message.trans_type == "C"):
            blotter.filled(name, (message.match_id, message.price), message.quantity, message.price)
            if message.type == "e" and name in blotter.by_id:
                blotter.left(name, blotter.by_id[name].open - message.quantity)
        elif message.type == "t" and message.trans_type == "B":
            blotter.busted(name, (message.match_id, message.price))
        elif message.type == "r":
            blotter.replaced(name, message.quantity, message.price)  # it states the open size
        elif message.type == "j" and message.reject_msg_type == "R":
            blotter.answered(name)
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
        self.sizes = {}  # by instrument, then by side
        self.sent = {}  # each unanswered block's entries, by its message id
        self.underlyings = {}  # by instrument
        self.purged = set()

    async def on_login(self):
        before = copy.deepcopy(self.sizes) if self.defect == "keeps quotes through a disconnect" else {}
        for message in await self.client.sync():
            self.on_message(message)
        self.sizes = before

    def sizes_in(self, instrument):
        return self.sizes.setdefault(instrument, {"B": 0, "S": 0})

    async def quote(self, **terms):
        await self.quotes([terms])

    async def quotes(self, quotes):
        entries = [self._entry(**each) for each in quotes]
        self.sent[self.client.send("QA", entries=entries)] = entries

    def _entry(self, series, bid, bid_size, ask, ask_size):
        instrument = self.client.instruments[series]
        if self.defect == "swaps the sizes":
            bid_size, ask_size = ask_size, bid_size
        if self.defect == "never sends size 0":
            bid_size = bid_size or self.sizes_in(instrument)["B"]
        entry = {"instrument_id": instrument, "bid_price": Decimal(bid), "ask_price": Decimal(ask)}
        reenters = self.underlyings[instrument] in self.purged and self.defect != "never re-enters"
        return entry | {"bid_size": bid_size, "ask_size": ask_size, "reentry_indicator": "R" if reenters else "N"}

    async def purge(self, underlying):
        self.client.send("Pu", underlying=underlying)

    async def report_quote(self, series):
        sizes = self.sizes_in(self.client.instruments[series])
        return {"bid_size": sizes["B"], "ask_size": sizes["S"]}

    def _answered(self, entry, code):
        instrument = entry["instrument_id"]
        if not code:
            self.sizes[instrument] = {"B": entry["bid_size"], "S": entry["ask_size"]}
            if entry["reentry_indicator"] == "R":  # an empty quote is accepted in a purged class too
                self.purged.discard(self.underlyings[instrument])
        elif code == "I":  # the purge's notice was lost with a connection
            self.purged.add(self.underlyings[instrument])

    def on_message(self, message):
        if message.type == "AD":
            self.underlyings[message.instrument_id] = message.underlying
        elif message.type == "QS":
            for entry, result in zip(self.sent.pop(message.message_id), message.entries, strict=True):
                is_careless = self.defect == "reads only the block's status"
                self._answered(entry, message.block_status_code if is_careless else result.quote_status_code)
        elif message.type == "NE" and self.defect != "ignores executions":
            self.sizes_in(message.instrument_id)[message.side] -= message.contracts
        elif message.type == "ND" and self.defect != "ignores purges":
            self.sizes.pop(message.instrument_id, None)
        elif message.type == "NU" and self.defect != "ignores purges":
            self.purged.add(message.underlying)
            self.sizes = {key: each for key, each in self.sizes.items() if self.underlyings[key] != message.underlying}


class BackOffice(SoupSession):
    def __init__(self, ports, defect=""):
        super().__init__(ports, defect)
        self.client = CtiClient("127.0.0.1", ports["cti"], "CTI1", timeout=None)
        self.ledger = Ledger(defect)

    def on_new_day(self):
        self.ledger.begin_day()

    async def report_position(self, series):
        return self.ledger.belief(series)

    def on_message(self, message):
        if message.type == "V":
            self.ledger.remove(message.trade_id, message.trade_side == "B")
        elif message.type == "T":
            packed = message.expiration
            expiry = f"{packed >> 9:02}{packed >> 5 & 15:02}{packed & 31:02}"
            series = f"{message.security_symbol}{expiry}{message.option_kind}{int(message.strike_price * 1000):08}"
            self.ledger.book(
                series, message.trade_id, message.trade_side == "B", message.trade_contracts, message.trade_price
            )
