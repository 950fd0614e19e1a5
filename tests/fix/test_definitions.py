"""The definitions against the stock dictionaries, and what is generated from them."""

import subprocess
import sys

import pytest

from gemvenue_gateway.fix.definitions import MESSAGES, Direction
from gemvenue_gateway.fix.session.faults import KINDS
from tests.fix.bench import VERSIONS, Bench
from tests.fix.dictionaries import dictionaries_for, needs_quickfix_data, own_texts
from tests.fix.pages import DOCS


@needs_quickfix_data
@pytest.mark.parametrize("version", VERSIONS)
def test_all_that_standard_could_send_is_in_the_stock_dictionary(version):
    own, stock = dictionaries_for(version, "standard")

    def compare(ours, theirs):
        ours, theirs = own.layout(ours), stock.layout(theirs)
        assert ours.keys() <= theirs.keys()
        for tag, (_, group) in ours.items():
            codes, stock_codes = own.fields[tag][1], stock.fields[tag][1]
            assert not stock_codes or codes <= stock_codes, tag
            if group is not None:
                compare(group, theirs[tag][1])

    for code, element in own.messages.items():
        if MESSAGES[code].direction is Direction.OUT:
            compare(element, stock.messages[code])


def test_every_message_to_the_venue_has_a_handler():
    assert {code for code, message in MESSAGES.items() if message.direction is Direction.IN} == set(
        Bench().gateway.trading.handlers
    ) - {"", "j"}


def test_the_dictionary_command():
    printed = subprocess.run(
        [sys.executable, "-m", "gemvenue", "dictionary"], check=True, capture_output=True, text=True
    )
    assert [printed.stdout] == own_texts("FIX.4.2", "gemx")


def test_the_reference_is_current():
    program = [sys.executable, "-m", "docs.fix_reference"]
    printed = subprocess.run(program, cwd=DOCS.parent, check=True, capture_output=True, encoding="utf-8")
    assert printed.stdout.strip() in (DOCS / "protocols/fix-reference.md").read_text("utf-8"), "run `make docs`"


def test_the_manual_lists_every_fault():
    assert [kind for kind in KINDS if f"| `{kind}` |" not in (DOCS / "protocols/fix.md").read_text("utf-8")] == []
