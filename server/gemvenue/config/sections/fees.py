"""The `[[fee]]` tables."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from gemvenue.config.keys import required
from gemvenue_gateway.messages import liquidity as codes
from gemvenue_gateway.messages.codes import Capacity, Increments
from gemvenue_gateway.messages.config_fields import setting
from gemvenue_gateway.messages.prices import parse_price


class Liquidity(StrEnum):
    MAKER = "maker"
    TAKER = "taker"
    OPENING = "opening"
    ROUTED = "routed"
    AUCTION = "auction"


_BY_CODE = {
    codes.MAKER: Liquidity.MAKER,
    codes.HIDDEN: Liquidity.MAKER,
    codes.TAKER: Liquidity.TAKER,
    codes.OPENING: Liquidity.OPENING,
    codes.ROUTED: Liquidity.ROUTED,
}


@dataclass(frozen=True, kw_only=True)
class FeeTable:
    per_contract: str = required('Dollars a contract, in quotes; a rebate is negative, as in "-0.20"')
    liquidity: Liquidity | None = setting(
        None, "Only for this part in a trade; `auction` includes crosses and exposures"
    )
    capacity: Capacity | None = setting(None, "Only for this capacity")
    increments: Increments | None = setting(None, "Only in classes with these increments")

    def __post_init__(self) -> None:
        try:
            parse_price(self.per_contract.removeprefix("-"))
        except ValueError:
            raise ValueError(
                'per_contract is not dollars with up to four decimals; write it as "0.50" or "-0.20"'
            ) from None

    @cached_property
    def amount(self) -> int:
        return parse_price(self.per_contract.removeprefix("-")) * (-1 if self.per_contract.startswith("-") else 1)


def fee_per_contract(
    table: tuple[FeeTable, ...], liquidity_code: int, capacity: Capacity, increments: Increments
) -> int:
    """From the first row that fits; 0 if none does."""
    liquidity = _BY_CODE.get(liquidity_code, Liquidity.AUCTION)
    for row in table:
        if (
            row.liquidity in (None, liquidity)
            and row.capacity in (None, capacity)
            and row.increments in (None, increments)
        ):
            return row.amount
    return 0
