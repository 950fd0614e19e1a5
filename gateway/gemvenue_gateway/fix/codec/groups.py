"""Reading repeating groups off the trading path."""

from collections.abc import Iterator

from gemvenue_gateway.fix.codec.message import InboundMessage


def each_entry(message: InboundMessage, count_tag: int) -> Iterator[None]:
    """Stand in each entry in turn. After a loop that stopped early, call `Message.leave_all` before another."""
    for entry in message.entries(count_tag):
        message.enter(entry)
        yield
        message.leave()
