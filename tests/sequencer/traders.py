"""FIX clients that lose nothing themselves, so that whatever is lost or doubled is the venue's doing."""

import csv
import random
from collections import Counter
from contextlib import suppress

from gemvenue.clients import FixClient, FixError
from gemvenue.clients.fix_requests import series_fields
from gemvenue.clients.fix_session import timestamp
from gemvenue.testing import CALL
from tests.cli.running import run

CHANGES_ON_RESEND = (9, 10, 43, 52, 122)


def essence(message):
    return [field for field in str(message).split("|") if field and int(field.split("=")[0]) not in CHANGES_ON_RESEND]


class Trader:
    """It sends an order again only when the venue asks for its sequence number."""

    def __init__(self, name, seed=0):
        self.client = FixClient(name, recover=False, timeout=60)
        self.orders = {}  # by sequence number
        self.reports = {}
        self.sent_again = 0
        self._random = random.Random(f"{name}{seed}")

    def connect(self, port):
        client = self.client
        client.close()
        client.port = port
        logon_number, first_missed = client.session.next_out, client.session.next_in
        answer = client.logon()
        self.settle(resend_to=logon_number)
        if int(answer[34]) > first_missed:
            client.send("2", {7: first_missed, 16: answer[34]})
            self._read_resend(int(answer[34]))

    def send(self, count):
        """Orders that cross about half the time, in one write. It goes on even if the venue is dead."""
        session, choose = self.client.session, self._random
        burst = []
        for _ in range(count):
            order = {11: f"{session.sender}-{session.next_out}", **series_fields(CALL), 54: choose.choice("12")}
            order |= {38: choose.randint(1, 9), 40: 2, 44: f"1.0{choose.randint(1, 5)}", 59: 0, 77: "O", 204: 0}
            order[60] = timestamp()
            self.orders[session.next_out] = order
            burst.append(session.encode("D", order))
        with suppress(FixError):
            self.client.send_bytes(b"".join(burst))

    def read(self, count):
        for _ in range(count):
            self._note(self.client.receive())

    def read_to_the_end(self):
        """Returns how many reports came before the connection ended."""
        return sum(self._note(message) for message in self.client.wait_closed())

    def settle(self, resend_to=0):
        request = self.client.new_id()
        self.client.send("1", {112: request})
        while (message := self.client.receive()).get(112) != request:
            self._note(message)
            if message.type == "2":
                self._send_again(int(message[7]), resend_to)

    def check(self):
        """Each order was accepted once, and the venue has stored exactly what this client has seen."""
        self.settle()
        accepted = Counter(report[11] for report in self.reports.values() if report[150] == "0")
        assert accepted == Counter(order[11] for order in self.orders.values())
        seen = {number: essence(report) for number, report in self.reports.items()}
        self.reports = {}
        last = self.client.session.next_in - 1
        self.client.send("2", {7: 1, 16: last})
        self._read_resend(last)
        assert {number: essence(report) for number, report in self.reports.items()} == seen

    def fills(self):
        return [(each[11], int(each[32]), float(each[31])) for each in self.reports.values() if each[150] in ("1", "2")]

    def _note(self, message):
        assert message.type not in ("3", "j"), message
        if message.type == "8":
            assert essence(self.reports.setdefault(int(message[34]), message)) == essence(message)
        return message.type == "8"

    def _read_resend(self, last):
        reached = 0
        while reached < last:
            message = self.client.receive()
            self._note(message)
            if message.get(43) == "Y":
                reached = int(message[36]) - 1 if message.type == "4" else int(message[34])

    def _send_again(self, first, last):
        for number in range(first, last + 1):
            again = {34: number, 43: "Y", 122: "20200101-00:00:00", 52: timestamp()}
            if number in self.orders:
                self.sent_again += 1
                self.client.send("D", again | self.orders[number])
            else:
                self.client.send("4", again | {123: "Y", 36: number + 1})


def reconcile(traders, data_dir, capsys):
    """The directory replays, and its trades are the fills that the clients were told of."""
    for trader in traders:
        trader.settle()
    for trader in traders:
        trader.check()
    export = data_dir.parent / "trades.csv"
    status, _, errors = run(capsys, "replay", data_dir, "--trades", export)
    assert status == 0, errors
    with export.open(newline="") as file:
        rows = list(csv.DictReader(file))
    held = [
        (row[f"{side}_client_id"], int(row["size"]), float(row["price"])) for row in rows for side in ("buy", "sell")
    ]
    assert held
    assert sorted(held) == sorted(fill for trader in traders for fill in trader.fills())
    for trader in traders:
        trader.client.close()
