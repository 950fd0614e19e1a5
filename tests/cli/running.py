import pytest

from gemvenue.cli.main import main


def run(capsys, *arguments):
    """The exit status, output and errors of a command, run in this process."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code, *capsys.readouterr()
