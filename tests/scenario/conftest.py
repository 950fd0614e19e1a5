import pytest
import structlog

from tests.cli.running import run


@pytest.fixture
def gemvenue_run(capsys):
    yield lambda *arguments: run(capsys, "run", *arguments)
    structlog.reset_defaults()  # the command points the log at this test's captured stream


@pytest.fixture
def written(tmp_path):
    def write(text, name="mine.scenario"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write
