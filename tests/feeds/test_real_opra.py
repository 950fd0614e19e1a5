import re
from decimal import Decimal

from gemvenue_gateway.opra.blocks import decode_opra, encode_opra, price_of
from tests.needs import OPRA_FILE, OPRA_PACKETS, needs


def best_bid(quote):
    best = quote.best_bid
    return best.participant, price_of(best.price, best.denominator), best.size


@needs(OPRA_PACKETS)
def test_real_packets_decode_and_encode_back_exactly():
    packets = [bytes.fromhex(text) for text in re.findall(r"\b06(?:[0-9a-f]{2}){20,}\b", OPRA_FILE.read_text())]
    blocks = [decode_opra(packet) for packet in packets]
    assert [encode_opra(block) for block in blocks] == packets
    first = {block.messages[0].category: block.messages[0] for block in reversed(blocks)}
    short, long = first["q"], first["k"]
    assert (short.symbol, short.expiry_month, short.expiry_day, short.strike) == ("AMZN", "L", 29, 1_330)
    assert (short.bid, short.bid_size, short.offer, short.offer_size) == (1_410, 43, 1_465, 2)
    assert best_bid(short) == ("N", Decimal("14.10"), 50)
    assert price_of(long.strike, long.strike_denominator) == Decimal("165.25")
    assert (long.bid, long.bid_size, long.offer, long.offer_size) == (61, 239, 63, 495)
    assert best_bid(long) == ("P", Decimal("0.61"), 243)
    assert first["H"].type == "N"
