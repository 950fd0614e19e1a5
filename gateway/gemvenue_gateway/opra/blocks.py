"""OPRA's blocks and messages. A price stays a whole number beside its denominator, so that it encodes back."""

from decimal import Decimal
from typing import Any, Final

from gemvenue_gateway.binary.layout import Layout, LayoutError, Message

VERSION: Final = 6
LARGEST_BLOCK: Final = 1_000
BLOCK: Final = Layout(
    "",
    "an OPRA block header",
    """version:u8 block_size:u16 feed retransmission session:u8 sequence:u32 message_count:u8 seconds:u32
    nanoseconds:u32 checksum:u16""",
)
_HEADER: Final = "participant category type indicator transaction_id:u32 participant_reference:u32"
_EXPIRY: Final = "expiry_month expiry_day:u8 expiry_year:u8"
_SERIES: Final = f"{_HEADER} symbol:text5 reserved:zeros1 {_EXPIRY} strike_denominator strike:u32"
CATEGORIES: Final = {
    "H": Layout("", "Control", _HEADER),
    "C": Layout("", "Administrative", f"{_HEADER} length:u16"),
    "q": Layout(
        "", "Short Quote", f"{_HEADER} symbol:text4 {_EXPIRY} strike:u16 bid:u16 bid_size:u16 offer:u16 offer_size:u16"
    ),
    "k": Layout("", "Long Quote", f"{_SERIES} denominator bid:u32 bid_size:u32 offer:u32 offer_size:u32"),
    "a": Layout("", "Last Sale", f"{_SERIES} volume:u32 denominator price:u32 trade_id:u32 unused:zeros4"),
    "d": Layout("", "Open Interest", f"{_SERIES} open_interest:u32"),
    "f": Layout("", "End of Day Summary", f"{_SERIES} volume:u32 open_interest:u32 prices:opaque38"),
    "Y": Layout("", "Underlying Value", f"{_HEADER} symbol:text5 reserved:zeros1 denominator value:u32 offer:u32"),
    "R": Layout(
        "", "Series Mapping", f"{_HEADER} symbol:text5 {_EXPIRY} strike_denominator strike:u32 line:u16 unused:zeros128"
    ),
}
APPENDAGE: Final = Layout("", "a best bid or offer appendage", "participant denominator price:u32 size:u32")
_APPENDED: Final = {"best_bid": "MNOP", "best_offer": "CGKO"}  # by BBO indicator
_CHECKSUM_AT: Final = 19


def price_of(number: int, denominator: str) -> Decimal:
    return Decimal(number).scaleb(-"IABCDEFGH".index(denominator))


def is_block(data: bytes) -> bool:
    return len(data) >= BLOCK.size and data[0] == VERSION and int.from_bytes(data[1:3]) == len(data)


def seal(block: bytes) -> bytes:
    """Pad a block, and fill in its size and checksum."""
    out = bytearray(block + bytes(len(block) % 2))
    out[1:3] = len(out).to_bytes(2)
    out[_CHECKSUM_AT : BLOCK.size] = bytes(2)
    out[_CHECKSUM_AT : BLOCK.size] = (sum(out) & 0xFFFF).to_bytes(2)
    return bytes(out)


def decode_opra(data: bytes) -> Message:
    """One datagram: the block header's fields, and `messages`. A quote may have a `best_bid` and a `best_offer`."""
    if not is_block(data):
        raise LayoutError(f"these {len(data)} bytes are not an OPRA block of version {VERSION} with its own size")
    if seal(data) != data:
        raise LayoutError("the OPRA block's checksum or padding is wrong")
    block, at = BLOCK.decode(data[: BLOCK.size]), BLOCK.size
    block["messages"] = []
    for _ in range(block["message_count"]):
        layout = CATEGORIES.get(category := data[at + 1 : at + 2].decode("latin-1"))
        if layout is None:
            raise LayoutError(f"{category!r} is not a category of OPRA message; they are {' '.join(CATEGORIES)}")
        message, at = layout.decode(data[at : at + layout.size]), at + layout.size
        if category == "C":
            message["text"], at = data[at : at + message["length"]].decode("latin-1"), at + message["length"]
        for name, indicators in _APPENDED.items():
            if category in "qk" and message["indicator"] and message["indicator"] in indicators:
                message[name], at = APPENDAGE.decode(data[at : at + APPENDAGE.size]), at + APPENDAGE.size
        block["messages"].append(message)
    return block


def encode_opra(block: dict[str, Any]) -> bytes:
    """The reverse of `decode_opra`. The size, count and checksum are worked out."""
    parts = [BLOCK.encode(**BLOCK.pick(block) | {"message_count": len(block["messages"])})]
    for message in block["messages"]:
        layout = CATEGORIES[message["category"]]
        parts += [layout.encode(**layout.pick(message)), message.get("text", "").encode("latin-1")]
        parts += [APPENDAGE.encode(**message[name]) for name in _APPENDED if name in message]
    return seal(b"".join(parts))
