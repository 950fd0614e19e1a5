"""What `gemvenue reproduce` makes of records that were written by hand."""

import gzip
import io
import re
from random import Random

import dpkt
import pytest

from gemvenue.clients.fix_message import encode
from gemvenue.scenario.reading import read_scenario
from gemvenue_gateway.otto import layouts
from gemvenue_gateway.soup import packets
from tests.cli.running import run
from tests.reproduce.recording import capture

SERIES = "55=IBM|200=202701|205=15|201=0|202=97.5"
ORDER = f"> D|11=a|{SERIES}|54=1|38=10|40=2|44=1.15"
ACK = "< 8|11=a|37=77|17=e0|150=0|39=0"
FILL = "< 8|11=a|17=e1|150=1|39=1|32=4|31=1.1"
OTTO_ORDER = {"firm_id": "BRK", "instrument_id": 9, "cl_ord_id": "a", "side": "B", "quantity": 10, "price": "1.15"}
OTTO_ORDER |= {"alo_inst": "N", "iso": "N", "order_type": "L", "tif": "D", "capacity": "C", "auction_type": "N"}
OTTO_ORDER |= {"price_protection": "L", "position_effect_mask": 1}
OPENING = ["series IBM270115P00097500", "client: sends order 10 @ 1.15 Side=Buy as O1", "answer O1 accept"]
CANCEL = "client: sends cancel OrigClOrdID=$O1.ClOrdID as C1"
LOGON, RESEND = "client: meanwhile sends logon", "client: meanwhile sends resend-request"
AWAY, MUTE = "client: stays away", "fault client mute-heartbeats"
FILLED = "fill O1 4 @ 1.10 as T1"


def frames(*rows, client="FIRM"):
    """`>` is from the client. Each side is numbered on from its last 34, and each row is a second later."""
    numbers = {">": 0, "<": 0}
    for second, row in enumerate(rows):
        way, (kind, *pairs) = row[0], row[2:].split("|")
        fields = {int(tag): value for tag, _, value in (each.partition("=") for each in pairs)}
        if fields.get(43) != "Y":
            numbers[way] = int(fields.get(34, numbers[way] + 1))
        sender, target = (client, "EXCH") if way == ">" else ("EXCH", client)
        time = f"20261218-15:00:{second:02}.000"
        if way == ">" and kind in "DFG":
            fields.setdefault(60, time)
        yield encode({8: "FIX.4.2", 35: kind, 34: numbers[way], 49: sender, 52: time, 56: target} | fields)


@pytest.fixture
def reproduce(tmp_path, capsys):
    def reproduced(record, *options):
        """The steps without their comments, the warnings, and the whole scenario, which must be valid."""
        path = tmp_path / "record"
        path.write_bytes(record if isinstance(record, bytes) else b"\n".join(frames(*record)))
        status, scenario, warnings = run(capsys, "reproduce", path, *options)
        if status:
            assert (status, scenario) == (2, "")
            return None, warnings, ""
        (tmp_path / "made.scenario").write_text(scenario)
        read_scenario(tmp_path / "made.scenario")
        lines = scenario.partition("\ncheck ")[2].splitlines()[1:]
        steps = [re.sub(r"(^| +)# (line|frame|for) .*", "", line) for line in lines]
        return [step for step in steps if step], warnings.replace(f"{path}, ", ""), scenario

    return reproduced


@pytest.mark.parametrize(
    ("rows", "steps"),
    [
        (
            ["> F|11=b|41=a", "< 8|11=b|41=a|150=6", FILL + "|39=6", "< 9|11=b|41=a|102=0|58=Too late"],
            [CANCEL, "answer C1 pending", FILLED, 'answer C1 reject code=0 text="Too late"'],
        ),
        (["> F|11=b|41=a", "< 8|11=b|150=4"], [CANCEL, "answer C1 proceed"]),
        (["> F|11=b|41=a", "< 8|11=a|150=4", "< 9|11=b|41=a"], [CANCEL, "cancel O1", "answer C1 reject"]),
        (["> F|11=b|41=a", FILL], [CANCEL, "answer C1 silence", FILLED]),
        (["> F|11=b|41=a", "< 3|45=2|371=41|373=5"], [CANCEL, "answer C1 reject kind=session code=5 tag=41"]),
        (["> F|11=b|41=a|54=Z", "< 3|45=2|371=54|373=5"], [CANCEL]),
        (["> F|11=b|41=a", "< j|379=b|380=4"], [CANCEL, "answer C1 reject kind=business code=4"]),
        (
            [f"> G|11=b|41=a|{SERIES}|54=1|38=20|40=2|44=1.2", "< 8|11=b|41=a|150=5", "< 8|11=b|150=F|32=20|31=1.2"],
            [
                "client: sends replace 20 @ 1.20 OrigClOrdID=$O1.ClOrdID as R1",
                "answer R1 proceed",
                "fill O1 20 @ 1.20 as T1",
            ],
        ),
        (
            [FILL, "< 8|11=a|17=e2|19=e1|150=G|32=4|31=1.05", "< 8|11=a|17=e3|19=e2|20=1|150=1", "< 8|11=a|150=C"],
            [FILLED, "correct T1 @ 1.05", "bust T1", "expire O1"],
        ),
        ([FILL, FILL + "|34=2|43=Y"], ["fault client duplicate count=1", FILLED]),
        (
            ["< 0|34=3", "> 2|7=2|16=0", FILL + "|34=2|43=Y", "< 4|34=3|43=Y|123=Y|36=4"],
            ["fault client gap count=1", FILLED, "fault client test-request", RESEND],
        ),
        (
            [FILL, "< 8|11=a|150=4", "> 2|7=2|16=0", FILL + "|34=2|43=Y", "< 8|11=a|150=4|34=3|43=Y"],
            ["fault client gap count=1", FILLED, "cancel O1", RESEND],
        ),
        (
            ["< 5|58=7", "> 5", "> A", "< A|34=4", "> 2|7=3|16=0", FILL + "|34=3|43=Y"],
            ["client: stays away", 'fault client logout text="7"', FILLED, LOGON, RESEND, "pause 1s"],
        ),
        (
            [FILL + "|34=4", "> 2|7=2|16=0", "< 4|34=2|43=Y|123=Y|36=4"],
            ["fault client skip numbers=2", FILLED, RESEND],
        ),
        (
            ["< 0", "< 0", "> 2|7=2|16=0", "< 4|34=2|43=Y|123=Y|36=4"],
            ["fault client skip numbers=1", "fault client test-request", RESEND],
        ),
        (
            ["< 5|34=3", "> 5", "> A", "< A", "> 2|7=3|16=0", "< 4|34=3|43=Y|123=Y|36=5"],
            [MUTE, "fault client skip numbers=1", AWAY, "fault client logout", LOGON, RESEND],
        ),
        ([FILL + "|34=9"], [FILLED]),  # a log that leaves out heartbeats
        (
            [FILL + "|58=Routed", "< 8|11=a|17=e2|19=e1|20=1|150=1|58=Nullified by the operator: Late"],
            ["fault client reword text=Routed", FILLED, "bust T1 text=Late"],
        ),
        (
            ["< 5|58=Restart", "> 5", "> A|34=1|141=Y", "< A|34=1|141=Y", FILL, "> 5", "< 5"],
            ["fault client logout text=Restart", LOGON, FILLED],
        ),
    ],
)
def test_the_venues_side_is_played_in_order(reproduce, rows, steps):
    assert reproduce([ORDER, ACK, *rows])[:2] == (OPENING + steps, "")


def test_nothing_shows_a_gap_before_the_break_that_it_was_lost_in(reproduce):
    steps, warnings, _ = reproduce([ORDER, ACK, "> A", "< A|34=3", "> 2|7=2|16=0", FILL + "|34=2|43=Y"])
    lost = [MUTE, "fault client gap count=1", FILLED, "client: drops", "fault client gap count=0", f"{MUTE} count=0"]
    assert (steps, warnings) == ([*OPENING[:2], AWAY, OPENING[2], *lost, LOGON, RESEND], "")


def test_a_gap_that_outlasts_a_connection_may_be_recovered_on_either(reproduce):
    rows = ["< 5", "> 5", "> A", "< A|34=4", "< 5", "> 5", "> A", "< A", "> 2|7=3|16=0", FILL + "|34=3|43=Y"]
    logout = "fault client logout"
    assert reproduce([ORDER, ACK, *rows])[:2] == (
        [*OPENING, AWAY, logout, FILLED, LOGON, logout, LOGON, "pause 1s"],
        "",
    )


@pytest.mark.parametrize(
    ("report", "why"),
    [
        ("150=1|32=4|31=1.105", "not in whole cents"),
        ("150=1|32=4|31=1.2", "worse than the order's limit"),
        ("150=2|32=11|31=1.1", "within what is open"),
        ("150=D|38=5", "no step gives"),
        ("150=H|19=other", "not in the record"),
    ],
)
def test_what_the_venue_cannot_do_is_sent_raw_and_named(reproduce, report, why):
    steps, warnings, _ = reproduce([ORDER, ACK, f"< 8|11=a|{report}", "< 8|11=a|150=4"])
    assert steps[3:] == [
        f"send client 8 11=$O1.ClOrdID {report.replace('|', ' ')}",
        "send client 8 11=$O1.ClOrdID 150=4",
    ]
    assert re.fullmatch(f"warning: line 3: O1's reports are sent raw .*{why}.*\n", warnings)


def test_what_cannot_be_played_is_named_with_its_line(reproduce):
    rows = [ORDER, ACK, "< 8|11=old|150=2|32=1|31=1", "> J|70=x", "< 4|36=50", "> F|11=b|41=a", FILL]
    steps, warnings, scenario = reproduce(b"\n".join(frames(*rows))[:-10])
    assert steps[3:] == [CANCEL.replace("sends", "eventually sends"), "answer C1 silence"]
    for named in (warnings, scenario):
        assert re.findall(r"line (\d): not played", named) == ["3", "4", "5", "7"]


def test_a_request_that_this_venue_will_not_take_is_named(reproduce):
    warnings = reproduce([ORDER + "|59=Z", ACK])[1]
    assert re.search(r"warning: line 1: the venue will reject O1 as it was sent: .*TimeInForce", warnings)


FORMS = {
    "bars and a prefix": lambda lines: b"\r\n".join(b"12:00 INFO <in> " + x.replace(b"\1", b"|") for x in lines),
    "one line": b"".join,
    "newest first": lambda lines: b"\n".join(lines[::-1]),
    "both ends in one file": lambda lines: b"\n".join(each for line in lines for each in (line, line)),
    "an answer before its request": lambda lines: b"\n".join([lines[1], lines[0], *lines[2:]]),
    "gzip": lambda lines: gzip.compress(b"\n".join(lines)),
    "UTF-16": lambda lines: b"\n".join(lines).decode().encode("utf-16"),
    "JSON": lambda lines: b"\n".join(b'{"msg": "%b"}' % x.replace(b"\1", rb"\u0001") for x in lines),
    "a capture": lambda lines: capture([(1, b"49=FIRM" in x, x) for x in [b"M\x0156=EXCH\x0110=0\x01", *lines]], 3),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_record_gives_the_same_steps(reproduce, form):
    record = FORMS[form](list(frames(ORDER, ACK, FILL)))
    warning = "warning: frame 95: 15 bytes make no whole FIX message, and were passed over\n"
    assert reproduce(record)[:2] == ([*OPENING, FILLED], warning if form == "a capture" else "")


def test_a_session_an_order_or_a_time_range_is_chosen(reproduce):
    other = ORDER.replace("11=a", "11=z").replace("38=10", "38=3")
    rows = [ORDER, ACK, other, "< 8|11=z|150=8|103=2", FILL, "> F|11=b|41=a", "< 8|11=b|41=a|150=4"]
    record = b"\n".join([*frames(*rows), *frames(other, client="THEM")])
    assert "choose one with --session: FIRM, THEM" in reproduce(record)[1]
    assert "did you mean 'THEM'?" in reproduce(record, "--session", "THEMM")[1]

    def steps(*options):
        return [step.replace("eventually ", "") for step in reproduce(record, *options)[0]]

    assert steps("--session", "them")[1:] == ["client: sends order 3 @ 1.15 Side=Buy as O1", "answer O1 silence"]
    for name in ("a", "b", "77"):
        assert steps("--order", name) == [*OPENING, FILLED, CANCEL, "answer C1 proceed"]
    for time in ("15:00:04", "20261218-15:00:04", "2026-12-18T10:00:04-05:00"):
        assert steps("--session", "FIRM", "--from", time, "--to", time) == [*OPENING, FILLED]


@pytest.mark.parametrize("choice", ["--from=15:00:07", "--to=15:00:03", "--order=a"])
def test_a_choice_that_keeps_a_gap_keeps_what_reveals_it(reproduce, choice):
    rows = [ORDER, ACK, "< 0|34=3", "< 0", "> 2|7=2|16=2", FILL + "|34=2|43=Y", "< 0", "< 8|11=a|150=4"]
    steps = reproduce(rows, choice)[0]
    assert steps[3:7] == ["fault client gap count=1", FILLED, "fault client test-request", RESEND]


@pytest.mark.parametrize("dropped", [2, 3, 4, 6])
def test_a_packet_that_a_capture_lacks_is_named_and_the_rest_is_played(reproduce, dropped):
    other = ORDER.replace("11=a", "11=z")
    logged = list(frames(ORDER, ACK, other, "< 8|11=z|150=0", FILL, "> F|11=b|41=a", "< 8|11=b|41=a|150=4"))
    whole = capture([*((1, b"49=FIRM" in each, each) for each in logged), (1, False, b"")])
    packets_kept = io.BytesIO()
    writer = dpkt.pcap.Writer(packets_kept)
    writer.writepkts(each for at, each in enumerate(dpkt.pcap.Reader(io.BytesIO(whole))) if at != dropped)
    steps, warnings, scenario = reproduce(packets_kept.getvalue())
    frame = {2: 5, 3: 4, 4: 6, 6: 7}[dropped]  # the next in the same direction
    for named in (warnings, scenario):
        assert f"frame {frame}: not played: the capture lacks some bytes" in named
    assert (FILLED in steps) == (dropped != 4)
    assert ("answer C1 proceed" in steps) == (dropped != 6)
    assert ("gets silence, but its answer may be lost here" in warnings) == (dropped in (3, 6))


def test_a_text_that_cannot_be_kept_is_named(reproduce):
    warnings = reproduce([ORDER, ACK, "< 8|11=a|150=D|58=" + "x" * 201])[1]
    assert "line 3: its text is cut to 200 characters" in warnings


@pytest.mark.parametrize(
    ("record", "options", "complaint"),
    [
        (b"hello", (), "holds no FIX or OTTO message"),
        ([ACK, FILL], (), "with both directions"),
        (b"8=FIX.4.29=535=D11=a", (), "line 1: this message has lost"),
        (b"\x1f\x8bnot gzip", (), "damaged gzip"),
        ([ORDER], ("--order", "nope"), "no order has the id 'nope'"),
        ([ORDER], ("--from", "noon"), "'noon' is not a time"),
        ([ORDER], ("--from", "16:00"), "runs from 2026-12-18 15:00:00"),
    ],
)
def test_a_wrong_file_or_choice_is_explained(reproduce, record, options, complaint):
    steps, warnings, _ = reproduce(record, *options)
    assert steps is None
    assert complaint in warnings


def test_passwords_stay_out_and_text_stays_text(reproduce):
    rows = ["> A|553=me|554=Tr0ub4dor|95=6|96=r4wkey", "< 5|58=Tr0ub4dor is wrong", "> A|925=n3wone", "< A", ORDER]
    rows += ['< 8|11=a|150=8|58=say "$O1" # TR0UB4DOR r4wkey', "< B|148=n3wone|554=other1|58=554=other2"]
    steps, warnings, scenario = reproduce(rows)
    assert not re.search("(?i)Tr0ub4dor|r4wkey|n3wone|other[12]", scenario + warnings)
    assert steps[2] == 'answer O1 reject text="say ${quote}${dollar}O1${quote} # *** ***"'


def test_an_otto_capture_that_replays_after_a_break_plays_each_report_once(reproduce):
    def packet(kind, layout, **fields):
        return packets.frame(kind + layout.encode(**fields))

    entry = {"expir_year": 27, "expir_mon": 1, "expir_day": 15, "strike_price": "97.5", "option_type": "P"}
    terms = OTTO_ORDER
    login = packet(b"", packets.LOGIN, username="USER1", password="hunter2", sequence=1)
    accepted = packet(b"", packets.LOGIN_ACCEPTED, session="DAY", sequence=1)
    told = packet(b"S", layouts.DIRECTORY, instrument_id=9, security_symbol="IBM", **entry)
    ack = packet(b"S", layouts.ACCEPTED_SHORT, **terms)
    segments = [
        (1, True, login),
        (1, False, accepted + told),
        (1, True, packet(b"U", layouts.NEW_ORDER_SHORT, **terms)),
    ]
    segments += [(1, False, ack), (1, False, b""), (2, True, login), (2, False, accepted + told + ack)]
    segments += [(2, False, packet(b"S", layouts.CANCELED, cl_ord_id="a", cancel_reason="C"))]
    steps, warnings, scenario = reproduce(capture(segments, 5))
    again = ["client: drops", LOGON, "cancel O1 reason=disconnect"]
    assert (steps, warnings) == ([*OPENING[:2], AWAY, OPENING[2], *again], "")
    assert "client USER1" in scenario
    assert "hunter2" not in scenario


@pytest.mark.parametrize("segment_size", [1, 50, 1_000])
def test_decode_reads_a_fix_capture(tmp_path, capsys, segment_size):
    logon, order, ack = frames("> A|98=0|108=30|554=hunter2", ORDER, ACK)
    (tmp_path / "fix.pcap").write_bytes(capture([(1, True, logon + order), (1, False, ack)], segment_size))
    status, output, _ = run(capsys, "decode", tmp_path / "fix.pcap")
    assert status == 0
    titles = ["Logon  FIRM -> EXCH", "NewOrderSingle  FIRM -> EXCH", "ExecutionReport  EXCH -> FIRM"]
    assert re.findall(r"#\d  (.*)", output) == titles
    assert re.search(r"202  StrikePrice +97.5", output)
    assert not re.search("hunter2|68756e746572|warning", output)


def test_a_mass_cancel_is_silenced_and_its_cancels_are_real_steps(reproduce):
    steps, warnings, _ = reproduce([ORDER, ACK, "> q|11=m|530=7", "< 8|11=a|150=4", "< r|11=m"])
    assert re.match("reply client on any MsgType=q .* do silence", steps[0])
    played = ["client: sends message q as M1", "cancel O1", "send client r 11=$M1.ClOrdID"]
    assert (steps[1:], warnings) == (OPENING + played, "")


@pytest.mark.parametrize(("capacity", "is_refused"), [("C", False), ("?", True)])
def test_an_otto_order_is_tried_on_the_venue(reproduce, capacity, is_refused):
    entry = {"expir_year": 27, "expir_mon": 1, "expir_day": 15, "strike_price": "97.5", "option_type": "P"}
    terms = OTTO_ORDER | {"capacity": capacity}
    segments = [
        (1, True, packets.frame(packets.LOGIN.encode(username="USER1", sequence=1))),
        (1, False, packets.frame(packets.LOGIN_ACCEPTED.encode(session="DAY", sequence=1))),
        (1, False, packets.frame(b"S" + layouts.DIRECTORY.encode(instrument_id=9, security_symbol="IBM", **entry))),
        (1, True, packets.frame(b"U" + layouts.NEW_ORDER_SHORT.encode(**terms))),
        (1, False, packets.frame(b"S" + layouts.ACCEPTED_SHORT.encode(**terms))),
    ]
    assert ("the venue would refuse it (reject code" in reproduce(capture(segments, 5))[1]) == is_refused


LOGONS = ["> A|98=0|108=30", "< A|98=0|108=30"]
DISORDERS = {
    "newest first": lambda lines: lines[::-1],
    "rotated files": lambda lines: lines[4:] + lines[:4],
    "sent, then received": lambda lines: sorted(lines, key=lambda line: b"49=FIRM" not in line),
    "received, then sent": lambda lines: sorted(lines, key=lambda line: b"49=FIRM" in line),
    "shuffled": lambda lines: Random(1).sample(lines, len(lines)),
}


@pytest.mark.parametrize("disorder", DISORDERS)
@pytest.mark.parametrize(("again", "venue_hour"), [("", b"15"), ("|34=1", b"15"), ("", b"14")])
def test_the_order_of_a_logs_lines_does_not_change_the_scenario(reproduce, disorder, again, venue_hour):
    rows = [*LOGONS, ORDER, ACK, *(each + again for each in LOGONS), FILL, "> F|11=b|41=a", "< 8|11=b|41=a|150=4"]
    lines = [x.replace(b"-15:", b"-%b:" % venue_hour) if b"49=EXCH" in x else x for x in frames(*rows)]
    steps, warnings, scenario = reproduce(b"\n".join(DISORDERS[disorder](lines)))
    assert ("reset_on_logon" in scenario) == bool(again)
    assert ("is out of order" in warnings) == (disorder != "newest first")
    assert steps[-4:] == [LOGON, FILLED, CANCEL, "answer C1 proceed"]
    assert steps == reproduce(b"\n".join(lines))[0]


def test_a_logged_text_that_is_not_ascii_is_named(reproduce):
    log = b"\n".join(frames(ORDER, "< 8|11=a|150=8|39=8|58=ung__ltig")).replace(b"__", "ü".encode())
    assert "line 2: its text is not ASCII, and is sent as Latin-1" in reproduce(log)[1]
