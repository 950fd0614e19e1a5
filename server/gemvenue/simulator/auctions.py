"""The auctions that the simulation starts, and its makers' responses."""

from random import Random

from gemvenue.engine.auctions.bounds import best_price
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import sign_of
from gemvenue.simulator.customers import customer_account
from gemvenue.simulator.pricing import on_grid
from gemvenue.simulator.trader import Trader
from gemvenue_gateway.messages.auctions import AuctionBroadcast, NewCross
from gemvenue_gateway.messages.codes import AuctionKind, Capacity, Disclose
from gemvenue_gateway.messages.instructions import Instructions
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import CENT

_KINDS = (AuctionKind.PIM,) * 3 + (AuctionKind.FACILITATION, AuctionKind.BLOCK)
_SMALL_SIZES = (2, 5, 10, 10, 20, 25)
_BLOCK_SIZES = (50, 75, 100, 150, 200)
_SHOWN = (Disclose.SIDE, Disclose.PRICE, Disclose.SIZE)


def new_auction(broker: Trader, book: Book, max_size: int, random: Random) -> NewOrder | NewCross | None:
    """A PIM a cent inside the NBBO, or a larger order at its far side. None if the market is too narrow for one."""
    kind, sign = random.choice(_KINDS), random.choice((1, -1))
    near, far = (best_price(book.ladder(each), away=True) for each in (sign, -sign))
    small = kind is AuctionKind.PIM
    size = random.choice(_SMALL_SIZES if small else _BLOCK_SIZES)
    price = far - sign * CENT if small else far
    if not (near and book.option_class.grid.allows(far)) or sign * price <= sign * near or size > max_size:
        return None
    instructions = Instructions(auction=kind, disclose=_SHOWN if kind is AuctionKind.BLOCK else ())
    agency = broker.order(
        book.instrument, sign, price, size, instructions=instructions, clearing=customer_account(random)
    )
    if kind is AuctionKind.BLOCK:
        return agency
    contra = broker.order(book.instrument, -sign, price, size, instructions=instructions, capacity=Capacity.FIRM)
    return NewCross(session=broker.session, kind=kind, agency=agency, contra=contra)


def responses(maker: Trader, book: Book, auction: AuctionBroadcast, value: int, random: Random) -> list[NewOrder]:
    """From the broadcast alone: the auction's price or better, if that is no worse for the maker than the value."""
    grid = book.option_class.grid
    instructions = Instructions(auction=auction.kind, auction_id=auction.auction_id)
    orders = []
    for sign in (1, -1) if auction.side is None else (-sign_of(auction.side),):
        price = auction.price or book.ladder(sign).national_price()
        if auction.kind in (AuctionKind.PIM, AuctionKind.BLOCK) and not price % CENT:
            better = price + sign * CENT
        else:
            price = on_grid(grid, price, -sign)
            better = grid.behind(price, -sign)
        opposite = book.ladder(-sign).national_price()
        prices = [
            each
            for each in (price, better)
            if price and each and sign * each <= sign * value and not (opposite and sign * each > sign * opposite)
        ]
        if prices:
            size = auction.size or random.choice(_BLOCK_SIZES)
            quantity = min(random.randint((size + 1) // 2, size), _BLOCK_SIZES[-1])
            orders.append(
                maker.order(book.instrument, sign, random.choice(prices), quantity, instructions=instructions)
            )
    return orders
