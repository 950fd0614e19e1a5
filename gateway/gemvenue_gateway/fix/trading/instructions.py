"""Reading the handling instructions that most orders leave out."""

from datetime import date

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.session.rejects import lacking
from gemvenue_gateway.fix.trading.codes import AUCTIONS, REFRESHES, by_code
from gemvenue_gateway.fix.trading.complaints import too_long, wrong_value
from gemvenue_gateway.fix.trading.values import price_of, size_of
from gemvenue_gateway.messages.codes import AuctionKind, Disclose, Refresh, Routing
from gemvenue_gateway.messages.instructions import PLAIN, Instructions
from gemvenue_gateway.messages.refusals import Reason

INSTRUCTION_TAGS = (18, 79, 99, 111, 432, 847, 1083, 8020, 9043, 9044, 9203, 9370, 9373)
AUCTION_KINDS = by_code(AUCTIONS)

_REFRESHES = by_code(REFRESHES)
_ROUTINGS = {"DNR": Routing.DNR, "FIND": Routing.FIND, "SRCH": Routing.SRCH, "POST": Routing.DNR}
_IDENTITY = {"C": Disclose.FIRM, "G": Disclose.GIVE_UP, "M": Disclose.CMTA}
_BLOCK_TERMS = {"I": Disclose.SIDE, "P": Disclose.PRICE, "Q": Disclose.SIZE}
_LONGEST_FIRM = 64


def read_routing(message: InboundMessage) -> Routing:
    return _ROUTINGS[message.text(847)]


def read_instructions(message: InboundMessage, previous: Instructions, sweep: bool) -> Instructions:
    """`previous` is the replaced order's, of which the preference and all that a replace cannot state are kept."""
    display, low, high = _display(message)
    auction = AUCTION_KINDS.get(message.value(9373), previous.auction)
    auction_id = _auction_id(message) or previous.auction_id
    if message.kind == "D" and auction not in (None, AuctionKind.BLOCK) and not auction_id:
        raise lacking(9370, "to respond to an auction; to start one, send a NewOrderCross (35=s)")
    auto_match, auto_match_limit = _auto_match(message, previous)
    starts_block = auction is AuctionKind.BLOCK and not auction_id
    if len(message.text(79)) > _LONGEST_FIRM:
        raise too_long(79, len(message.text(79)), _LONGEST_FIRM)
    instructions = Instructions(
        preferred=message.text(79) or previous.preferred,
        stop_price=price_of(message, 99),
        expire_date=_expire_date(message),
        all_or_none=message.text(18) == "G",
        iso=message.text(18) == "f",
        add_liquidity=message.text(847) == "POST" if message.has(847) else previous.add_liquidity,
        sweep=sweep,
        display=display,
        display_low=low,
        display_high=high,
        refresh=_REFRESHES.get(message.value(1083), Refresh.AFTER_TRADE),
        auction=auction,
        auction_id=auction_id,
        disclose=previous.disclose if message.kind == "G" else _disclosure(message, starts_block),
        cross_id=previous.cross_id,
        auto_match=auto_match,
        auto_match_limit=auto_match_limit,
    )
    return PLAIN if instructions == PLAIN else instructions


def _display(message: InboundMessage) -> tuple[int, int, int]:
    display, spread = size_of(message, 111), size_of(message, 8020)
    if message.has(111) and not display:
        raise wrong_value(message, 111, Reason.RESERVE, "display at least 1, or leave the tag out")
    if spread and not display:
        raise lacking(111, "with DisplayRange (8020)")
    if spread and spread >= display:
        raise wrong_value(message, 8020, Reason.RESERVE, f"send less than MaxFloor (111), which is {display}")
    return (display, display - spread, display + spread) if spread else (display, 0, 0)


def _expire_date(message: InboundMessage) -> int:
    try:
        return message.value(432) if not message.has(432) or date.fromisoformat(message.text(432)) else 0
    except ValueError:
        raise wrong_value(message, 432, Reason.EXPIRE_DATE, "send a date that exists") from None


def _auction_id(message: InboundMessage) -> int:
    if not message.has(9370):
        return 0
    if not message.has(9373):
        raise lacking(9373, "with AuctionID (9370)")
    if message.whole(9370) <= 0:
        raise wrong_value(message, 9370, Reason.UNKNOWN_AUCTION, "send the number from the auction's broadcast")
    return message.whole(9370)


def _auto_match(message: InboundMessage, previous: Instructions) -> tuple[bool, int]:
    limited = message.text(9043) == "2"
    if limited and not message.has(9044):
        raise lacking(9044, "when AutoMatch (9043) is 2")
    if message.has(9044) and not (limited and price_of(message, 9044)):
        raise wrong_value(message, 9044, Reason.AUCTION, "send a limit above 0, and only when AutoMatch (9043) is 2")
    return (True, price_of(message, 9044)) if message.has(9043) else (previous.auto_match, previous.auto_match_limit)


def _disclosure(message: InboundMessage, starts_block: bool) -> tuple[Disclose, ...]:
    letters = set(message.text(9203)) - {" "}
    allowed = "CGMEHIPQ" if starts_block else "CGME"
    if not letters <= set(allowed) or (len(letters) > 1 and letters & {"E", "H"}):
        remedy = f"choose from {' '.join(allowed)}, with {'E or H' if starts_block else 'E'} only alone"
        raise wrong_value(message, 9203, Reason.AUCTION, remedy)
    shown = [item for letter, item in _IDENTITY.items() if letters & {letter, "E"}]
    if starts_block and "H" not in letters:
        shown += [item for letter, item in _BLOCK_TERMS.items() if letter in letters] or _BLOCK_TERMS.values()
    return tuple(shown)
