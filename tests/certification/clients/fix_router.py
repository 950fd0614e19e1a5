"""An order router and a drop copy reader, over any FIX engine that has `send(type, fields)`."""

import datetime

from gemvenue.clients.fix_requests import series_fields
from tests.certification.clients.blotter import Blotter, Ledger

TYPES = {"market": 1, "limit": 2, "stop": 3, "stop-limit": 4}
TIMES_IN_FORCE = {"day": 0, "gtc": 1, "ioc": 3, "fok": 4, "gtd": 6}


def now():
    return f"{datetime.datetime.now(datetime.UTC):%Y%m%d-%H:%M:%S}"


def fields_of(text):
    return {int(tag): value for tag, _, value in (field.partition("=") for field in text.split("\x01")[:-1])}


def described(terms):
    return {
        **series_fields(terms["series"]),
        **{54: 1 if terms["side"] == "buy" else 2, 38: terms["quantity"], 60: now()},
    }


def priced(terms):
    fields = {40: TYPES[terms["type"]], 44: terms["price"], 99: terms["stop_price"], 111: terms.get("display")}
    fields |= {59: TIMES_IN_FORCE[terms["time_in_force"]], 432: terms.get("expire_date", "").replace("-", "")}
    fields |= {77: "O", 204: 0, 9373: terms.get("auction") and "B"}
    return described(terms) | {tag: value for tag, value in fields.items() if value not in (None, "")}


class FixRouter:
    defect = ""
    has_stopped = False

    def begin(self):
        self.blotter, self.ledger = Blotter(self.defect), Ledger(self.defect)

    async def order(self, ref, **terms):
        order = self.blotter.enter(ref, terms)
        if not self.has_stopped:
            self.send("D", {11: order.id, **priced(order.terms)})

    async def cancel(self, ref):
        order, name = self.blotter.cancel(ref)
        self.send("F", {11: self.blotter.new_id(order), 41: name, **described(order.terms)})

    async def replace(self, ref, open, price):
        order, old, new, quantity = self.blotter.replace(ref, open)
        self.send("G", {11: new, 41: old, **priced(order.terms | {"quantity": quantity, "price": price})})

    async def report_order(self, ref):
        return self.blotter.belief(ref)

    async def report_position(self, series):
        return self.ledger.belief()

    def on_application(self, message):
        if message[35] != "8":
            return
        kind, name, blotter = {"1": "H", "2": "G"}.get(message.get(20), message[150]), message.get(11), self.blotter
        if kind in "GH" and name in blotter.by_id:
            blotter.busted(name, message[19])
        if kind in "GH":
            self.ledger.remove(message[19], message[54] == "1")
        if kind in "12FG":
            blotter.filled(name, message[17], int(message[32]), message[31])
            self.ledger.book(message[17], message[54] == "1", int(message[32]), message[31])
        elif kind == "5":
            blotter.replaced(name, int(message[38]))
        elif kind in "48":
            blotter.ended(message.get(41, name), "cancelled" if kind == "4" else "rejected")
        if kind == "8":
            self.has_stopped = self.defect == "stops at a reject"
            if self.defect == "retries rejects" and len(blotter.by_id) < 30:
                self.send("D", {11: blotter.new_id(blotter.by_id[name]), **priced(blotter.by_id[name].terms)})
