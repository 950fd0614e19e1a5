"""One session's messages, as a log, a capture or a stored day had them."""

import datetime
import re
from dataclasses import dataclass, field
from decimal import Decimal

from gemvenue.dates.eastern import eastern
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.decode import HIDDEN
from gemvenue_gateway.fix.definitions.fields import SECRETS
from gemvenue_gateway.otto import layouts

CLOSED = "closed"  # stands as a MsgType for the end of a connection, which only a capture shows
UNREADABLE = "unreadable"
ORDER_REQUESTS = {
    msg_types.NEW_ORDER_SINGLE: "order",
    msg_types.ORDER_CANCEL_REQUEST: "cancel",
    msg_types.ORDER_CANCEL_REPLACE_REQUEST: "replace",
    msg_types.QUOTE: "quote",
    msg_types.MASS_QUOTE: "mass-quote",
}
# The requests that take away many orders or quotes at once, each with its kind, and the messages that answer them.
BULK_REQUESTS = {
    msg_types.ORDER_MASS_CANCEL_REQUEST: "mass-cancel",
    msg_types.QUOTE_CANCEL: "cancel-quote",
    msg_types.KILL_SWITCH_REQUEST: "kill-switch",
    layouts.MASS_CANCEL.name: "mass-cancel",
    layouts.KILL_SWITCH.name: "kill-switch",
}
BULK_ANSWERS = (
    msg_types.ORDER_MASS_CANCEL_REPORT,
    msg_types.KILL_SWITCH_RESPONSE,
    msg_types.KILL_SWITCH_NOTICE,
    layouts.MASS_CANCELED.name,
    layouts.KILL_NOTICE.name,
)
REQUESTS = ORDER_REQUESTS | BULK_REQUESTS
UPKEEP = frozenset("01245A") | {CLOSED}
_NUMBER = re.compile(r"[0-9]{1,12}(\.[0-9]{0,18})?|\.[0-9]{1,18}")
_SECRET_WITHIN = re.compile(f"(?<![0-9])({'|'.join(map(str, SECRETS))})=.*|(?i:(password|passwd|pwd) *[=:]).*")


@dataclass(eq=False)
class Logged:
    """A message. `tags` has an OTTO message as the FIX that means the same; `kind` and `fields` have it as it was.

    `place` says where it stands in its source, and `time` is in nanoseconds since the epoch, or 0 if unknown.
    """

    place: str
    time: int
    from_client: bool
    tags: dict[int, str]
    kind: str = ""
    fields: list[tuple[str, str]] = field(default_factory=list)
    series: str = ""
    is_lost: bool = False  # it reached the client only by a resend
    is_repeated: bool = False
    skipped: int = 0  # it stands for that many of the venue's numbers, which were asked for and brought no report
    data: bytes = b""  # of an OTTO request
    stored_day: datetime.date | None = None
    tenure: int = 0  # it rises when the session is reset or deleted, which frees its ids

    @property
    def day(self) -> datetime.date | None:
        """Its trading day, if that is known. A test venue's need not be the real date."""
        if self.stored_day is None and self.time:
            return eastern(self.time).date()
        return self.stored_day

    @property
    def type(self) -> str:
        return self.get(tags.MSG_TYPE)

    @property
    def sequence(self) -> int:
        return self.whole(tags.MSG_SEQ_NUM) or 0

    @property
    def is_resent(self) -> bool:
        return self.get(tags.POSS_DUP_FLAG) == "Y"

    @property
    def own_id(self) -> str:
        return self.get(tags.CL_ORD_ID) or self.get(tags.QUOTE_ID)

    def get(self, tag: int) -> str:
        return self.tags.get(tag, "")

    def number(self, tag: int) -> Decimal | None:
        return Decimal(self.get(tag)) if _NUMBER.fullmatch(self.get(tag)) else None

    def whole(self, tag: int) -> int | None:
        number = self.number(tag)
        return int(number) if number is not None and number == int(number) else None


@dataclass
class Conversation:
    """A session. `listed` has an OTTO directory's series in order, so that they can get the same instrument ids."""

    client: str
    venue: str
    protocol: str = "fix"
    firm: str = ""
    dialect: str = ""  # if the source says
    has_wire_bytes: bool = True  # a log has characters instead, and its encoding need not be the session's
    messages: list[Logged] = field(default_factory=list)
    listed: list[str] = field(default_factory=list)
    passwords: set[str] = field(default_factory=set)

    def has_requests(self) -> bool:
        return any(each.from_client and each.type in ORDER_REQUESTS for each in self.messages)

    def without_passwords(self, text: str) -> str:
        """A venue's text may quote the logon that it refused."""
        for password in sorted(self.passwords, key=len, reverse=True):
            # A very short password is hidden only as a whole word, or nothing would be left to read.
            pattern = re.escape(password) if len(password) > 3 else rf"(?<![\w.]){re.escape(password)}(?![\w.])"
            text = re.sub(pattern, HIDDEN, text, flags=re.IGNORECASE)
        return _SECRET_WITHIN.sub(lambda found: f"{found[1] or found[2]}={HIDDEN}", text)
