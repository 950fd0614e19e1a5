"""A program written against a release keeps working: what was released may only be added to."""

from pathlib import Path

from gemvenue.cli.main import COMMANDS
from tests.released.surface import items, surface

RECORDED = sorted(Path(__file__).parent.glob("*/surface.txt"))


async def test_every_released_command_flag_key_route_and_name_is_still_there():
    released = {item for path in RECORDED for item in items(path.read_text().splitlines())}
    assert "command serve --ready-file" in released
    assert sorted(released - set(items(await surface(COMMANDS)))) == []
