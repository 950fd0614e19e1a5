"""One client cannot hurt another."""

import asyncio
import socket
import ssl
import struct
import subprocess

import pytest

from gemvenue.clients import FixError
from gemvenue.clients.fix_requests import series_fields
from gemvenue.clients.fix_session import FixSession, timestamp
from gemvenue.runtime.errors import StartError
from gemvenue.testing import CALL
from tests.sequencer.directories import local_venue, trade_once


def orders(session, count):
    order = {**series_fields(CALL), 54: 1, 38: 1, 40: 2, 44: "1.00", 59: 0, 60: timestamp(), 77: "O", 204: 0}
    return b"".join(session.encode("D", {11: f"F{session.next_out}", **order}) for _ in range(count))


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


async def deaf_client(venue, name):
    """A session that never reads, with the kernel's buffers made small so that they fill at once."""
    peer = socket.socket()
    peer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2_048)
    peer.connect((venue.host, venue.ports["fix"]))
    peer.setblocking(False)
    session = FixSession(name, "GMNI", "FIX.4.2", peer.sendall, recover=False)
    session.send("A", {98: 0, 108: 0})
    port = venue.server.sequencer.ports[name]
    await until(lambda: port.link)
    transport = venue.server.sockets.by_link[port.link].transport
    transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2_048)
    return peer, session


@pytest.mark.parametrize(
    ("settings", "reason"),
    [({"limits__max_backlog_bytes": 65_536}, "over 65536 bytes"), ({"limits__stall_timeout_s": 1}, "nothing for 1 s")],
)
async def test_a_reader_that_stalls_is_dropped_and_loses_nothing(settings, reason):
    async with local_venue(**settings) as venue:
        peer, session = await deaf_client(venue, "CMA1")
        with peer:
            await asyncio.get_running_loop().sock_sendall(peer, orders(session, 1_500))
            await trade_once(venue)
            await until(lambda: venue.server.counts.dropped_readers)
        [entry] = [entry for entry in venue.server.log.recent if entry.event == "slow reader dropped"]
        assert entry.fields["session"] == "CMA1"
        assert reason in entry.fields["reason"]
        taken = len(venue.server.sequencer.view.open_orders("CMA1"))
        client = await venue.fix("CMA1", logon=False)
        client.session.next_out = venue.server.sequencer.stream("fix/CMA1").next_in
        await client.logon()
        reports = [await client.receive() for _ in range(taken + 1)]
        assert taken > 200
        assert [each[11] for each in reports if each.type == "8"] == [f"F{number + 2}" for number in range(taken)]


async def test_a_flood_does_not_starve_another_client():
    async with local_venue() as venue:
        flooder, other = await venue.fix("BRK1"), await venue.fix("BRK2")
        flooder.send_bytes(orders(flooder.session, 1_500))
        await flooder.receive()
        other.order(CALL, "buy", 1, "1.00")
        place = int((await other.receive())[37])
        assert place < 1_200
        assert len(await flooder.barrier()) == 1_499


async def test_at_the_cap_an_idle_connection_gives_way_but_a_session_does_not():
    async with local_venue(limits__max_connections=2) as venue:
        first = await venue.fix("BRK1")
        idle, writer = await asyncio.open_connection(venue.host, venue.ports["fix"])
        second = await venue.fix("BRK2")
        assert await idle.read() == b""
        writer.close()
        with pytest.raises(FixError, match="not answered"):
            await venue.fix("PMM1")
        assert "raise max_connections" in venue.server.log.recent[-1].fields["reason"]
        assert await first.barrier() == await second.barrier() == []


async def test_a_connection_that_never_logs_on_is_closed():
    async with local_venue(fix__logon_timeout_s=1) as venue:
        reader, writer = await asyncio.open_connection(venue.host, venue.ports["fix"])
        assert await asyncio.wait_for(reader.read(), 60) == b""
        writer.close()


@pytest.mark.parametrize("listener", ["fix", "otto", "sqf"])
@pytest.mark.parametrize("resets", [False, True])
async def test_a_health_check_leaves_no_log_line(listener, resets):
    async with local_venue() as venue:
        with socket.create_connection((venue.host, venue.ports[listener])) as peer:
            peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", resets, 0))
            await until(lambda: venue.server.sockets.by_link)
        await until(lambda: not venue.server.sockets.by_link)
        assert list(venue.server.log.recent) == []


async def test_a_client_that_has_finished_sending_still_gets_its_answers():
    async with local_venue() as venue:
        reader, writer = await asyncio.open_connection(venue.host, venue.ports["fix"])
        session = FixSession("BRK1", "GMNI", "FIX.4.2", writer.write, recover=False)
        session.send("A", {98: 0, 108: 0})
        writer.write(orders(session, 400))
        writer.write_eof()
        assert (await reader.read()).count(b"\x0135=8\x01") == 400
        writer.close()


async def test_a_fault_in_a_gateway_closes_that_connection_alone():
    def fail(events):
        venue.server.listeners.clear()
        raise ZeroDivisionError

    async with local_venue() as venue:
        unlucky = await venue.fix("CMA1")
        venue.server.listeners.append(fail)
        unlucky.order(CALL, "buy", 1, "0.50")
        assert [message.pick(35, 150) for message in await unlucky.wait_closed()] == [("8", "0")]
        await trade_once(venue)
        await venue.stop()
        await venue.start()
        assert len(venue.server.sequencer.view.open_orders("CMA1")) == 1


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "both.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test -days 2"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", path.with_suffix(".key")]
    made = subprocess.run([*request.split(), *names], check=True, capture_output=True)
    path.write_bytes(made.stdout + path.with_suffix(".key").read_bytes())
    return path


async def test_tls_can_require_a_client_certificate(certificate):
    context = ssl.create_default_context(cafile=certificate)
    async with local_venue(listen__fix_tls=0, tls__certificate=certificate, tls__client_ca=certificate) as venue:
        with pytest.raises((FixError, OSError)):
            await venue.fix("BRK1", tls=context)
        context.load_cert_chain(certificate)
        client = await venue.fix("BRK1", tls=context)
        client.order(CALL, "buy", 1, "1.00")
        assert [message.type for message in await client.logout()] == ["8", "5"]


async def test_tls_without_a_usable_certificate_says_what_to_set(tmp_path):
    (tmp_path / "empty.pem").touch()
    with pytest.raises(StartError, match="give PEM files"):
        async with local_venue(listen__fix_tls=0, tls__certificate=tmp_path / "empty.pem"):
            pass
