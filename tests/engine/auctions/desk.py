"""Auction tests are written for a buy. A `Desk` for the sell side mirrors every price, so each runs both ways."""

from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.codes import AuctionKind, opposite
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import BUY, CALL, Floor, of, px

MIRROR = px("2.20")  # swaps the bid and offer of 1.00 x 1.20


def new_cross(floor, kind, side, size, price, *, session="T", share=40, auto_match=False, series=CALL, **more):
    """`auto_match` is True or a limit. The agency order is a Priority Customer's; other keywords go to it."""
    common = {"series": series, "auction": AuctionKind(kind), "cross_id": "CROSS"}
    election = {"auto_match": bool(auto_match), "auto_match_limit": 0 if auto_match is True else px(auto_match)}
    contra_capacity = more.pop("contra_capacity", "firm")
    agency = floor.terms(session, side, size, price, **{"capacity": "customer", **common, **more})
    contra = floor.terms(session, opposite(side), size, price, capacity=contra_capacity, **common, **election)
    return NewCross(session=session, kind=AuctionKind(kind), agency=agency, contra=contra, share=share)


class Desk:
    """Firm T sends the auction's order: T1 is the agency order and T2 its contra. The away market is 1.00 x 1.20."""

    def __init__(self, side, **settings):
        self.floor = Floor(**settings)
        self.side = side
        self.other = opposite(side)
        self.away("1.00", "1.20")

    def price(self, price):
        return px(price) if self.side is BUY else MIRROR - px(price)

    def shown(self, price):
        """A price as the venue's texts give it."""
        return format_price(self.price(price))

    def away(self, bid, ask, size=10):
        bid, ask = (bid, ask) if self.side is BUY else (ask, bid)
        return self.floor.away(bid and self.price(bid), size if bid else 0, ask and self.price(ask), size if ask else 0)

    def quote(self, firm, bid, ask, size=10):
        bid, ask = sorted([self.price(bid), self.price(ask)])
        return self.floor.quote(firm, bid, size, ask, size)

    def bid(self, firm, size, price=None, **options):
        """An order on the agency side."""
        return self.floor.order(firm, self.side, size, price and self.price(price), **options)

    def offer(self, firm, size, price=None, **options):
        return self.floor.order(firm, self.other, size, price and self.price(price), **options)

    def new_cross(self, kind, size, price, auto_match=False, **options):
        limit = self.price(auto_match) if isinstance(auto_match, str) else auto_match
        return new_cross(self.floor, kind, self.side, size, self.price(price), auto_match=limit, **options)

    def cross(self, kind, size, price, **options):
        return self.floor.apply(self.new_cross(kind, size, price, **options))

    def block(self, size, price, **options):
        return self.bid("T", size, price, auction=AuctionKind.BLOCK, **options)

    def running(self):
        return [broadcast for broadcast, _ in self.floor.engine.feature(Auctions).running()]

    def answering(self):
        """The instructions of a response to the newest auction."""
        newest = self.running()[-1]
        return {"auction": newest.kind, "auction_id": newest.auction_id}

    def respond(self, firm, size, price, **options):
        return self.offer(firm, size, price, **{**self.answering(), **options})

    def respond_all(self, responses):
        """Takes the form that `fills` gives."""
        for response in filter(None, responses.split(", ")):
            firm, size, price = response.replace("@", " ").split()
            self.respond(firm, int(size), price)

    def fills(self, events):
        """Who traded with the agency side, such as "A 20@1.08, T 80@1.10"."""
        others = [trade.sell if self.side is BUY else trade.buy for trade in of(Trade, events)]
        return ", ".join(f"{each.terms.firm} {each.size}@{self.shown(each.price)}" for each in others)

    def finish(self, ms=100):
        return self.fills(self.floor.advance(ms))

    def open_ids(self):
        return [each for session in self.floor.market.accounts for each in self.floor.open_ids(session)]
