"""What subscribers hold when a venue has started again, or a standby has taken over."""

import socket
from collections import Counter
from decimal import Decimal

from gemvenue.clients import FeedBook, decode_opra, replay_feed
from gemvenue.testing import CALL, PUT
from gemvenue_gateway.opra.blocks import price_of
from tests.simulation.feeds import Orders, Tape

FEEDS = ("top", "depth", "order", "trade")
DISCARD_PORT = 9


class Subscribers(socket.socket):
    """It listens to OPRA, and reads the other feeds from their replay ports."""

    def __init__(self):
        super().__init__(type=socket.SOCK_DGRAM)
        self.bind(("127.0.0.1", 0))
        self.settimeout(20)
        self.settings = {"feeds.opra": self.getsockname()[1]}
        for feed in FEEDS:
            self.settings |= {f"feeds.{feed}": DISCARD_PORT, f"listen.{feed}_replay": 0}

    def trade(self, venue):
        """Orders and a worse away quote in the call, a maker's quote alone in the put, and one trade."""
        away = {"bid": "0.90", "bid_size": 5, "ask": "1.20", "ask_size": 5}
        venue.api.put(f"/api/series/{CALL}/away/CBOE", away)
        maker = venue.fix("PMM1")
        maker.quote(CALL, "1.02", 7, "1.08", 7)
        maker.quote(PUT, "2.00", 7, "2.10", 7)
        maker.barrier()
        for side, size, price in (("buy", 10, "1.00"), ("sell", 10, "1.10"), ("sell", 1, "1.02")):
            venue.api.post("/api/orders", {"series": CALL, "side": side, "quantity": size, "price": price})
        return maker

    async def check(self, venue):
        ports = venue.api.get("/api/venue")["ports"]
        views = {"top": FeedBook("top"), "depth": FeedBook("depth"), "order": Orders(), "trade": Tape()}
        for feed, view in views.items():
            async for message in replay_feed(feed, venue.host, ports[f"{feed}_replay"]):
                view.apply(message)
        for book in (views["top"], views["depth"]):
            levels = [book.levels(series, side) for series in (CALL, PUT) for side in ("buy", "sell")]
            assert levels == [[(1, 10)], [(Decimal("1.10"), 10)], [], []]
            assert (book.state(CALL), book.state(PUT)) == ("T", "T")
        call = venue.api.get(f"/api/series/{CALL}")["instrument_id"]
        assert sorted(views["order"].values()) == [(call, "B", 10), (call, "S", 10)]
        assert views["trade"] == Counter({(call, Decimal("1.02"), 1): 1})
        assert self._opra_from_its_reset(6) == [
            (1, "O", "K"),
            (2, "C", "A", "L", 0, 0),  # L: no best bid and no best offer
            (3, "H", "A", "L", 0, 0),
            (4, "H", "M", "L", 0, 0),
            (5, "C", "A", "F", Decimal("0.90"), Decimal("1.20")),
            (6, "H", "A", "F", 1, Decimal("1.10")),
        ]

    def _opra_from_its_reset(self, count):
        """A quote's expiry month is A for the call, and M for the put."""
        seen = []
        while len(seen) < count:
            block = decode_opra(self.recv(2_000))
            for number, each in enumerate(block.messages, block.sequence):
                if each.type == "K":
                    seen.append((number, each.participant, each.type))
                elif seen and each.category == "q":
                    prices = (price_of(each.bid, "B"), price_of(each.offer, "B"))
                    seen.append((number, each.participant, each.expiry_month, each.indicator, *prices))
                elif seen:
                    seen.append((number, each.participant, each.type))
        return seen
