"""A Top of Market handler on a plain UDP socket, which notices a lost packet and asks for it again.

Run it with `python docs/examples/feed_handler.py`. It starts a venue of its own, and has it drop a packet.
"""

import socket
import struct

from gemvenue.testing import CALL, VenueProcess

HEADER = struct.Struct(">10sQH")  # MoldUDP64: the session, the first message's number, and how many messages
# The short Best Bid: type, tracking number, time, instrument, condition, market order size, cents and size.
SHORT_BID = struct.Struct(">cHQIcHHH")
MOST_AT_ONCE = 100


class Handler:
    def __init__(self, line, rerequest):
        self.line, self.rerequest = line, rerequest
        self.next = 1

    def read_until(self, end):
        """Apply every message before number `end`, once and in order."""
        asked_from = 0
        while self.next < end:
            packet = self.line.recv(65536)
            session, number, count = HEADER.unpack_from(packet)
            if number > self.next:
                if asked_from != self.next:
                    print("gap: asking again")
                    asked_from = self.next
                    self.line.sendto(HEADER.pack(session, self.next, MOST_AT_ONCE), self.rerequest)
                continue
            position = HEADER.size
            for each in range(number, number + count):
                (length,) = struct.unpack_from(">H", packet, position)
                if each == self.next:
                    self.apply(packet[position + 2 : position + 2 + length])
                    self.next += 1
                position += 2 + length

    def apply(self, message):
        if message[:1] == b"b":
            *_, cents, size = SHORT_BID.unpack_from(message)
            print(f"bid {size} at {cents / 100:.2f}")


def main():
    with socket.socket(type=socket.SOCK_DGRAM) as line:
        line.bind(("127.0.0.1", 0))
        line.settimeout(10)
        with VenueProcess(settings={"feeds.top": line.getsockname()[1], "listen.rerequest": 0}) as venue:
            handler, broker = Handler(line, (venue.host, venue.ports["rerequest"])), venue.fix("BRK1")
            for price in ("1.00", "1.01", "1.02"):
                if price == "1.01":
                    venue.fault("top", "drop", count=1)
                broker.order(CALL, "buy", 5, price)
                broker.barrier()
            handler.read_until(venue.api.get("/api/feeds/top")["next_sequence"])


if __name__ == "__main__":
    main()
