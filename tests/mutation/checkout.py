"""A private copy of the repository, in which tests are measured and mutants are tried."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import contextmanager, suppress
from importlib.util import cache_from_source
from pathlib import Path

import coverage

from tests.mutation.mutants import TRADING_CODE
from tests.needs import DATABENTO_FOLDER, QUICKFIX_FOLDER

_MEMORY_KB = 4_000_000  # a mutant may loop for ever, allocating as it goes
_LONGEST_RUN = 400


class Checkout:
    def __init__(self, original, root):
        self._root = root
        shutil.copytree(original, root, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__"))

    def measure(self, test_file):
        """Gives each test's seconds, and the lines of trading code that it or its venues ran."""
        folder = self._root / "measured"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        included = ",".join(f"{self._root / code}/*" for code in TRADING_CODE)
        (folder / "rc").write_text(
            f"[run]\nparallel = true\ndata_file = {folder}/data\ncontext = ${{COVERED_BY}}\ninclude = {included}\n"
            "disable_warnings = no-data-collected\n"
        )
        arguments = [test_file, f"--seconds={folder}/seconds", "--timeout=300"]
        if failure := self._pytest(arguments, COVERAGE_PROCESS_START=str(folder / "rc")):
            raise SystemExit(f"{failure} fails with no mutant in place. Fix it first.")
        seconds = json.loads((folder / "seconds").read_text())
        lines = defaultdict(lambda: defaultdict(set))
        for data_file in folder.glob("data.*"):
            data = coverage.CoverageData(str(data_file))
            data.read()
            for path in data.measured_files():
                name = str(Path(path).relative_to(self._root))
                for line, tests in data.contexts_by_lineno(path).items():
                    for test in tests:
                        lines[test][name].add(line)
        return {test: (taken, dict(lines[test])) for test, taken in seconds.items()}

    def catcher(self, mutant, rounds):
        """The first test that fails with the mutant in place, or None."""
        chosen = self._root / "chosen.json"
        with self._changed(mutant):
            for tests in filter(None, rounds):
                chosen.write_text(json.dumps(tests))
                files = sorted({test.partition("::")[0] for test in tests})
                if failure := self._pytest([*files, f"--chosen={chosen}", "--timeout=60"]):
                    return failure
        return None

    @contextmanager
    def _changed(self, mutant):
        path = self._root / mutant.path
        original = path.read_text()
        _write_source(path, mutant.source(original))
        try:
            yield
        finally:
            _write_source(path, original)

    def _pytest(self, arguments, **variables):
        environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join(str(self._root / part) for part in (".", "server", "gateway")),
            "GEMVENUE_COMPILE": "no",
            "QUICKFIX_DATA": str(QUICKFIX_FOLDER),
            "DATABENTO_DATA": str(DATABENTO_FOLDER),
            **variables,
        }
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        limited = ["sh", "-c", f'ulimit -d {_MEMORY_KB}; exec "$@"', "sh"]
        pytest = [sys.executable, "-m", "pytest", "-qx", "--tb=no", "-p", "tests.mutation.plugin"]
        log = self._root / "pytest.log"
        with log.open("w") as output:
            command = [*limited, *pytest, f"--basetemp={self._root}/tmp", *arguments]
            run = subprocess.Popen(
                command, cwd=self._root, env=environment, stdout=output, stderr=output, start_new_session=True
            )
        try:
            status = run.wait(_LONGEST_RUN)
        except subprocess.TimeoutExpired:
            return "a test that never ended"
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)  # and any venue that a failed test left running
            run.wait()
        if status == 0:
            return None
        named = re.search(r"^(?:FAILED|ERROR) (\S+)", log.read_text(errors="replace"), re.MULTILINE)
        return named[1] if named else f"pytest (exit status {status})"


def _write_source(path, text):
    path.write_text(text)
    # Cached bytecode is trusted if the size and the second are the same.
    Path(cache_from_source(path)).unlink(missing_ok=True)
