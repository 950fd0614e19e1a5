import csv
import io
import json

import pytest

from gemvenue.api.reports.formats import Format, render

COLUMNS = ("name", "count", "met")


async def written(form, rows, limit=None):
    async def each():
        for row in rows:
            yield row

    return "".join([text async for text in render(form, "test", COLUMNS, each(), limit)])


@pytest.mark.parametrize("count", [0, 1, 200, 201, 400, 450])
async def test_every_format_has_one_header_and_every_row_however_they_are_batched(count):
    rows = [("a", number, True) for number in range(count)]
    assert [tuple(row.values()) for row in json.loads(await written(Format.JSON, rows))["rows"]] == rows
    sheet = list(csv.reader(io.StringIO(await written(Format.CSV, rows))))
    assert sheet == [list(COLUMNS), *(["a", str(number), "true"] for number in range(count))]
    table = [line.split() for line in (await written(Format.TABLE, rows)).splitlines()]
    assert table == [list(COLUMNS), *(["a", str(number), "yes"] for number in range(count))]


async def test_a_table_lines_up_and_keeps_control_characters_from_the_terminal():
    table = await written(Format.TABLE, [("\x1b[2J", 7, False), ("", 1_000_000, None), ("left out", 0, True)], limit=2)
    assert table == "name       count  met\n\\x1b[2J        7  no\n-        1000000  -\n"
