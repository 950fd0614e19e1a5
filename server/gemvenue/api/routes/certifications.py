"""Rehearsing a certification over HTTP."""

import platform
import time
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field, FiniteFloat

from gemvenue import __version__
from gemvenue.api.context import ApiState, Certification, StateDep, find_series, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.own_calls import OwnCalls
from gemvenue.api.shapes import Body, date_text, time_text
from gemvenue.certification.desk import Desk
from gemvenue.certification.evidence import html_report, junit_report
from gemvenue.certification.prompter import Instruction
from gemvenue.certification.random_run.check import (
    DISRUPTIVE,
    FEATURES,
    MOST_STEPS,
    PATIENCE_SECONDS,
    RANDOM_SUITES,
    RandomCheck,
    RandomPlan,
    features_of,
)
from gemvenue.certification.random_run.report import RandomReport
from gemvenue.certification.results import Result, Status
from gemvenue.certification.run import Run
from gemvenue.certification.suites import ON_REQUEST, ON_REQUEST_AT_RANDOM, SUITES
from gemvenue.inputs.problems import quoted, suggest
from gemvenue_gateway.messages.setup import SessionSetup

router = APIRouter(prefix="/api", tags=["certification"])

_KEPT = 200
_Word = Annotated[str, Field(max_length=200)]  # every answer is kept
_State = Literal["running", "passed", "failed", "incomplete"]


class Plan(Body):
    """`supports` lists the optional features to test.

    The default is all but quote-blocks, day-roll, new-series and, unless the run is random, message-rejects. Naming a
    check claims its feature.
    """

    suite: str
    session: Annotated[str, Field(description="Else the first that the suite can test")] = ""
    series: Annotated[str, Field(description="Its orders and quotes are cleared. Else one of the first class")] = ""
    checks: Annotated[list[str], Field(max_length=100, description="Else all of the suite's", default_factory=list)]
    supports: Annotated[list[str], Field(max_length=100)] | None = None
    timeout: Annotated[float, Field(gt=0, le=3_600, description="Seconds that the client has for each step")] = 60
    random: Annotated[int, Field(ge=0, le=MOST_STEPS, description="Play this many random steps, not the checks")] = 0
    seed: Annotated[int, Field(ge=0, lt=2**53, description="Of the random steps")] = 1
    steps: Annotated[
        list[int], Field(max_length=MOST_STEPS, description="Play only these random steps", default_factory=list)
    ]
    shrink: Annotated[bool, Field(description="Play parts of a failed random run again, to shorten it")] = True
    patience: Annotated[
        float, Field(gt=0, le=3_600, description="Seconds that the client of a random run may lag behind the venue")
    ] = PATIENCE_SECONDS


class Answer(Body):
    instruction: int
    answer: Annotated[dict[str, _Word | int | FiniteFloat | bool | None], Field(max_length=20, default_factory=dict)]


@dataclass
class RunInfo:
    """`interrupted` names the checks that resuming would run.

    An `incomplete` run has not passed, and has failed no check, as when it was stopped.
    """

    id: int
    suite: str
    session: str
    series: str
    finished: bool
    passed: bool
    state: _State
    instruction: Instruction | None
    checks: list[Result]
    interrupted: list[str]
    random: RandomReport | None


@dataclass
class Next:
    instruction: Instruction | None
    finished: bool


def _state(run: Run) -> _State:
    if not run.is_finished:
        return "running"
    if run.has_passed:
        return "passed"
    return "failed" if any(each.status is Status.FAILED for each in run.results.values()) else "incomplete"


def _info(found: Certification) -> RunInfo:
    run = found.run
    return RunInfo(
        found.id,
        found.suite,
        run.session,
        run.desk.series,
        run.is_finished,
        run.has_passed,
        _state(run),
        run.prompter.current,
        list(run.results.values()),
        run.interrupted(),
        run.random,
    )


def _find(admin: ApiState, run_id: int) -> Certification:
    if run_id not in admin.certifications:
        raise ApiError(404, "unknown-run", f"there is no run {quoted(run_id)}: POST /api/certifications starts one")
    return admin.certifications[run_id]


def _check_names(key: str, given: list[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            raise ApiError(422, "invalid", f"{key}: {quoted(name)} is unknown; {suggest(name, known)}")


def _check_idle(admin: ApiState, but: int = 0) -> None:
    for other in admin.certifications.values():
        if not other.run.is_finished and other.id != but:
            raise ApiError(
                409,
                "not-allowed",
                f"run {other.id} is under way: let it finish, or DELETE /api/certifications/{other.id}",
            )


def _protocol(session: SessionSetup) -> str:
    return "drop" if session.drop_copy or session.dialect == "drop" else session.protocol


def _session_text(setup: SessionSetup) -> str:
    text = f"{setup.name} of {setup.firm}, on {_protocol(setup)}"
    return f"{text}, {setup.version}, {setup.dialect} dialect" if setup.protocol == "fix" else text


def _session(admin: ApiState, plan: Plan) -> str:
    protocols = SUITES[plan.suite].protocols
    fitting = [each.name for each in admin.venue.sequencer.view.sessions() if _protocol(each) in protocols]
    if not protocols or plan.session in fitting or (fitting and not plan.session):
        return (plan.session or fitting[0]) if protocols else ""
    remedy = (
        f"use one of {', '.join(fitting[:10])}"
        if fitting
        else "add one to the config or with POST /api/sessions, or run `gemvenue certify --serve`"
    )
    raise ApiError(
        422, "invalid", f"session: {plan.suite} needs a {' or '.join(protocols)} session that the venue knows; {remedy}"
    )


def _default_series(admin: ApiState) -> str:
    """The first class's last expiry, since the day may roll."""
    view = view_of(admin.venue)
    for symbol in view.series.symbols():
        if listed := [view.directory.by_instrument[each] for each in view.series.instruments(symbol)[-200:]]:
            return min(listed, key=lambda each: (-each.expiry, each.instrument)).osi
    raise ApiError(409, "not-allowed", "nothing is listed: add a [[class]] to the config, or with POST /api/classes")


def _random_check(plan: Plan, unsupported: set[str]) -> RandomCheck | None:
    if not plan.random:
        if given := sorted(plan.model_fields_set & {"seed", "steps", "shrink", "patience"}):
            raise ApiError(422, "invalid", f'{given[0]} is for a random run: add "random": 300, or leave it out')
        return None
    if plan.checks or plan.series:
        raise ApiError(422, "invalid", "a random run chooses its own steps and series: leave out checks and series")
    for number in plan.steps:
        if not 1 <= number <= plan.random:
            raise ApiError(422, "invalid", f"steps: the run has no step {quoted(number)}; use 1 to {plan.random}")
    lacking = frozenset(unsupported.intersection(RANDOM_SUITES[plan.suite].features))
    only = frozenset(plan.steps)
    return RandomCheck(RandomPlan(plan.suite, plan.random, plan.seed, only, lacking, plan.shrink, plan.patience))


@router.get("/certifications/suites")
async def list_suites() -> dict[str, Any]:
    """Each suite's checks, and the optional features that a plan's `supports` can name: `features` and `on_request`."""
    suites = [
        {
            "name": name,
            "about": suite.about,
            "protocols": suite.protocols,
            "random_features": RANDOM_SUITES[name].features,
            "checks": [
                {key: getattr(each, key) for key in ("name", "title", "feature", "lesson")} for each in suite.checks
            ],
        }
        for name, suite in SUITES.items()
    ]
    return {
        "suites": suites,
        "features": [each for each in FEATURES if each not in ON_REQUEST],
        "on_request": ON_REQUEST,
        "on_request_at_random": ON_REQUEST_AT_RANDOM,
    }


@router.get("/certifications")
async def list_certifications(admin: StateDep) -> dict[str, list[dict[str, Any]]]:
    """The runs since the venue started, newest first."""
    keys = ("id", "suite", "session", "finished", "passed", "state")
    return {
        "runs": [{key: getattr(_info(each), key) for key in keys} for each in reversed(admin.certifications.values())]
    }


@router.post("/certifications", status_code=201)
async def start_certification(admin: StateDep, request: Request, plan: Plan) -> RunInfo:
    """Start a suite. One runs at a time."""
    _check_names("suite", [plan.suite], list(SUITES))
    checks, config = SUITES[plan.suite].checks, admin.venue.config
    _check_names("checks", plan.checks, [each.name for each in checks])
    _check_names("supports", plan.supports or [], FEATURES)
    _check_idle(admin)
    if not config.journal.messages:
        raise ApiError(409, "not-allowed", "the checks read the day's messages: set journal.messages = true")
    series = find_series(admin.venue, plan.series or _default_series(admin))
    if plan.supports is None:
        on_request = ON_REQUEST_AT_RANDOM if plan.random else ON_REQUEST
        unsupported = {*DISRUPTIVE, *on_request} - {each.feature for each in checks if each.name in plan.checks}
    else:
        unsupported = set(FEATURES) - set(plan.supports)
    desk = Desk(OwnCalls(request).call, series.osi, series.underlying)
    features = features_of(plan.suite, is_random=bool(plan.random))
    if random := _random_check(plan, unsupported):
        checks = [random.check]
    run = Run(
        [each for each in checks if each.name in (plan.checks or [each.name])],
        desk,
        _session(admin, plan),
        plan.timeout,
        unsupported,
    )
    setup = next((each for each in admin.venue.sequencer.view.sessions() if each.name == run.session), None)
    settings = {
        "gemvenue": f"{__version__} on Python {platform.python_version()}",
        "started": time_text(time.time_ns())[:19] + "Z",
        "trading day": f"{date_text(view_of(admin.venue).date)}, on the {config.venue.clock} clock",
        "session": "none" if setup is None else _session_text(setup),
        "series": series.osi,
        "checks": ", ".join(plan.checks) or "all",
        "claimed": ", ".join(sorted(features - unsupported)) or "nothing",
        "not claimed": ", ".join(sorted(unsupported & features)) or "nothing",
        "timeout": f"{plan.timeout:g} s",
    }
    if random:
        run.random = random.report
        del settings["series"]
        settings["checks"] = f"{plan.random} random steps from seed {plan.seed}"
        if plan.steps:
            settings["checks"] += f", of which only {', '.join(map(str, sorted(set(plan.steps))))}"
    number = max(admin.certifications, default=0) + 1
    admin.certifications.pop(number - _KEPT, None)
    admin.certifications[number] = Certification(number, plan.suite, run, settings)
    run.start()
    return _info(admin.certifications[number])


@router.get("/certifications/{run_id}")
async def get_certification(admin: StateDep, run_id: int) -> RunInfo:
    return _info(_find(admin, run_id))


@router.delete("/certifications/{run_id}")
async def stop_certification(admin: StateDep, run_id: int) -> RunInfo:
    await _find(admin, run_id).run.stop()
    return _info(_find(admin, run_id))


@router.get("/certifications/{run_id}/instruction")
async def next_instruction(
    admin: StateDep,
    run_id: int,
    after: Annotated[int, Query(description="The number of the last instruction that was followed")] = 0,
    wait: Annotated[float, Query(ge=0, le=60, description="Seconds to wait for a new one")] = 10,
) -> Next:
    """The instruction to follow now; null if no new one came in time, or if the run has finished."""
    run, end = _find(admin, run_id).run, time.monotonic() + wait
    run.prompter.note_followed(after)
    while not (run.is_finished or admin.stopping):
        if (current := run.prompter.current) is not None and current.number > after:
            return Next(current, False)
        if (left := end - time.monotonic()) <= 0:
            break
        await run.prompter.change(min(left, 0.5))
    return Next(None, run.is_finished)


@router.post("/certifications/{run_id}/answer")
async def answer_instruction(admin: StateDep, run_id: int, body: Answer) -> dict[str, int]:
    """Say what the client believes, in the fields that the instruction's `answer_with` names."""
    try:
        _find(admin, run_id).run.prompter.take_answer(body.instruction, body.answer)
    except ValueError as error:
        raise ApiError(409, "not-allowed", str(error)) from None
    return {"instruction": body.instruction}


@router.post("/certifications/{run_id}/checks/{name}/retry")
async def retry_check(admin: StateDep, run_id: int, name: str) -> RunInfo:
    """Run one check again. Its status becomes that of the new attempt, and the evidence keeps them all."""
    found = _find(admin, run_id)
    _check_names("check", [name], list(found.run.results))
    _check_idle(admin, run_id)
    found.run.retry(name)
    return _info(found)


@router.post("/certifications/{run_id}/resume")
async def resume_certification(admin: StateDep, run_id: int) -> RunInfo:
    """Run the checks that were not run, and those that failed because the client went away or fell silent."""
    found = _find(admin, run_id)
    _check_idle(admin, run_id)
    if found.run.is_finished and not found.run.interrupted():
        raise ApiError(409, "not-allowed", f"run {run_id} was not interrupted: retry a check, or start another run")
    found.run.resume()
    return _info(found)


@router.get("/certifications/{run_id}/evidence")
async def get_evidence(admin: StateDep, run_id: int) -> dict[str, Any]:
    """All that the report shows: the run, its settings, each check's messages, and the session's conduct."""
    found = _find(admin, run_id)
    if not found.run.is_finished:
        await found.run.review_conduct()
    return asdict(_info(found)) | {
        "settings": found.settings,
        "messages": found.run.messages,
        "attempt_messages": found.run.attempt_messages,
        "findings": found.run.findings,
    }


@router.get("/certifications/{run_id}/report", response_class=HTMLResponse)
async def get_report_page(admin: StateDep, run_id: int) -> HTMLResponse:
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    return HTMLResponse(html_report([await get_evidence(admin, run_id)]).encode(errors="replace"), headers=policy)


@router.get("/certifications/{run_id}/junit", responses={200: {"content": {"application/xml": {}}}})
async def get_junit(admin: StateDep, run_id: int) -> Response:
    return Response(junit_report([await get_evidence(admin, run_id)]), media_type="application/xml")
