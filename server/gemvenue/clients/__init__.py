"""Small clients for tests and scripts."""

from gemvenue.clients.fix import AsyncFixClient, FixClient
from gemvenue.clients.fix_message import FixMessage
from gemvenue.clients.fix_session import FixError

__all__ = ["AsyncFixClient", "FixClient", "FixError", "FixMessage"]
