"""The documented state machine is the one that runs."""

import random
from pathlib import Path

from docs.opening_diagram import diagram
from gemvenue.engine.opening.transitions import NEXT, STATES
from gemvenue_gateway.messages.market import StateChanged
from gemvenue_gateway.messages.setup import Start
from tests.engine.flow import commands
from tests.engine.harness import Floor, of


def test_the_diagram_is_current():
    page = Path(__file__).parents[3] / "docs" / "rules/opening.md"
    assert diagram() in page.read_text(), "run `make docs`"


def test_every_published_change_of_state_is_in_the_table():
    allowed = {(STATES[source], STATES[target]) for (source, _), target in NEXT.items()}
    seen = set()
    for seed, start in enumerate(Start):
        floor = Floor(check_snapshots=False, start=start)
        view = floor.engine.view
        for command in commands(floor, random.Random(seed), 4_000):
            states = {instrument: view.state(instrument) for instrument in view.directory.by_instrument}
            for change in of(StateChanged, floor.engine.apply(floor.now, command)):
                seen.add((states[change.instrument], change.state))
                states[change.instrument] = change.state
    assert seen <= allowed
    assert len(seen) >= 8
