"""The fields of a CTI trade record."""

from typing import Any, Final

from gemvenue_gateway.binary.codes import (
    CAPACITY_LETTERS,
    POSITION_LETTERS,
    RIGHT_LETTERS,
    SIDE_LETTERS,
    account_number,
)
from gemvenue_gateway.binary.layout import dollars
from gemvenue_gateway.cti.layouts import TRADE
from gemvenue_gateway.messages.codes import AuctionKind, Capacity, Increments, OrderType, TimeInForce, TradeKind
from gemvenue_gateway.messages.optional_terms import Clearing
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.setup import ClassSetup
from gemvenue_gateway.opra.participants import known_letter
from gemvenue_gateway.post_trade.selection import PostTradeSettings
from gemvenue_gateway.post_trade.sides import TradeSide
from gemvenue_gateway.sqf.tokens import token_bytes

Fields = dict[str, Any]

_PENNY_CLASS: Final = 0x8000
_MAKE_TAKE: Final = 0x4000
_PRIORITY_MAKER: Final = 0x8000
_PREFERRED, _ADD_LIQUIDITY, _MARKET_ORDER = 0x4000, 0x2000, 0x1000
_AUCTION_TYPES: Final = {
    TradeKind.PIM: "P",
    TradeKind.FACILITATION: "F",
    TradeKind.SOLICITATION: "S",
    TradeKind.BLOCK: "B",
    TradeKind.OPENING: "O",
    TradeKind.REOPENING: "O",
}
# For the order, its contra, a response by order and a response on SQF.
_AUCTION_ORIGINS: Final = {
    AuctionKind.PIM: "GHIJ",
    AuctionKind.FACILITATION: "FADY",
    AuctionKind.SOLICITATION: "MNUV",
    AuctionKind.QCC: "KL  ",
    AuctionKind.BLOCK: "P X ",
}
_TIMES_IN_FORCE: Final = {
    TimeInForce.DAY: "D",
    TimeInForce.GTC: "G",
    TimeInForce.GTD: "T",
    TimeInForce.OPENING: "O",
    TimeInForce.IOC: "I",
    TimeInForce.FOK: "I",
}


def packed_date(date: int) -> int:
    return date // 10_000 % 100 << 9 | date // 100 % 100 << 5 | date % 100


def series_fields(series: Series) -> Fields:
    return {
        "option_id": series.instrument,
        "underlying_symbol": series.underlying,
        "security_symbol": series.root,
        "expiration": packed_date(series.expiry),
        "strike_price": dollars(series.strike),
        "option_kind": RIGHT_LETTERS[series.right],
    }


def trade_fields(side: TradeSide, setup: ClassSetup, settings: PostTradeSettings) -> Fields:
    terms, contra = side.terms, side.contra
    is_maker = side.capacity is Capacity.MAKER
    fields = {
        "send_type": "S",
        "trade_flags": _MAKE_TAKE | (0 if setup.increments is Increments.NICKEL else _PENNY_CLASS),
        "liquidity": side.liquidity,
        "trade_id": side.trade_id,
        "cross_id": side.cross_id,
        "match_id": side.match_id,
        "auction_id": side.auction_id,
        "auction_type": _AUCTION_TYPES.get(side.kind, ""),
        "execution_type": "A",
        "execution_market": known_letter(side.market),
        "trade_side": SIDE_LETTERS[terms.side],
        "trade_price": dollars(side.price),
        "trade_contracts": side.size,
        "side_changed": "Y",
        **_clearing_fields("", terms.firm, side.clearing, side.capacity, settings),
        "exchange_suffix": settings.numbers(terms.firm).badge_suffix if is_maker else "",
        "clearing_flags": _PRIORITY_MAKER if is_maker and terms.firm == setup.pmm else 0,
        "open_close": POSITION_LETTERS[side.position],
        **_fitted(multi_account=side.clearing.sub_account, account=side.clearing.account, firm=terms.firm),
        **_fitted(supplementary_id=side.clearing.text),
    }
    if contra is None:
        return fields | {"capacity": ""}
    return fields | _clearing_fields("contra_", contra.firm, contra.clearing, contra.capacity, settings)


def order_fields(side: TradeSide, protocol: Protocol | None, date: int, *, is_new: bool) -> Fields:
    terms, instructions = side.terms, side.terms.instructions
    is_quote = terms.order_type is OrderType.QUOTE
    is_sweep = protocol is Protocol.SQF and not is_quote
    token = token_bytes(terms.client_id or "1")
    indicators = (
        _PREFERRED * bool(instructions.preferred)
        | _ADD_LIQUIDITY * instructions.add_liquidity
        | _MARKET_ORDER * (terms.order_type in (OrderType.MARKET, OrderType.STOP))
    )
    return {
        "order_date": packed_date(date) if terms.time_in_force in (TimeInForce.GTC, TimeInForce.GTD) else 0,
        **_fitted(order_id="" if is_quote or is_sweep else terms.client_id),
        "quote_id": token if is_quote else b" " * len(token),
        "sweep_id": token if is_sweep else b" " * len(token),
        "order_indicators": indicators if is_new else 0,
        "origin_type": _origin(side, protocol),
        "order_size": terms.quantity,
        "order_price": dollars(terms.price),
        "tif": "" if is_quote else _TIMES_IN_FORCE[terms.time_in_force],
    }


def _origin(side: TradeSide, protocol: Protocol | None) -> str:
    terms, instructions = side.terms, side.terms.instructions
    if instructions.auction is not None and instructions.auction in _AUCTION_ORIGINS:
        codes = _AUCTION_ORIGINS[instructions.auction]
        if instructions.auction_id:
            return codes[3 if protocol is Protocol.SQF else 2]
        return codes[side.is_contra]
    if protocol is Protocol.SQF:
        return "Q" if terms.order_type is OrderType.QUOTE else "W"
    if terms.order_type is OrderType.QUOTE:
        return ""
    return "O" if protocol is Protocol.FIX else "T" if protocol is Protocol.OTTO else ""


def _clearing_fields(
    prefix: str, firm: str, clearing: Clearing, capacity: Capacity, settings: PostTradeSettings
) -> Fields:
    numbers, occ, cmta = settings.numbers(firm), settings.occ_number(firm, clearing), account_number(clearing.cmta)
    return {
        f"{prefix}occ_clearing_number": cmta or occ,
        f"{prefix}give_up_occ_number": occ if cmta else 0,
        f"{prefix}exchange_clearing_number": numbers.exchange_clearing,
        f"{prefix}exchange_house": numbers.house,
        f"{prefix}capacity": CAPACITY_LETTERS[capacity],
    }


def _fitted(**texts: str) -> Fields:
    """FIX allows longer text than these fields hold."""
    return {name: text.encode("ascii", "replace")[: TRADE[name].size] for name, text in texts.items()}
