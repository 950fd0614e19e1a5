# Hot path: compiled by mypyc.
"""What an order has when it has no extras. Compiled code reaches these directly only if they are compiled too."""

from typing import Final

from gemvenue_gateway.messages.optional_terms import Clearing, Instructions

__all__ = ["NO_CLEARING", "PLAIN", "Clearing", "Instructions"]

PLAIN: Final = Instructions()
NO_CLEARING: Final = Clearing()
