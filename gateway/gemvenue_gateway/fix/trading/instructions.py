"""Reading the handling instructions that most orders leave out."""

from datetime import date

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.definitions import FIELDS
from gemvenue_gateway.fix.session.rejects import lacking
from gemvenue_gateway.fix.trading.codes import AUCTIONS, REFRESHES, by_code
from gemvenue_gateway.fix.trading.complaints import too_long, wrong_value
from gemvenue_gateway.fix.trading.values import price_of, size_of
from gemvenue_gateway.messages.codes import AuctionKind, Disclose, Refresh, Routing
from gemvenue_gateway.messages.instructions import PLAIN, Instructions
from gemvenue_gateway.messages.refusals import Reason

INSTRUCTION_TAGS = (
    tags.EXEC_INST,
    tags.ALLOC_ACCOUNT,
    tags.STOP_PX,
    tags.MIN_QTY,
    tags.MAX_FLOOR,
    tags.DISPLAY_METHOD,
    tags.DISPLAY_LOW_QTY,
    tags.DISPLAY_HIGH_QTY,
    tags.DISPLAY_QTY,
    tags.EXPIRE_DATE,
    tags.ROUTING_STRATEGY,
    tags.DISPLAY_WHEN,
    tags.DISPLAY_RANGE,
    tags.AUTO_MATCH,
    tags.AUTO_MATCH_LIMIT,
    tags.DISCLOSURE,
    tags.AUCTION_ID,
    tags.AUCTION_TYPE,
)
AUCTION_KINDS = by_code(AUCTIONS)

_REFRESHES = by_code(REFRESHES)
_ROUTINGS = {"DNR": Routing.DNR, "FIND": Routing.FIND, "SRCH": Routing.SRCH, "POST": Routing.DNR}
_ALL_OR_NONE, _SWEEP, _ADD_LIQUIDITY = "G", "f", "6"  # in ExecInst
_ROUTING_INSTRUCTIONS = {"g": Routing.FIND, "h": Routing.DNR, _ADD_LIQUIDITY: Routing.DNR}
_FIXED_DISPLAY, _RANDOM_DISPLAY = "1", "3"
_IDENTITY = {"C": Disclose.FIRM, "G": Disclose.GIVE_UP, "M": Disclose.CMTA}
_BLOCK_TERMS = {"I": Disclose.SIDE, "P": Disclose.PRICE, "Q": Disclose.SIZE}
_LONGEST_FIRM = 64


def read_routing(message: InboundMessage, absent: Routing) -> Routing:
    spelled = {_ROUTING_INSTRUCTIONS[code] for code in _exec_inst(message) if code in _ROUTING_INSTRUCTIONS}
    routing = (
        _ROUTINGS[message.text(tags.ROUTING_STRATEGY)]
        if message.has(tags.ROUTING_STRATEGY)
        else min(spelled, default=absent)
    )
    if any((each is Routing.DNR) != (routing is Routing.DNR) for each in spelled):
        raise wrong_value(
            message, tags.EXEC_INST, Reason.ORDER_TYPE, "the order is told both to route and not to; say it once"
        )
    return routing


def _exec_inst(message: InboundMessage) -> list[str]:
    codes = message.text(tags.EXEC_INST).split()
    if not FIELDS[tags.EXEC_INST].codes.keys() >= set(codes):
        choices = ", ".join(f"{key} ({code.name})" for key, code in FIELDS[tags.EXEC_INST].codes.items())
        raise wrong_value(message, tags.EXEC_INST, Reason.ORDER_TYPE, f"choose from {choices}")
    return codes


def read_instructions(message: InboundMessage, previous: Instructions, sweep: bool) -> Instructions:
    """`previous` is the replaced order's, of which the preference and all that a replace cannot state are kept."""
    display, low, high = _display(message)
    auction = AUCTION_KINDS.get(message.value(tags.AUCTION_TYPE), previous.auction)
    auction_id = _auction_id(message) or previous.auction_id
    if message.kind == msg_types.NEW_ORDER_SINGLE and auction not in (None, AuctionKind.BLOCK) and not auction_id:
        raise lacking(tags.AUCTION_ID, "to respond to an auction; to start one, send a NewOrderCross (35=s)")
    auto_match, auto_match_limit = _auto_match(message, previous)
    starts_block = auction is AuctionKind.BLOCK and not auction_id
    if len(message.text(tags.ALLOC_ACCOUNT)) > _LONGEST_FIRM:
        raise too_long(tags.ALLOC_ACCOUNT, len(message.text(tags.ALLOC_ACCOUNT)), _LONGEST_FIRM)
    codes = _exec_inst(message)
    posts = (
        message.text(tags.ROUTING_STRATEGY) == "POST" if message.has(tags.ROUTING_STRATEGY) else previous.add_liquidity
    )
    # Screening has refused any other MinQty that would bind.
    whole_minimum = (
        message.text(tags.TIME_IN_FORCE) == "3"
        and size_of(message, tags.MIN_QTY) == size_of(message, tags.ORDER_QTY) > 1
    )
    instructions = Instructions(
        preferred=message.text(tags.ALLOC_ACCOUNT) or previous.preferred,
        stop_price=price_of(message, tags.STOP_PX),
        expire_date=_expire_date(message),
        all_or_none=_ALL_OR_NONE in codes or whole_minimum,
        iso=_SWEEP in codes,
        add_liquidity=posts or _ADD_LIQUIDITY in codes,
        sweep=sweep,
        display=display,
        display_low=low,
        display_high=high,
        refresh=_REFRESHES.get(message.value(tags.DISPLAY_WHEN), Refresh.AFTER_TRADE),
        auction=auction,
        auction_id=auction_id,
        disclose=previous.disclose
        if message.kind == msg_types.ORDER_CANCEL_REPLACE_REQUEST
        else _disclosure(message, starts_block),
        cross_id=previous.cross_id,
        auto_match=auto_match,
        auto_match_limit=auto_match_limit,
    )
    return PLAIN if instructions == PLAIN else instructions


def _display(message: InboundMessage) -> tuple[int, int, int]:
    tag = tags.MAX_FLOOR if message.has(tags.MAX_FLOOR) else tags.DISPLAY_QTY
    display, spread = size_of(message, tag), size_of(message, tags.DISPLAY_RANGE)
    if message.has(tag) and not display:
        raise wrong_value(message, tag, Reason.RESERVE, "display at least 1, or leave the tag out")
    if message.has(tags.DISPLAY_QTY) and size_of(message, tags.DISPLAY_QTY) != display:
        raise wrong_value(message, tags.DISPLAY_QTY, Reason.RESERVE, f"MaxFloor (111) is {display}; send one of them")
    if message.text(tags.DISPLAY_METHOD) == _RANDOM_DISPLAY:
        for bound in (tags.DISPLAY_LOW_QTY, tags.DISPLAY_HIGH_QTY):
            if not message.has(bound):
                raise lacking(bound, "when DisplayMethod (1084) is 3")
        low, high = size_of(message, tags.DISPLAY_LOW_QTY), size_of(message, tags.DISPLAY_HIGH_QTY)
        return display or low, low, high
    if message.text(tags.DISPLAY_METHOD) not in ("", _FIXED_DISPLAY):
        raise wrong_value(message, tags.DISPLAY_METHOD, Reason.RESERVE, "send 1 for a fixed size or 3 for a random one")
    if message.has(tags.DISPLAY_LOW_QTY) or message.has(tags.DISPLAY_HIGH_QTY):
        raise lacking(tags.DISPLAY_METHOD, "as 3, with DisplayLowQty (1085) and DisplayHighQty (1086)")
    if tag == tags.DISPLAY_QTY and display == size_of(message, tags.ORDER_QTY):
        return 0, 0, 0
    if spread and not display:
        raise lacking(tags.MAX_FLOOR, "with DisplayRange (8020)")
    if spread and spread >= display:
        raise wrong_value(
            message, tags.DISPLAY_RANGE, Reason.RESERVE, f"send less than MaxFloor (111), which is {display}"
        )
    return (display, display - spread, display + spread) if spread else (display, 0, 0)


def _expire_date(message: InboundMessage) -> int:
    try:
        return (
            message.value(tags.EXPIRE_DATE)
            if not message.has(tags.EXPIRE_DATE) or date.fromisoformat(message.text(tags.EXPIRE_DATE))
            else 0
        )
    except ValueError:
        raise wrong_value(message, tags.EXPIRE_DATE, Reason.EXPIRE_DATE, "send a date that exists") from None


def _auction_id(message: InboundMessage) -> int:
    if not message.has(tags.AUCTION_ID):
        return 0
    if not message.has(tags.AUCTION_TYPE):
        raise lacking(tags.AUCTION_TYPE, "with AuctionID (9370)")
    if message.whole(tags.AUCTION_ID) <= 0:
        raise wrong_value(
            message, tags.AUCTION_ID, Reason.UNKNOWN_AUCTION, "send the number from the auction's broadcast"
        )
    return message.whole(tags.AUCTION_ID)


def _auto_match(message: InboundMessage, previous: Instructions) -> tuple[bool, int]:
    limited = message.text(tags.AUTO_MATCH) == "2"
    if limited and not message.has(tags.AUTO_MATCH_LIMIT):
        raise lacking(tags.AUTO_MATCH_LIMIT, "when AutoMatch (9043) is 2")
    if message.has(tags.AUTO_MATCH_LIMIT) and not (limited and price_of(message, tags.AUTO_MATCH_LIMIT)):
        raise wrong_value(
            message, tags.AUTO_MATCH_LIMIT, Reason.AUCTION, "send a limit above 0, and only when AutoMatch (9043) is 2"
        )
    return (
        (True, price_of(message, tags.AUTO_MATCH_LIMIT))
        if message.has(tags.AUTO_MATCH)
        else (previous.auto_match, previous.auto_match_limit)
    )


def _disclosure(message: InboundMessage, starts_block: bool) -> tuple[Disclose, ...]:
    letters = set(message.text(tags.DISCLOSURE)) - {" "}
    allowed = "CGMEHIPQ" if starts_block else "CGME"
    if not letters <= set(allowed) or (len(letters) > 1 and letters & {"E", "H"}):
        remedy = f"choose from {' '.join(allowed)}, with {'E or H' if starts_block else 'E'} only alone"
        raise wrong_value(message, tags.DISCLOSURE, Reason.AUCTION, remedy)
    shown = [item for letter, item in _IDENTITY.items() if letters & {letter, "E"}]
    if starts_block and "H" not in letters:
        shown += [item for letter, item in _BLOCK_TERMS.items() if letter in letters] or _BLOCK_TERMS.values()
    return tuple(shown)
