import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from gemvenue import __version__
from gemvenue.cli.main import COMMANDS, build_app
from tests.cli.running import run

DOCS = Path(__file__).parents[2] / "docs"


def test_the_module_runs_and_has_a_version():
    printed = subprocess.run([sys.executable, "-m", "gemvenue", "--version"], capture_output=True, text=True)
    assert (printed.returncode, printed.stdout) == (0, f"gemvenue {__version__}\n")


def test_every_command_and_parameter_has_help():
    commands = typer.main.get_command(build_app(COMMANDS)).commands
    assert {"check", "init", "decode"} <= set(commands)
    for name, command in commands.items():
        assert command.help, name
        assert [each.name for each in command.params if not (each.help or each.hidden)] == [], name


def test_the_list_of_commands_cuts_no_summary_short(capsys):
    listed = run(capsys, "--help")[1].partition("Commands:")[2]
    assert "replay" in listed
    assert "..." not in listed


def test_a_misspelt_command_suggests_the_right_one(capsys):
    status, _, errors = run(capsys, "chekc")
    assert status == 2
    assert "check" in errors


@pytest.mark.parametrize("options", [[], ["--demo"]])
def test_what_init_writes_passes_check(capsys, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    assert run(capsys, "init", *options)[0] == 0
    status, output, errors = run(capsys, "check", "gemvenue.toml")
    assert (status, errors) == (0, "")
    assert "session  BRK1: firm BRK, FIX.4.2 gemx" in output


def test_init_keeps_an_existing_file(capsys, tmp_path):
    (file := tmp_path / "mine.toml").write_text("mine")
    status, _, errors = run(capsys, "init", file)
    assert (status, file.read_text()) == (2, "mine")
    assert "--force" in errors
    assert run(capsys, "init", file, "--force")[0] == 0
    assert "[venue]" in file.read_text()


def test_the_documented_config_and_its_documented_error(capsys, tmp_path, monkeypatch):
    page = (DOCS / "reference/configuration.md").read_text()
    text = re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    Path("gemvenue.toml").write_text(text + "[venue]\ndate = 2026-12-21")
    assert run(capsys, "check", "gemvenue.toml", "--series")[1].split() == [
        f"XYZ270115{right}00{strike:03}000" for strike in (95, 100, 105) for right in "CP"
    ]
    Path("gemvenue.toml").write_text(text.replace("strikes", "strikse"))
    status, output, errors = run(capsys, "check", "gemvenue.toml")
    assert (status, output) == (2, "")
    assert errors in page


@pytest.mark.parametrize(("name", "message"), [("absent", "no such file"), (".", "is a directory"), ("blank", "empty")])
def test_a_config_that_cannot_be_read(capsys, tmp_path, name, message):
    (tmp_path / "blank").touch()
    status, _, errors = run(capsys, "check", tmp_path / name)
    assert status == 2
    assert message in errors
