"""Runs the product's compliance reports on a day that is held in memory."""

import asyncio

from gemvenue.api.reports import blotter, obligations, professional, small_orders
from gemvenue.engine.view.operator import OperatorView


class DayRecords:
    """What a report reads, which a venue takes from its journal."""

    def __init__(self, day):
        self.day, self.view = day, OperatorView(day.engine)
        self.dates, self.rules = [day.setup.date], day.setup.rules.obligations

    async def paced(self, items):
        for item in filter(None, items):
            yield item

    def class_of(self, _):
        return self.day.setup.classes[0]

    def trades(self, _):
        return self.paced(self.day.trades.values())

    def orders(self, _):
        return self.paced(self.day.orders)

    async def measurements(self, _):
        return self.paced(self.view.measurements(self.day.audit.now))


def reports_of(day):
    """Each report's rows, by its name."""

    async def read():
        records, found = DayRecords(day), {}
        for report in (each.REPORT for each in (blotter, obligations, professional, small_orders)):
            found[report.name] = [dict(zip(report.columns, row, strict=True)) async for row in report.rows(records, "")]
        return found

    return asyncio.run(read())
