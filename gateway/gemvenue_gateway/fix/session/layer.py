# Hot path: compiled by mypyc.
"""What a connection and a port ask of the session protocol. `FixSession` provides it."""

from mypy_extensions import mypyc_attr

from gemvenue_gateway.link import Link


@mypyc_attr(allow_interpreted_subclasses=True)
class SessionLayer:
    def __init__(self, link: Link) -> None:
        self.link = link

    def log_on(self) -> None:
        """The connection's first message has been scanned."""
        raise NotImplementedError

    def examine(self, valid: bool) -> None:
        """The scanned message is not a valid application message that is in sequence."""
        raise NotImplementedError

    def take_early(self) -> bool:
        """Deal with a kept message whose turn has come. Returns whether there was one."""
        raise NotImplementedError

    def garbled(self, complaint: str) -> None:
        raise NotImplementedError

    def overrun(self, complaint: str) -> None:
        """The client has passed a limit on its input."""
        raise NotImplementedError

    def tick(self) -> None:
        raise NotImplementedError

    def warn(self, event: str, reason: str) -> None:
        raise NotImplementedError

    def log_out(self, text: str) -> None:
        """Send a Logout, and wait a moment for the answer."""
        raise NotImplementedError

    def hang_up(self, text: str) -> None:
        """Send a Logout, and close."""
        raise NotImplementedError

    def is_replying(self) -> bool:
        """Whether a long reply, such as a resend, is under way."""
        raise NotImplementedError

    def forget_gaps(self) -> None:
        raise NotImplementedError

    def give_way(self) -> bool:
        """Let go of the port if this connection is already on its way out. Returns whether it did."""
        raise NotImplementedError

    def lost(self, reason: str) -> None:
        raise NotImplementedError
