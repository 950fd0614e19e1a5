import importlib
import os
import subprocess
import sys

import pytest

from gemvenue.cli.main import COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_the_list_of_commands_has_each_ones_own_summary(name):
    command = importlib.import_module(f"gemvenue.cli.commands.{name.replace('-', '_')}").command
    assert command.__doc__.partition("\n")[0] == COMMANDS[name]


def test_help_imports_no_library():
    printed = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gemvenue", "--help"], capture_output=True, text=True
    )
    assert ("serve" in printed.stdout, "typer" in printed.stderr) == (True, False)


def test_text_that_the_terminal_cannot_show_is_escaped():
    log = "8=FIX.4.2|9=5|35=0|58=café|10=000|".encode()
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.run(
        [sys.executable, "-m", "gemvenue", "decode"], input=log, capture_output=True, env=environment
    )
    assert (printed.returncode, b"caf\\xe9" in printed.stdout) == (0, True)
