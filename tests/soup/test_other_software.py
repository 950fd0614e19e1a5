"""Software that we did not write reads what the venue sends: Nasdaq's Soup client, tshark, and simplefix."""

import asyncio
import struct
import subprocess

import pytest
from nasdaq_protocols import soup

from gemvenue.clients import AsyncFixClient
from gemvenue.testing import CALL
from tests.binary.rig import WAIT, order_fields, quote
from tests.binary.tables import pack, types, unpack
from tests.needs import TSHARK, needs


async def test_nasdaqs_client_logs_in_trades_and_recovers(rig):
    async def connect(sequence, password="secret"):
        return await soup.connect_async(("127.0.0.1", rig.venue.ports["otto"]), "COD1", password, sequence=sequence)

    async def read(session, count):
        async with asyncio.timeout(WAIT):
            return [unpack("otto", bytes((await session.receive_msg()).data)) for _ in range(count)]

    seller = await (await rig.start()).log_in("OTH1")
    await seller.order("S", 4, 1.05)
    with pytest.raises(ConnectionRefusedError):
        await connect(1, "wrong")
    session = await connect(1)
    session.send_unseq_data(pack("otto", "B", FirmID="BRK", **order_fields("B", 10, 1.05, ClOrdId="one")))
    day = await read(session, 10)
    assert types(day) == "z o o o o z z b e t"
    await session.close()
    await rig.stop()
    await rig.start()
    session = await connect(9)
    executed, details, canceled = await read(session, 3)
    await session.close()
    assert [executed, details] == day[8:]
    canceled.has("c", ClOrdId="one", CancelReason="C")


def capture(path, packets):
    """Write (protocol, source port, destination port, payload) as raw IPv4 in the pcap format."""
    sent = {}
    with path.open("wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65_535, 101))
        for protocol, source, destination, payload in packets:
            if protocol == "udp":
                header = struct.pack(">HHHH", source, destination, 8 + len(payload), 0)
            else:
                at = sent.get(source, 1)
                sent[source] = at + len(payload)
                header = struct.pack(">HHIIBBHHH", source, destination, at, 0, 0x50, 0x08, 65_535, 0, 0)
            size, loopback = 20 + len(header) + len(payload), bytes([127, 0, 0, 1])
            ip = struct.pack(
                ">BBHIBBH4s4s", 0x45, 0, size, 0, 64, 17 if protocol == "udp" else 6, 0, loopback, loopback
            )
            file.write(struct.pack("<IIII", 0, 0, size, size) + ip + header + payload)


@needs(TSHARK)
async def test_tshark_decodes_soup_and_mold(rig, tmp_path):
    await rig.start(feeds=["top"])
    broker, maker = await rig.log_in("BRK1", 1), await rig.log_in("SQF1")
    await maker.quote(quote(1.00, 10, 1.10, 10))
    await broker.order("B", 4, 1.10)
    messages = await rig.feed("top")
    await rig.inject("BRK1", "logout")
    await broker.rest()
    received = [data for data in broker.received if data != b"\0\1H"]
    packets = [("tcp", 40_000, 9_879, data) for data in broker.sent] + [
        ("tcp", 9_879, 40_000, data) for data in received
    ]
    packets += [("udp", 40_001, 9_891, data) for data in rig.taps["top"].datagrams]
    capture(tmp_path / "venue.pcap", packets)
    fields = ["soupbintcp.packet_type", "soupbintcp.session", "moldudp64.session", "moldudp64.msgseq"]
    fields += ["moldudp64.msgdata", "_ws.malformed"]
    command = ["tshark", "-n", "-r", tmp_path / "venue.pcap", "-d", "tcp.port==9879,soupbintcp"]
    command += ["-d", "udp.port==9891,moldudp64", "-T", "fields", *(f"-e{field}" for field in fields)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    kinds, sessions, feeds, numbers, data, malformed = (
        [value for cell in column if cell for value in cell.split(",")]
        for column in zip(*(line.split("\t") for line in output.splitlines()), strict=True)
    )
    assert "".join(kind.strip("'") for kind in kinds) == "LUU" + "A" + "S" * 11 + "Z"
    assert (sessions[-1], set(feeds), malformed) == ("20261221OT", {"20261221TM"}, [])
    assert numbers == [str(number) for number in range(1, 18)]
    assert [bytes.fromhex(each) for each in data] == [message.raw for message in messages]


# Side, quantity, price, capacity and time in force.
ORDERS = [
    ("B", 50, "1.00", "F", "D"),
    ("B", 3, "1.00", "C", "D"),
    ("B", 30, "1.00", "B", "D"),
    ("B", 4, "1.01", "P", "D"),
    ("S", 20, "1.00", "F", "D"),
    ("S", 100, "1.00", "C", "F"),
    ("S", 70, "0.99", "F", "I"),
]


async def test_one_scenario_gives_the_same_trades_over_fix_and_otto(rig):
    """The better bid goes first, then the Priority Customer, then 13 are shared 50 to 30, rounding up."""
    peer = await (await rig.start('[[session]]\nname = "FIX1"\nfirm = "BRK"')).log_in("BRK1")
    over_otto = []
    for number, (side, size, price, capacity, tif) in enumerate(ORDERS):
        heard = await peer.order(side, size, float(price), Capacity=capacity, TIF=tif, ClOrdId=str(number))
        names = ("ClOrdId", "Quantity", "Price", "MatchId", "LiquidityInd")
        over_otto += [tuple(each[name] for name in names) for each in heard if each["type"] == "e"]
    await rig.venue.reset()
    client = AsyncFixClient("FIX1", host="127.0.0.1", port=rig.venue.ports["fix"], target="GMNI")
    await client.logon()
    for number, (side, size, price, capacity, tif) in enumerate(ORDERS):
        tags = {204: {"C": 0, "F": 1, "B": 2, "P": 8}[capacity], 59: {"D": 0, "I": 3, "F": 4}[tif]}
        client.order(CALL, "buy" if side == "B" else "sell", size, price, id=str(number), tags=tags)
    reports = [each for each in await client.barrier() if each[150] in "12"]
    await client.logout()
    over_fix = [(m[11], int(m[32]), round(float(m[31]) * 1e6), int(m[17]), int(m[9730])) for m in reports]
    assert over_fix == over_otto
    bought = [fill[:2] for fill in over_otto if int(fill[0]) < 4]
    assert bought == [("3", 4), ("1", 3), ("0", 9), ("2", 4), ("0", 41), ("2", 26)]
