"""One request at a time, against a uvloop echo and QuickFIX's `ordermatch`. An argument names an SVG to plot it in."""

import asyncio
import contextlib
import gc
import multiprocessing
import socket
import struct
import sys
import time
from pathlib import Path

import uvloop

from benchmarks.support import ordermatch
from benchmarks.support.harness import Report, plan_for, venue
from gemvenue.load.fix_driver import FixDriver
from gemvenue.load.mix import Mix
from gemvenue.load.plan import Shares
from gemvenue.load.plots import percentile_plot
from gemvenue.load.tally import Tally

TURNS = 25
PER_TURN = 2_000
ECHO_PORT = 5_002
PATIENCE = 10
PLOTTED = (0, 25, 50, 75, 90, 95, 99, 99.5, 99.9, 99.95, 99.99)


class Echo(asyncio.Protocol):
    def connection_made(self, transport):
        self._write = transport.write

    def data_received(self, data):
        self._write(data)


class Client:
    """Times each request of the standard mix from just before its send to the first bytes back."""

    def __init__(self, login, port, echoes=False):
        self.times = []
        self._echoes = echoes
        self._driver = FixDriver(login, Mix(login.targets, 1, 0, True, False), Tally(), b"r")
        self._driver.mix.use(Shares(), ())
        self._socket = socket.create_connection((login.host, port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # `settimeout` would add a poll to every timed read.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", PATIENCE, 0))
        self._driver.wall_time = time.time_ns()
        self._driver.log_on()
        self._exchange()

    def turn(self):
        for _ in range(PER_TURN):
            self._driver.wall_time = time.time_ns()
            self._driver.issue(1, 1)
            self.times.append(self._exchange())

    def microseconds(self, percentile):
        times = sorted(self.times[PER_TURN:])
        return times[int(len(times) * percentile / 100)] / 1_000

    def _exchange(self):
        request = self._driver.take_output()
        began = time.perf_counter_ns()
        self._socket.send(request)
        data = self._socket.recv(65_536)
        elapsed = time.perf_counter_ns() - began
        if not self._echoes:
            self._driver.receive(data, 1)
            self._drain()
        return elapsed

    def _drain(self):
        """A server may write a request's fills apart from its answer, and they must not pass for the next answer."""
        driver = self._driver
        while driver.due_at or driver.tally.fills % 2:
            driver.receive(self._read(), 1)
        with contextlib.suppress(BlockingIOError):
            while True:
                driver.receive(self._read(socket.MSG_DONTWAIT), 1)

    def _read(self, flags=0):
        if not (data := self._socket.recv(65_536, flags)):
            raise ConnectionError("a server hung up, as ordermatch does at midnight UTC; run the benchmark again")
        return data


async def serve_echo(ready):
    await asyncio.get_running_loop().create_server(Echo, "127.0.0.1", ECHO_PORT)
    ready.set()
    await asyncio.sleep(600)


def run_echo(ready):
    uvloop.run(serve_echo(ready))


def main():
    ordermatch.isolate()
    ready = multiprocessing.Event()
    multiprocessing.Process(target=run_echo, args=(ready,), daemon=True).start()
    with ordermatch.built() as start_peer, start_peer(), venue() as running, Report() as report:
        ready.wait()
        [login] = plan_for(running).logins
        clients = {
            "gemvenue": Client(login, login.port),
            "QuickFIX ordermatch": Client(login, ordermatch.PORT),
            "uvloop echo": Client(login, ECHO_PORT, echoes=True),
        }
        gc.disable()
        for _ in range(TURNS):
            for client in clients.values():
                client.turn()
        for name, client in clients.items():
            report.figure(f"{name} p50", client.microseconds(50), "us")
            report.figure(f"{name} p99", client.microseconds(99), "us")
        ours, peer, echo = clients.values()
        report.figure("p50 against the echo", ours.microseconds(50) / echo.microseconds(50), "x", at_most=1.5)
        report.figure("p99 against ordermatch", ours.microseconds(99) / peer.microseconds(99), "x", at_most=1)
        if sys.argv[1:]:
            curves = {name: [(each, client.microseconds(each)) for each in PLOTTED] for name, client in clients.items()}
            Path(sys.argv[1]).write_text(percentile_plot("Round trip, one request at a time", curves))


if __name__ == "__main__":
    main()
