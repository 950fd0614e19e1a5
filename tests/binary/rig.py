"""A venue in the test's own loop, and peers that speak to it from the offset tables."""

import asyncio
import itertools
import socket
import struct

import pytest

from gemvenue.app import build_venue
from gemvenue.config import parse_config
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying
from tests.binary.tables import pack, unpack

WAIT = 30
NINE_THIRTY = 34_200 * 10**9
FEEDS = ("top", "trade", "order", "depth")
CALL, PUT, ETF_CALL = 1, 2, 3
FIRMS = {"BRK1": "BRK", "OTH1": "OTH", "COD1": "BRK", "SQF1": "PMM", "SQF2": "CMA"}
MARKET = """
[[class]]
symbol = "XYZ"
pmm = "PMM"
cmms = ["CMA"]
expiries = [2027-01-15]
strikes = [100]

[[class]]
symbol = "IDX"
kind = "etf"
increments = "nickel"
unit = 10
pmm = "PMM"
expiries = [2027-03-19]
strikes = [37.5]

[[session]]
protocol = "otto"
name = "BRK1"
firm = "BRK"

[[session]]
protocol = "otto"
name = "OTH1"
firm = "OTH"

[[session]]
protocol = "otto"
name = "COD1"
firm = "BRK"
password = "Secret"
cancel_on_disconnect = true

[[session]]
protocol = "sqf"
name = "SQF1"
firm = "PMM"

[[session]]
protocol = "sqf"
name = "SQF2"
firm = "CMA"
"""


def micros(dollars):
    return round(dollars * 1_000_000)


def ticks(dollars):
    return round(dollars * 10_000)


def packet(kind, payload=b""):
    return struct.pack(">H", len(payload) + 1) + kind + payload


def login(name, password="", session="", sequence=1, timeout=None):
    text = f"{name:<6}{password:<10}{session:>10}{sequence:>20}" + ("" if timeout is None else f"{timeout:>5}")
    return packet(b"L", text.encode())


class Peer:
    """A Soup client. `next` counts Sequenced Data packets."""

    ids = itertools.count(1)

    def __init__(self, protocol, name, reader, writer):
        self.protocol, self.name, self.reader, self.writer = protocol, name, reader, writer
        self.firm = FIRMS.get(name)
        self.next = 0
        self.sent, self.received = [], []

    def write(self, data):
        self.sent.append(data)
        self.writer.write(data)

    async def packet(self, heartbeats=False):
        """The next packet's type and payload; an empty type once the venue has closed the connection."""
        async with asyncio.timeout(WAIT):
            while True:
                try:
                    head = await self.reader.readexactly(2)
                except (asyncio.IncompleteReadError, ConnectionResetError):
                    return b"", b""
                body = await self.reader.readexactly(int.from_bytes(head, "big"))
                self.received.append(head + body)
                self.next += body[:1] == b"S"
                if heartbeats or body != b"H":
                    return body[:1], body[1:]

    async def rest(self):
        """Every packet until the connection closes."""
        packets = []
        while (each := await self.packet())[0]:
            packets.append(each)
        return packets

    async def read(self):
        kind, payload = await self.packet()
        while kind == b"+":
            kind, payload = await self.packet()
        assert kind in (b"S", b"U"), (kind, payload)
        message = unpack(self.protocol, payload)
        message.carriage = kind.decode()
        return message

    async def sync(self):
        """All that has been caused so far. The barrier is a request that is rejected, and changes nothing."""
        mark = f"sync{next(self.ids)}"
        self.write(packet(b"U", b"C    " + mark.encode() if self.protocol == "otto" else b"AB"))
        messages = []
        while True:
            message = await self.read()
            if message.get("ClOrdId") == mark or (message["type"], message.get("StatusCode")) == ("Ab", "Y"):
                return messages
            messages.append(message)

    def send(self, code, /, **fields):
        sender = {"FirmID": self.firm} if self.protocol == "otto" else {"Badge": self.firm}
        self.write(packet(b"U", pack(self.protocol, code, **{**sender, **fields})))

    async def ask(self, code, /, **fields):
        self.send(code, **fields)
        return await self.sync()

    async def order(self, side, quantity, price, code="B", **fields):
        return await self.ask(code, **order_fields(side, quantity, price, code, **fields))

    async def quote(self, *quotes, code="QA", **fields):
        return await self.ask(code, QuoteCount=len(quotes), entries=quotes, **fields)

    async def log_out(self):
        self.write(packet(b"O"))
        return await self.rest()


def order_fields(side, quantity, price, code="B", **fields):
    plain = {"ALOInst": "N", "ISO": "N", "OrderType": "L", "TIF": "D", "Capacity": "F", "AuctionType": "N"}
    plain |= {"PriceProtection": "L", "PositionEffectMask": 1, "InstrumentId": CALL, "ClOrdId": f"id{next(Peer.ids)}"}
    if code == "A":
        plain |= {"DisplayWhen": "N", "DisplayMethod": "N", "StockLegShortSale": "N"}
    return {**plain, "Side": side, "Quantity": quantity, "Price": micros(price), **fields}


def cross_fields(auction, quantity, price, **fields):
    cross = {"InstrumentId": CALL, "CrossType": "A", "AuctionType": auction, "Side": "B", "ISO": "N"}
    cross |= {"PriceProtection": "L", "AuctionAllocPct": 40 if auction in "PH" else 0, "ContraOrderType": "L"}
    for party, capacity in (("Primary", "C"), ("Contra", "F")):
        own = {"ClOrdId": party.lower(), "Price": micros(price), "Quantity": quantity, "Capacity": capacity}
        cross |= {party + name: value for name, value in {**own, "PositionEffectMask": 1}.items()}
    return cross | fields


def quote(bid, bid_size, ask, ask_size, instrument=CALL, **fields):
    prices = {"BidPrice": ticks(bid), "BidSize": bid_size, "AskPrice": ticks(ask), "AskSize": ask_size}
    return {"InstrumentID": instrument, **prices, "ReentryIndicator": "N", **fields}


class Tap:
    """A UDP socket that a feed is sent to. It checks that the packets' numbers run on without a gap."""

    def __init__(self, feed, address=("127.0.0.1", 0)):
        self.feed = feed
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 21)
        self.socket.bind(address)
        self.socket.setblocking(False)
        self.port = self.socket.getsockname()[1]
        self.next = 1
        self.datagrams = []

    async def datagram(self):
        async with asyncio.timeout(WAIT):
            self.datagrams.append(await asyncio.get_running_loop().sock_recv(self.socket, 65_535))
        return self.datagrams[-1]

    async def read_to(self, end):
        messages = []
        while self.next < end:
            _, first, _, blocks = mold(await self.datagram())
            assert first == self.next
            messages += [unpack(self.feed, block) for block in blocks]
            self.next += len(blocks)
        return messages


def mold(datagram):
    """Session, first sequence number, count and messages."""
    session, first, count = struct.unpack_from(">10sQH", datagram)
    blocks, at = [], 20
    while at < len(datagram):
        length = int.from_bytes(datagram[at : at + 2], "big")
        blocks.append(datagram[at + 2 : at + 2 + length])
        at += 2 + length
    assert at == len(datagram) and len(blocks) == count % 0xFFFF
    return session.decode(), first, count, blocks


class Rig:
    def __init__(self, folder):
        self.folder = folder
        self.venue = None
        self.taps = {}
        self._peers = []

    async def start(self, extra="", *, start="open", feeds=(), ports=None, feed_settings="", market=MARKET):
        for feed in feeds:
            if feed not in self.taps:
                self.taps[feed] = Tap(feed)
        feeds = ports or {feed: self.taps[feed].port for feed in feeds}
        listeners = ["otto", "sqf", "fix", *(f"{feed}_replay" for feed in feeds), *(["rerequest"] if feeds else [])]
        text = f'[venue]\nstart = "{start}"\nclock = "manual"\ndate = 2026-12-21\n[listen]\n'
        text += "".join(f"{name} = 0\n" for name in listeners)
        text += f"[feeds]\n{feed_settings}\n" + "".join(f"{feed} = {port}\n" for feed, port in feeds.items())
        self.venue = build_venue(parse_config(text + market + extra), self.folder)
        await self.venue.start()
        return self

    async def stop(self):
        venue, self.venue = self.venue, None
        if venue is not None:
            await venue.stop()

    async def close(self):
        for peer in self._peers:
            peer.writer.transport.abort()
        await self.stop()
        for tap in self.taps.values():
            tap.socket.close()

    async def connect(self, listener, name=""):
        streams = await asyncio.open_connection("127.0.0.1", self.venue.ports[listener])
        self._peers.append(Peer(listener.removesuffix("_replay"), name, *streams))
        return self._peers[-1]

    async def log_in(self, name, sequence=0, listener=None):
        """By default the peer hears only what is new."""
        listener = listener or ("sqf" if name.startswith("SQF") else "otto")
        peer = await self.connect(listener, name)
        peer.write(login(name, "Secret", sequence=sequence, timeout=60_000 if listener == "sqf" else None))
        kind, payload = await peer.packet()
        assert kind == b"A", (kind, payload)
        peer.session, peer.next = payload[:10].decode(), int(payload[10:])
        return peer

    async def peers(self, *names):
        return [await self.log_in(name) for name in names]

    async def feed(self, name):
        """What the feed has sent since the last call."""
        return await self.taps[name].read_to(self.venue.sequencer.stream(f"feed/{name}").next_out)

    async def underlying(self, state, symbol="XYZ"):
        await self.venue.execute(SetUnderlying(symbol, UnderlyingState(state)))

    async def inject(self, name, kind, **options):
        await self.venue.perform(lambda: self.venue.sequencer.inject(name, kind, options))

    def gateway(self, listener):
        return self.venue.gateways.for_listener(listener)


@pytest.fixture
async def rig(tmp_path):
    made = Rig(tmp_path / "data")
    yield made
    await made.close()
