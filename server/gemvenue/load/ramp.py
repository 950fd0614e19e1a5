"""Finding the knee: the highest rate that the venue keeps up with."""

from collections.abc import Callable

from gemvenue.load.results import LoadResult

STEPS = 12
_KEEPS_UP = 0.95


def keeps_up(outcome: LoadResult, p99_limit_us: float) -> bool:
    counts = outcome.counts
    complete = not counts["lost"] and not counts["unsent"] and outcome.throughput() >= _KEEPS_UP * outcome.rate
    return complete and outcome.microseconds(99) <= p99_limit_us


def find_knee(run_at: Callable[[float], LoadResult], first_rate: float, p99_limit_us: float) -> float:
    """Double the rate until a step fails, then halve the gap. Returns 0 if no step kept up."""
    good, bad, rate = 0.0, 0.0, first_rate
    for _ in range(STEPS):
        outcome = run_at(rate)
        if outcome.failures:
            break
        if keeps_up(outcome, p99_limit_us):
            good = rate
        else:
            bad = rate
        if bad and bad - good <= 0.05 * bad:
            break
        rate = (good + bad) / 2 if bad else rate * 2
    return good
