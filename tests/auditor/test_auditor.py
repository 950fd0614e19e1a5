import ast
import dataclasses
from pathlib import Path

import pytest

from tests.auditor import flow
from tests.auditor.book import name_of

MEETINGS = (
    *("entitlement", "route", "stop elected", "replace that keeps its time", "bust", "review of a sweep"),
    *("opening with a trade", "opening route", "guarantee shared", "rate block", "threshold purge"),
    *(f"{kind} trade" for kind in ("regular", "block", "facilitation", "solicitation", "pim", "qcc", "exposure")),
)


def test_the_engine_breaks_no_rule_where_rules_meet():
    findings, seen, _ = flow.audit_days(range(60))
    assert findings == {}
    assert [name for name in MEETINGS if not seen[name]] == []


def first_findings(tamper):
    """The rules found broken when the auditor is shown something other than what the engine was."""
    for seed in range(60):
        day = flow.Day(seed)
        read = day.audit.read
        day.audit.read = lambda now, command, events, read=read: read(now, *tamper(command, events))
        if findings := day.run().findings:
            return set(findings)
    return set()


def with_rules(**changes):
    def tamper(command, events):
        if name_of(command) != "Configure":
            return command, events
        rules = dataclasses.replace(command.setup.rules, **changes)
        return type(command)(dataclasses.replace(command.setup, rules=rules)), events

    return tamper


def without(name):
    return lambda command, events: (command, [each for each in events if name_of(each) != name])


@pytest.mark.parametrize(
    ("tamper", "rule"),
    [
        (with_rules(pmm_percents=(100, 100, 100)), "10(c)"),
        (with_rules(small_order_size=0), "10(c)"),
        (without("Blocked"), "risk"),
        (without("TradeRevised"), "reports"),
        (without("Imbalance"), "8(j)(3)(ii)"),
    ],
)
def test_the_auditor_notices_a_venue_that_does_otherwise(tamper, rule):
    assert rule in first_findings(tamper)


def test_the_auditor_shares_no_code_with_the_product():
    for path in Path(__file__).parent.glob("*.py"):
        if path.stem not in ("flow", "journal"):
            nodes = ast.walk(ast.parse(path.read_text()))
            names = [
                getattr(node, "module", None) or node.names[0].name
                for node in nodes
                if isinstance(node, ast.Import | ast.ImportFrom)
            ]
            assert not [name for name in names if name.startswith("gemvenue")], path
