"""Options 3, Section 10, written slowly and plainly from the rule. It shares no code with the engine."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from math import ceil


@dataclass(eq=False)
class Interest:
    name: str
    firm: str
    buys: bool
    price: int
    size: int
    customer: bool = False
    is_quote: bool = False
    display: int = 0
    prefers: str = ""
    shown: int = 0
    time: int = 0


class Model:
    def __init__(self, sequential):
        self.sequential = sequential
        self.book = []
        self.clock = count()

    def rest(self, interest):
        interest.shown = min(interest.display or interest.size, interest.size)
        interest.time = next(self.clock)
        self.book.append(interest)

    def cancel(self, name):
        self.book = [each for each in self.book if each.name != name]

    def quote(self, name, firm, bid, bid_size, ask, ask_size):
        entering = []
        for buys, price, size in [(True, bid, bid_size), (False, ask, ask_size)]:
            old = next((each for each in self.book if each.is_quote and (each.firm, each.buys) == (firm, buys)), None)
            if old and old.price == price and 0 < size <= old.size:
                old.name, old.size, old.shown = name, size, size
                continue
            if old:
                self.book.remove(old)
            if size:
                entering.append(Interest(name, firm, buys, price, size, is_quote=True))
        return [fill for side in entering for fill in self.order(side)]

    def order(self, incoming, ioc=False):
        """Returns each fill as (resting name, price, size, paragraph)."""
        full_size = incoming.size
        contra = [each for each in self.book if each.buys != incoming.buys]
        prices = sorted({each.price for each in contra}, reverse=not incoming.buys)
        fills = []
        for price in prices:
            if price > incoming.price if incoming.buys else price < incoming.price:
                break
            level = sorted((each for each in contra if each.price == price), key=lambda each: each.time)
            fills += self.share(incoming, level, full_size, price == prices[0])
        self.book = [each for each in self.book if each.size]
        traded = {name for name, *_ in fills}
        for each in sorted(self.book, key=lambda each: each.time):
            if each.name in traded and each.size > each.shown:
                self.book.remove(each)
                self.rest(each)
        if incoming.size and not ioc:
            self.rest(incoming)
        return fills

    def share(self, incoming, level, full_size, at_nbbo):
        fills = []

        def fill(resting, size, paragraph):
            size = min(size, incoming.size)
            if size:
                fills.append((resting.name, resting.price, size, paragraph))
                incoming.size -= size
                resting.size -= size
                resting.shown = max(resting.shown - size, 0)

        def pro_rata(sizes):
            pool, total = incoming.size, sum(sizes.values())
            for resting in sorted(sizes, key=lambda each: -sizes[each]):
                if sizes[resting]:
                    fill(resting, min(ceil(Fraction(pool * sizes[resting], total)), sizes[resting]), "E")
                    if self.sequential:
                        pool, total = incoming.size, total - sizes[resting]

        customers = [each for each in level if each.customer]
        others = [each for each in level if not each.customer]
        for each in customers:
            fill(each, each.shown, "A")
        quote, percent, paragraph = entitlement(incoming, others, full_size) if at_nbbo else (None, 0, "")
        if quote:
            by_size = Fraction(incoming.size * quote.shown, sum(each.shown for each in others))
            fill(quote, min(ceil(max(by_size, Fraction(incoming.size * percent, 100))), quote.shown), paragraph)
        pro_rata({each: each.shown for each in others if each is not quote})
        for each in customers:
            fill(each, each.size, "A")
        pro_rata({each: each.size for each in others})
        return fills

    def depth(self, buys):
        side = [each for each in self.book if each.buys == buys]
        prices = sorted({each.price for each in side}, reverse=buys)
        return [(price, sum(each.shown for each in side if each.price == price)) for price in prices]


def entitlement(incoming, others, full_size):
    quotes = {each.firm: each for each in others if each.is_quote}
    pmm, preferred = quotes.get("PMM"), quotes.get(incoming.prefers)
    n = len(others) - 1
    if preferred and preferred is pmm and full_size <= 5:
        return pmm, 100, "D"
    if preferred and n:
        return preferred, 60 if n == 1 else 40, "C"
    if pmm and full_size <= 5 and not incoming.is_quote:
        return pmm, 100, "D"
    if pmm and full_size > 5 and n:
        return pmm, {1: 60, 2: 40}.get(n, 30), "B"
    return None, 0, ""
