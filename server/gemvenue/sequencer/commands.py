# Hot path: compiled by mypyc.
"""Commands as they are journaled: a name and a row."""

from typing import Any, Final

from gemvenue_gateway.messages.base import Command
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder, ReplaceOrder
from gemvenue_gateway.messages.quotes import Quotes
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.stored_commands import STORED_COMMANDS

NEW_ORDER: Final = "NewOrder"
CANCEL_ORDER: Final = "CancelOrder"
REPLACE_ORDER: Final = "ReplaceOrder"
QUOTES: Final = "Quotes"


def command_name(command: Command) -> str:
    if isinstance(command, NewOrder):
        return NEW_ORDER
    if isinstance(command, CancelOrder):
        return CANCEL_ORDER
    if isinstance(command, ReplaceOrder):
        return REPLACE_ORDER
    if isinstance(command, Quotes):
        return QUOTES
    return type(command).__name__


def read_command(name: str, row: Any) -> Command:
    """Raises KeyError for a name that this release does not know."""
    if name == NEW_ORDER:
        return NewOrder.from_row(row)
    if name == CANCEL_ORDER:
        return CancelOrder.from_row(row)
    if name == REPLACE_ORDER:
        return ReplaceOrder.from_row(row)
    if name == QUOTES:
        return Quotes.from_row(row)
    command: Command = revive(row, STORED_COMMANDS[name])
    return command
