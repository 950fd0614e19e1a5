"""Ports for programs that must be told one before they start, or must come back on the same one."""

import atexit
import contextlib

from gemvenue.certification.free_ports import reserved_ports as reserving

_RESERVATIONS = contextlib.ExitStack()
atexit.register(_RESERVATIONS.close)


def reserved_ports(count):
    """No other test is given them until this process ends."""
    return _RESERVATIONS.enter_context(reserving(count))
