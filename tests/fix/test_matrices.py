"""The standard dialect against FIX's order state change matrices, which matrices.txt has as tables."""

import re
from pathlib import Path

import pytest

from gemvenue.clients.fix_session import timestamp
from gemvenue.testing import AsyncVenue
from tests.fix.agreement import check_agreement
from tests.fix.bench import OSI, shows
from tests.fix.dictionaries import dictionaries_for

CONFIG = """
[venue]
clock = "manual"
date = 2026-12-21

[[class]]
symbol = "XYZ"
expiries = [2027-01-15]
strikes = [100]

[[session]]
name = "DESK1"
firm = "BRK"
version = "{version}"
dialect = "{dialect}"

[[session]]
name = "OTHER"
firm = "OTH"
"""
SESSION = "/api/sessions/DESK1"
MSG_TYPES = {"order": "D", "cancel": "F", "replace": "G", "status": "H"}
STATES = {"New": "0", "Canceled": "4", "Replaced": "5", "PendingCancel": "6", "Rejected": "8", "Expired": "C"}
STATES |= {"PendingReplace": "E", "PendingNew": "A"}
STATUSES = STATES | {"PartlyFilled": "1", "Filled": "2"}
EXEC_TYPES = STATES | {"Restated": "D", "Trade": "F", "TradeCorrect": "G", "TradeCancel": "H", "Status": "I"}
POSS_RESEND = "97"


def read_matrices():
    text = re.sub(r"(?m)^#.*\n", "", Path(__file__).with_name("matrices.txt").read_text())
    blocks = (block.strip().splitlines() for block in text.split("\n= ")[1:])
    return {title: [row.split() for row in rows] for title, *rows in blocks}


def pattern_of(version, ids, kind, status, *rest):
    """A row of the table, as `shows` takes it."""
    is_42 = version == "FIX.4.2"
    client_id, _, original_id = ids.partition(",")
    status = STATUSES[status.split("/")[0 if is_42 else -1]]
    fields = [f"11={client_id}", f"41={original_id}", f"39={status}"]
    if kind == "CancelReject":
        return "|".join(["35=9", *fields, *rest])
    sizes, others = rest[:4], rest[4:]
    fields += [f"{tag}={size.strip('-')}" for tag, size in zip((38, 14, 151, 32), sizes, strict=True)]
    spelling = f"150={EXEC_TYPES[kind]}|20"
    if is_42:
        spelling = {
            "Trade": "20=0|150=2" if sizes[2] == "0" else "20=0|150=1",
            "TradeCancel": "20=1",
            "TradeCorrect": "20=2",
            "Status": f"20=3|150={status}",
        }.get(kind, f"20=0|150={EXEC_TYPES[kind]}")
    return "|".join(["35=8", spelling, *fields, *others])


class Play:
    """Does the rows of a matrix that are not reports."""

    def __init__(self, venue, client):
        self.venue, self.api, self.client = venue, venue.api, client

    async def request(self, kind, ids, *words):
        if "held" in words:
            await self.api.post(f"{SESSION}/replies", {"on": kind, "steps": [{"do": "hold", "overtake": True}]})
        client_id, _, original_id = ids.partition(",")
        given = dict(word.split("=") for word in words if "=" in word)
        fields = {97: given.pop(POSS_RESEND, None), 11: client_id, 41: original_id or None, 55: OSI, 54: 1}
        if kind != "status":
            fields |= {38: words[0], 60: timestamp()}
        if kind in ("order", "replace"):
            fields |= {40: 2, 44: "1.00", 77: "O", 204: 0}
        self.client.send(MSG_TYPES[kind], fields | {int(tag): value for tag, value in given.items()})

    async def act(self, *words):
        match words:
            case ("pending" | "proceed" | "reject") as step, client_id:
                held = {each["client_id"]: each["id"] for each in (await self.api.get(f"{SESSION}/replies"))["held"]}
                await self.api.post(f"{SESSION}/held/{held[client_id]}", {"steps": [{"do": step}]})
            case "fill", order, size:
                await self.api.post(f"{SESSION}/steps", {"steps": [{"do": "fill", "order": order, "size": int(size)}]})
            case "cancel", order:
                await self.api.post(f"{SESSION}/steps", {"steps": [{"do": "cancel", "order": order}]})
            case "bust", trade:
                await self.api.post(f"/api/trades/{trade}/bust")
            case "correct", trade, price:
                await self.api.post(f"/api/trades/{trade}/adjust", {"price": price})
            case "offer", size:
                other = await self.venue.fix("OTHER")
                other.order(OSI, "sell", int(size), "1.00")
                await other.barrier()
            case ("halt",):
                await self.api.put("/api/classes/XYZ/underlying", {"state": "halted"})
            case ("close",):
                await self.api.post("/api/day/close")
            case ("next-day",):
                await self.client.logout()
                await self.api.post("/api/day/next")
                self.client = await self.venue.fix("DESK1")
            case _:
                raise ValueError(words)


async def play(rows, version, dialect="standard"):
    """Each report must come at its place in the table, and nothing else may come."""
    async with AsyncVenue(CONFIG.format(version=version, dialect=dialect)) as venue:
        matrix, received = Play(venue, await venue.fix("DESK1")), []
        for mark, *words in rows:
            if mark == "<":
                shows(received[:1], pattern_of(version, *words))
                del received[0]
                continue
            assert received == []
            await (matrix.request if mark == ">" else matrix.act)(*words)
            received = [each for each in await matrix.client.barrier() if each.type in ("8", "9", "j", "3")]
            for message in received:
                check_agreement(message, dialect)
                for dictionary in dictionaries_for(version, dialect):
                    dictionary.check(list(message.fields))
        assert received == []


MATRICES = read_matrices()


@pytest.mark.parametrize(
    "version", ["FIX.4.4", *(pytest.param(each, marks=pytest.mark.slow) for each in ("FIX.4.2", "FIXT.1.1"))]
)
@pytest.mark.parametrize("title", MATRICES)
async def test_a_matrix(title, version):
    await play(MATRICES[title], version)


async def test_where_gemx_differs():
    """A replace to the filled size is refused, a used id is ignored, and a bust keeps the order's own id."""
    table = """
        > order X 100
        < X New New 100 0 100 0
        * fill X 70
        < X Trade PartlyFilled 100 70 30 70
        > replace Y,X 70
        < Y,X CancelReject PartlyFilled
        > order X 100
        > cancel Z,X 100
        < Z,X Canceled Canceled 100 70 0 0
        * bust 1
        < X TradeCancel Canceled 100 0 0 70
        > cancel V,W 100
        < V,W CancelReject Rejected 37=Unknown
    """
    await play([row.split() for row in table.strip().splitlines()], "FIX.4.2", "gemx")


async def test_a_pending_request_leaves_the_status_of_another_replaced_order_alone():
    rows = """
        > order X 10
        < X New New 10 0 10 0
        ! fill X 4
        < X Trade PartlyFilled 10 4 6 4
        > order A 5
        < A New New 5 0 5 0
        > cancel B,A 5 held
        ! pending B
        < B,A PendingCancel PendingCancel 5 0 5 0
        > replace Y,X 8
        < Y,X Replaced PartlyFilled 8 4 4 0
    """
    await play([row.split() for row in rows.strip().splitlines()], "FIX.4.4")


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4"])
@pytest.mark.parametrize(("kind", "pending"), [("cancel", "PendingCancel"), ("replace", "PendingReplace")])
async def test_a_request_stays_pending_on_an_order_that_fills_and_is_busted(kind, pending, version):
    rows = f"""
        > order X 10
        < X New New 10 0 10 0
        > {kind} Y,X 10 held
        * pending Y
        < Y,X {pending} {pending} 10 0 10 0
        * fill X 4
        < X Trade {pending} 10 4 6 4
        * fill X 6
        < X Trade {pending} 10 10 0 6
        > status Y
        < Y,X Status {pending} 10 10 0 0
        * bust 1
        < X TradeCancel {pending} 6 6 0 4
        * correct 2 0.90
        < X TradeCorrect {pending} 6 6 0 6
        * bust 2
        < X TradeCancel {pending} 0 0 0 6
        > status X
        < X Status {pending} 0 0 0 0
        > status Y
        < Y,X Status {pending} 0 0 0 0
        > cancel Z,Y 10
        < Z,X CancelReject {pending} 102=3
        * proceed Y
        < Y,X CancelReject Canceled
        > status X
        < X Status Canceled 10 0 0 0
    """
    await play([row.split() for row in rows.strip().splitlines()], version)


async def test_a_pending_requests_id_finds_an_order_that_the_venue_has_cancelled():
    rows = """
        > order X 10
        < X New New 10 0 10 0
        > replace Y,X 12 held
        * pending Y
        < Y,X PendingReplace PendingReplace 10 0 10 0
        * cancel X
        < X,X Canceled Canceled 10 0 0 0
        > status Y
        < Y,X Status Canceled 10 0 0 0
    """
    await play([row.split() for row in rows.strip().splitlines()], "FIX.4.4")
