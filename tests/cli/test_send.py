import re
import socket

import pytest

from gemvenue.config.loading import STARTER
from gemvenue.testing import CALL, DEMO_CONFIG, PUT, VenueProcess
from tests.cli.running import run


@pytest.fixture
def send(capsys, venue):
    return lambda *arguments: run(capsys, "send", "--port", venue.ports["fix"], *arguments)


def test_with_no_arguments_the_demo_gives_a_fill_every_time(capsys):
    with VenueProcess(DEMO_CONFIG) as demo:
        for _ in range(2):
            status, output, errors = run(capsys, "send", "--port", demo.ports["fix"])
            assert (status, errors) == (0, "")
            assert "SELLER" not in output
            assert re.search(r"GUEST: buy 1 XYZ\w+ at market\n  accepted as order \S+\n  filled 1 at ", output)


def test_an_empty_market_gets_a_seller(send):
    status, output, _ = send()
    assert status == 0
    assert "a second guest sells first" in output
    assert output.endswith("  filled 1 at 1.00\n")


def test_after_the_close_no_seller_is_promised(send, venue):
    venue.api.post("/api/day/close")
    status, output, errors = send()
    assert (status, "second guest" in output, "SELLER" in output) == (1, False, False)
    assert "rejected" in errors and "closed" in errors


def test_without_guests_the_order_rests(capsys):
    with VenueProcess(STARTER) as venue:
        status, output, errors = run(capsys, "send", "--port", venue.ports["fix"], "--sender", "BRK1")
    assert (status, errors) == (0, "")
    assert output.endswith("  1 still working\n")


def test_a_partial_fill(send, venue):
    maker = venue.fix("PMM1")
    maker.quote(PUT, "2.00", 3, "2.10", 3)
    maker.barrier()
    status, output, _ = send("SELL", 5, PUT.lower(), "2,00", "--sender", "BRK1")
    assert status == 0
    assert output.startswith(f"BRK1: sell 5 {PUT} at 2.00\n")
    assert output.endswith("  filled 3 at 2.00\n  2 still working\n")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["buy", 1, CALL], 1, "rejected: "),
        (["buy", 1, CALL, "1.001"], 1, "rejected: "),
        (["buy", 1, "ABC"], 1, "ABC"),
        (["--target", "WRONG"], 1, "the logon was not answered"),
        (["buy", 1, CALL, "cheap"], 2, "'cheap' is not a price"),
        (["buy", 1, "XYZ270115"], 2, "is not an OSI symbol"),
    ],
)
def test_refusals(send, arguments, status, message):
    result = send(*arguments)
    assert result[0] == status
    assert message in result[2]


def test_with_no_venue_it_says_how_to_start_one(capsys):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        status, _, errors = run(capsys, "send", "--port", unheard.getsockname()[1])
    assert status == 1
    assert "`gemvenue serve`" in errors
