"""A small FIX 4.2 engine that can be given a defect, which QuickFIX cannot."""

import asyncio
import contextlib

from tests.certification.clients.driver import Client
from tests.certification.clients.fix_router import FixRouter, fields_of, now


class FixEngine(Client, FixRouter):
    heartbeat_seconds = 1

    def __init__(self, ports, defect="", name="CLIENT"):
        super().__init__(ports, defect)
        self.begin()
        self.name = name
        self.next_in = self.next_out = 1
        self._writer = None

    async def connect(self, reset=False, new_day=False):
        self.close()
        reset = (reset and self.defect != "cannot reset") or self.defect == "resets at every logon"
        if reset or (new_day and self.defect != "carries numbers overnight"):
            self.next_in = self.next_out = 1
        if new_day:
            self.ledger.begin_day()
        reader, self._writer = await asyncio.open_connection("127.0.0.1", self.ports["fix"])
        self._early, self._is_leaving, self._has_pinged = {}, False, False
        self.send("A", {98: 0, 108: self.heartbeat_seconds} | ({141: "Y"} if reset else {}))
        self.spawn(self._read(reader))
        self.spawn(self._keep_alive())

    async def disconnect(self):
        self._is_leaving = True
        self.close() if self.defect == "just hangs up" else self.send("5", {})

    def close(self):
        self.stop_tasks()
        if self._writer is not None:
            self._writer.close()

    def send(self, kind, fields, number=0):
        header = {35: kind, 49: self.name, 56: "GMNI", 34: number or self.next_out, 52: now()}
        self.ids_by_number[header[34]] = fields.get(11)
        self.next_out += not number
        body = "".join(f"{tag}={value}\x01" for tag, value in (header | fields).items())
        whole = f"8=FIX.4.2\x019={len(body)}\x01{body}".encode()
        self._writer.write(b"%b10=%03d\x01" % (whole, sum(whole) % 256))

    async def _keep_alive(self):
        while self.defect != "sends no heartbeats":
            await asyncio.sleep(0.9)
            self.send("0", {})

    async def _read(self, reader):
        with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                body, checksum = await reader.readuntil(b"\x0110="), await reader.readexactly(4)
                if sum(body[:-3]) % 256 == int(checksum[:3]):
                    self._arrive(fields_of(body[:-3].decode("latin-1")))
                elif self.defect == "counts garbled messages":
                    self.next_in += 1
        self.close()

    def _arrive(self, message):
        number, kind = int(message[34]), message[35]
        if kind == "4" and message.get(123) != "Y":
            self.next_in = int(message[36])
            return
        if self.defect == "ignores gaps" or (kind == "A" and self.defect == "ignores gaps at logon"):
            self.next_in = max(self.next_in, number)
        if number < self.next_in:
            if message.get(43) == "Y":
                if self.defect == "acts on repeats":
                    self.on_application(message)
            elif self.defect != "accepts low numbers":
                self.send("5", {58: "MsgSeqNum too low"})
                self.close()
            return
        if kind == "2":
            self._resend(message)
        if number > self.next_in and not self._early:
            self.send("2", {7: self.next_in, 16: 0})
        self._early[number] = message
        while message := self._early.pop(self.next_in, None):
            self.next_in = int(message[36]) if message[35] == "4" else self.next_in + 1
            self._act(message)
        self._early = {key: each for key, each in self._early.items() if key >= self.next_in}

    def _resend(self, request):
        if self.defect != "ignores resend requests" and (self._has_pinged or self.defect != "ignores resends at logon"):
            self.send("4", {43: "Y", 122: now(), 123: "Y", 36: self.next_out}, int(request[7]))

    def _act(self, message):
        if message[35] == "1":
            self._has_pinged = True
            self.send("0", {} if self.defect == "drops the TestReqID" else {112: message[112]})
        elif message[35] == "5":
            if not self._is_leaving and self.defect != "does not confirm a Logout":
                self.send("5", {})
            self.close()
        else:
            self.on_application(message)


class PatientEngine(FixEngine):
    """A busy machine can stall a long run for more than the 2.4 s that a one-second heartbeat allows."""

    heartbeat_seconds = 30
