"""A cancel and a one-lot against a level of 10,000 orders, and of 100. A scan would make the ratio about 100."""

import random
import time

from benchmarks.support.harness import Report, medians
from gemvenue.engine.engine import Engine
from gemvenue_gateway.messages.codes import Capacity, OrderType, Side
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder
from gemvenue_gateway.messages.setup import ClassSetup, Configure, SessionSetup, Setup

SHORT, LONG = 100, 10_000
TIMED = 50


def order(name, side, size):
    return NewOrder("A", "A", name, 1, side, OrderType.LIMIT, 10_000, size, Capacity.FIRM)


def microseconds(length, cancels):
    rng = random.Random(length)
    engine = Engine()
    classes = (ClassSetup(symbol="XYZ", series=("XYZ270115C00100000",)),)
    engine.apply(1, Configure(Setup(date=20261221, classes=classes, sessions=(SessionSetup(name="A", firm="A"),))))
    for number in range(length):
        engine.apply(1, order(str(number), Side.BUY, rng.randint(2, 50)))
    victims = rng.sample(range(length), TIMED)
    commands = [CancelOrder("A", f"x{n}", str(n)) if cancels else order(f"x{n}", Side.SELL, 1) for n in victims]
    began = time.perf_counter_ns()
    for command in commands:
        engine.apply(1, command)
    elapsed = time.perf_counter_ns() - began
    engine.dispose()
    return elapsed / TIMED / 1_000


if __name__ == "__main__":
    with Report() as report:
        for name, cancels in (("cancel", True), ("one-lot", False)):
            costs = medians(21, {length: lambda n=length, c=cancels: microseconds(n, c) for length in (SHORT, LONG)})
            for length, cost in costs.items():
                report.figure(f"{name} in a level of {length:,}", cost, "us")
            report.figure(f"{name}, long level against short", costs[LONG] / costs[SHORT], "x", at_most=4)
