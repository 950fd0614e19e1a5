"""Every trade, with its premium (Options 3, Section 2)."""

from collections.abc import AsyncIterator

from gemvenue.api.reports.formats import Row
from gemvenue.api.reports.records import Records
from gemvenue.api.reports.report import Report, clock_text
from gemvenue.dates.numbers import calendar_day
from gemvenue.history.spelling import readable
from gemvenue_gateway.messages.codes import TradeStatus
from gemvenue_gateway.messages.history import Party
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.series import parse_osi, premium_unit

_PARTY_COLUMNS = ("firm", "capacity", "account", "client_id")


def _party(party: Party) -> Row:
    terms = party.terms
    return (terms.firm, terms.capacity.value, terms.clearing.account, readable(terms.client_id))


async def _rows(records: Records, firm: str) -> AsyncIterator[Row]:
    for date in records.dates:
        day = str(calendar_day(date))
        async for trade in records.trades(date):
            if firm not in ("", trade.buy.terms.firm, trade.sell.terms.firm):
                continue
            unit = premium_unit(parse_osi(trade.osi)[0], trade.underlying, records.class_of(trade).unit)
            premium = 0 if trade.status is TradeStatus.NULLIFIED else trade.price * trade.size * unit
            yield (
                *(day, clock_text(trade.time), trade.trade_id, trade.osi, trade.size, format_price(trade.price)),
                *(unit, format_price(premium), trade.status.value, format_price(trade.original_price)),
                *(trade.kind.value, trade.working.rule, *_party(trade.buy), *_party(trade.sell)),
            )


REPORT = Report(
    "blotter",
    "Every trade as it now stands, with its premium by unit of trading",
    (
        *("date", "time", "trade_id", "series", "size", "price", "unit", "premium", "status", "original_price"),
        *("kind", "rule", *(f"{side}_{column}" for side in ("buy", "sell") for column in _PARTY_COLUMNS)),
    ),
    _rows,
)
