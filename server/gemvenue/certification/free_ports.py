"""Settings that move a venue off its config's ports, so that several rehearsals can share a machine."""

import contextlib
import random
import socket
from collections.abc import Iterator

from gemvenue.config import Config
from gemvenue.config.environment import variable_for
from gemvenue_gateway.feeds.layouts import FEEDS

# Below the ports that the kernel hands out, since a reserved one stays unbound for a while.
_PORTS = range(12_000, 22_000)
_CLAIM_OFFSET = len(_PORTS)


@contextlib.contextmanager
def free_port_settings(config: Config) -> Iterator[dict[str, str]]:
    """Environment variables for every listener and feed line that the config has."""
    settings = {variable_for(f"listen.{name}"): "0" for name in config.listen.ports()}
    lines = [name for feed in (*FEEDS, "opra") for name in (feed, f"{feed}_b") if getattr(config.feeds, name)]
    with reserved_ports(len(lines)) as ports:
        yield settings | {variable_for(f"feeds.{name}"): str(port) for name, port in zip(lines, ports, strict=True)}


@contextlib.contextmanager
def reserved_ports(count: int, among: range = _PORTS) -> Iterator[list[int]]:
    """Ports that no other caller on this machine gets meanwhile, although any program can bind them, for TCP or UDP.

    A venue sends to its feeds' ports whether or not they are bound, so an unbound one may still be in use. Holding
    the TCP port that is `_CLAIM_OFFSET` higher is the reservation.
    """
    ports: list[int] = []
    with contextlib.ExitStack() as reservations:
        for port in random.SystemRandom().sample(among, len(among)):
            if len(ports) == count:
                break
            with contextlib.suppress(OSError), contextlib.ExitStack() as attempt:
                attempt.enter_context(socket.socket()).bind(("127.0.0.1", port + _CLAIM_OFFSET))
                for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
                    with socket.socket(type=kind) as probe:
                        probe.bind(("127.0.0.1", port))
                reservations.push(attempt.pop_all())
                ports.append(port)
        if len(ports) < count:
            raise OSError(f"fewer than {count} ports are free from {among[0]} to {among[-1]}")
        yield ports
