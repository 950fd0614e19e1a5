"""The requests that were sent to a release get the same messages today. A message may only gain FIX tags."""

import ast
import re
from pathlib import Path

import pytest

from gemvenue.testing import VenueProcess
from tests.released.directories import history, observe, play
from tests.released.test_directories import unpack

RELEASE = Path(__file__).with_name("dc6d549")  # the newest, which the recording's requests were written for
# Text is for people, and these times are the wall clock's.
FREE_TAGS = {"58", "122"}
# Results that were wrong in the release: (session, the message's place in it, tag or field) and the right value.
CORRECTED = {
    # A bust of 8 leaves 2 of an order for 10 open.
    **{(name, 13, "38"): ["2"] for name in ("BRK1", "COPY")},
    # An order whose fill is busted is not Filled.
    **{(name, place, "39"): ["4"] for name, place in (("BRK1", 23), ("COPY", 23), ("BRK2", 3), ("BRK2", 6))},
    # The standard's OrderID for an unknown order.
    ("NEW1", 6, "37"): ["NONE"],
}
# The bundled clients make up ids at random.
_FIX_CLIENTS_ID, _SOUP_CLIENTS_ID = re.compile(r"\b[0-9a-f]{6}-"), re.compile(rb"[0-9a-f]{8,16}")


def fields(message):
    if message.startswith("{"):
        return ast.literal_eval(message.replace("Decimal", ""))
    if message.startswith("8="):
        pairs = [each.partition("=")[::2] for each in _FIX_CLIENTS_ID.sub("id-", message).split("|")]
        return {tag: [value for other, value in pairs if other == tag] for tag, _ in pairs if tag not in FREE_TAGS}
    return {"bytes": _SOUP_CLIENTS_ID.sub(b"id", bytes.fromhex(message))}


def renumbered(name, messages):
    """FIX DROP's order events had ExecIDs made from MsgSeqNum, which repeated. They are counted instead.

    The first two restate orders 13 and 14, and have a restatement's ExecID.
    """
    places = [place for place, message in enumerate(messages) if re.search(r"\|17=E\d+\|", message)]
    exec_ids = ["S13-20261222", "S14-20261222", *(f"D{number}" for number in range(1, len(places)))]
    return {(name, place, "17"): [exec_id] for place, exec_id in zip(places, exec_ids, strict=False)}


@pytest.mark.slow
def test_every_session_and_feed_is_sent_what_the_release_sent(tmp_path):
    then = unpack(RELEASE / "stopped.tar.gz", tmp_path)["sent"]
    with VenueProcess(RELEASE / "venue.toml") as venue:
        play(venue)
        history(venue)
        now = observe(venue)["sent"]
    assert {name: len(messages) for name, messages in now.items()} == {name: len(each) for name, each in then.items()}
    corrected = CORRECTED | renumbered("DROP1", then["DROP1"])
    differences = {}
    for name, messages in then.items():
        for place, message in enumerate(messages):
            present = fields(now[name][place])
            for key, value in fields(message).items():
                if present.get(key) != corrected.get((name, place, key), value):
                    differences[name, place, key] = (value, present.get(key))
    assert not differences, "\n".join(f"{place} was {was} and is {now}" for place, (was, now) in differences.items())
