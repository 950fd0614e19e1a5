"""The FIX members: traders, drop copies and market data subscribers."""

from collections import defaultdict
from decimal import Decimal

from gemvenue.clients import AsyncFixClient
from gemvenue.clients.fix_requests import CAPACITIES, SIDES, series_fields
from gemvenue.clients.fix_session import timestamp
from tests.fix.agreement import check_agreement
from tests.simulation.ledger import Fill, Ledger, Order, kind_of
from tests.simulation.lives import Lives

_SIDE_NAMES = {code: side for side, code in SIDES.items()}
_SESSION_LEVEL = set("01245A")
_CHANGED_BY_RESEND = {9, 10, 43, 52, 122}
_AUCTIONS = {"pim": "P", "facilitation": "F", "solicitation": "S", "customer-cross": "C", "qcc": "Q"}
_AUCTIONS |= {"block": "B", "exposure": "E"}
_STATES = {"21": "pre-open", "22": "opening", "17": "open", "2": "halted", "18": "closed"}


def series_of(message):
    expiry = message.get(541) or message[200] + message[205].zfill(2)
    return f"{message[55]}{expiry[2:]}{'PC'[int(message[201])]}{int(Decimal(message[202]) * 1000):08}"


class FixMember:
    """Takes each message once. One that comes again must be the same."""

    def __init__(self, sim, session):
        self.sim, self.session = sim, session
        self.name, self.firm = session.name, session.firm
        self.client = AsyncFixClient(session.name, port=sim.venue.ports["fix"], version=session.version)
        self.received = {}
        self.exec_ids = set()  # each with its OrderID, from every day
        self.lives = Lives(sim.effects, session.dialect, "drop copy" if session.drop_copy else "trader")

    @property
    def online(self):
        return self.client.connected

    async def connect(self):
        await self.client.logon()
        await self.sync()

    async def sync(self):
        self._take(await self.client.barrier())

    async def leave(self, politely):
        if politely:
            self._take(await self.client.logout())
        self.close()
        await self.hear_the_end()

    def close(self):
        self.client.close()

    async def hear_the_end(self):
        self._take(await self.client.wait_closed())

    async def reread(self):
        """Ask for the whole day again."""
        await self.sync()
        self.client.send("2", {7: 1, 16: 0})
        messages = await self.client.barrier()
        assert {int(each[34]) for each in messages if each.type not in _SESSION_LEVEL} == self.received.keys()
        self._take(messages)
        self.sim.effects["fix day replayed"] += 1

    def new_day(self):
        self.client.session.next_in = self.client.session.next_out = 1
        self.lives.new_day()
        self.received = {}

    def _take(self, messages):
        for message in messages:
            if message.type in _SESSION_LEVEL:
                continue
            content = [field for field in message.fields if field[0] not in _CHANGED_BY_RESEND]
            first = self.received.setdefault(int(message[34]), content)
            assert first == content, f"{self.name} was resent {message}, which was {first}"
            if first is content:
                self.sim.effects["FIX message recovered"] += 43 in message
                with self.sim.reading(self.name, message):
                    assert message.type not in ("3", "j"), "a well-formed request was refused as malformed"
                    check_agreement(message, self.session.dialect)
                    self._check_exec_id(message)
                    self.read(message)

    def _check_exec_id(self, message):
        """FIX wants it unique for the life of an order. A status has 0, and a plain reject has no order."""
        if message.type == "8" and message[17] != "0" and message[37].isdigit():
            key = (message[37], message[17])
            assert key not in self.exec_ids, "the order has had this ExecID before"
            self.exec_ids.add(key)

    def follow(self, ledger, report):
        """Enter an execution report in a ledger, and check its totals against that."""
        self.lives.follow(report)
        order_id, kind, client_id = int(report[37]), report[150], report[11]
        if 19 in report:
            is_bust = report.get(20) == "1" or kind == "H"
            ledger.revise(int(report[17].partition("-")[0]), None if is_bust else Decimal(report[31]), order_id)
            self.sim.effects[f"{self.session.dialect} FIX {'bust' if is_bust else 'correction'}"] += 1
            return
        series, side, leaves = series_of(report), _SIDE_NAMES[report[54]], int(report[151])
        limit = Decimal(report[44]) if 44 in report else None
        order, is_quote = ledger.orders.get(order_id), kind_of(client_id) in ("q", "ticket")
        if kind == "0":
            ledger.accept(order_id, order := Order(client_id, series, side, int(report[38]), limit=limit))
        elif kind in "12F":
            price = Decimal(report[31])
            fill = Fill(series, side, int(report[32]), price, price, 30 in report, client_id)
            order = ledger.fill(int(report[17]), fill, None if is_quote else order_id)
            self.sim.effects["order routed"] += fill.away
        elif kind == "5":
            ledger.replace(order_id, client_id, int(report[38]) - order.filled, limit)
        elif kind == "D":
            ledger.restate(order_id, leaves)
        elif not is_quote and kind not in "6E":  # anti-internalization cancels a side of a quote
            assert kind in "34C"
            ledger.cancel(order_id)
            order.leaves = 0
            self.sim.effects["order cancelled" if kind == "4" else "order expired"] += 1
        if order is not None:
            assert (leaves, int(report[14])) == (order.leaves, order.filled), f"the totals are not those of {order}"


class FixTrader(FixMember):
    KINDS = (
        *("day", "gtc", "gtd", "ioc", "fok", "aon", "market", "stop", "stoplimit", "reserve", "iso", "post"),
        *("find", "srch", "prefer", "opening", "block"),
    )

    def __init__(self, sim, session):
        super().__init__(sim, session)
        self.ledger = Ledger(sim.effects)
        self.unanswered = set()

    def read(self, message):
        self.unanswered -= {message.get(11), message.get(117), message.get(70)}
        effects = self.sim.effects
        if message.type == "8" and message[150] == "8":
            self.lives.follow(message)
            effects["FIX order rejected"] += 1
        elif message.type == "8":
            self.follow(self.ledger, message)
        effects["FIX allocation"] += message.type == "P" and message[87] == "0"
        effects["FIX quotes purged"] += message.type == "b" and message[297] == "3"

    def order(self, ticket):
        kind = ticket.kind
        tags = {
            "gtc": {59: 1},
            "gtd": {59: 6, 432: self.sim.next_date.replace("-", "")},
            "ioc": {59: 3},
            "fok": {59: 4},
            "aon": {59: 3, 18: "G"},
            "market": {40: 1, 44: None},
            "stop": {40: 3, 44: None, 99: ticket.price},
            "stoplimit": {40: 4, 99: ticket.price},
            "reserve": {111: 3, 8020: ticket.size % 3 or None},
            "iso": {59: 3, 18: "f"},
            "post": {847: "POST"},
            "find": {847: "FIND"},
            "srch": {847: "SRCH"},
            "prefer": {79: "CMA"},
            "opening": {59: 2},
            "block": {9373: "B"},
            "response": ticket.auction and {9373: _AUCTIONS[ticket.auction["kind"]], 9370: ticket.auction["id"]},
        }.get(kind)
        terms = (ticket.series, ticket.side, ticket.size, ticket.price)
        self.unanswered.add(self.client.order(*terms, capacity=ticket.capacity, id=ticket.id, tags=tags))

    def replace(self, order, new_id, quantity, price):
        if kind_of(order.client_id) in self.KINDS:
            price = None if order.limit is None else price
            self.unanswered.add(self.client.replace(order.client_id, size=quantity, price=price, id=new_id))

    def cancel(self, order):
        self.unanswered.add(self.client.cancel(order.client_id, id=self.sim.new_id("cancel")))

    def cancel_all(self):
        self.client.send("q", {11: self.sim.new_id("all"), 530: 7})

    def kill(self):
        self.client.send("UDA", {1770: self.sim.new_id("kill"), 1772: 1, 1324: "D", 1671: 1, 1691: self.firm, 1693: 59})

    def cross(self, ticket, contra_id, contra_capacity, auto_match):
        fields = [(548, ticket.id), (9373, _AUCTIONS[ticket.kind]), (552, 2)]
        other = "sell" if ticket.side == "buy" else "buy"
        for side, client_id, capacity in ((ticket.side, ticket.id, "customer"), (other, contra_id, contra_capacity)):
            fields += [(54, SIDES[side]), (11, client_id), (38, ticket.size), (77, "O"), (204, CAPACITIES[capacity])]
            self.unanswered.add(client_id)
        fields += [*series_fields(ticket.series).items(), (40, 2), (44, ticket.price), (60, timestamp())]
        self.client.send("s", [*fields, (9043, 1 if auto_match else None)])

    def quote(self, quotes):
        for series, *sides in quotes:
            self.unanswered.add(self.client.quote(series, *sides, id=self.sim.new_id("q"), tags={9902: "Y"}))

    def pull_quotes(self):
        self.client.cancel_quotes()

    def allocate(self, match_id, fill):
        request = self.sim.new_id("split")
        fields = [(70, request), (71, 0), (11, fill.client_id), (54, SIDES[fill.side])]
        fields += [*series_fields(fill.series).items(), (53, fill.size), (60, timestamp()), (124, 1), (17, match_id)]
        self.client.send("J", [*fields, (78, 1), (80, fill.size), (79, "ACCOUNT")])
        self.unanswered.add(request)

    def new_day(self):
        super().new_day()
        self.ledger.new_day()


class DropCopy(FixMember):
    """Keeps a ledger for each of its firm's sessions."""

    def __init__(self, sim, session):
        super().__init__(sim, session)
        self.ledgers = defaultdict(lambda: Ledger(sim.effects))
        self._statuses = {}

    def read(self, message):
        if message.type == "8" and (message.get(20) == "3" or message[150] == "I"):
            if message[39] != "8":  # which says that there are none
                self._statuses[int(message[37])] = (int(message[151]), int(message[14]))
        elif message.type == "8":
            self.follow(self.ledgers[message[57]], message)

    async def open_orders(self):
        """What is left and what has traded of each, by a mass status request."""
        self._statuses = {}
        self.client.send("AF", {584: self.sim.new_id("status"), 585: 7})
        await self.sync()
        return self._statuses

    def new_day(self):
        super().new_day()
        for ledger in self.ledgers.values():
            ledger.new_day()


class Subscriber(FixMember):
    """Rebuilds books and states. The gemx one takes every level and trade by X, and the other two levels by W."""

    def __init__(self, sim, session):
        super().__init__(sim, session)
        self.depth = 0 if session.dialect == "gemx" else 2
        self.request = None

    async def connect(self):
        self.request = None
        await super().connect()
        self.books, self.states, self.trades = {}, {}, {}
        self.since = self.sim.last_trade_id()
        self.request = self.sim.new_id("data")
        fields = [(262, self.request), (263, 1), (264, self.depth), (265, int(not self.depth))]
        fields += [(267, 3), (269, 0), (269, 1), (269, 2), (146, 2), (55, "XYZ"), (55, "ABC")]
        self.client.send("V", fields)
        for root in ("XYZ", "ABC"):
            self.client.send("e", {324: self.sim.new_id("state"), 55: root, 263: 1})
        await self.sync()

    def read(self, message):
        if self.request is None:
            return
        assert message.type != "Y"
        if message.type == "W":
            book = self.books[series_of(message)] = {}
            for entry in message.entries(269):
                if entry[269] != "2":
                    book[entry[269], Decimal(entry[270])] = int(entry[271])
        elif message.type == "X":
            for entry in message.entries(279):
                self._update(entry)
        elif message.type == "f" and message[326] in _STATES:
            self.states[series_of(message)] = _STATES[message[326]]
        self.sim.effects["imbalance announced"] += message.type == "f" and message[326] not in _STATES

    def levels(self, series, side):
        wanted = "0" if side == "buy" else "1"
        found = [(price, size) for (kind, price), size in self.books.get(series, {}).items() if kind == wanted]
        return sorted(found, reverse=side == "buy")

    def _update(self, entry):
        action, price, size = entry[279], Decimal(entry[270]), int(entry[271])
        if entry[269] == "2":
            if int(entry[278]) > self.since:
                assert (action == "0") != (int(entry[278]) in self.trades)
                self.trades[int(entry[278])] = (series_of(entry), size, None if action == "2" else price)
            return
        book, key = self.books.setdefault(series_of(entry), {}), (entry[269], price)
        assert (action == "0") != (key in book)
        if action == "2":
            del book[key]
        else:
            book[key] = size
