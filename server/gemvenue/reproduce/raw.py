"""The step that sends a copy of a logged message, under the client's new ids."""

import re

from gemvenue.reproduce.logged import BULK_ANSWERS, Logged
from gemvenue.reproduce.requests import Request, Requests
from gemvenue.reproduce.script import LONGEST_TEXT, Script, as_word
from gemvenue.reproduce.texts import with_new_ids
from gemvenue_gateway.fix import tags

# The session writes the envelope, and the rest would be stale. Username (553) is half of a credential.
_LEFT_OUT = {str(tag) for tag in (8, 9, 10, 34, 35, 43, 49, 52, 56, 89, 93, 122, 369, 553, 1128)}
_ID_FIELDS = {
    *(str(tag) for tag in (tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID, tags.QUOTE_ID, tags.BUSINESS_REJECT_REF_ID)),
    *("cl_ord_id", "orig_cl_ord_id", "cl_request_id"),
}
_QUESTION_IDS = {str(tag) for tag in (tags.ORD_STATUS_REQ_ID, tags.MASS_STATUS_REQ_ID, tags.ENTITLEMENT_REQUEST_ID)}
_FREE_TEXT = {"58", "148", "355", "359", "cust_acct"}


def raw_step(
    script: Script, requests: Requests, message: Logged, answered: Request | None = None, question: str = ""
) -> str:
    """`question` is the name of the status request or kill switch that the message answers."""
    words = [f"send client {script.value(message.kind)}"]
    order = None if message.type in BULK_ANSWERS else requests.order_of(message)
    revised = requests.revised_order(message)
    for name, value in message.fields:
        if name in _LEFT_OUT or not value.strip():
            continue
        named = requests.named(value) if name in _ID_FIELDS else None
        if named is not None and revised is not None:
            named = revised.request_named(value) or named
        if answered is not None and name in _ID_FIELDS and value == answered.message.own_id:
            named = answered
        if named is not None and named.message.own_id == value:
            words.append(f"{name}={named.client_id}")
        elif name in (str(tags.ORDER_ID), "order_id") and order is not None and order.is_accepted:
            words.append(f"{name}=${order.name}.OrderID")
        elif name in _QUESTION_IDS and question:
            words.append(f"{name}=${question}.{name}")
        elif name == str(tags.REF_SEQ_NUM) and answered is not None:
            words.append(f"{name}=${answered.name}.MsgSeqNum")
        elif name == str(tags.TEXT) and value.strip() == message.get(tags.TEXT):
            script.note_changed_text(message, value.strip())
            words.append(f"{name}={as_word(with_new_ids(script, requests, message, LONGEST_TEXT)[0])}")
        elif name not in _FREE_TEXT and re.fullmatch(r"[0-9]{1,3}(\.[0-9]+)?|[A-Z]", value):
            words.append(f"{name}={value}")  # a code, a size or a price, whatever a short password may be
        else:
            script.note_changed_text(message, value)
            words.append(f"{name}={script.value(value)}")
    return " ".join(words)
