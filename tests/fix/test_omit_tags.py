"""The `omit_tags` setting, and what the venue says when a client rejects a message."""

import pytest

from gemvenue.inputs.problems import InputError
from gemvenue.testing import AsyncVenue
from gemvenue_gateway.fix.session.omitted_tags import why_not_omit
from tests.fix.bench import FLAVOURS, OSI, Bench, session, shows

CONFIG = """
[venue]
guests = true
date = 2026-12-21

[fix]
omit_tags = {everyone}

[[class]]
symbol = "XYZ"
expiries = [2027-01-15]
strikes = [100]

[[session]]
name = "DESK1"
firm = "BRK"
{session}
"""


def tags_of(messages):
    return [[tag for tag, _ in message.fields] for message in messages]


def test_only_the_named_tags_go_from_every_message_and_from_its_resend():
    def day(**options):
        client = Bench("FIX.4.4", "standard", **options).logon("BRK")
        replies = client.subscribe() + client.order("58=201=1") + client.send("x", "320=L|559=4")
        return replies + client.send("2", "7=2|16=0")

    whole, without = day(), day(omit_tags=(201, 20, 44))
    assert {message.type for message in whole if 201 in message} == {"W", "8", "X", "y"}
    assert tags_of(without) == [[tag for tag in tags if tag not in (201, 20, 44)] for tags in tags_of(whole)]
    assert [message[58] for message in without if message.type == "8"] == ["201=1", "201=1"]


def test_sessions_that_share_market_data_keep_their_own_tags():
    bench = Bench("FIX.4.4", "standard", sessions=[session("GO", None, "FIX.4.4", "standard", omit_tags=(201,))])
    go, other = bench.logon("GO"), bench.logon("OTH")
    go.subscribe()
    other.subscribe()
    bench.logon("BRK").order()
    shows(go.read(), "35=X|201")
    shows(other.read(), "35=X|201=1")


PUT = "XYZ270115P00100000"


@pytest.mark.parametrize(("version", "dialect"), FLAVOURS)
@pytest.mark.parametrize("omitted", [(201,), (202,), (205, 541), (201, 48, 22)])
def test_every_message_names_its_series_whichever_term_is_omitted(version, dialect, omitted, monkeypatch):
    monkeypatch.setattr("tests.fix.bench.dictionaries_for", lambda *_: [])  # they may require the omitted tags
    copy = session("COPY", "BRK", version, dialect, drop_copy=True, omit_tags=omitted)
    named = [session(name, None, version, dialect, omit_tags=omitted) for name in ("PMM", "OTH")]
    bench = Bench(version, dialect, sessions=[copy, *named])
    copy, maker, other, broker = (bench.logon(name) for name in ("COPY", "PMM", "OTH", "BRK"))
    for osi, right in ((OSI, 1), (PUT, 0)):
        series = f"55=XYZ|541=20270115|201={right}|202=100"
        data = other.subscribe(f"262={osi}", series) + other.send("c", f"320=D|321=1|{series}")
        maker.quote(series)
        shows(broker.order(f"{series}|44=1.20|38=1"), *[f"55=XYZ|201={right}"] * 2)
        shows(copy.read(), f"150=0|55={osi}", f"39=2|55={osi}")
        shows(maker.read(), f"32=1|55={osi}")
        data += other.read()
        assert {message.type for message in data} == {"W", "d", "X"}
        assert {(message[55], message.get(48)) for message in data} == {(osi, None) if 48 in omitted else ("XYZ", osi)}
        own = other.order(f"{series}|11={osi}|44=0.50") + other.send("H", f"11={osi}|54=1|{series}")
        own += other.cancel(osi)
        assert [message[55] for message in own if message.type == "8"] == [osi] * 3


@pytest.mark.parametrize(
    ("order", "symbol"),
    [
        ("38=0", OSI),
        ("201=0|202=101", "XYZ270115P00101000"),
        (f"55=[N/A]|48={PUT}|22=8|201|202|541|38=0", PUT),
        ("202=100.0001", "XYZ"),
        ("541=21270115", "XYZ"),
    ],
)
def test_a_reject_names_the_series_that_was_asked_for_and_no_other(order, symbol):
    replies = Bench("FIX.4.4", "standard", omit_tags=(201,)).logon("BRK").order(order)
    shows(replies, f"150=8|55={symbol}")


@pytest.mark.parametrize(
    ("version", "omitted", "said"),
    [
        ("FIXT.1.1", (779,), "set omit_tags = [207, 779]"),
        ("FIX.4.4", (201,), "MaturityDate (541), StrikePrice (202)"),
        ("FIX.4.2", (), "compare it with"),
    ],
)
def test_a_rejected_count_is_traced_to_a_field_that_this_session_is_sent(version, omitted, said):
    bench = Bench(version, "standard", omit_tags=omitted)
    bench.logon("BRK").send("3", "45=1|372=X|371=268|58=Incorrect NumInGroup count for repeating group")
    assert said in bench.logged[-1]


async def test_a_session_adds_to_what_is_omitted_for_everyone_guests_included():
    async with AsyncVenue(CONFIG.format(everyone=[201], session="omit_tags = [167]")) as venue:
        for name, expected in (("DESK1", "201|167"), ("GUEST", "201|167=OPT")):
            client = await venue.fix(name)
            client.order(OSI, "buy", 1, "1.00")
            shows(await client.barrier(), f"150=0|{expected}")


@pytest.mark.parametrize(
    ("everyone", "session", "fault"),
    [
        ([34], "", r"fix.omit_tags.*no session works without MsgSeqNum \(34\)"),
        ([], "omit_tags = [268]", r"omit_tags.*NoMDEntries \(268\) counts or starts"),
        ([], "omit_tags = [279]", r"MDUpdateAction \(279\) counts or starts"),
        ([55], "", r"cannot name its series without Symbol \(55\)"),
        ([0], "", "0 is not a tag"),
        ('["PutOrCall"]', "", "omit_tags"),
        ([], 'protocol = "otto"\nomit_tags = [201]', "only FIX sessions"),
    ],
)
async def test_what_cannot_be_omitted_is_refused(everyone, session, fault):
    with pytest.raises(InputError, match=fault):
        async with AsyncVenue(CONFIG.format(everyone=everyone, session=session)):
            pass


@pytest.mark.parametrize(
    ("kind", "fields", "said"),
    [
        ("3", "372=8|371=201|373=2|58=Not defined", "ExecutionReport, PutOrCall (201): 'Not defined'"),
        ("3", "371=201|373=3", "set omit_tags = [201, 779]"),
        ("3", "371=201|373=99", "set omit_tags = [201, 779]"),
        ("3", "58=Tag not defined for this message type, field=541", "set omit_tags = [541, 779]"),
        ("3", "371=779|373=1", "take 779 out of omit_tags"),
        ("3", "371=779|373=2", "resent as it was"),
        ("3", "371=268|373=16", "most likely PutOrCall (201); if so, set omit_tags = [201, 779]"),
        ("3", "372=y|371=146|373=16", "set omit_tags = [201, 779]"),
        ("3", "371=279|373=15", "set omit_tags = [201, 779]"),
        ("3", "371=295|373=16", "compare it with QuoteEntryRejectReason (368)"),
        ("3", "371=34|373=2", "cannot leave this tag out: no session works without"),
        ("3", "58=No", "names no tag"),
        ("j", "372=W|380=5|58=Conditionally Required Field Missing (779)", "take 779 out of omit_tags"),
        ("j", "372=W|380=4", "names no tag"),
    ],
)
def test_a_clients_reject_is_explained_and_not_answered(kind, fields, said):
    bench = Bench("FIX.4.4", "standard", omit_tags=(779,))
    assert bench.logon("BRK").send(kind, f"45=1|{fields}") == []
    assert bench.logged[-1].startswith("the client rejected a message: number 1")
    assert said in bench.logged[-1]


@pytest.mark.parametrize(("tag", "may"), [(0, False), (1, True), (99_999, True), (100_000, False)])
def test_the_range_of_tags(tag, may):
    assert (why_not_omit(tag) == "") is may


@pytest.mark.parametrize(
    "needed",
    [
        pytest.param((8, 9, 35, 49, 56, 34, 52, 10), id="frame"),
        pytest.param((98, 108, 141, 789, 1137), id="logon"),
        pytest.param((7, 16, 43, 122, 36, 123), id="resend"),
        pytest.param((112, 45), id="test request and reject"),
    ],
)
def test_no_tag_of_the_session_layer_can_be_omitted(needed):
    assert [tag for tag in needed if "no session works" not in why_not_omit(tag)] == []
