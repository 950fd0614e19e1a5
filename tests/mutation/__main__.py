"""Puts a seeded sample of small bugs into the trading code, one at a time, and counts how many the tests catch."""

import argparse
import hashlib
import pickle
import queue
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.mutation.checkout import Checkout
from tests.mutation.choice import rounds_for
from tests.mutation.mutants import TRADING_CODE, sample

ROOT = Path(__file__).parents[2]
CACHE = ROOT / "build" / "mutation"
TARGET = 0.95

# These are slow, or test other code.
_LEFT_OUT = {
    *("cli", "cluster", "config", "console", "load", "mutation", "testing"),
    *("test_crash_simulation.py", "test_jspurefix.py", "test_kill.py", "test_long_lived.py"),
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sample", type=int, default=200, help="how many mutants to try")
    parser.add_argument("--only", nargs="+", metavar="TEXT", help="sample the mutants whose names hold such a text")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()

    mutants = [each for each in sample(ROOT, options.seed) if any(text in each.name for text in options.only or [""])]
    if not mutants:
        parser.error("no mutant has such a name; copy part of one from a run's output")
    print(f"Trying {min(options.sample, len(mutants))} of {len(mutants)} mutants.", flush=True)
    equivalent = tomllib.loads(Path(__file__).with_name("equivalent.toml").read_text())
    with tempfile.TemporaryDirectory() as folder:
        outcomes = _run(mutants[: options.sample], equivalent, Path(folder).resolve(), options.jobs)

    caught, survived = outcomes.count("caught"), outcomes.count("SURVIVED")
    share = caught / (caught + survived) if caught + survived else 1
    print(f"{caught} caught, {survived} survived and {outcomes.count('equivalent')} are equivalent: {share:.1%}.")
    return int(share < TARGET)


def _run(mutants, equivalent, folder, jobs):
    idle = queue.Queue()
    for job in range(jobs):
        idle.put(Checkout(ROOT, folder / str(job)))
    sources = {
        str(path.relative_to(ROOT)): path.read_text() for code in TRADING_CODE for path in (ROOT / code).rglob("*.py")
    }
    digest = hashlib.sha256(repr(sorted(sources.items())).encode()).digest()
    files = sorted(ROOT.glob("tests/*/**/test_*.py"))
    files = [path for path in files if not _LEFT_OUT & set(path.relative_to(ROOT).parts)]
    measured = {}

    def in_a_checkout(work, *arguments):
        checkout = idle.get()
        try:
            return work(checkout, *arguments)
        finally:
            idle.put(checkout)

    def measure(path):
        kept = CACHE / hashlib.sha256(digest + path.read_bytes()).hexdigest()
        if not kept.exists():
            kept.write_bytes(pickle.dumps(in_a_checkout(Checkout.measure, str(path.relative_to(ROOT)))))
        return pickle.loads(kept.read_bytes())

    def judge(mutant):
        if mutant.name in equivalent:
            outcome, reason = "equivalent", equivalent[mutant.name]
        elif catcher := in_a_checkout(Checkout.catcher, mutant, rounds_for(mutant, sources[mutant.path], measured)):
            outcome, reason = "caught", catcher
        else:
            outcome, reason = "SURVIVED", f"{mutant.path}:{mutant.line}"
        print(f"{outcome}  {mutant.name}  [{reason}]", flush=True)
        return outcome

    CACHE.mkdir(parents=True, exist_ok=True)
    print("Finding which tests run which lines.", flush=True)
    with ThreadPoolExecutor(jobs) as pool:
        for tests in pool.map(measure, files):
            measured.update(tests)
        return list(pool.map(judge, mutants))


if __name__ == "__main__":
    sys.exit(main())
