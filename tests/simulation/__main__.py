"""Long runs: `python -m tests.simulation --seed 1 --runs 6 --steps 20000`."""

import argparse
import asyncio
import time

from tests.simulation.simulation import Simulation


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description="Run the whole-venue simulation.")
    parser.add_argument("--seed", type=int, default=1, help="the first run's seed")
    parser.add_argument("--runs", type=int, default=1, help="how many runs, with consecutive seeds")
    parser.add_argument("--steps", type=int, default=20_000, help="actions in each run")
    parser.add_argument("--every", type=int, default=500, help="steps between crashes, restarts and day rolls")
    parser.add_argument("--effects", action="store_true", help="print how often each effect was seen")
    options = parser.parse_args()
    for seed in range(options.seed, options.seed + options.runs):
        sim, started = Simulation(seed), time.monotonic()
        try:
            asyncio.run(sim.run(options.steps, options.every))
        finally:
            if options.effects:
                print(f"late: {sim.late}")
                print(", ".join(f"{name} {count}" for name, count in sorted(sim.effects.items())))
        totals = ", ".join(f"{name} {sim.effects[name]}" for name in ("checks", "crash", "restart", "day rolled"))
        seconds = time.monotonic() - started
        print(f"seed {seed} holds: steps {sim.step}, trades {len(sim.trades)}, {totals}; {seconds:.0f} s", flush=True)


main()
