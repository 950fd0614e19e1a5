"""Mechanical bugs in the reference clients, and the share of them that certification catches.

    python -m tests.certification.mutants [--count N] [--seed N] [--quick STEPS] [AREA...]

A mutant differs from its client in one place. It is caught if the fixed suites or one of three random runs of 300 steps
fail it. A router queues its requests in the second of those runs.
Some mutants behave like the original, so read the survivors before you count them as misses. `--quick` tries
only that many steps of one random run, which gives a lower bound.
"""

import argparse
import ast
import asyncio
import copy
import importlib.util
import multiprocessing
import random
import sys
import types
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gemvenue.api.application import application
from gemvenue.runtime.logs import configure_logging
from tests.certification.rehearsal import rehearse
from tests.certification.seeds import queueing

CLIENTS = "tests.certification.clients"
IMAGE, FEED_BOOK = "gemvenue_gateway.feeds.image", "gemvenue.clients.feed_book"
# In the order of their imports.
MODULES = [
    IMAGE,
    FEED_BOOK,
    *(f"{CLIENTS}.{name}" for name in ("blotter", "fix_router", "fix_engine", "soup", "feeds")),
]
LONGEST_SECONDS = 900
SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.And: ast.Or,
    ast.Or: ast.And,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Lt: ast.LtE,
    ast.LtE: ast.Lt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Gt,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
}


class Area(NamedTuple):
    """`parts` names the classes and functions to mutate, by module."""

    suites: tuple[str, ...]
    client: tuple[str, str]
    parts: dict[str, tuple[str, ...]]


BLOTTER = {f"{CLIENTS}.blotter": ("Order", "Blotter")}
AREAS = {
    "fix": Area(
        ("fix-orders", "fix-session"),
        ("fix_engine", "FixEngine"),
        BLOTTER
        | {f"{CLIENTS}.fix_router": ("described", "priced", "FixRouter"), f"{CLIENTS}.fix_engine": ("FixEngine",)},
    ),
    "otto": Area(("otto",), ("soup", "OttoRouter"), BLOTTER | {f"{CLIENTS}.soup": ("OttoRouter",)}),
    "quotes": Area(("sqf",), ("soup", "Quoter"), {f"{CLIENTS}.soup": ("Quoter",)}),
    "feeds": Area(
        ("feeds",), ("feeds", "FeedHandler"), {f"{CLIENTS}.feeds": ("Feed", "FeedHandler"), IMAGE: ("Image",)}
    ),
}


class Mutant(NamedTuple):
    module: str
    change: str
    tree: ast.Module


def is_defect(node):
    return ast.unparse(node) in ("defect", "self.defect", "self._defect")


def is_constant(node, value):
    return isinstance(node, ast.Constant) and bool(node.value) is value


class WithoutDefects(ast.NodeTransformer):
    """Removes the branches for planted defects, in which a mutant would change nothing."""

    def visit_Compare(self, node):
        if is_defect(node.left):
            return ast.Constant(isinstance(node.ops[0], ast.NotEq | ast.NotIn))
        return self.generic_visit(node)

    def visit_Call(self, node):
        if isinstance(node.func, ast.Attribute) and node.func.attr == "get" and is_defect(node.args[0]):
            return node.args[1] if node.args[1:] else ast.Constant(None)
        return self.generic_visit(node)

    def visit_UnaryOp(self, node):
        self.generic_visit(node)
        is_known = isinstance(node.op, ast.Not) and isinstance(node.operand, ast.Constant)
        return ast.Constant(not node.operand.value) if is_known else node

    def visit_BoolOp(self, node):
        before = list(node.values)
        self.generic_visit(node)
        folded = [new for old, new in zip(before, node.values, strict=True) if new is not old]
        deciding = isinstance(node.op, ast.Or)
        if any(is_constant(each, deciding) for each in folded):
            return ast.Constant(deciding)
        node.values = [each for each in node.values if not (each in folded and is_constant(each, not deciding))]
        return node if node.values[1:] else next(iter(node.values), ast.Constant(not deciding))

    def visit_IfExp(self, node):
        self.generic_visit(node)
        if not isinstance(node.test, ast.Constant):
            return node
        return node.body if node.test.value else node.orelse

    def visit_If(self, node):
        return self.visit_IfExp(node) or ast.Pass()


def changes(node):
    """Each way to change one node."""
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign) and type(node.op) in SWAPS:
        yield type(node)(**vars(node) | {"op": SWAPS[type(node.op)]()})
    if isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        yield ast.Compare(node.left, [SWAPS[type(node.ops[0])](), *node.ops[1:]], node.comparators)
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        yield ast.Constant(not node.value if isinstance(node.value, bool) else node.value + 1)
    if isinstance(node, ast.If | ast.IfExp):
        for value in (True, False):
            yield type(node)(ast.Constant(value), node.body, node.orelse)
    is_effect = isinstance(node, ast.Expr) and not isinstance(node.value, ast.Constant)
    is_update = isinstance(node, ast.Assign) and not isinstance(node.targets[0], ast.Name)
    if is_effect or is_update or isinstance(node, ast.AugAssign | ast.Delete):
        yield ast.Pass()


class Replacing(ast.NodeTransformer):
    def __init__(self, old, new):
        self.old, self.new = old, new

    def visit(self, node):
        return self.new if node is self.old else self.generic_visit(node)


def source_of(module):
    origin = Path(importlib.util.find_spec(module).origin)
    return ast.parse(origin.with_name(module.rpartition(".")[2] + ".py").read_text())


def mutants(area):
    """Makers of every mutant of the area."""

    def make(module, tree, node, change):
        tree, node, change = copy.deepcopy((tree, node, change))
        words = " => ".join(ast.unparse(ast.fix_missing_locations(each)).split("\n")[0] for each in (node, change))
        return Mutant(module, f"line {node.lineno}: {words}", Replacing(node, change).visit(tree))

    for module, names in area.parts.items():
        tree = ast.fix_missing_locations(WithoutDefects().visit(source_of(module)))
        for part in tree.body:
            if getattr(part, "name", "") in names:
                yield from (
                    partial(make, module, tree, node, each) for node in ast.walk(part) for each in changes(node)
                )


def client_of(area, mutant):
    """The venue has imported its own copy of any module that it shares with the client."""
    for name in MODULES:
        sys.modules[name] = module = types.ModuleType(name)
        module.__spec__ = SPECS[name]
        tree = mutant.tree if name == mutant.module else source_of(name)
        exec(compile(ast.fix_missing_locations(tree), name, "exec"), vars(module))
        if name == FEED_BOOK:
            sys.modules["gemvenue.clients"].FeedBook = module.FeedBook
    return getattr(sys.modules[f"{CLIENTS}.{area.client[0]}"], area.client[1])


async def catcher(area, client, quick):
    """The first run that fails the client; empty if none does."""
    seeded = [(area.suites[0], {"random": 300, "seed": seed, "shrink": False}) for seed in (1, 2, 3)]
    runs = [seeded[0], *((suite, {}) for suite in area.suites), *seeded[1:]]
    for suite, plan in [(area.suites[0], seeded[0][1] | {"random": quick})] if quick else runs:
        name = f"seed {plan['seed']}" if plan else suite
        try:
            queues = plan.get("seed") == 2 and area.parts.keys() >= BLOTTER.keys()
            evidence = await rehearse(suite, client=queueing(client) if queues else client, timeout=15, **plan)
        except Exception:
            return f"{name}, by a crash"
        if not evidence["passed"]:
            failed = next(each for each in evidence["checks"] if each["status"] not in ("passed", "skipped"))
            return f"{name}: {failed['detail'][:90]}"
    return ""


def judge(area, mutant, quick, results):
    sys.stderr = Path("/dev/null").open("w")  # noqa: SIM115  # a mutant's tasks may raise without end
    results.send(asyncio.run(catcher(area, client_of(area, mutant), quick)))


def verdict(area, mutant, quick):
    """In a process of its own, since a mutant may never return."""
    results, sending = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=judge, args=(area, mutant, quick, sending))
    process.start()
    found = results.recv() if results.poll(LONGEST_SECONDS) else "a hang"
    process.kill()
    process.join()
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("areas", nargs="*", metavar="AREA", help=", ".join(AREAS))
    parser.add_argument("--count", type=int, default=40, help="mutants to draw in each area")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", type=int, default=0, metavar="STEPS")
    arguments = parser.parse_args()
    configure_logging("error")
    application()
    for name in arguments.areas or AREAS:
        makers = list(mutants(AREAS[name]))
        random.Random(arguments.seed).shuffle(makers)
        caught = []
        for make in makers[: arguments.count]:
            mutant = make()
            caught.append(verdict(AREAS[name], mutant, arguments.quick))
            print(
                f"{name} {mutant.module.rpartition('.')[2]} {mutant.change}\n    {caught[-1] or 'SURVIVED'}", flush=True
            )
        print(f"{name}: {sum(map(bool, caught))} of {len(caught)} caught, drawn from {len(makers)}", flush=True)


SPECS = {name: importlib.util.find_spec(name) for name in MODULES}

if __name__ == "__main__":
    main()
