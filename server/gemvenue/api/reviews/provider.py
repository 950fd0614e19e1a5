"""The TP Provider (Options 3, Section 20, Supplementary Material .04): a function from a request to a price."""

import asyncio
import datetime
import pkgutil
import threading
from concurrent.futures import Future
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gemvenue.pricing.black_scholes import YEAR_SECONDS, option_value
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.prices import parse_price
from gemvenue_gateway.messages.review import ReviewRules


@dataclass(frozen=True, kw_only=True)
class PriceRequest:
    """The venue's question: what was this series worth at `time`? Prices are dollars, and None is unknown."""

    series: str
    underlying: str
    right: str  # call or put
    strike: Decimal
    expires: datetime.datetime
    time: datetime.datetime
    side: str  # of the party that claims the error: buy or sell
    underlying_price: Decimal | None
    posted_price: Decimal | None
    challenge: str | None  # why an official doubts the value given before


class ProviderDownError(Exception):
    """A plug-in could not be loaded, failed, or gave no usable answer in time."""


async def ask_provider(request: PriceRequest, rules: ReviewRules) -> int | None:
    """The Theoretical Price, or None if the provider has none yet."""
    if not rules.provider:
        return _as_price(_default_value(request, rules))
    answer: Future[int | None] = Future()
    answer.set_running_or_notify_cancel()
    # A plug-in may block, so it gets a thread, and one that cannot keep the venue from stopping.
    threading.Thread(target=_call, args=(rules.provider, request, answer), daemon=True).start()
    try:
        return await asyncio.wait_for(asyncio.wrap_future(answer), rules.provider_timeout_ms / 1_000)
    except TimeoutError:
        raise ProviderDownError(f"{rules.provider} did not answer in {rules.provider_timeout_ms} ms") from None


def _call(name: str, request: PriceRequest, answer: Future[int | None]) -> None:
    try:
        answer.set_result(_as_price(pkgutil.resolve_name(name)(request)))
    except Exception as error:
        answer.set_exception(ProviderDownError(f"{name} failed: {type(error).__name__}: {error}"))


def _as_price(value: Any) -> int | None:
    return None if value is None else parse_price(f"{Decimal(value):.4f}")


def _default_value(request: PriceRequest, rules: ReviewRules) -> Decimal | None:
    """The posted value, or else Black-Scholes to the nearest cent."""
    if request.posted_price is not None or request.underlying_price is None:
        return request.posted_price
    value = option_value(
        Right(request.right),
        float(request.underlying_price),
        float(request.strike),
        (request.expires.timestamp() - request.time.timestamp()) / YEAR_SECONDS,
        rules.volatility_percent / 100,
        rules.rate_basis_points / 10_000,
    )
    return min(round(Decimal(value), 2), Decimal("99999.99"))
