"""What an open console costs FIX throughput. It holds the streams that the page holds, without a browser's own load."""

import socket
import threading
from contextlib import contextmanager, nullcontext
from urllib.parse import urlencode

from benchmarks.support.harness import Report, measure, medians, plan_for, venue

REQUESTS = 600_000
ROUNDS = 7
SCREENS = {
    "market": [
        "/api/classes?limit=6",
        "/api/classes/XYZ",
        "/api/classes/XYZ/expiries",
        "/api/classes/XYZ/chain?limit=48",
        "/api/trades?order=newest&limit=40",
        "/api/sessions?limit=1",
        "/api/replay",
    ],
    "sessions": [
        "/api/sessions?limit=50",
        "/api/failed-logons?limit=20",
        "/api/client-rejects?limit=20",
        "/api/messages?heartbeats=false&limit=50",
    ],
}


@contextmanager
def watching(running, routes):
    search = urlencode([("seconds", 600), *(("watch", route) for route in ["/api/clock", "/api/venue", *routes])])
    with socket.create_connection((running.host, running.ports["http"])) as stream:
        stream.sendall(f"GET /api/stream?{search} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        received = [stream.recv(65_536)]
        reader = threading.Thread(target=received.extend, args=[iter(lambda: stream.recv(1 << 20), b"")])
        reader.start()
        try:
            yield
        finally:
            stream.shutdown(socket.SHUT_WR)
            reader.join()
    if b"".join(received).count(b'"status":200') <= len(routes) + 2:
        raise RuntimeError("the stream sent no updates, so nothing was measured")


def rate(routes=None):
    with venue() as running, watching(running, routes) if routes else nullcontext():
        return measure(plan_for(running), REQUESTS).throughput()


if __name__ == "__main__":
    with Report() as report:
        screens = {name: lambda routes=routes: rate(routes) for name, routes in SCREENS.items()}
        rates = medians(ROUNDS, {"none": rate, **screens})
        report.figure("no console", rates["none"], "/s")
        for name in SCREENS:
            report.figure(f"cost of the {name} view", 100 * (1 - rates[name] / rates["none"]), "%", at_most=5)
