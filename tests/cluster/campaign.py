"""A seeded campaign of faults against venues and NATS servers on loopback: `python -m tests.cluster.campaign 1000`.

One client trades with itself throughout, and what it heard is reconciled with what it sent and with the venue's trades.
"""

import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field

from gemvenue.clients import FixClient, FixError
from gemvenue.testing import CALL, ApiError, VenueProcess
from tests.cluster.nats_servers import NatsServers, eventually, free_ports

ORDERS_PER_FAULT = 20


@dataclass
class Result:
    faults: Counter = field(default_factory=Counter)
    orders: int = 0
    lost: int = 0
    doubled: int = 0
    longest_outage: float = 0.0


class Trader:
    def __init__(self, port):
        self.client = FixClient("BRK1", host="127.0.0.1", port=port, timeout=10)
        self.sent, self.heard = [], []

    def send(self):
        with suppress(FixError, OSError):
            for number in range(ORDERS_PER_FAULT):
                self.sent.append(f"O{len(self.sent)}")
                self.client.order(CALL, ("buy", "sell")[number % 2], 1, "1.00", id=self.sent[-1])

    def catch_up(self):
        try:
            if not self.client.connected:
                self.client.logon()
            self.heard += self.client.barrier()
        except (FixError, OSError):
            self.heard += self.client.session.unread  # the next logon would forget what came before the end
            self.client.session.unread.clear()
            self.client.close()
            return False
        return True

    def reconcile(self, result, venue):
        """An order that never reached the venue is neither heard of nor held, and is not lost."""
        newest = venue.api.get("/api/trades?order=newest&limit=1")["trades"]
        trades = newest[0]["id"] if newest else 0
        resting = len(venue.api.get("/api/orders?limit=1000")["orders"])
        reports = [each for each in self.heard if each.type == "8"]
        for status, held in (("0", 2 * trades + resting), ("2", 2 * trades)):
            heard = Counter(each[11] for each in reports if each[39] == status)
            result.lost += abs(held - len(heard))
            result.doubled += heard.total() - len(heard)
        result.orders += 2 * trades + resting


def serves(venue):
    with suppress(ApiError, OSError):
        return venue.running and bool(venue.api.get("/api/clock"))
    return False


def pause(processes, seconds):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)  # the length of the fault
    for process in processes:
        process.send_signal(signal.SIGCONT)


def run(count, seed, folder):
    rng, result = random.Random(seed), Result()
    with ExitStack() as stack:
        nats = stack.enter_context(NatsServers(folder, 3))
        shared_port, plain_port = free_ports(2)
        common = {"rules.risk.default_orders": 10**9, "journal.snapshot_every": 500}
        settings = common | {"journal.nats": nats.url, "journal.replicas": 3, "listen.fix": shared_port}
        pair = [stack.enter_context(VenueProcess(settings=settings)), VenueProcess(settings=settings)]
        stack.callback(pair[1].close)
        pair[1].start("--standby")
        plain = stack.enter_context(VenueProcess(settings=common | {"listen.fix": plain_port}))
        traders = {"cluster": Trader(shared_port), "plain": Trader(plain_port)}

        def primary():
            return eventually(lambda: next(filter(serves, pair), None), "a primary")

        def has_standby():
            """A venue that has been replaced takes a moment to exit."""
            for venue in pair:
                if not venue.running:
                    venue.kill()
                    venue.start("--standby")
            return any(venue.log().rfind("is standing by") > venue.log().rfind("is ready") for venue in pair)

        def restart_server():
            nats.kill(index := rng.randrange(3))
            nats.start(index)

        faults = {
            "kill the primary": lambda: serving.kill(),
            "stop the primary": lambda: serving.stop(),
            "pause the primary": lambda: pause([serving.process], rng.choice((0.3, 2.5))),
            "kill the standby": lambda: other.kill(),
            "pause the standby": lambda: pause([other.process], 0.3),
            "restart a server": restart_server,
            "cut off a server": lambda: pause([nats.process(rng.randrange(3))], 0.5),
            "cut off the majority": lambda: pause([nats.process(each) for each in rng.sample(range(3), 2)], 0.5),
            "kill a plain venue": lambda: (plain.kill(), plain.start()),
        }
        for trader in traders.values():
            eventually(trader.catch_up, "the first logon")
        for _ in range(count):
            name = rng.choice(list(faults))
            serving = primary()
            other = pair[pair[0] is serving]
            trader = traders["plain" if "plain" in name else "cluster"]
            trader.send()
            began = time.monotonic()
            faults[name]()
            eventually(trader.catch_up, f"service after: {name}\n{pair[0].log()[-2000:]}\n{pair[1].log()[-2000:]}")
            result.longest_outage = max(result.longest_outage, time.monotonic() - began)
            result.faults[name] += 1
            eventually(has_standby, f"a standby after: {name}")
            nats.await_health()
        for name, venue in (("cluster", primary()), ("plain", plain)):
            eventually(traders[name].catch_up, "the last barrier")
            traders[name].reconcile(result, venue)
    return result


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        outcome = run(int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0, scratch)
    print(outcome)
    sys.exit(bool(outcome.lost or outcome.doubled))
