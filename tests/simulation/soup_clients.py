"""The OTTO and SQF members."""

import contextlib

from gemvenue.clients import OttoClient, SqfClient
from gemvenue_gateway.sqf.layouts import UNSEQUENCED
from tests.simulation.ledger import Fill, Ledger, Order, kind_of

_SIDES = {"B": "buy", "S": "sell"}
_CAPACITIES = {"customer": "C", "professional": "P", "firm": "F", "broker-dealer": "B", "maker": "M"}
_AUCTIONS = {"pim": "P", "facilitation": "H", "solicitation": "S", "block": "B", "exposure": "E"}
_UNSEQUENCED = {layout.code for layout in UNSEQUENCED}
_CROSSES = {"customer-cross": "C", "qcc": "Q"}


class SoupMember:
    def __init__(self, sim, session):
        self.sim, self.session = sim, session
        self.name, self.firm = session.name, session.firm
        self.ledger = Ledger(sim.effects)
        self.unanswered = set()
        self.allocated = {}  # by each part's match id, that of the fill
        self.online = False
        self.new_day()

    def new_day(self):
        self.client = self._client()
        self.sequenced = []
        self.halted = {}

    async def connect(self):
        await self.client.connect()
        self.online = True
        end = self.sim.api.get(f"/api/sessions/{self.name}")["next_out"]
        while self.client.sequence < end:
            self._take(await self.client.receive())

    async def reread(self):
        """Log in from the start of the day."""
        await self.sync()
        await self.leave(politely=True)
        async with self._client() as again:
            replayed = [await again.receive() for _ in range(1, self.client.sequence)]
        assert [each for each in replayed if each.type != "f"] == self.sequenced  # `sync` keeps its own replies
        self.sim.effects[f"{self.session.protocol} day replayed"] += 1
        await self.connect()

    async def sync(self):
        for message in await self.client.sync():
            self._take(message)

    async def leave(self, politely):
        if politely:
            await self.client.close()
        self.close()

    def close(self):
        self.client.abort()
        self.online = False

    async def hear_the_end(self):
        with contextlib.suppress(ConnectionError):
            while True:
                self._take(await self.client.receive())
        self.close()

    def _client(self):
        port = self.sim.venue.ports[self.session.protocol]
        return self.CLIENT(self.sim.venue.host, port, self.name, firm=self.firm)

    def _take(self, message):
        if message.type not in _UNSEQUENCED:
            self.sequenced.append(message)
        if "trading_state" in message:
            self.halted[message.instrument_id] = message.trading_state == "H"
        with self.sim.reading(self.name, message):
            self.read(message)


class OttoTrader(SoupMember):
    CLIENT = OttoClient
    KINDS = ("day", "ioc", "fok", "aon", "market", "reserve", "iso", "post", "prefer", "opening", "block")

    def read(self, m):
        self.unanswered -= {m.get("cl_ord_id"), m.get("primary_cl_ord_id"), m.get("cl_request_id")}
        ledger, effects = self.ledger, self.sim.effects
        series = self.sim.names.get(m.get("instrument_id"))
        if m.type in "ab":
            ledger.accept(m.order_id, Order(m.cl_ord_id, series, _SIDES[m.side], m.quantity, limit=m.price or None))
        elif m.type == "x":
            for party, side in (("primary", m.side), ("contra", "SB"[m.side == "S"])):
                order = Order(m[f"{party}_cl_ord_id"], series, _SIDES[side], m[f"{party}_quantity"], 0, m.primary_price)
                ledger.accept(m[f"{party}_order_id"], order)
        elif m.type == "r":
            ledger.replace(m.order_id, m.cl_ord_id, m.quantity, m.price or None)
        elif m.type == "c":
            ledger.cancel(m.order_id)
            effects[f"OTTO cancel {m.cancel_reason}"] += 1
        elif m.type == "e":
            fill = Fill(series, _SIDES[m.side], m.quantity, m.price, m.price, False, m.cl_ord_id, m.cross_id)
            ledger.fill(m.match_id, fill, m.order_id)
        elif m.type == "t" and m.event_source in "BE":
            match_id = self.allocated.get(m.match_id, m.match_id)
            ledger.revise(match_id, m.price if m.trans_type == "C" else None, m.order_id)
            effects["OTTO bust" if m.event_source == "B" else "OTTO correction"] += 1
        elif m.type == "t" and m.trans_type == "C":
            self.allocated[m.match_id] = m.ref_match_id
        effects["OTTO allocation"] += m.type == "m"
        effects["OTTO request rejected"] += m.type == "j"
        effects["rate protection"] += m.type == "k" and m.kill_action == "B"

    def order(self, ticket):
        auction = ticket.auction
        fields = {
            "ioc": {"tif": "I"},
            "fok": {"tif": "F"},
            "aon": {"tif": "I", "min_qty": ticket.size},
            "reserve": {"display_qty": 3, "display_when": "E", "display_method": "I"},
            "iso": {"tif": "I", "iso": "I"},
            "post": {"alo_inst": "Y"},
            "prefer": {"preferred_party": "CMA"},
            "opening": {"tif": "I", "auction_type": "O"},
            "block": {"auction_type": "B"},
            "response": auction and {"auction_type": _AUCTIONS[auction["kind"]], "auction_id": auction["id"]},
        }.get(ticket.kind, {})
        price = None if ticket.kind == "market" else ticket.price
        terms = (self.sim.instruments[ticket.series], ticket.side, ticket.size, price)
        self.unanswered.add(
            self.client.order(*terms, cl_ord_id=ticket.id, capacity=_CAPACITIES[ticket.capacity], **fields)
        )

    def replace(self, order, new_id, quantity, price):
        self.unanswered.add(self.client.replace(order.client_id, quantity, price, cl_ord_id=new_id))

    def cancel(self, order):
        self.client.cancel(order.client_id)
        self.unanswered.add(order.client_id)

    def cancel_all(self):
        self._request("U", scope="F")

    def kill(self):
        self._request("K", target_firm_id=self.firm)

    def cross(self, ticket, contra_id, contra_capacity, auto_match):
        both = {
            f"{party}_{name}": value
            for party in ("primary", "contra")
            for name, value in (("price", ticket.price), ("quantity", ticket.size))
        }
        self.client.send(
            "X",
            instrument_id=self.sim.instruments[ticket.series],
            cross_type=_CROSSES.get(ticket.kind, "A"),
            auction_type=_AUCTIONS.get(ticket.kind, "N"),
            auction_alloc_pct=40 if ticket.kind in ("pim", "facilitation") else 0,
            side=ticket.side[0].upper(),
            primary_cl_ord_id=ticket.id,
            contra_cl_ord_id=contra_id,
            contra_capacity=_CAPACITIES[contra_capacity],
            contra_order_type="M" if auto_match else "L",
            **both,
        )
        self.unanswered.add(ticket.id)

    def allocate(self, match_id, fill):
        if fill.series in self.sim.series:
            trade = {"cl_ord_id": fill.client_id, "cross_id": fill.cross_id, "match_id": match_id}
            terms = {"instrument_id": self.sim.instruments[fill.series], "side": fill.side[0].upper()}
            self._request(
                "M", **trade, **terms, quantity=fill.size, entries=[{"alloc_qty": fill.size, "occ_account": 123}]
            )

    def _request(self, code, **fields):
        request = self.sim.new_id("ask")
        self.client.send(code, cl_request_id=request, **fields)
        self.unanswered.add(request)


class SqfTrader(SoupMember):
    """SQF reports neither order ids nor revisions, so its ledger holds only fills, as first reported."""

    CLIENT = SqfClient
    KINDS = ("sweep",)

    def read(self, m):
        assert m.get("status_code") != "Q", "a running auction is unknown"
        if "seconds" not in m:
            self.unanswered.discard(m.get("message_id"))
        if m.type == "NE" or (m.type == "NS" and m.notification_type == "E"):
            side = _SIDES[m.side] if m.type == "NE" else _SIDES["SB"[m.side == "S"]]
            self.ledger.fill(m.match_id, Fill(self.sim.names[m.instrument_id], side, m.contracts, m.price, m.price))
            self.sim.effects["SQF quote filled" if m.type == "NE" else "SQF sweep or response filled"] += 1
        elif m.type == "NU":
            self.sim.effects[f"SQF purge {m.purge_reason}"] += 1

    def order(self, ticket):
        self._request(
            "SB",
            ticket.id,
            instrument_id=self.sim.instruments[ticket.series],
            msar_type="A" if ticket.auction else "M",
            auction_id=ticket.auction["id"] if ticket.auction else 0,
            price=ticket.price,
            side="S" if ticket.side == "buy" else "B",
            contracts=ticket.size,
        )

    def quote(self, quotes):
        names = ("instrument_id", "bid_price", "bid_size", "ask_price", "ask_size", "reentry_indicator")
        rows = [(self.sim.instruments[series], *sides, "R") for series, *sides in quotes]
        entries = [dict(zip(names, row, strict=True)) for row in rows]
        self._request(self.sim.rng.choice(["QA", "Qa"]), self.sim.new_id("q"), entries=entries)

    def pull_quotes(self):
        self._request("Pu", self.sim.new_id("p"), underlying="*")

    def _request(self, code, request_id, **fields):
        short = f"{kind_of(request_id)[0]}-{int(request_id.partition('-')[2]):06x}"
        self.unanswered.add(self.client.send(code, message_id=short, **fields))
