"""Orders and trades as they are read back from storage."""

from gemvenue_gateway.messages.codes import OrderStatus, Side, TradeKind, TradeStatus
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.structs import Value
from gemvenue_gateway.messages.trades import MarketBefore, Working

# A stream whose notes give the size of each quote side that had a trade busted while it was live, by `quote_side_key`.
SHRUNK_QUOTES = "shrunk-quotes"


class OrderRecord(Value, frozen=True):
    """An order as it stands now, open or finished."""

    terms: NewOrder
    order_id: int
    status: OrderStatus
    leaves: int
    filled: int
    notional: int
    reduced_by: int = 0  # of a finished order: what busts took off its quantity while it was open
    given_limit: int = 0  # in the engine's record of an open order: the limit that the venue put in place of its price
    cancel_id: str = ""  # from `Host.finished_order`: the id of the request that cancelled it


class Party(Value, frozen=True):
    order_id: int
    liquidity: int
    terms: NewOrder


def quote_side_key(party: Party) -> str:
    """A side that has traded keeps its id when it is entered again only if it is smaller."""
    return f"{party.order_id} {party.terms.quantity}"


class TradeRecord(Value, frozen=True, kw_only=True):
    """A trade as it stands now: `price` follows adjustments, `original_price` does not."""

    trade_id: int
    cross_id: int
    time: int
    date: int  # the trading day, YYYYMMDD
    instrument: int
    osi: str
    underlying: str
    price: int
    original_price: int
    size: int
    status: TradeStatus
    kind: TradeKind
    auction_id: int
    aggressor: Side | None
    buy: Party
    sell: Party
    working: Working
    before: MarketBefore
    at_receipt: MarketBefore | None = None  # where it differs, for an order that executed at several prices
    market: str = ""  # the away market of a routed fill, which can be allocated but not revised


class RefusedOrder(Value, frozen=True):
    """A new order that was never accepted. Its terms are text, as far as they could be read; the rest are empty."""

    session: str
    client_id: str
    check: str
    text: str
    series: str = ""
    side: str = ""
    price: str = ""
    quantity: str = ""
