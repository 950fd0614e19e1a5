"""The clearing firm's two feeds, and how they and the positions must agree with the trades."""

import csv
import io
from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from gemvenue.clients import CtiClient
from tests.simulation.fix_clients import FixMember, series_of
from tests.simulation.soup_clients import SoupMember


class Side(NamedTuple):
    """One side of a trade, or one part of it after an allocation. `origin` is the match id of the whole side."""

    origin: int
    series: str
    sign: int
    size: int
    price: Decimal
    away: bool


class CtiReader(SoupMember):
    def __init__(self, sim, session):
        super().__init__(sim, session)
        self.sides = {}
        self.firms = {}  # by match id

    async def sync(self):
        for message in await self.client.sync(self.sim.api.get(f"/api/sessions/{self.name}")["next_out"]):
            self._take(message)

    def _client(self):
        return CtiClient(self.sim.venue.host, self.sim.venue.ports["cti"], self.name)

    def read(self, m):
        if m.type == "V":
            self.sides[m.match_id] = self.sides[m.match_id]._replace(size=0)
        elif m.type == "T":
            assert m.transaction_type == "Y" or m.match_id not in self.sides, "a trade came twice"
            origin = self.sides[m.ref_match_id].origin if m.transaction_type == "Y" else m.match_id
            terms = (self.sim.names[m.option_id], 1 if m.trade_side == "B" else -1, m.trade_contracts, m.trade_price)
            self.sides[m.match_id] = Side(origin, *terms, bool(m.execution_market))
            self.firms[m.match_id] = m.firm


class DropReader(FixMember):
    def __init__(self, sim, session):
        super().__init__(sim, session)
        self.standing = Counter()

    def read(self, report):
        if report.type == "8" and int(report.get(32) or 0):
            key = (series_of(report), 1 if report[54] == "1" else -1, Decimal(report[31]))
            self.standing[key] += -int(report[32]) if report[20] == "1" else int(report[32])


def clearing_views(sim):
    """What is compared, what was found, and what it must equal."""
    cti, drop = sim.clearing
    if not cti.online:
        return
    standing = {match: side for match, side in cti.sides.items() if side.size}
    cleared, by_price, held = Counter(), Counter(), Counter()
    for match, side in standing.items():
        by_price[side.series, side.sign, side.price] += side.size
        held[cti.firms[match], side.series] += side.sign * side.size
        if not side.away:
            cleared[side.origin, side.series, side.price] += side.size
    traded = {
        (match, fill.series, fill.price): fill.size
        for fills in sim.fills.values()
        for match, fill in fills.items()
        if fill.price is not None
    }
    yield "CTI, against the trades", dict(cleared), traded
    routed = {match for trader in sim.online() for match, fill in trader.ledger.fills.items() if fill.away}
    yield "routed fills that CTI lacks", routed - {side.origin for side in standing.values() if side.away}, set()
    if drop.online:
        yield "FIX DROP, against CTI", _nonzero(drop.standing), dict(by_price)

    positions, totals = Counter(), Counter()
    for row in csv.DictReader(io.StringIO(sim.api.get("/api/reports/positions?format=csv").lstrip("\ufeff"))):
        totals[row["series"]] += int(row["quantity"])
        if not row["firm"].startswith("away:"):
            positions[row["firm"], row["series"]] += int(row["quantity"])
    yield "the sum of all positions", _nonzero(totals), {}
    unexpired = {key: size for key, size in held.items() if key[1] in sim.series}
    yield "positions, against CTI", _nonzero(positions), _nonzero(unexpired)


def _nonzero(counts):
    return {key: count for key, count in counts.items() if count}
