import csv
import io

import pytest

from gemvenue.api.reports.csv_output import write_csv


def round_trip(*cells):
    output = io.StringIO(newline="")
    write_csv(output, ["heading"] * len(cells), [cells])
    return list(csv.reader(io.StringIO(output.getvalue(), newline="")))[1]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", '"=1"'])
def test_a_formula_becomes_text(text):
    assert round_trip(text) == ["'" + text]


def test_a_formula_after_another_locales_separator_becomes_text():
    assert round_trip("a;=1", "a\t@b") == ["a;'=1", "a\t'@b"]


def test_other_values_are_unchanged():
    assert round_trip("-1.05", -3, None, 'a,"b"\nc', "a=b") == ["-1.05", "-3", "", 'a,"b"\nc', "a=b"]
