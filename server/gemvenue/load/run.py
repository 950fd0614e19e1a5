"""A whole load test: its stages, its live progress and its verdict."""

import math
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from time import monotonic
from typing import Any

from gemvenue import __version__
from gemvenue.load.delivery import Delivery, delivery_failures, delivery_warnings, fill_warnings
from gemvenue.load.flood import Flood
from gemvenue.load.plan import LoadPlan, LoadStage
from gemvenue.load.ramp import find_knee
from gemvenue.load.results import PERCENTILES, LoadResult
from gemvenue.load.subscribers import Heard, subscribed
from gemvenue.load.workers import Workers, logged_on

RESULT_VERSION = 1
_FIRST_RAMP_RATE = 1_000
_RAMP_P99_US = 10_000


@dataclass(frozen=True, kw_only=True)
class FloodSchedule:
    """`aim` gives what to send next, and for how long that is good; None ends the flood."""

    kind: str
    aim: Callable[[], LoadStage | None]
    delivery: Delivery
    burst: int = 0
    series: int = 0
    against: str = ""  # the session that a flood of fills is for


@dataclass(frozen=True, kw_only=True)
class LoadSchedule:
    """With `ramp`, `seconds` is the length of each step."""

    seconds: float
    rate: float = 0
    count: int = 0
    ramp: bool = False
    flood: FloodSchedule | None = None

    def mode(self) -> str:
        if self.flood:
            return "flood"
        if self.ramp:
            return "ramp"
        return "fixed rate" if self.rate else "flat out"


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    p99_us: float | None = None
    throughput: float | None = None
    rejects: int | None = None

    def failures(self, result: dict[str, Any]) -> list[str]:
        failed = []
        if result["lost"]:
            failed.append(f"{result['lost']:,} requests were never answered")
        achieved = result.get("knee", result["throughput"])
        if self.throughput is not None and achieved < self.throughput:
            failed.append(f"throughput was {achieved:,.0f} /s, below --min-throughput {self.throughput:,.0f}")
        if self.p99_us is not None and "knee" not in result and result["p99_us"] > self.p99_us:
            failed.append(f"p99 latency was {result['p99_us']:,.1f} us, above --max-p99-us {self.p99_us:,g}")
        if self.rejects is not None and result["rejected"] > self.rejects:
            failed.append(f"{result['rejected']:,} requests were rejected, above --max-rejects {self.rejects:,}")
        return failed


class _Progress:
    """One line on standard error: rewritten in place on a terminal, otherwise repeated every five seconds."""

    def __init__(self, quiet: bool) -> None:
        self._in_place = sys.stderr.isatty()
        every = 0.5 if self._in_place else 5
        self._every = math.inf if quiet else every
        self._started = self._shown_at = monotonic()
        self._shown: tuple[LoadResult | None, int] = (None, 0)

    def show(self, outcome: LoadResult, delivery: Delivery | None = None) -> None:
        if delivery is not None:
            delivery.follow()
        now = monotonic()
        if now - self._shown_at < self._every:
            return
        answered = outcome.counts["acknowledged"]
        rate = (answered - (self._shown[1] if self._shown[0] is outcome else 0)) / (now - self._shown_at)
        self._shown, self._shown_at = (outcome, answered), now
        line = f"{now - self._started:5.0f} s  {rate:9,.0f} /s  "
        if delivery is not None:
            line += delivery.so_far()
        else:
            line += f"answered {answered:,}  rejected {outcome.rejects.total():,}"
            line += f"  p50 {outcome.microseconds(50):,.0f} us  p99 {outcome.microseconds(99):,.0f} us"
        print(
            f"\r\x1b[K{line}" if self._in_place else line,
            end="" if self._in_place else "\n",
            file=sys.stderr,
            flush=True,
        )

    def clear(self) -> None:
        if self._in_place:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def run_load(plan: LoadPlan, schedule: LoadSchedule, thresholds: Thresholds, quiet: bool = False) -> dict[str, Any]:
    """The result, as it is written to JSON. `failed` lists the thresholds that it missed."""
    progress = _Progress(quiet)
    total = LoadResult(0 if schedule.ramp else schedule.rate)
    extra: dict[str, Any] = {}
    started, heard = datetime.now(UTC), Heard()
    try:
        with subscribed(list(plan.subscribers), plan.subscriber_depth) as heard, logged_on(plan) as workers:
            if schedule.ramp:
                extra = _ramp(workers, schedule, thresholds.p99_us or _RAMP_P99_US, total, progress)
            elif schedule.flood is not None:
                _flood(workers, plan, schedule, schedule.flood, total, progress)
            else:
                stage = LoadStage(seconds=schedule.seconds, rate=schedule.rate, count=schedule.count)
                workers.run(stage, total, lambda: progress.show(total))
    except KeyboardInterrupt:
        total.failures.append("interrupted: the figures cover the part that ran")
    finally:
        progress.clear()
    if heard.dropped:
        total.failures.append(f"the venue disconnected {heard.dropped} subscriber(s); its log says why")
    paced = bool(schedule.rate or schedule.ramp)
    result = {
        "version": RESULT_VERSION,
        "started": started.isoformat(timespec="seconds"),
        "gemvenue": __version__,
        "targets": sorted({f"{login.host}:{login.port}" for login in plan.logins}),
        "mix": {kind: weight for kind, weight in asdict(plan.shares).items() if weight and not schedule.flood},
        "orders": "broker" if plan.broker else "bare",
        "subscribers": len(plan.subscribers),
        "updates": heard.updates,
        "mode": schedule.mode(),
        "protocols": sorted({login.protocol.value for login in plan.logins}),
        "sessions": len(plan.logins),
        "seed": plan.seed,
        "latency_from": "Latency counts from when each request was due to be sent."
        if paced
        else f"Latency counts from each send, with up to {plan.window} requests unanswered per session.",
        **total.summary(),
        **extra,
        "per_second": total.timeline(),
        "latency_per_second": total.over_time.rows(),
        "percentiles_us": [(percentile, total.microseconds(percentile)) for percentile in PERCENTILES],
    }
    if schedule.ramp:  # the steps past the knee are meant to overload
        result["warnings"] = [text for step in extra.get("steps", [])[-1:] for text in step["warnings"]]
    stopped = ["the test did not run to its end on every session"] if total.failures else []
    short = [total.shortfall()] if total.shortfall() and not schedule.ramp else []
    if schedule.flood is not None:
        result |= _flood_figures(plan, schedule.flood, total)
        if short and not total.failures:
            short = [
                f"the flood kept up {total.throughput():,.0f} /s of the {schedule.rate:,.0f} asked for; lower --rate"
            ]
        of_market_data = schedule.flood.kind == Flood.MARKET_DATA
        short += delivery_failures(
            result["delivered"], result["sent"], result["rejected"], of_market_data=of_market_data
        )
    return result | {"failed": thresholds.failures(result) + short + stopped}


def _ramp(
    workers: Workers, schedule: LoadSchedule, p99_us: float, total: LoadResult, progress: _Progress
) -> dict[str, Any]:
    steps = []

    def run_at(rate: float) -> LoadResult:
        outcome = LoadResult(rate)
        try:
            workers.run(LoadStage(seconds=schedule.seconds, rate=rate), outcome, lambda: progress.show(outcome))
        finally:
            total.merge(outcome)
        steps.append(outcome.summary())
        return outcome

    return {"knee": round(find_knee(run_at, schedule.rate or _FIRST_RAMP_RATE, p99_us)), "steps": steps}


def _flood(
    workers: Workers,
    plan: LoadPlan,
    schedule: LoadSchedule,
    flood: FloodSchedule,
    total: LoadResult,
    progress: _Progress,
) -> None:
    burst_every = flood.burst / schedule.rate
    # A steady flood's block holds a millisecond of quotes at most, so that it stays steady.
    group = min(plan.block, flood.burst or max(int(schedule.rate / 1_000), 1)) if plan.cycles else 1
    left = schedule.seconds
    if schedule.count:
        left = min(left, schedule.count / schedule.rate)
    left = _in_whole_bursts(left, burst_every)
    aimed = flood.aim()
    flood.delivery.begin()
    try:
        while aimed is not None:
            seconds = _in_whole_bursts(min(left, aimed.seconds), burst_every)
            stage = replace(aimed, seconds=seconds, rate=schedule.rate, group=group, burst_every=burst_every)
            workers.run(stage, total, lambda: progress.show(total, flood.delivery))
            left -= seconds
            is_over = left * schedule.rate < 1 / 2 or total.failures or total.counts["unsent"]
            aimed = None if is_over else flood.aim()
    finally:
        flood.delivery.end()


def _in_whole_bursts(seconds: float, burst_every: float) -> float:
    """Long enough for each burst that starts in that time to be sent whole, at the average rate."""
    if not burst_every:
        return seconds
    return max(math.ceil(round(seconds / burst_every, 6)), 1) * burst_every


def _flood_figures(plan: LoadPlan, flood: FloodSchedule, total: LoadResult) -> dict[str, Any]:
    """How the generator fared is left out of the warnings: what was delivered shows whether it mattered."""
    delivered = flood.delivery.summary()
    about = {
        "kind": flood.kind,
        "by": "quotes" if plan.cycles else "orders",
        "series": flood.series,
        "burst": flood.burst,
    }
    warnings = delivery_warnings(delivered) + total.failures[:20]
    if (sent := total.counts["sent"]) < flood.burst:
        warnings.append(f"no whole burst was sent: the flood ended after {sent:,} of {flood.burst:,}")
    if flood.against:
        warnings += fill_warnings(delivered, sent, flood.against)
    return {"flood": about, "delivered": delivered, "warnings": warnings}
