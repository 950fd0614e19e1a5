"""Logs that this venue could not have written are played to a client that sends the logged requests under new ids."""

import pytest

from gemvenue.clients import AsyncFixClient
from gemvenue.clients.fix_message import FixMessage
from tests.cli.running import run
from tests.reproduce.test_logs import SERIES, frames
from tests.reproduce.test_round_trip import play

TIME = "60=20261218-15:00:00"
ORDER = f"> D|11=a|21=1|{SERIES}|54=1|38=10|40=2|44=1.15|{TIME}"
OTHER = ORDER.replace("11=a", "11=z").replace("38=10", "38=3")
SMALLER = ORDER.replace("38=10", "38=3")
CANCEL = f"> F|11=b|41=a|{SERIES}|54=1|{TIME}"
ACK = "< 8|11=a|37=77|150=0|39=0"
ENVELOPE = (8, 9, 10, 34, 35, 49, 52, 56)
FILL = "< 8|11=a|17=e1|150=1|39=1|32=4|31=1.10|38=10|14=4|151=6"
FILLED = "< 8|11=a|17=e3|150=2|39=2|32=10|31=1.10|38=10|14=10|151=0"
CANCELLED = "< 8|11=b|41=a|150=4|39=4"
PENDING_NEW = "< 8|11=a|150=A|39=A"
MARKET = ORDER.replace("40=2|44=1.15", "40=1")
REPLACE = ORDER.replace("D|11=a", "G|11=b|41=a")
STATUS = f"> H|11=a|{SERIES}|54=1"
MASS = f"> q|11=m|530=7|{TIME}"
MASS_DONE = "< r|11=m|37=5|530=7|531=7"
OTHER_ACK = "< 8|11=z|37=78|150=0|39=0"
GONE, OTHER_GONE = "< 8|11=a|150=4|39=4", "< 8|11=z|150=4|39=4"
KILL = "> UDA|1770=k|1772=1|1324=D|1671=1|1691=FIRM|1693=59"
COMPARED = (531, 1770, 379, 35, 11, 41, 150, 39, 32, 31, 38, 14, 151, 102, 373, 380, 58, 117, 297, 148)


def renamed(tag, value):
    if tag == 58:
        return value.replace("order a", "order new-a")
    return f"new-{value}" if tag in (11, 41, 117, 379, 1770) else value


class Follower:
    name = "FIRM"

    def __init__(self, port, messages):
        self._messages = messages
        self._client = AsyncFixClient(messages[0][49], port=port, target=messages[0][56])
        self.wanted, self.heard, self.exec_ids = [], [], {}

    async def follow(self, _):
        await self._client.logon()
        for logged in self._messages:
            if logged[49] == self._messages[0][49]:
                fields = [(tag, renamed(tag, value)) for tag, value in logged.fields if tag not in ENVELOPE]
                self._client.send(logged.type, fields)
            else:
                report = await self._client.receive()
                self.wanted.append({tag: renamed(tag, logged[tag]) for tag in COMPARED if tag in logged})
                self.heard.append({tag: report.get(tag) for tag in self.wanted[-1]})
                assert 17 not in logged or self.exec_ids.setdefault(logged[17], report[17]) == report[17]
                assert 19 not in logged or report[19] == self.exec_ids[logged[19]]

    async def close(self):
        """The venue has stopped, and must have said no more than the log has."""
        self.unlogged = [
            each for each in await self._client.wait_closed() if each.type in ("8", "9", "j", "r", "b", "3")
        ]
        self._client.close()


LOGS = {
    "a stock": [f"> D|11=a|21=1|55=IBM|54=2|38=9|40=2|44=101.005|{TIME}", "< 8|11=a|150=2|39=2|32=9|31=101.0051"],
    "pending and crossed": [
        *(ORDER, "< 8|11=a|150=A|39=A", ACK, CANCEL, "< 8|11=b|41=a|150=6|39=6"),
        *("< 8|11=a|150=1|39=6|32=4|31=1.10", '< 9|11=b|41=a|102=0|58=It costs $A "now" # 1'),
    ],
    "a text that quotes an id": [ORDER, ACK, CANCEL, "< 9|11=b|41=a|39=0|102=2|58=Not a good time for order a."],
    "a restatement": [ORDER, ACK, "< 8|11=a|37=77|150=D|39=0", CANCEL, "< 8|11=b|41=a|150=4|39=4", "< B|148=Bye"],
    "rejects": [ORDER, "< j|45=1|379=a|380=4|58=Down", OTHER, "< 3|45=2|371=44|373=5|58=No"],
    "texts": [
        *(ORDER, ACK + "|58=Working", FILL + "|58=Routed", REPLACE, "< 8|11=b|41=a|150=5|58=Repriced"),
        *("< 8|11=b|17=e2|19=e1|20=1|150=1|58=Obvious error", "< 8|11=b|150=4|58=" + "x" * 260),
    ],
    "a malformed order": [ORDER.replace("54=1", "54=Z"), "< 3|45=1|371=54|373=5", OTHER, "< 8|11=z|150=0|39=0"],
    "a quote": [f"> S|117=q|{SERIES}|132=1|133=1.1|134=5|135=5", "< b|117=q|297=0", "< 8|11=q|150=2|32=5|31=1.00"],
    "a mass cancel": [ORDER, ACK, f"> q|11=m|530=7|{TIME}", "< 8|150=4|39=4|37=77", OTHER, "< 8|11=z|150=0|39=0"],
    "a fill across a mass cancel": [ORDER, ACK, MASS, FILL, MASS_DONE, GONE + "|14=4"],
    "a refused mass cancel": [ORDER, ACK, MASS, "< r|11=m|530=7|531=0|58=No", FILL],
    "a business reject of a mass cancel": [ORDER, ACK, MASS, "< j|45=2|379=m|380=3", FILL],
    "an unanswered mass cancel": [ORDER, ACK, MASS, FILL],
    "a mass cancel in another order": [ORDER, ACK, OTHER, OTHER_ACK, MASS, MASS_DONE, OTHER_GONE, GONE],
    "a mass cancel that misses one": [ORDER, ACK, OTHER, OTHER_ACK, MASS, OTHER_GONE, MASS_DONE, FILL],
    "cancels under a mass cancel's id": [ORDER, ACK, MASS, "< 8|11=m|41=a|150=4|39=4", MASS_DONE],
    "a mass cancel across a cancel": [ORDER, ACK, MASS, CANCEL, GONE, MASS_DONE, "< 9|11=b|41=a|39=4|102=0"],
    "a mass cancel of a raw order": [ORDER + "|100=CBOE", ACK, MASS, GONE, MASS_DONE],
    "a malformed mass cancel": [ORDER, ACK, MASS.replace("530=7", "530=Z"), "< 3|45=2|371=530|373=5", FILL],
    "a kill switch": [ORDER, ACK, KILL, FILL, GONE, "< UDB|1770=k", "< UDC|58=Blocked", OTHER, "< 8|11=z|150=8|39=8"],
    "a quote cancel": [f"> S|117=q|{SERIES}|132=1|134=5", "< b|117=q|297=0", "> Z|117=y|298=4", "< b|117=y|297=5"],
    "a duplicate rejected as dead": [ORDER, ACK, ORDER, "< 8|11=a|150=8|39=8|14=0|151=0", FILL],
    "a fill after a raw end of a pending cancel": [
        *(ORDER, ACK, CANCEL, "< 8|11=b|41=a|150=6|39=6", "< 9|11=b|41=a|39=8|102=2", FILL),
    ],
    "a market buy": [MARKET, ACK, FILLED],
    "a stop-limit": [ORDER.replace("40=2", "40=4|99=1.05"), ACK, FILLED],
    "opening only": [ORDER + "|59=2", ACK, FILLED],
    "all or none": [ORDER + "|18=G", ACK, FILLED],
    "another exchange": [ORDER + "|100=CBOE", ACK, FILLED],
    "an expiry time": [ORDER + "|59=6|126=20261218-18:00:00", ACK, FILLED],
    "a reserve order": [ORDER + "|111=2", ACK, FILL, REPLACE + "|111=10", "< 8|11=b|41=a|150=5|39=1"],
    "a new time in force": [ORDER, ACK, REPLACE + "|59=4", "< 8|11=b|41=a|150=5|39=5"],
    "a cancel by an old id": [ORDER, ACK, REPLACE, "< 8|11=b|150=5", CANCEL.replace("=b", "=c"), "< 8|11=c|150=4"],
    "a cancel under the order's id": [ORDER, ACK, CANCEL, "< 8|11=a|150=4|39=4"],
    "cancelled while pending new": [ORDER, PENDING_NEW, CANCEL, "< 8|11=b|41=a|150=6|39=6", CANCELLED],
    "left pending": [ORDER, ACK, CANCEL, "< 8|11=b|41=a|150=6|39=6"],
    "too late before the fill": [ORDER, ACK, CANCEL, "< 9|11=b|41=a|39=2|102=0", FILLED],
    "a cancel reject while pending new": [ORDER, PENDING_NEW, CANCEL, "< 9|11=b|41=a|39=A|102=2", ACK],
    "a bust that reopens": [ORDER, ACK, FILL, "< 8|11=a|17=e2|19=e1|20=1|150=1|39=0|38=10|14=0|151=10", FILLED],
    "a fill that comes twice": [ORDER, ACK, FILL, FILL + "|97=Y", CANCEL, CANCELLED + "|14=4"],
    "done for day": [ORDER, ACK, "< 8|11=a|150=3|39=3|151=0"],
    "an id used again": [ORDER, ACK, FILLED, ORDER, "< 8|11=a|37=78|150=0|39=0", FILL],
    "a duplicate": [ORDER, ACK, ORDER, FILL, "< 8|11=a|150=8|39=1|14=4|151=6", CANCEL, CANCELLED],
    "a duplicate while pending new": [ORDER, PENDING_NEW, SMALLER, "< 8|11=a|150=8|39=A|103=6", ACK + "|38=10", FILL],
    "an ignored duplicate of an unanswered order": [ORDER, SMALLER, ACK + "|38=10", FILL],
    "a possible resend while pending new": [ORDER, PENDING_NEW, ORDER + "|97=Y", "< 8|11=a|20=3|150=A|39=A", ACK, FILL],
    "a cancel sent twice": [ORDER, ACK, CANCEL, CANCEL, "< 9|11=b|41=a|39=0|102=6", FILL, CANCELLED],
    "a status while pending new": [ORDER, PENDING_NEW, STATUS, "< 8|11=a|20=3|150=A|39=A", ACK, FILL],
    "two mass cancels": [ORDER, ACK, MASS, MASS.replace("=m", "=n"), "< r|11=n|531=0", GONE, MASS_DONE],
    "a mass cancel across a new order": [ORDER, MASS, MASS_DONE, ACK, FILL],
    "a mass cancel first": [MASS, MASS_DONE, ORDER, ACK],
    "a mass cancel across a replace": [ORDER, ACK, REPLACE, MASS, GONE, "< 9|11=b|41=a|39=4|102=0", MASS_DONE],
    "a cancel with the wrong side": [ORDER, ACK, CANCEL.replace("54=1", "54=2"), "< 9|11=b|41=a|39=0|102=2", FILL],
    "a fill or kill in two trades": [ORDER + "|59=4", ACK, FILL, "< 8|11=a|17=e2|150=2|39=2|32=6|31=1.15|14=10"],
    "pending and then a business reject": [ORDER, PENDING_NEW, "< j|45=1|379=a|380=4", OTHER, OTHER_ACK],
    "a possible resend": [ORDER, ACK, ORDER + "|97=Y", "< 8|11=a|20=3|150=0|39=0", FILL],
    "statuses": [ORDER, ACK, STATUS, "< 8|11=a|20=3|150=0|39=0", FILL, STATUS, "< 8|11=a|20=3|150=9|39=9"],
}


async def follow(tmp_path, capsys, record, messages, *options):
    (tmp_path / "log").write_bytes(record)
    status, scenario, warnings = run(capsys, "reproduce", tmp_path / "log", *options)
    assert status == 0
    (tmp_path / "made.scenario").write_text(scenario)
    failures, client = await play(tmp_path / "made.scenario", lambda port: Follower(port, messages), Follower, tmp_path)
    assert failures == []
    assert client.heard == client.wanted
    assert options or client.unlogged == []  # an order that was not chosen proceeds at the end
    assert len(client.heard) == sum(each[49] != messages[0][49] for each in messages)
    return scenario, warnings


@pytest.mark.parametrize("name", LOGS)
async def test_the_client_hears_what_was_logged(tmp_path, capsys, name):
    logged = list(frames(*LOGS[name]))
    await follow(tmp_path, capsys, b"\n".join(logged), list(map(FixMessage.parse, logged)))


async def test_an_id_of_the_day_before_names_the_new_order(tmp_path, capsys):
    monday, tuesday = list(frames(ORDER, ACK)), list(frames(ORDER + "|34=2", "< 8|34=2|11=a|37=78|150=0", FILL))
    logged = monday + [each.replace(b"20261218", b"20261221") for each in tuesday]
    (tmp_path / "log").write_bytes(b"\n".join(logged))
    scenario = run(capsys, "reproduce", tmp_path / "log")[1]
    assert "send client 8 11=$O2.ClOrdID 17=e1" in scenario


async def test_a_request_that_the_session_layer_rejects_is_named_and_its_reports_follow(tmp_path, capsys):
    logged = list(frames(ORDER, ACK, f"> F|11=b|37=77|{TIME}", "< 8|11=b|150=4|39=4", OTHER, "< 8|11=z|150=0|39=0"))
    (extra,) = frames("< 3|373=1")
    messages = list(map(FixMessage.parse, [*logged[:3], extra, *logged[3:]]))
    _, warnings = await follow(tmp_path, capsys, b"\n".join(logged), messages)
    assert "line 3: the venue will reject C1 as it was sent" in warnings


async def test_one_chain_is_played_among_other_orders(tmp_path, capsys):
    logged = list(frames(OTHER, ORDER, ACK, "< 8|11=z|150=0", CANCEL, "< 8|11=b|41=a|150=4|39=4"))
    sent = [FixMessage.parse(each) for each in logged if b"11=z\x01150" not in each]
    await follow(tmp_path, capsys, b"\n".join(logged), sent, "--order", "a")


async def test_one_chain_keeps_the_mass_cancel_that_ended_it(tmp_path, capsys):
    logged = list(frames(ORDER, ACK, MASS, FILL, GONE, MASS_DONE))
    await follow(tmp_path, capsys, b"\n".join(logged), list(map(FixMessage.parse, logged)), "--order", "a")


@pytest.mark.parametrize("name", ["a duplicate while pending new", "a possible resend while pending new"])
def test_the_first_order_with_an_id_keeps_its_real_steps(tmp_path, capsys, name):
    (tmp_path / "log").write_bytes(b"\n".join(frames(*LOGS[name])))
    assert "fill O1 4 @ 1.10" in run(capsys, "reproduce", tmp_path / "log")[1]


@pytest.mark.parametrize("extra", ["48=123456|22=8", "311=SPX", "231=150"])
@pytest.mark.parametrize("on_replace", [False, True])
async def test_whatever_the_venue_would_refuse_is_named_and_played_raw(tmp_path, capsys, extra, on_replace):
    lines = [f"{ORDER}|{extra}", ACK, FILL, CANCEL, CANCELLED]
    if on_replace:
        lines = [ORDER, ACK, f"{REPLACE}|{extra}", "< 8|11=b|41=a|150=5|39=5"]
    logged = list(frames(*lines))
    _, warnings = await follow(tmp_path, capsys, b"\n".join(logged), list(map(FixMessage.parse, logged)))
    assert f"line {4 if on_replace else 2}: O1's reports are sent raw from here, because the venue would" in warnings
