# Hot path: compiled by mypyc.
"""CTI's trade records, and the sessions that hear each."""

from typing import Final, final

from mypy_extensions import i64

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.codes import account_number, capacity_letter, position_letter, side_letter
from gemvenue_gateway.binary.packer import Packer
from gemvenue_gateway.cti import layouts
from gemvenue_gateway.host import Publisher
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import AuctionKind, Capacity, Increments, OrderType, Right, TimeInForce, TradeKind
from gemvenue_gateway.messages.optional_terms import Clearing
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.reports import Executed
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.time_units import SECOND
from gemvenue_gateway.messages.trades import Trade
from gemvenue_gateway.messages.view import MarketView
from gemvenue_gateway.opra.participants import known_letter
from gemvenue_gateway.post_trade.listeners import Interest, Member, Parties
from gemvenue_gateway.post_trade.sides import TradeSide, side_of_fill
from gemvenue_gateway.soup.packets import SEQUENCED
from gemvenue_gateway.soup.port import SoupPort
from gemvenue_gateway.sqf.tokens import token_bytes

_SERIES: Final = "seconds nanoseconds option_id underlying_symbol security_symbol expiration strike_price option_kind"
_TRADE: Final = f"""{_SERIES} trade_flags transaction_type liquidity trade_id correction_number cross_id match_id
    auction_id auction_type ref_trade_id ref_correction_number ref_match_id execution_market trade_side trade_price
    trade_contracts occ_clearing_number give_up_occ_number exchange_clearing_number exchange_house exchange_suffix
    capacity multi_account account clearing_flags contra_occ_clearing_number contra_give_up_occ_number
    contra_exchange_clearing_number contra_exchange_house contra_capacity firm order_date order_id quote_id sweep_id
    open_close supplementary_id order_indicators origin_type order_size order_price tif"""
_CANCEL: Final = f"{_SERIES} trade_id correction_number cross_id trade_side match_id"
_FIXED: Final = {"version": layouts.VERSION, "send_type": "S", "execution_type": "A", "side_changed": "Y"}
_SQF: Final = Protocol.SQF  # compiled code would look it up at every use
_ASCII: Final = 0x7F
_NO_TOKEN: Final = b" " * 8
_NOBODY: Final = Member("", 0, 0, 0, "")
_PENNY_CLASS: Final = 0x8000
_MAKE_TAKE: Final = 0x4000
_PRIORITY_MAKER: Final = 0x8000
_PREFERRED: Final = 0x4000
_ADD_LIQUIDITY: Final = 0x2000
_MARKET_ORDER: Final = 0x1000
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
_ORDER_ORIGINS: Final = {Protocol.FIX: "O", Protocol.OTTO: "T", Protocol.SQF: "W"}
_TIMES_IN_FORCE: Final = {
    TimeInForce.DAY: "D",
    TimeInForce.GTC: "G",
    TimeInForce.GTD: "T",
    TimeInForce.OPENING: "O",
    TimeInForce.IOC: "I",
    TimeInForce.FOK: "I",
}


def packed_date(date: i64) -> i64:
    return date // 10_000 % 100 << 9 | date // 100 % 100 << 5 | date % 100


@final
class Listener:
    """A CTI session, and what it hears of."""

    def __init__(self, port: SoupPort, interest: Interest) -> None:
        self.port = port
        self.interest = interest


@final
class Records(Publisher):
    """Writes Trade and Trade Cancel as Sequenced Data packets, and sends those of new trades."""

    def __init__(self, view: MarketView, clock: DayClock, parties: Parties) -> None:
        self.listeners: list[Listener] = []
        self.parties = parties
        self._view = view
        self._clock = clock
        self._trade = Packer(layouts.TRADE, SEQUENCED, _TRADE, _FIXED)
        self._cancel = Packer(layouts.TRADE_CANCEL, SEQUENCED, _CANCEL, _FIXED)

    def publish(self, event: Event) -> None:
        if isinstance(event, Trade):
            self._report(side_of_fill(event.buy, event.sell.terms, event.aggressor))
            self._report(side_of_fill(event.sell, event.buy.terms, event.aggressor))
        elif isinstance(event, Executed) and event.market:
            self._report(side_of_fill(event, None, None))

    def selects(self, listener: Listener, side: TradeSide) -> bool:
        return listener.interest.selects(self.parties.member(side.terms.firm), side.clearing)

    def cancel(self, series: Series, side: TradeSide, revision: int) -> bytes:
        out = self._begin(self._cancel, series)
        out.number(side.trade_id)
        out.number(revision)
        out.number(side.cross_id)
        out.letter(side_letter(side.terms.side))
        out.number(side.match_id)
        return out.finish()

    def trade(self, series: Series, side: TradeSide, transaction: str, old: TradeSide | None, revision: i64) -> bytes:
        """`old` is the side that this one revises, after `revision` changes of price."""
        option_class = self._view.class_terms(series.underlying, series.instrument, 0 if old is None else old.trade_id)
        assert option_class is not None  # it has traded
        terms = side.terms
        out = self._begin(self._trade, series)
        out.number(_MAKE_TAKE if option_class.increments is Increments.NICKEL else _MAKE_TAKE | _PENNY_CLASS)
        out.letter(transaction)
        out.number(side.liquidity)
        out.number(side.trade_id)
        if old is not None and side.trade_id == old.trade_id:
            out.number(revision + 1 if transaction == "Y" else revision)
        else:
            out.number(0)
        out.number(side.cross_id)
        out.number(side.match_id)
        out.number(side.auction_id)
        out.letter(" " if side.kind is TradeKind.REGULAR else _AUCTION_TYPES.get(side.kind, " "))
        out.number(0 if old is None else old.trade_id)
        out.number(revision)
        out.number(0 if old is None else old.match_id)
        out.text(known_letter(side.market) if side.market else "")
        out.letter(side_letter(terms.side))
        out.price(side.price)
        out.number(side.size)
        self._write_parties(out, side, side.capacity is Capacity.MAKER and terms.firm == option_class.pmm)
        self._write_order(out, side, old is None)
        return out.finish()

    def _report(self, side: TradeSide) -> None:
        record = b""
        for listener in self.listeners:
            if self.selects(listener, side):
                record = record or self.trade(self._view.directory.named(side.terms.instrument), side, "X", None, 0)
                listener.port.send(record)

    def _begin(self, out: Packer, series: Series) -> Packer:
        now = self._clock.now()
        out.start()
        out.number(now // SECOND)
        out.number(now % SECOND)
        out.number(series.instrument)
        out.text(series.underlying)
        out.text(series.root)
        out.number(packed_date(series.expiry))
        out.price(series.strike)
        out.letter("C" if series.right is Right.CALL else "P")
        return out

    def _write_parties(self, out: Packer, side: TradeSide, is_primary_maker: bool) -> None:
        member, contra = self.parties.member(side.terms.firm), side.contra
        _write_numbers(out, member, side.clearing)
        out.text(member.badge_suffix if side.capacity is Capacity.MAKER else "")
        out.letter(" " if contra is None else capacity_letter(side.capacity))
        out.text(side.clearing.sub_account, _ASCII)
        out.text(side.clearing.account, _ASCII)
        out.number(_PRIORITY_MAKER if is_primary_maker else 0)
        if contra is None:
            _write_numbers(out, _NOBODY, Clearing())
            out.letter(" ")
        else:
            _write_numbers(out, self.parties.member(contra.firm), contra.clearing)
            out.letter(capacity_letter(contra.capacity))
        out.text(side.terms.firm, _ASCII)

    def _write_order(self, out: Packer, side: TradeSide, is_new: bool) -> None:
        terms = side.terms
        protocol = self.parties.protocol(terms.session)
        is_quote = terms.order_type is OrderType.QUOTE
        is_sweep = protocol is _SQF and not is_quote
        is_lasting = terms.time_in_force is TimeInForce.GTC or terms.time_in_force is TimeInForce.GTD
        out.number(packed_date(self._view.date()) if is_lasting else 0)
        out.text("" if is_quote or is_sweep else terms.client_id, _ASCII)
        out.raw(token_bytes(terms.client_id or "1") if is_quote else _NO_TOKEN)
        out.raw(token_bytes(terms.client_id or "1") if is_sweep else _NO_TOKEN)
        out.letter(position_letter(side.position))
        out.text(side.clearing.text, _ASCII)
        out.number(_indicators(terms) if is_new else 0)
        out.letter(_origin(side, protocol))
        out.number(terms.quantity)
        out.price(terms.price)
        out.letter(" " if is_quote else _TIMES_IN_FORCE[terms.time_in_force])


def _write_numbers(out: Packer, member: Member, clearing: Clearing) -> None:
    occ, cmta = member.occ_number(clearing), account_number(clearing.cmta)
    out.number(cmta or occ)
    out.number(occ if cmta else 0)
    out.number(member.exchange_clearing)
    out.number(member.house)


def _indicators(terms: NewOrder) -> i64:
    indicators: i64 = 0
    if terms.instructions.preferred:
        indicators |= _PREFERRED
    if terms.instructions.add_liquidity:
        indicators |= _ADD_LIQUIDITY
    if terms.order_type is OrderType.MARKET or terms.order_type is OrderType.STOP:
        indicators |= _MARKET_ORDER
    return indicators


def _origin(side: TradeSide, protocol: Protocol | None) -> str:
    terms, instructions = side.terms, side.terms.instructions
    if instructions.auction is not None and instructions.auction in _AUCTION_ORIGINS:
        codes = _AUCTION_ORIGINS[instructions.auction]
        if instructions.auction_id:
            return codes[3 if protocol is _SQF else 2]
        return codes[1 if side.is_contra else 0]
    if terms.order_type is OrderType.QUOTE:
        return "Q" if protocol is _SQF else " "
    if protocol is None:
        return " "
    return _ORDER_ORIGINS.get(protocol, " ")
