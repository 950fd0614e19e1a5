"""Crosses, block orders and responses."""

import pytest

from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote
from tests.fix.bench import FLAVOURS, SERIES, Bench, merged, shows

SIDES = "552=2|54=1|11=agency|77=O|204=0|54=2|11=contra|77=C|204=1"


def market(version="FIX.4.2", dialect="gemx"):
    """Quoted 1.00 by 1.20."""
    bench = Bench(version, dialect)
    bench.logon("PMM").quote()
    return bench, bench.logon("BRK")


def cross(client, changes="", sides=SIDES):
    return client.send("s", merged(f"548=X|9373=P|{SERIES}|38=10|40=2|44=1.10|60=<NOW>", changes) + f"|{sides}")


def fills(reports):
    return sorted(report.pick(11, 32, 31) for report in reports if report.type == "8" and report[32] != "0")


@pytest.mark.parametrize(("version", "dialect"), FLAVOURS)
def test_a_pim_names_its_auction_and_takes_an_improved_response(version, dialect):
    bench, client = market(version, dialect)
    responder = bench.logon("OTH")
    responder.subscribe(types="2")
    acknowledgements = cross(client)
    (broadcast,) = responder.read()
    named = f"9370={broadcast[23]}|9373=P|548=X" if dialect == "gemx" else f"58=auction={broadcast[23]}"
    shows(acknowledgements, f"150=0|11=agency|54=1|{named}", f"150=0|11=contra|54=2|77=C|{named}")
    shows(responder.order(f"54=2|38=4|44=1.10|204=1|9373=P|9370={broadcast[23]}"), "150=0")
    shows(responder.replace("OTH1", "54=2|38=4|44=1.08|204=1"), "150=5")
    bench.advance(100)
    assert fills(client.read()) == [("agency", "4", "1.08"), ("agency", "6", "1.10"), ("contra", "6", "1.10")]


@pytest.mark.parametrize(
    ("changes", "sides"),
    [
        ("", "552=2|11=agency|54=1|77=O|204=0|11=contra|54=2|77=O|204=1"),
        ("38|549=1|550=0", "552=2|54=1|11=agency|38=10|77=O|204=0|54=2|11=contra|38=10|77=O|204=1"),
        ("38", f"{SIDES}|38=10"),
    ],
)
def test_the_sides_may_be_laid_out_in_several_ways(changes, sides):
    shows(cross(market()[1], changes, sides), "150=0|11=agency|38=10", "150=0|11=contra|38=10")


def test_the_options_of_a_cross_go_to_the_side_that_they_concern():
    bench, client = market()
    cross(client, "9373=F|38=50|9043=2|9044=1.05|9204=25|9203=C")
    command = bench.commands[-1]
    agency, contra = command.agency.instructions, command.contra.instructions
    assert (command.kind, command.share, agency.disclose, agency.auto_match) == ("facilitation", 25, ("firm",), False)
    assert (contra.auto_match, contra.auto_match_limit, contra.cross_id) == (True, 10_500, "X")


def test_a_customer_cross_is_acknowledged_and_filled_at_once():
    reports = cross(market()[1], "9373=C", SIDES.replace("204=1", "204=0"))
    shows(reports, "150=0|9370", "150=0", "150=2|9730=42", "150=2|9730=42")


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [("44=1.30", "1.20"), ("9373=B", "P, F, S"), ("9204=41", "0 to 40"), ("9044=1", "only when"), ("202=1", "listed")],
)
def test_a_refused_cross_rejects_both_sides(changes, remedy):
    shows(cross(market()[1], changes), f"150=8|11=agency|54=1|548=X|58~{remedy}", "150=8|11=contra|54=2|548=X")


def test_a_cross_has_two_sides():
    shows(cross(market()[1], sides="552=1|54=1|11=agency|77=O|204=0"), "35=j|379=X|58~send 2")


def test_a_block_order():
    bench, client = market()
    (accepted,) = client.order("38=50|44=1.15|9373=B|9203=H")
    shows(bench.logon("OTH").order(f"54=2|38=30|44=1.11|204=1|9373=B|9370={accepted[9370]}"), "150=0")
    bench.advance(100)
    shows(client.read(), f"150=1|32=30|9730=32|9370={accepted[9370]}", "150=4|14=30")


@pytest.mark.parametrize(("version", "dialect"), FLAVOURS)
def test_a_response_to_an_exposure_fills_the_order_before_it_routes(version, dialect):
    bench, client = market(version, dialect)
    bench.submit(SetAwayQuote(1, AwayQuote("CBOE", 10_000, 10, 11_500, 10)))
    responder = bench.logon("OTH")
    responder.subscribe(types="2")
    shows(client.order("44=1.15"), "150=0")
    [exposure] = responder.read()
    shows([exposure], "35=6|28=N|54=1|44=1.15|58~type=E")
    shows(responder.order(f"54=2|38=4|44=1.15|204=1|9373=E|9370={exposure[23]}")[:1], "150=0")
    bench.advance(150)
    shows(client.read(), "32=4|31=1.15|30", "32=6|31=1.15|39=2|30~C")


@pytest.mark.parametrize(("length", "is_taken"), [(20, True), (21, False)])
def test_a_cross_id_has_at_most_twenty_characters(length, is_taken):
    first, *_ = cross(market()[1], f"548={'X' * length}")
    assert (first.pick(150) == ("0",)) == is_taken


@pytest.mark.parametrize("election", ["9043=1", "9043=2|9044=1.05"])
def test_the_contras_report_repeats_its_auto_match_election(election):
    shows(cross(market()[1], election), "11=agency", f"11=contra|{election}")


@pytest.mark.parametrize(("share", "outcome"), [(-1, "8|58~(9204)"), (0, "0"), (40, "0"), (41, "8|58~(9204)")])
def test_a_guarantee_out_of_range_is_refused_by_its_tag(share, outcome):
    shows(cross(market()[1], f"9204={share}"), f"150={outcome}", f"150={outcome}")
