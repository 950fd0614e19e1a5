"""The packed table of a session's ids, compared with a dict."""

import random

import pytest

from gemvenue.engine.state.client_ids import ClientIds

STYLES = {
    "counted": lambda n: f"order-{n}",
    "counted at the front": lambda n: f"{n}-order",
    "every last character": lambda n: f"{n // 256}{chr(n % 256)}" if n else "",
}


@pytest.mark.parametrize("style", STYLES)
def test_every_id_is_found_once_added_and_not_before(style):
    rng = random.Random(1)
    ids, model = ClientIds(), {}
    for number in range(5_000):
        name = STYLES[style](number)
        if rng.random() < 0.5:
            assert not ids.has(name)
        ids.add(name, number + 1)
        model[name] = number + 1
        for sought in (name, STYLES[style](rng.randrange(6_000))):
            assert ids.get(sought) == model.get(sought)
    assert {name: order_id for name, order_id, _ in ids.rows()} == model
