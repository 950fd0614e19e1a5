# Hot path: compiled by mypyc.
"""Liquidity codes, numbered as on the wire: FIX tag 9730 and the OTTO and SQF indicators."""

from typing import Final

MAKER: Final = 1
TAKER: Final = 2
HIDDEN: Final = 5
OPENING: Final = 6
FLASHED: Final = 8
FLASH_RESPONSE: Final = 9
ROUTED: Final = 10
BLOCK: Final = 32
BLOCK_RESPONSE: Final = 33
FACILITATION: Final = 35
FACILITATION_RESPONSE: Final = 36
PIM: Final = 37
PIM_RESPONSE: Final = 38
SOLICITATION: Final = 39
SOLICITATION_RESPONSE: Final = 40
QCC: Final = 41
CUSTOMER_CROSS: Final = 42
