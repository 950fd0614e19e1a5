# Hot path: compiled by mypyc.
"""The messages of an order's life."""

from typing import Final, final

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.codes import account_number, capacity_letter, position_letter, side_letter
from gemvenue_gateway.binary.packer import Packer
from gemvenue_gateway.binary.series_directory import SeriesDirectory
from gemvenue_gateway.messages.codes import Position, TimeInForce
from gemvenue_gateway.messages.instructions import NO_CLEARING
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.reports import Accepted, Cancelled, Executed, Replaced, match_id
from gemvenue_gateway.otto import layouts
from gemvenue_gateway.otto.codes import AUCTION_LETTERS, TRADE_KIND_LETTERS
from gemvenue_gateway.soup.packets import SEQUENCED

_KIND_LETTERS: Final = TRADE_KIND_LETTERS
_SIMPLE: Final = {"ord_exec_type": "A", "stock_leg_short_sale": "N", "stock_venue": "X"}
_FILL: Final = "timestamp firm_id product_id instrument_id"
_ORDER: Final = "auction_type order_id cl_ord_id cross_id match_id"
_AMOUNT: Final = "side price quantity liquidity_ind"
_CLEARING: Final = "cmta clearing_account occ_account cust_acct capacity open_close"


@final
class Reports:
    """Each method returns a Sequenced Data packet. One gateway's ports share these packers."""

    def __init__(self, clock: DayClock, listing: SeriesDirectory) -> None:
        self._clock = clock
        self._listing = listing
        self._products: dict[int, int] = {}
        self._short = Packer(layouts.ACCEPTED_SHORT, SEQUENCED, "timestamp order_id", echoes=layouts.NEW_ORDER_SHORT)
        self._long = Packer(layouts.ACCEPTED_LONG, SEQUENCED, "timestamp order_id", echoes=layouts.NEW_ORDER_LONG)
        self._replaced = Packer(
            layouts.REPLACED,
            SEQUENCED,
            "timestamp instrument_id orig_order_id order_id alo_inst iso side quantity capacity auction_type "
            "auction_id position_effect_mask",
            echoes=layouts.REPLACE_ORDER,
        )
        self._canceled = Packer(
            layouts.CANCELED, SEQUENCED, "timestamp firm_id instrument_id order_id cl_ord_id cancel_reason"
        )
        self._rejected = Packer(layouts.REJECT, SEQUENCED, "timestamp reject_msg_type cl_ord_id reject_code")
        self._executed = Packer(layouts.EXECUTED, SEQUENCED, f"{_FILL} {_ORDER} {_AMOUNT}", _SIMPLE)
        self._details = Packer(
            layouts.TRADE_DETAILS,
            SEQUENCED,
            f"{_FILL} trans_type event_source {_ORDER} ref_match_id {_AMOUNT} {_CLEARING}",
            _SIMPLE,
        )

    def accepted(self, event: Accepted, request: bytes, is_long: bool) -> bytes:
        out = self._long if is_long else self._short
        out.start(request)
        out.number(self._clock.now())
        out.number(event.order_id)
        return out.finish()

    def replaced(self, event: Replaced, request: bytes) -> bytes:
        terms = event.terms
        instructions = terms.instructions
        auction = AUCTION_LETTERS[instructions.auction] if instructions.auction is not None else "N"
        out = self._replaced
        out.start(request)
        out.number(self._clock.now())
        out.number(terms.instrument)
        out.number(event.order_id)
        out.number(event.order_id)
        out.letter("Y" if instructions.add_liquidity else "N")
        out.letter("I" if instructions.iso else "N")
        out.letter(side_letter(terms.side))
        out.number(event.leaves)
        out.letter(capacity_letter(terms.capacity))
        out.letter("O" if terms.time_in_force is TimeInForce.OPENING else auction)
        out.number(instructions.auction_id)
        out.number(1 if terms.position is Position.OPEN else 0)
        return out.finish()

    def canceled(self, event: Cancelled, reason: str) -> bytes:
        terms = event.terms
        out = self._canceled
        out.start()
        out.number(self._clock.now())
        out.text(terms.firm)
        out.number(terms.instrument)
        out.number(event.order_id)
        out.text(terms.client_id)
        out.letter(reason)
        return out.finish()

    def rejected(self, request_type: int, client_id: str, code: int) -> bytes:
        out = self._rejected
        out.start()
        out.number(self._clock.now())
        out.number(request_type)
        out.text(client_id)
        out.number(code)
        return out.finish()

    def executed(self, fill: Executed) -> bytes:
        out = self._executed
        self._begin(out, fill.terms, self._product(fill.terms.instrument))
        _write_order(out, fill, match_id(fill.trade_id, fill.terms.side))
        _write_amount(out, fill)
        return out.finish()

    def new_trade(self, fill: Executed) -> bytes:
        terms = fill.terms
        return self.details(fill, self._product(terms.instrument), "A", "A", match_id(fill.trade_id, terms.side), 0)

    def details(self, fill: Executed, product: int, action: str, source: str, match: int, original: int) -> bytes:
        terms = fill.terms
        out = self._details
        self._begin(out, terms, product)
        out.letter(action)
        out.letter(source)
        _write_order(out, fill, match)
        out.number(original)
        _write_amount(out, fill)
        clearing = terms.clearing
        is_blank = clearing is NO_CLEARING
        out.number(0 if is_blank else account_number(clearing.cmta))
        out.text("" if is_blank else clearing.sub_account)
        out.number(0 if is_blank else account_number(clearing.give_up))
        out.text("" if is_blank else clearing.account)
        out.letter(capacity_letter(terms.capacity))
        out.letter(position_letter(terms.position))
        return out.finish()

    def _begin(self, out: Packer, terms: NewOrder, product: int) -> None:
        out.start()
        out.number(self._clock.now())
        out.text(terms.firm)
        out.number(product)
        out.number(terms.instrument)

    def forget(self, instruments: tuple[int, ...]) -> None:
        """Their class has been deleted."""
        for instrument in instruments:
            self._products.pop(instrument, None)

    def _product(self, instrument: int) -> int:
        product = self._products.get(instrument, 0)
        if not product:
            product = self._listing.product_id(instrument)
            self._products[instrument] = product
        return product


def _write_order(out: Packer, fill: Executed, match: int) -> None:
    out.letter(_KIND_LETTERS[fill.kind])
    out.number(fill.order_id)
    out.text(fill.terms.client_id)
    out.number(fill.cross_id)
    out.number(match)


def _write_amount(out: Packer, fill: Executed) -> None:
    out.letter(side_letter(fill.terms.side))
    out.price(fill.price)
    out.number(fill.size)
    out.number(fill.liquidity)
