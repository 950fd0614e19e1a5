from functools import partial

import pytest

from gemvenue.certification.random_run.check import RANDOM_SUITES
from gemvenue.certification.random_run.planner import Planner
from gemvenue.certification.random_run.steps import Step
from tests.certification.rehearsal import rehearse


@pytest.fixture
def play(monkeypatch):
    """Plays the steps that `script` gives for the run's series, and returns the failure or None."""

    async def run(suite, script, client=None, **plan):
        class Scripted(Planner):
            def plan(self, count):
                series = [*self.setting.series, *self.setting.unlisted]
                return [Step(number, *each) for number, each in enumerate(script(series), 1)]

        monkeypatch.setitem(RANDOM_SUITES, suite, RANDOM_SUITES[suite]._replace(planner=Scripted))
        # A correct client is given the time that a busy machine needs.
        patience = 1 if isinstance(client, partial) else 10
        evidence = await rehearse(suite, client=client, random=10, seed=1, shrink=False, patience=patience, **plan)
        assert evidence["random"]["failure"] or evidence["random"]["done"], evidence["checks"][0]["detail"]
        return evidence["random"]["failure"]

    return run
