"""One definition of each field and message. Validation, encoding, the dictionary and the reference all read it."""

from gemvenue_gateway.fix.definitions.fields import FIELDS
from gemvenue_gateway.fix.definitions.messages import HEADER, MESSAGES, TRAILER
from gemvenue_gateway.fix.definitions.notation import Direction, Field, Flavour, MessageType, Slot
from gemvenue_gateway.fix.standard.names import standard

__all__ = ["FIELDS", "HEADER", "MESSAGES", "TRAILER", "Direction", "Field", "Flavour", "MessageType", "Slot", "label"]


def label(tag: int) -> str:
    """A tag as a person should read it, such as `Symbol (55)`."""
    field = FIELDS.get(tag) or standard().fields.get(tag)
    return f"{field.name} ({tag})" if field else f"tag {tag}"
