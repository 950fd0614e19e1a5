"""What the log says when a client rejects one of the venue's messages."""

import re
from collections.abc import Collection

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec import problems
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.definitions import MESSAGES, Flavour, label
from gemvenue_gateway.fix.definitions.notation import Slot
from gemvenue_gateway.fix.session import rejects
from gemvenue_gateway.fix.session.omitted_tags import OUTBOUND_GROUPS, why_not_omit

CLIENT_REJECTED = "the client rejected a message"

_TAG = re.compile(r"([0-9]{1,5})")
# A BusinessMessageReject has no field for a tag, so the QuickFIX engines put it in the Text.
_TAG_IN_TEXT = re.compile(r"(?:field ?= ?|tag ?=? ?|\()(\d{1,5})\b", re.IGNORECASE)
# The field of a group that some engine's stock dictionary lacks, or has in another place.
_DISPUTED = {Flavour.FIX_44: tags.PUT_OR_CALL, Flavour.FIX_50: tags.SECURITY_EXCHANGE}


def explain(reject: InboundMessage, flavour: Flavour, omitted: Collection[int]) -> str:
    """The message, the tag, the client's own words and what to change, from a Reject or a BusinessMessageReject."""
    fields = dict(reject.pairs())  # validation indexes no tag of a BusinessMessageReject, which the venue only sends
    text = fields.get(tags.TEXT, "")
    named = _TAG.fullmatch(fields.get(tags.REF_TAG_ID, "")) or _TAG_IN_TEXT.search(text)
    tag = int(named[1]) if named else 0
    number = fields.get(tags.REF_SEQ_NUM, "")
    facts = [f"number {number[:20] if number.isdigit() else 'unknown'}"]
    if definition := MESSAGES.get(fields.get(tags.REF_MSG_TYPE, "")):
        facts.append(definition.name)
    if tag:
        facts.append(label(tag))
    return f"{', '.join(facts)}: {quoted(text)}; {_remedy(tag, _says_missing(fields), flavour, omitted)}"


def _remedy(tag: int, is_missing: bool, flavour: Flavour, omitted: Collection[int]) -> str:
    if not tag:
        return "the client names no tag; if its log does, omit_tags can leave that tag out"
    if is_missing:
        if tag in omitted:
            return f"the client needs the tag, so take {tag} out of omit_tags"
        return "the client needs a tag that this message does not have, so check its dictionary and the dialect"
    if tag in omitted:
        return f"omit_tags has {tag}, but a message that was stored before then is resent as it was"
    if groups := [group for group in OUTBOUND_GROUPS if tag in (group.tag, group.entries[0].tag)]:
        return _group_remedy(groups, flavour, omitted)
    if reason := why_not_omit(tag):
        return f"omit_tags cannot leave this tag out: {reason}"
    return f"if the client's dictionary does not allow it, {_how_to_omit(tag, omitted)}"


def _group_remedy(groups: list[Slot], flavour: Flavour, omitted: Collection[int]) -> str:
    """An engine ends a group at a field that it does not expect there, and then blames the count."""
    fields = {
        slot.tag: label(slot.tag)
        for group in groups
        for slot in group.entries
        if flavour in slot.flavours and slot.tag not in omitted and not why_not_omit(slot.tag)
    }
    cause = "omit_tags cannot leave this tag out, but the client's dictionary may lack a field of its group"
    disputed = _DISPUTED.get(flavour, 0)
    if disputed in fields:
        return f"{cause}, most likely {label(disputed)}; if so, {_how_to_omit(disputed, omitted)}"
    return f"{cause}; compare it with {', '.join(fields.values()) or 'the FIX reference'}"


def _how_to_omit(tag: int, omitted: Collection[int]) -> str:
    return f"set omit_tags = {sorted({*omitted, tag})} in the [[session]] or under [fix]"


def _says_missing(fields: dict[int, str]) -> bool:
    if tags.SESSION_REJECT_REASON in fields:
        return fields[tags.SESSION_REJECT_REASON] == str(problems.TAG_MISSING)
    return fields.get(tags.BUSINESS_REJECT_REASON) == str(rejects.TAG_MISSING)
