"""Lists the commands, and imports only the one that is run."""

import importlib
import sys
from typing import Annotated

import typer

from gemvenue import __version__
from gemvenue.cli import commands
from gemvenue.config.inputs.problems import InputError

BAD_INPUT = 2
# Each is a module in `commands`, with a function named `command`.
COMMANDS = ["check", "decode", "dictionary", "init", "load", "replay", "report", "run", "send", "serve"]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gemvenue {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version and exit.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """A US options exchange to test against. Start with `gemvenue serve`, then `gemvenue send`."""


def build_app(names: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_options)
    for name in names:
        command = importlib.import_module(f"{commands.__name__}.{name}").command
        # Left to itself, the list of commands cuts a long summary short.
        app.command(name, short_help=command.__doc__ and command.__doc__.partition("\n")[0])(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    app = build_app([name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS)
    try:
        app(arguments, prog_name="gemvenue")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
