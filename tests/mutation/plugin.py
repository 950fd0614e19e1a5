"""The pytest plugin of a mutation run. It labels coverage with the running test, or runs the chosen tests."""

import json
import os
from pathlib import Path

import coverage
import pytest

_seconds = {}


def pytest_addoption(parser):
    parser.addoption("--chosen", type=Path, help="a JSON list of the tests to run, in order")
    parser.addoption("--seconds", type=Path, help="where to write how long each test took")


def pytest_collection_modifyitems(config, items):
    if chosen := config.getoption("chosen"):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in json.loads(chosen.read_text()) if name in by_name]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if measuring := coverage.Coverage.current():
        measuring.switch_context(item.nodeid)
        os.environ["COVERED_BY"] = item.nodeid  # for the venues that the test starts


def pytest_runtest_logreport(report):
    _seconds[report.nodeid] = _seconds.get(report.nodeid, 0) + report.duration


def pytest_sessionfinish(session):
    if path := session.config.getoption("seconds"):
        path.write_text(json.dumps(_seconds))
