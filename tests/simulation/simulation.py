"""One seeded run: a venue in its own process, its members, and the loop that moves and checks them."""

import asyncio
import contextlib
import itertools
import random
from collections import Counter, defaultdict, deque

from gemvenue.testing import ApiError, VenueProcess
from tests.auditor.journal import audit_directory
from tests.simulation import market, operations, trading, upheavals
from tests.simulation.checks import check_everything, check_replay, fills_of, same
from tests.simulation.clearing import CtiReader, DropReader
from tests.simulation.effects import missing
from tests.simulation.feeds import Feed
from tests.simulation.fix_clients import DropCopy, FixTrader, Subscriber
from tests.simulation.soup_clients import OttoTrader, SqfTrader

_TRADERS = {"fix": FixTrader, "otto": OttoTrader, "sqf": SqfTrader}
_MOVES = tuple(Counter(trading.MOVES | operations.MOVES).elements())
_CHECK_EVERY = 50
_REFUSALS = (404, 409, 422)


class Simulation:
    def __init__(self, seed):
        self.seed = seed
        self.rng = random.Random(seed)
        self.step = 0
        self.effects = Counter()
        self.recent = deque(maxlen=30)
        self.instruments, self.names = {}, {}  # of every series that has been listed
        self.trades, self.fills = {}, defaultdict(dict)  # the API's, of every day
        self.disputed = set()
        self.faults = set()  # the session and kind of each that may still be armed
        self.last_of_yesterday = 0
        self.members = []
        self.waits = True  # for the answer to each request
        self.late = []  # the effects that took more steps than were asked for
        self._decks = {}
        self._ids = itertools.count(1)

    async def run(self, steps, upheaval_every):
        """Take `steps`, then up to four times as many more while some effect has yet to be seen."""
        self.feeds = {name: Feed(self, name) for name in market.FEEDS}
        async with contextlib.AsyncExitStack() as stack:
            for feed in self.feeds.values():
                stack.callback(feed.close)
                await feed.listen("")
            config = market.config(self.seed, {name: feed.port for name, feed in self.feeds.items()})
            self.venue = stack.enter_context(VenueProcess(config))
            stack.callback(self._leave)
            try:
                await self._run(steps, upheaval_every)
            except Exception as error:
                error.add_note(self._report())
                raise

    async def _run(self, steps, upheaval_every):
        self.api = self.venue.api
        guest = market.Session(market.GUEST, market.GUEST, version="FIX.4.4", dialect="standard")
        self.traders = [_TRADERS[each.protocol](self, each) for each in (*market.TRADERS, guest)]
        self.drop_copies = [DropCopy(self, each) for each in market.DROP_COPIES]
        self.subscribers = [Subscriber(self, each) for each in market.SUBSCRIBERS]
        self.clearing = [CtiReader(self, market.CLEARING[0]), DropReader(self, market.CLEARING[1])]
        self.members = [*self.traders, *self.drop_copies, *self.clearing, *self.subscribers]
        await self.begin_day()
        turns = itertools.cycle(upheavals.IN_TURN)
        while self.step < steps or (self.unseen() and self.step < 5 * steps):
            self.step += 1
            if self.step % upheaval_every == 0 and self.step < steps:
                await next(turns)(self)
            else:
                await self.deal(*_MOVES)(self)
            if self.step == steps:
                self.late = self.unseen()
            if self.step % _CHECK_EVERY == 0:
                await check_everything(self)
        await self.connect_all()
        await check_everything(self)
        self.check_no_trade_changed_unseen()
        same("the exit status", self.venue.stop(), 0)
        assert "Traceback" not in self.venue.log(), "the venue logged an exception"
        check_replay(self)
        audit = audit_directory(self.venue.data_dir)
        assert audit.seen["regular trade"] and not audit.findings, audit.report()
        assert not self.unseen(), f"the run never brought about: {self.unseen()}"

    async def begin_day(self):
        day = self.api.get("/api/day")
        self.next_date = day["next_date"]
        self.read_listing()
        for feed in self.feeds.values():
            await feed.listen(day["date"])
        await self.connect_all()
        for _ in range(4):
            await trading.opening_interest(self)

    async def connect(self, member):
        self.note(member.name, "connect")
        await member.connect()

    async def connect_all(self):
        for member in self.members:
            if not member.online:
                await self.connect(member)

    async def noticed(self, member):
        """Wait until the venue has seen a connection end."""
        async with asyncio.timeout(30):
            while self.api.get(f"/api/sessions/{member.name}")["connected"]:
                await asyncio.sleep(0.005)

    async def ask(self, trader, request, *arguments):
        self.note(trader.name, request, *arguments)
        getattr(trader, request)(*arguments)
        if self.waits:
            await self.answered(trader)

    async def answered(self, trader):
        await trader.sync()
        assert not trader.unanswered, f"{trader.name} has had no answer to {trader.unanswered}"

    def call(self, method, path, body=None, effect=None):
        """The API's answer, or None if a rule refused it."""
        self.note(method, path, body)
        try:
            answer = self.api.request(method, path, body)
        except ApiError as error:
            if error.status not in _REFUSALS:
                raise
            self.note("  refused:", error.body)
            return None
        if effect:
            self.effects[effect] += 1
        return answer

    def pages(self, path, key, after=0):
        items = []
        while after is not None:
            page = self.api.get(f"{path}?limit=1000&after={after}")
            items += page[key]
            after = page.get("next")
        return items

    def read_listing(self):
        listed = {each["osi"]: each["instrument_id"] for each in self.pages("/api/series", "series")}
        self.series = list(listed)
        for osi, instrument in listed.items():
            same(f"{osi}'s id", self.instruments.setdefault(osi, instrument), instrument)
            same(f"instrument {instrument}", self.names.setdefault(instrument, osi), osi)

    def read_trades(self):
        """Take in new trades and those that may have changed, and return the new."""
        new = self.pages("/api/trades", "trades", max(self.trades, default=0))
        changed = [self.call("GET", f"/api/trades/{each}") for each in sorted(self.disputed)]
        self.disputed.clear()
        for trade in filter(None, (*new, *changed)):
            self.trades[trade["id"]] = trade
            for session, match_id, fill in fills_of(trade):
                self.fills[session][match_id] = fill
        for trade in new:
            self.effects[f"{trade['kind']} trade"] += 1
            self.effects.update(f"trade by {trade[side]['session'].partition(':')[0]}" for side in ("buy", "sell"))
        return new

    def check_no_trade_changed_unseen(self):
        today = {key: each for key, each in self.trades.items() if key > self.last_of_yesterday}
        same("today's trades", {each["id"]: each for each in self.pages("/api/trades", "trades")}, today)

    def last_trade_id(self):
        newest = self.api.get("/api/trades?order=newest&limit=1")["trades"]
        return newest[0]["id"] if newest else self.last_of_yesterday

    def unseen(self):
        return missing(self.effects, self.venue.config.venue.start)

    def online(self):
        return [each for each in self.traders if each.online]

    def deal(self, *cards):
        """A choice without replacement, so that a short run meets every card."""
        if not self._decks.get(cards):
            self._decks[cards] = self.rng.sample(cards, len(cards))
        return self._decks[cards].pop()

    def a_trader(self, request, firms=()):
        able = [each for each in self.online() if hasattr(each, request) and (not firms or each.firm in firms)]
        return self.deal(*able)

    def a_series(self):
        """Most of the trading is in two series."""
        return self.rng.choice(self.series if self.rng.random() < 0.4 else self.series[:3:2])

    def new_id(self, kind):
        return f"{kind}-{next(self._ids)}"

    def note(self, *what):
        self.recent.append((self.step, what))

    @contextlib.contextmanager
    def reading(self, who, message):
        try:
            yield
        except Exception as error:
            error.add_note(f"{who} received {message}")
            raise

    def _leave(self):
        for member in self.members:
            member.close()

    def _report(self):
        actions = [f"  {step}: {' '.join(map(str, what))}" for step, what in self.recent]
        log = [f"  {line}" for line in self.venue.log().splitlines() if '"level": "info"' not in line][-25:]
        return "\n".join(
            ["The venue's last warnings:", *log, "The last actions:", *actions, f"Seed {self.seed}, step {self.step}"]
        )
