"""Chooses the tests to try against a mutant: those that run its line, quickest and most varied first."""

import ast
from collections import Counter
from pathlib import PurePath

_FIRST_ROUND = 12  # most mutants fall to these, which saves collecting the rest
# For the tests of the line, its file and its package. Timed under coverage, which is about three times slower.
_SECONDS = (90, 30, 30)


def rounds_for(mutant, source, measured):
    """`measured` maps each test to its seconds and its lines by file."""
    wanted = _statement_lines(source, mutant.line)
    package = str(PurePath(mutant.path).parent)
    running = [test for test, (_, lines) in measured.items() if wanted & lines.get(mutant.path, set())]
    # A line that runs once, on import, matters to every user of its package.
    in_file = [test for test, (_, lines) in measured.items() if mutant.path in lines]
    nearby = [test for test, (_, lines) in measured.items() if any(path.startswith(package) for path in lines)]
    chosen = []
    for tests, seconds in zip((running, in_file, nearby), _SECONDS, strict=True):
        left = seconds
        for test in _in_turn([test for test in tests if test not in chosen], measured):
            left -= measured[test][0]
            if left < 0:
                break
            chosen.append(test)
    return [chosen[:_FIRST_ROUND], chosen[_FIRST_ROUND:]]


def _in_turn(tests, measured):
    """Gives each file an equal share of the time."""
    taken, rank = Counter(), {}
    for test in sorted(tests, key=lambda test: measured[test][0]):
        file = test.partition("::")[0]
        taken[file] += measured[test][0]
        rank[test] = taken[file]
    return sorted(tests, key=rank.get)


def _statement_lines(source, line):
    """From the start of the innermost statement to this line, or nothing if that is outside every function's body."""
    statements = [
        node
        for function in ast.walk(ast.parse(source))
        if isinstance(function, ast.FunctionDef)
        for top in function.body
        for node in ast.walk(top)
        if isinstance(node, ast.stmt) and node.lineno <= line <= node.end_lineno
    ]
    return set(range(max(node.lineno for node in statements), line + 1)) if statements else set()
