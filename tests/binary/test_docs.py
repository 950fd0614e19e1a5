"""The reference is current, and the guides' examples print what the guides say."""

import io
import re
from functools import partial
from pathlib import Path

from gemvenue.config import parse_config
from gemvenue_gateway.binary.reference import reference
from tests.binary.rig import MARKET, quote

DOCS = Path(__file__).parents[2] / "docs"


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]


async def check_example(page, *ports):
    printed = io.StringIO()
    names = {"__name__": page, "print": partial(print, file=printed)}
    exec(block(page, "python"), names)
    await names["main"](*ports)
    assert printed.getvalue() == block(page, "text")


def test_the_reference_is_current():
    assert (DOCS / "protocols/binary-reference.md").read_text().endswith(f"-->\n\n{reference()}\n"), "run `make docs`"


def test_the_config_examples_are_valid():
    market = MARKET.partition("[[session]]")[0]
    assert parse_config(block("protocols/soup.md", "toml") + market).passwords == {"OTTO1": "secret"}
    assert parse_config(block("protocols/feeds.md", "toml") + market).feeds.ports() == {"top": 9891}


async def test_the_otto_example(rig):
    await rig.start(market=MARKET.replace("BRK1", "OTTO1"))
    await check_example("protocols/otto.md", rig.venue.ports["otto"])


async def test_the_sqf_example(rig):
    await rig.start(market=MARKET.replace('"PMM"', '"MMK"'))
    await check_example("protocols/sqf.md", rig.venue.ports["sqf"])


async def test_the_feed_example_catches_up_with_what_it_missed(rig):
    maker = await (await rig.start(feeds=["top"])).log_in("SQF1")
    await maker.quote(quote(1.00, 1, 1.10, 1))
    rig.taps["top"].socket.close()
    await check_example("protocols/feeds.md", rig.taps["top"].port, rig.venue.ports["rerequest"])
