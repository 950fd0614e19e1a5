"""The answers to barriers that came while their firm's orders or quotes were being taken away in slices."""

from collections.abc import Callable, Mapping

from gemvenue.engine.engine import Engine
from gemvenue_gateway.host import Port


def must_wait(engine: Engine, port: Port) -> bool:
    """Only its own firms' work holds a barrier up, so that a large operation disturbs nobody else."""
    withdrawals = engine.core.withdrawals
    return withdrawals.has_slices and withdrawals.concerns({port.setup.firm, *port.setup.other_firms})


class Barriers:
    """The waiting answers of each session, oldest first. Its other requests go on."""

    def __init__(self) -> None:
        self._waiting: dict[Port, list[Callable[[], None]]] = {}

    def has(self, port: Port) -> bool:
        return port in self._waiting

    def add(self, port: Port, answer: Callable[[], None]) -> None:
        self._waiting.setdefault(port, []).append(answer)

    def release(self, engine: Engine, ports: Mapping[str, Port]) -> bool:
        """Answer those whose work is done. Returns whether any still wait."""
        for port in [each for each in self._waiting if not must_wait(engine, each)]:
            answers = self._waiting.pop(port)
            if ports.get(port.setup.name) is port:  # otherwise the session has been reset or deleted
                for answer in answers:
                    answer()
        return bool(self._waiting)
