import tomllib
from pathlib import Path

from tests.mutation.choice import rounds_for
from tests.mutation.mutants import mutants_of, sample

SOURCE = """
LOT = 100
def fill(size: int | None, room):
    if size > room:
        return min(size, LOT)
"""


def test_each_mutant_is_the_source_with_one_change():
    mutants = {mutant.name.partition(": ")[2]: mutant for mutant in mutants_of("server/gemvenue/a.py", SOURCE)}
    assert set(mutants) == {
        "100 => 101",
        "size > room => False",
        "size > room => size >= room",
        "min(size, LOT) => max(size, LOT)",
    }
    fills = {}
    for change, mutant in mutants.items():
        exec(mutant.source(SOURCE), names := {})
        fills[change] = (names["fill"](5, 5), names["fill"](200, 5))
    assert list(fills.values()) == [(None, 101), (None, None), (5, 100), (None, 200)]


def test_a_mutant_meets_the_tests_that_run_its_line_and_then_those_of_its_package():
    path = "server/gemvenue/a.py"
    constant, *_, call = mutants_of(path, SOURCE)
    measured = {"slow": (2, {path: {4, 5}}), "quick": (1, {path: {4, 5}}), "short": (0, {path: {4}}), "other": (1, {})}
    assert rounds_for(call, SOURCE, measured) == [["quick", "slow", "short"], []]
    assert rounds_for(constant, SOURCE, measured) == [["short", "quick", "slow"], []]


def test_every_equivalent_mutant_still_exists():
    equivalent = tomllib.loads(Path(__file__).with_name("equivalent.toml").read_text())
    assert set(equivalent) <= {mutant.name for mutant in sample(Path(__file__).parents[2], 1)}
