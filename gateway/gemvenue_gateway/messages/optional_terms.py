"""The parts of an order that most orders leave out."""

from gemvenue_gateway.messages.codes import AuctionKind, Disclose, Refresh
from gemvenue_gateway.messages.structs import Value


class Instructions(Value, frozen=True, kw_only=True, omit_defaults=True, gc=False):
    """How to handle an order. Pass `PLAIN` itself when nothing is set: the engine tests for it by identity."""

    preferred: str = ""  # the Preferred Market Maker's firm
    stop_price: int = 0
    expire_date: int = 0  # YYYYMMDD, for GTD
    all_or_none: bool = False
    iso: bool = False
    add_liquidity: bool = False
    sweep: bool = False  # a maker's IOC sweep; before the open, an Opening Sweep
    display: int = 0  # above 0 makes a reserve order
    display_low: int = 0  # with display_high, the bounds of a random refresh
    display_high: int = 0
    refresh: Refresh = Refresh.AFTER_TRADE
    auction: AuctionKind | None = None  # BLOCK with no auction_id starts one; a cross's sides carry its kind
    auction_id: int = 0  # makes the order a response
    disclose: tuple[Disclose, ...] = ()  # side, price and size can be withheld by block orders only
    cross_id: str = ""
    auto_match: bool = False  # on a cross's contra side
    auto_match_limit: int = 0  # 0 matches at any price


class Clearing(Value, frozen=True, kw_only=True, omit_defaults=True, gc=False):
    """What an order carries for clearing and for its own reports. No rule but the 390-order test reads it."""

    account: str = ""
    text: str = ""
    give_up: str = ""
    cmta: str = ""
    sub_account: str = ""
    echo: tuple[tuple[str, str], ...] = ()  # a protocol's own fields, to repeat in later reports
