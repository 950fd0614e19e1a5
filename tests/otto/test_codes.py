"""The reject codes have the numbers that the specification gives them."""

from gemvenue_gateway.otto.codes import RejectCode

SPECIFIED = """
10 firm, 11 instrument, 12 instrument type, 13 quantity, 14 price, 15 side, 16 time in force, 17 ISO, 18 auction type,
19 auction id, 20 order type, 21 preferred party, 22 add liquidity, 23 capacity, 25 trade, 26 format, 27 cross type,
28 minimum quantity, 29 price protection, 30 reserve, 32 short sale, 33 product, 34 scope, 35 clearing,
36 position effect, 37 cross id, 38 match id, 39 client order id, 40 kill action, 41 leg count, 46 message type,
47 disclosure mask, 50 session, 101 not in free trading, 104 halted, 105 kill switch, 108 order not found, 109 too late,
110 instrument closed, 111 instrument state, 112 not allowed, 113 limit state, 117 rate breached, 133 spread,
134 not permitted, 136 attribute, 140 auction, 143 system error, 145 auction duration
"""


def test_each_reject_code_has_its_number():
    used = {f"{code.value} {code.name.replace('_', ' ')}" for code in RejectCode}
    assert used == {entry.strip().upper() for entry in SPECIFIED.split(",")}
