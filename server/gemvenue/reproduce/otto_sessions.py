"""Reading SoupBinTCP packets as OTTO sessions."""

from dataclasses import dataclass, field, replace

from gemvenue.reproduce.fix_sessions import is_listable
from gemvenue.reproduce.logged import CLOSED, UNREADABLE, Conversation, Logged
from gemvenue_gateway.binary.layout import LayoutError, Message
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.otto import layouts
from gemvenue_gateway.soup import packets

UNKNOWN_USER = "OTTO1"
_TAGS = {
    "cl_request_id": tags.CL_ORD_ID,
    "primary_cl_ord_id": tags.CL_ORD_ID,
    "cl_ord_id": tags.CL_ORD_ID,
    "orig_cl_ord_id": tags.ORIG_CL_ORD_ID,
    "order_id": tags.ORDER_ID,
    "quantity": tags.ORDER_QTY,
    "price": tags.PRICE,
    "match_id": tags.EXEC_ID,
    "instrument_id": tags.SECURITY_ID,
    "reject_code": tags.ORD_REJ_REASON,
}
_SIDES = {"B": "1", "S": "2"}
_REQUESTS = {"A": "D", "B": "D", "R": "G", "C": "F"}
_EXEC_TYPES = {"a": "0", "b": "0", "r": "5", "c": "4", "e": "F", "j": "8", "p": "A"}
_PUBLIC = "zoinf"  # the venue sends these of its own accord
DETAILS = "details"  # an ExecType for Trade Details that the venue adds to a fill or a correction


@dataclass
class _Connection:
    """`next` numbers the venue's next message, once a login has said."""

    conversation: Conversation | None = None
    client: str = ""
    session: str = ""
    next: int = 0
    first_message: int = 0  # its place in the conversation


@dataclass
class _Directory:
    series: dict[int, str] = field(default_factory=dict)
    last_heard: dict[str, int] = field(default_factory=dict)  # by the Soup session's name
    hashes: dict[tuple[str, int], int] = field(default_factory=dict)  # of what was heard, by that name and its number
    tenure: int = 0

    def begin_tenure(self, tenure: int) -> None:
        self.tenure = tenure
        self.last_heard.clear()
        self.hashes.clear()


class OttoSessions:
    """A packet is given with a name for its connection, and one for the end that sent it."""

    def __init__(self) -> None:
        self._connections: dict[object, _Connection] = {}
        self._users: dict[str, Conversation] = {}
        self._directories: dict[str, _Directory] = {}

    def note_tenure(self, user: str, tenure: int) -> None:
        """For a source that knows of resets and deletions, before each packet."""
        directory = self._directories.setdefault(user.upper(), _Directory())
        if tenure > directory.tenure:
            directory.begin_tenure(tenure)

    def add(self, place: str, time: int, connection: object, sender: str, body: bytes, user: str = "") -> None:
        """`user` is the session's name, where the source knows it."""
        state = self._connections.setdefault(connection, _Connection())
        kind = body[:1]
        try:
            if kind == b"L":
                self._log_in(state, sender, packets.login_layout(body).decode(body), user)
            elif kind == b"A":
                accepted = packets.LOGIN_ACCEPTED.decode(body)
                state.session, state.next = accepted.session, accepted.sequence
            if kind in (packets.SEQUENCED, packets.UNSEQUENCED):
                message = self._read_data(state, sender, body, user)
            else:
                message = _session_message(kind)
        except LayoutError as error:
            fault = "it is not a SoupBinTCP login" if kind == b"L" else str(error)
            message = Logged("", 0, kind != packets.SEQUENCED, {tags.MSG_TYPE: UNREADABLE, tags.TEXT: fault})
        if message is not None and state.conversation is not None:
            message.place, message.time = place, time
            message.tenure = self._directories[state.conversation.client.upper()].tenure
            state.conversation.messages.append(message)

    def add_loss(self, place: str, connection: object, sender: str, fault: str) -> bool:
        """Bytes are missing here. Returns whether the connection is known as a session's."""
        state = self._connections.get(connection)
        if state is None or state.conversation is None:
            return False
        if sender != state.client:
            state.next = 0  # the venue's messages can be counted again only from a login
        state.conversation.messages.append(Logged(place, 0, False, {tags.MSG_TYPE: UNREADABLE, tags.TEXT: fault}))
        return True

    def add_close(self, place: str, time: int, connection: object, sender: str) -> None:
        state = self._connections.pop(connection, None)
        if state is not None and state.conversation is not None:
            state.conversation.messages.append(Logged(place, time, sender == state.client, {tags.MSG_TYPE: CLOSED}))

    def conversations(self) -> list[Conversation]:
        for name, conversation in self._users.items():
            name_series(conversation, self._directories[name].series)
        return list(self._users.values())

    def _join(self, state: _Connection, user: str) -> Conversation:
        self._directories.setdefault(user.upper(), _Directory())
        state.conversation = self._users.setdefault(user.upper(), Conversation(user, "", "otto"))
        return state.conversation

    def _log_in(self, state: _Connection, sender: str, login: Message, user: str) -> None:
        state.client = sender
        conversation = self._join(state, user or login.username.strip() or UNKNOWN_USER)
        state.first_message = len(conversation.messages)
        if login.password.strip("* "):
            conversation.passwords.add(login.password.strip())

    def _read_data(self, state: _Connection, sender: str, body: bytes, user: str) -> Logged | None:
        is_request = body[:1] == packets.UNSEQUENCED
        number = state.next
        if not is_request and number:
            state.next += 1
        fields = (layouts.INBOUND if is_request else layouts.OUTBOUND).decode(body[1:])
        conversation = state.conversation or self._join(state, user or UNKNOWN_USER)
        directory = self._directories[conversation.client.upper()]
        if is_request:
            state.client = sender
            conversation.firm = conversation.firm or fields.firm_id
            return _request(fields, body[1:])
        if fields.type == layouts.DIRECTORY.code:
            directory.series[fields.instrument_id] = _osi(fields)
        if number:
            # Only a reset puts another message under a number that has been used.
            if directory.hashes.get((state.session, number), hash(body)) != hash(body):
                directory.begin_tenure(directory.tenure + 1)
                for message in conversation.messages[state.first_message :]:
                    message.tenure = directory.tenure
            directory.hashes[state.session, number] = hash(body)
            if number <= directory.last_heard.get(state.session, 0):  # it was asked for again at a login
                return None
            directory.last_heard[state.session] = number
        return None if fields.type in _PUBLIC else _report(fields)


def name_series(conversation: Conversation, directory: dict[int, str]) -> None:
    """Give each order the series of its instrument id."""
    directory = {instrument: series for instrument, series in directory.items() if is_listable(series)}
    conversation.listed = [directory[instrument] for instrument in sorted(directory)] or conversation.listed
    for message in conversation.messages:
        message.series = directory.get(message.whole(tags.SECURITY_ID) or 0, message.series)


def _osi(entry: Message) -> str:
    expiry = f"{entry.expir_year:02}{entry.expir_mon:02}{entry.expir_day:02}"
    return f"{entry.security_symbol}{expiry}{entry.option_type}{int(entry.strike_price * 1_000):08}"


def _session_message(kind: bytes) -> Logged | None:
    if kind in (b"L", b"A"):
        return Logged("", 0, kind == b"L", {tags.MSG_TYPE: msg_types.LOGON})
    if kind in (b"O", b"Z", b"J"):
        return Logged("", 0, kind == b"O", {tags.MSG_TYPE: msg_types.LOGOUT})
    return None


def _translated(fields: Message, from_client: bool, meaning: dict[int, str]) -> Logged:
    written = [(name, _text(value)) for name, value in fields.items() if name not in ("type", "entries", "timestamp")]
    values = {_TAGS[name]: value for name, value in written if name in _TAGS}
    if fields.get("order_type") == "M":
        del values[tags.PRICE]
    if "side" in fields:
        values[tags.SIDE] = _SIDES.get(fields.side, "")
    return Logged("", 0, from_client, values | meaning, fields.type, written)


def _text(value: object) -> str:
    return value if isinstance(value, str) else format(value, "d" if isinstance(value, int) else "f")


def _request(fields: Message, data: bytes) -> Logged | None:
    if fields.type == layouts.SUBSCRIBE.code:
        return None
    meaning = {tags.MSG_TYPE: _REQUESTS.get(fields.type) or layouts.INBOUND[fields.type].name}
    if fields.type == layouts.CANCEL_ORDER.code:  # it has no id of its own
        meaning |= {tags.CL_ORD_ID: "", tags.ORIG_CL_ORD_ID: fields.cl_ord_id}
    return replace(_translated(fields, True, meaning), data=data)


def _report(fields: Message) -> Logged:
    kind = fields.type
    exec_type = _revision(fields) if kind == layouts.TRADE_DETAILS.code else _EXEC_TYPES.get(kind, "")
    if not exec_type:
        return _translated(fields, False, {tags.MSG_TYPE: layouts.OUTBOUND[kind].name})
    meaning = {tags.MSG_TYPE: msg_types.EXECUTION_REPORT, tags.EXEC_TYPE: exec_type}
    if "match_id" in fields:
        meaning |= {tags.LAST_QTY: str(fields.quantity), tags.LAST_PX: _text(fields.price)}
        meaning[tags.EXEC_REF_ID] = str(fields.get("ref_match_id") or fields.match_id) if exec_type != "F" else ""
    if layouts.CANCEL_ORDER.code in (fields.get("reject_msg_type"), fields.get("pending_msg_type")):
        meaning |= {tags.CL_ORD_ID: "", tags.ORIG_CL_ORD_ID: fields.cl_ord_id}
    return _translated(fields, False, meaning)


def _revision(details: Message) -> str:
    """The ExecType of Trade Details; empty for those of a split. An adjustment is a B and then a C, from source E."""
    if details.event_source == "B":
        return "H"
    if details.event_source == "E":
        return "G" if details.trans_type == "C" else DETAILS
    return DETAILS if details.trans_type == "A" else ""
