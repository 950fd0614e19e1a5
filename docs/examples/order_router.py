"""A small order router on a plain socket. It keeps its orders and position from execution reports alone."""

import socket
from dataclasses import dataclass

import simplefix

FILLS = ("1", "2")  # ExecType in FIX 4.2: a partial fill and a fill


@dataclass
class Order:
    side: str
    open: int = 0
    status: str = "sent"


class Router:
    def __init__(self, address, sender):
        self.address, self.sender = address, sender
        self.next_out = self.next_in = 1
        self.orders = {}
        self.fills = {}  # signed contracts by ExecID, so that a resent fill counts once

    @property
    def position(self):
        return sum(self.fills.values())

    def connect(self):
        """Log on, carrying on from the last sequence numbers, and take in whatever was missed."""
        self.connection = socket.create_connection(self.address, timeout=10)
        self.parser, self.has_asked = simplefix.FixParser(), False
        self.send("A", {98: 0, 108: 30})
        self.catch_up()

    def close(self):
        self.connection.close()

    def order(self, series, side, size, price):
        name = f"R{len(self.orders) + 1}"
        self.orders[name] = Order(side)
        terms = {55: series, 54: 1 if side == "buy" else 2, 38: size, 40: 2, 44: price}
        self.send("D", {11: name, **terms, 77: "O", 204: 1})  # to open, for the firm's own account
        return name

    def catch_up(self):
        """The venue answers a TestRequest only after everything that came before it."""
        while True:
            request = f"T{self.next_out}"
            self.send("1", {112: request})
            while not self.read(request):
                pass
            if not self.has_asked:
                return
            self.has_asked = False  # the resend follows that answer, so go round once more

    def read(self, request):
        """Handle one message, and say whether it answered that TestRequest."""
        while (message := self.parser.get_message()) is None:
            if not (data := self.connection.recv(65536)):
                raise ConnectionError("the venue closed the connection")
            self.parser.append_buffer(data)
        fields = {int(tag): value.decode() for tag, value in message.pairs}
        if int(fields[34]) > self.next_in and not self.has_asked:
            self.has_asked = True
            self.send("2", {7: self.next_in, 16: 0})
        elif int(fields[34]) == self.next_in:
            self.next_in = int(fields[36]) if fields[35] == "4" else self.next_in + 1
            if fields[35] == "8":
                self.apply(fields)
        return fields.get(112) == request

    def apply(self, report):
        order = self.orders[report[11]]
        if report.get(20) == "1":  # a bust takes the fill away, and puts nothing back on the book
            self.fills.pop(report[19], None)
            return
        if report[150] in FILLS:
            self.fills[report[17]] = int(report[32]) * (1 if order.side == "buy" else -1)
        order.open = int(report[151])
        order.status = {"2": "filled", "4": "cancelled", "8": "rejected"}.get(report[39], "working")

    def send(self, msg_type, fields):
        message = simplefix.FixMessage()
        for tag, value in {8: "FIX.4.2", 35: msg_type, 49: self.sender, 56: "GMNI", 34: self.next_out}.items():
            message.append_pair(tag, value, header=True)
        message.append_utc_timestamp(52, header=True)
        for tag, value in fields.items():
            message.append_pair(tag, value)
        if msg_type == "D":
            message.append_utc_timestamp(60)
        self.next_out += 1
        self.connection.sendall(message.encode())
