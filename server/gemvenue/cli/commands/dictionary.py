"""`gemvenue dictionary`."""

import sys
from typing import Annotated

import typer

from gemvenue_gateway.fix.dictionary import dictionary
from gemvenue_gateway.messages.setup import FixVersion


def command(
    version: Annotated[FixVersion, typer.Option(help="The session's BeginString.")] = FixVersion.FIX_42,
    transport: Annotated[bool, typer.Option("--transport", help="Print FIXT.1.1's TransportDataDictionary.")] = False,
) -> None:
    """Print the gemx dialect as a QuickFIX XML data dictionary.

    Sessions in the standard dialect need only their engine's own dictionaries.
    """
    sys.stdout.write(dictionary(FixVersion.FIXT_11 if transport else version, transport=transport))
