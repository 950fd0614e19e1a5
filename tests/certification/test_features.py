"""A run leaves out each feature that the client does not claim, and its evidence says so."""

from functools import partial

import pytest

from gemvenue.certification.random_run.check import FEATURES, RANDOM_SUITES, features_of
from gemvenue.certification.suites import SUITES
from tests.certification.clients.feeds import FeedHandler
from tests.certification.clients.fix_engine import FixEngine
from tests.certification.rehearsal import rehearse
from tests.certification.test_random_plans import planner
from tests.certification.test_random_situations import order_terms
from tests.certification.test_using_it import certify

# What shows each feature in the text of a step.
IN_A_STEP = {
    **{name: [f"'time_in_force': '{name}'"] for name in ("ioc", "fok", "gtc", "gtd")},
    "market": ["'type': 'market'"],
    "stop": ["'type': 'stop"],
    "reserve": ["'display'"],
    "auctions": ["'auction'"],
    "position": ["'position'"],
    "capacity": ["'capacity'"],
    "replace": ["'open':"],
    "pending-reports": ["'answer': 'pending"],
    "message-rejects": ["business reject", "session reject"],
    "sequence-reset": ["reset at logon"],
    "day-roll": ["day roll", "day_roll"],
    "quote-blocks": ["'quotes'"],
    "lines": ["loss on line", "line B"],
}
# The feature that a feed handler needs to answer each question.
QUESTIONS = {"report_top": "top", "report_state": "top", "report_depth": "depth", "report_volume": "trade"}
OF_THE_VENUE = {"new-series", "cancel-on-disconnect"}


def claiming_all_but(*lacking):
    return sorted(set(FEATURES) - set(lacking))


def test_the_tables_have_every_feature():
    assert {*IN_A_STEP, *QUESTIONS.values(), *OF_THE_VENUE} == set(FEATURES)


@pytest.mark.parametrize("suite", SUITES)
def test_a_random_run_knows_every_feature_of_the_fixed_one(suite):
    assert features_of(suite, is_random=False) <= features_of(suite, is_random=True)


@pytest.mark.parametrize(
    ("suite", "feature"),
    [
        (suite, name)
        for suite, each in RANDOM_SUITES.items()
        for name in each.features
        if name in IN_A_STEP and (suite, name) != ("post-trade", "sequence-reset")  # its planner here is for CTI
    ],
)
def test_a_feature_is_planned_only_if_it_is_claimed(suite, feature):
    def is_planned(*lacking):
        text = str([(each.kind, each.terms, each.faults) for each in planner(suite, 1, lacking).plan(900)])
        return any(sign in text for sign in IN_A_STEP[feature])

    assert (is_planned(), is_planned(feature)) == (True, False)


def handler_without(feature, ports, defect):
    handler = FeedHandler(ports, defect)
    for question, needed in QUESTIONS.items():
        if needed == feature:
            setattr(handler, question, None)
    return handler


@pytest.mark.slow
@pytest.mark.parametrize("plan", [{}, {"random": 25}], ids=["fixed", "random"])
@pytest.mark.parametrize("feature", ["top", "depth", "trade"])
async def test_a_handler_is_not_asked_about_a_feed_that_it_lacks(feature, plan):
    client = partial(handler_without, feature)
    evidence = await rehearse("feeds", client=client, supports=claiming_all_but(feature), **plan)
    assert (evidence["passed"], evidence["settings"]["not claimed"]) == (True, feature)
    assert "lines" in evidence["settings"]["claimed"]


class IgnoresMessageRejects(FixEngine):
    def on_application(self, message):
        if message[35] not in "3j":
            super().on_application(message)


async def test_the_round_of_reject_codes_leaves_out_message_rejects(play):
    def script(series):
        return [("every_reject", "O1", {"terms": order_terms(series[0])})]

    assert await play("fix-orders", script, IgnoresMessageRejects, supports=claiming_all_but("message-rejects")) is None


async def test_a_session_that_cancels_on_disconnect_is_refused_to_a_client_without_that():
    evidence = await rehearse("fix-orders", random=5, seed=2, supports=claiming_all_but("cancel-on-disconnect"))
    assert (evidence["passed"], evidence["checks"][0]["status"]) == (False, "skipped")
    assert "cancel_on_disconnect = false" in evidence["checks"][0]["detail"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("run", "lacking", "untested"),
    [
        (["sqf"], "nothing", "cancel-on-disconnect, message-rejects, quote-blocks"),
        (["fix-session", "--random", 5, "--seed", 2], "cancel-on-disconnect", "quote-blocks"),
    ],
)
def test_one_set_of_options_serves_every_run(run, lacking, untested, tmp_path):
    options = ["--with", "quote-blocks", "--with", "message-rejects", "--without", "cancel-on-disconnect"]
    done = certify(*run, *options, "--free-ports", "--run", "true", "--report", tmp_path / "r.html")
    assert (done.returncode, "skipped" in done.stdout) == (1, False)
    assert f"does not test {untested}," in done.stdout
    assert lacking in (tmp_path / "r.html").read_text().partition("not claimed")[2][:60]


@pytest.mark.slow
@pytest.mark.parametrize("options", [["--with", "gtx"], ["--with", "gtd", "--without", "gtd"]])
def test_an_unknown_or_contradicted_feature_is_refused(options):
    done = certify("fix-orders", *options)
    assert (done.returncode, "gtd" in done.stderr) == (2, True)


async def test_a_random_run_sends_message_rejects_unless_told_not_to(play):
    def script(series):
        return [("every_reject", "O1", {"terms": order_terms(series[0])})]

    assert await play("fix-orders", script, IgnoresMessageRejects, supports=None) is not None
