"""docs/rules/rule-index.md names only modules and tests that exist."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs" / "rules"
LINK = re.compile(r"\[`([^`]+)`\]\(([^)]+)\)")


def rules():
    """The cells of each row of the five-column tables."""
    rows = [line.strip("| ").split(" | ") for line in (DOCS / "rule-index.md").read_text().splitlines()]
    found = [row for row in rows if len(row) == 5 and row[0] != "Paragraph"]
    assert len(found) > 100
    return found


def test_every_rule_has_a_mark_a_module_and_a_test():
    for paragraph, _, mark, modules, tests in rules():
        assert mark in ("filed", "published", "our choice"), paragraph
        assert LINK.search(modules), paragraph
        assert LINK.search(tests), paragraph


def test_every_module_exists():
    links = {link for row in rules() for link in LINK.findall(row[3])}
    assert [
        name for name, path in links if path != f"../../server/gemvenue/{name}" or not (DOCS / path).is_file()
    ] == []


def test_every_test_exists():
    links = {link for row in rules() for link in LINK.findall(row[4])}
    assert [(path, name) for name, path in links if f"def {name}(" not in (DOCS / path).read_text()] == []
