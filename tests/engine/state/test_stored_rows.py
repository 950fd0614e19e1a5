"""What is stored as a bare array has no field names, so each field must keep its place for old snapshots to load."""

import pytest
from msgspec import msgpack
from msgspec.structs import fields

from gemvenue.engine.obligations.terms import Measurement
from gemvenue.engine.opening.machine import Progress
from gemvenue.engine.review.agreements import Proposal
from gemvenue.engine.review.revisions import _Revision
from gemvenue.engine.risk.thresholds import QuoteFill
from gemvenue.engine.state.former import _FormerClass, _FormerProduct
from gemvenue.engine.state.saving import _SavedSeries

ROWS = {
    Measurement: "firm underlying role required_percent open_ms quoted_ms",
    Progress: "stage message had_valid_quote just_moved pause_left_ms",
    Proposal: "side price deadline",
    QuoteFill: "time instrument is_call sign size base",
    _FormerClass: "last_instrument increments kind unit underlying_price last_trade",
    _FormerProduct: "last_instrument number days_left",
    _Revision: "date status price count",
    _SavedSeries: (
        "instrument underlying osi listed_intraday_on configured state away "
        "last_price last_size volume narrow narrow_at"
    ),
}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.__name__)
def test_a_row_keeps_its_stored_layout(row):
    names = ROWS[row].split()
    stored = msgpack.decode(msgpack.encode(row(**{field.name: field.name for field in fields(row)})))
    assert stored[: len(names)] == names
