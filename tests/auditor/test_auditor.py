import ast
from pathlib import Path

import pytest

from gemvenue.engine.engine import Engine
from gemvenue_gateway.messages.codes import Capacity, OrderType, Side
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from gemvenue_gateway.messages.risk import MakerLimits, SetMakerLimits
from gemvenue_gateway.messages.setup import Configure
from tests.auditor import flow
from tests.auditor.auditor import Auditor
from tests.auditor.breaks.planting import all_breaks
from tests.engine.harness import CALL, NINE_THIRTY, PUT, setup
from tests.test_rule_index import rules

FEEDERS = ("day", "journal", "moves", "records", "test_auditor")
MEETINGS = (
    *("entitlement", "route", "stop elected", "replace that keeps its time", "bust", "review of a sweep"),
    *("opening with a trade", "opening route", "forced opening", "message of zero", "cancelled: cancel-timer"),
    *("guarantee shared", "auto-match", "PIM ISO", "rate block", "cancel-all", "threshold purge"),
    *("agreement", "challenge", "price from the provider", "refused: rate-protection", "scripted fill"),
    *(f"{kind} trade" for kind in ("regular", "block", "facilitation", "solicitation", "pim", "qcc", "exposure")),
)


def test_the_engine_breaks_no_rule_where_rules_meet():
    findings, seen, _ = flow.audit_days(range(60))
    assert findings == {}
    assert [name for name in MEETINGS if not seen[name]] == []


def test_a_wide_quote_that_internalizes_after_the_opening_is_reviewed_by_the_market_before_that():
    findings, seen, _ = flow.audit_days([10165, 13860])
    assert findings == {}
    assert seen["review"]


def test_a_quote_that_rests_and_then_sweeps_is_reviewed_by_the_market_at_its_receipt():
    findings, seen, _ = flow.audit_days([1080, 1276])
    assert findings == {}
    assert seen["review of a sweep"]


def test_an_imbalance_message_may_show_no_side_when_tied_prices_span_the_abbo():
    assert flow.audit_days([31212])[0] == {}


def test_a_purge_within_a_block_takes_the_old_quote_of_a_series_that_the_block_then_quotes_again():
    engine, audit = Engine(), Auditor()
    engine.watch(True, True)
    block = [QuoteEntry("2", CALL, 10_000, 20, 11_000, 5, True), QuoteEntry("2", PUT, 9_500, 8, 10_500, 8, True)]
    for command in (
        Configure(setup()),
        SetMakerLimits(firm="PMM", underlying="XYZ", limits=MakerLimits(volume=10)),
        Quotes("PMM", "PMM", [QuoteEntry("1", PUT, 9_000, 5, 11_000, 5, False)]),
        NewOrder("A", "A", "A1", CALL, Side.SELL, OrderType.LIMIT, 10_000, 20, Capacity.FIRM),
        Quotes("PMM", "PMM", block),
    ):
        audit.read(NINE_THIRTY, command, engine.apply(NINE_THIRTY, command))
    assert (audit.report(), audit.seen["threshold purge"]) == ("", 1)
    assert (audit.series[CALL].quote("PMM", "sell"), audit.series[PUT].quote("PMM", "buy").leaves) == (None, 8)


def test_every_filed_rule_has_a_planted_break():
    named = {each.row for each in all_breaks()}
    filed = [f"{paragraph} | {rule}" for paragraph, rule, mark, _, _ in rules() if mark == "filed"]
    starts = tuple(row if " | " in row else f"{row} | " for row in named)
    assert [row for row in filed if not row.startswith(starts)] == []


@pytest.mark.slow
def test_every_planted_break_still_fits_the_source():
    assert [each.name for each in all_breaks() if len(each.places()) != 1] == []


def checking_nodes():
    paths = [path for path in Path(__file__).parent.glob("*.py") if path.stem not in FEEDERS]
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]


def test_the_auditor_shares_no_code_with_the_product():
    imports = [node for node in checking_nodes() if isinstance(node, ast.Import | ast.ImportFrom)]
    names = [getattr(node, "module", None) or node.names[0].name for node in imports]
    assert [name for name in names if name.startswith("gemvenue")] == []


def test_the_auditor_reads_no_prose_and_no_setting_but_the_way_of_rounding():
    attributes = [node for node in checking_nodes() if isinstance(node, ast.Attribute)]
    assert [ast.unparse(node) for node in attributes if node.attr == "text"] == []
    assert [node.attr for node in attributes if ast.unparse(node.value).endswith(".rules")] == ["pro_rata"]
