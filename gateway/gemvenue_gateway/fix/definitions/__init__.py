"""One definition of each field and message. Validation, encoding, the dictionary and the reference all read it."""

from gemvenue_gateway.fix.definitions.fields import FIELDS
from gemvenue_gateway.fix.definitions.messages import HEADER, MESSAGES, TRAILER
from gemvenue_gateway.fix.definitions.notation import Direction, Field, Flavour, MessageType, Slot

__all__ = ["FIELDS", "HEADER", "MESSAGES", "TRAILER", "Direction", "Field", "Flavour", "MessageType", "Slot", "label"]


def label(tag: int) -> str:
    """A tag as a person should read it, such as `Symbol (55)`."""
    return f"{FIELDS[tag].name} ({tag})" if tag in FIELDS else f"tag {tag}"
