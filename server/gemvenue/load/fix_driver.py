# Hot path: compiled by mypyc.
"""A FIX load session. Its bare orders use standard tags only, so that any acceptor can take them."""

import re
from typing import Final, final

from mypy_extensions import i64

from gemvenue.load.driver import Driver
from gemvenue.load.mix import CANCEL, NEW, QUOTE, RESERVE, ROUTE, SWEEP, Mix, MixRequest
from gemvenue.load.plan import Login
from gemvenue.load.tally import Tally
from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.framing import FOUND, INCOMPLETE, TRAILER_BYTES, Framer
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.writer import Stamps, Writer, fragment, opening
from gemvenue_gateway.messages.setup import FixVersion

_MAX_BODY: Final = 1 << 20
_FIGURES: Final = re.compile(r"[\w.,-]*[0-9](?:[\w.,-]*\w)?")
_MESSAGE: Final = InboundMessage()  # shared, because each is large and a process reads one message at a time


@final
class FixDriver(Driver):
    """A request's number is its MsgSeqNum, so that a session reject can be paired too."""

    def __init__(self, login: Login, mix: Mix, tally: Tally, prefix: bytes) -> None:
        super().__init__(login, mix, tally, prefix)
        self._framer = Framer(_MAX_BODY)
        self._writer = Writer()
        self._stamps = Stamps(False)
        self._opening = opening(login.version)
        self._names = fragment(f"\x0149={login.name}\x0156={login.venue}\x0134=".encode())
        self._id = fragment(b"\x0111=" + prefix)
        self._original_id = fragment(b"\x0141=" + prefix)
        self._quote_id = fragment(b"\x01117=" + prefix)
        capacity = b"\x01204=1" if login.version is FixVersion.FIX_42 else b"\x01528=P"
        self._terms = fragment(b"\x0121=1\x0140=2\x0177=O" + capacity + b"\x0138=")
        customer = b"\x01204=0" if login.version is FixVersion.FIX_42 else b"\x01528=A"
        self._customers_terms = fragment(self._terms.data.replace(capacity, customer))

    def log_on(self) -> None:
        login = self.login
        writer = self._start(b"\x0135=A")
        writer.raw(b"\x0198=0\x01108=30\x01141=Y")
        if login.password and login.version is FixVersion.FIX_42:
            writer.number(tags.RAW_DATA_LENGTH, len(login.password))
            writer.text(tags.RAW_DATA, login.password)
        else:
            writer.text(tags.PASSWORD, login.password)
        if login.version is FixVersion.FIXT_11:
            writer.raw(b"\x011137=9")
        self._finish()

    def log_out(self) -> None:
        self._start(b"\x0135=5")
        self._finish()

    def heartbeat(self) -> None:
        self._start(b"\x0135=0")
        self._finish()

    def write(self, request: MixRequest) -> None:
        if request.kind == QUOTE:
            self._write_quote(request)
            return
        kind = request.kind
        change = b"\x0135=F" if kind == CANCEL else b"\x0135=G"
        writer = self._start(b"\x0135=D" if kind == NEW else change)
        writer.put(self._id)
        writer.digits(request.number)
        if kind != NEW:
            writer.put(self._original_id)
            writer.digits(request.original)
        writer.raw(b"\x0154=1\x0155=" if request.buys else b"\x0154=2\x0155=")
        writer.raw(request.series.symbol)
        writer.raw(b"\x0160=")
        writer.put(self._stamps.at(self.wall_time))
        if kind == CANCEL:
            writer.number(tags.ORDER_QTY, request.size)
        else:
            writer.put(self._customers_terms if request.customer else self._terms)
            writer.digits(request.size)
            writer.price(tags.PRICE, request.price)
            writer.raw(b"\x0159=3" if request.immediate else b"\x0159=0")
            if request.account != 0:
                self._write_brokers_terms(writer, request)
        self._finish()

    def _write_brokers_terms(self, writer: Writer, request: MixRequest) -> None:
        writer.text(tags.ACCOUNT, "U")
        writer.digits(7_000 + request.account)
        writer.number(tags.CLEARING_FIRM, 160 + request.account % 4)
        writer.text(tags.TEXT, "branch-")
        writer.digits(request.account % 50)
        if request.instruction == SWEEP:
            writer.raw(b"\x0118=f")
        elif request.instruction == ROUTE:
            writer.raw(b"\x01847=SRCH" if request.customer else b"\x01847=DNR")
        elif request.instruction == RESERVE:
            writer.number(tags.MAX_FLOOR, request.size // 2)

    def receive(self, data: bytes, now: i64) -> None:
        framer = self._framer
        framer.feed(data)
        while not self.failure:
            outcome = framer.next()
            if outcome == INCOMPLETE:
                return
            if outcome != FOUND or not self._scan(framer):
                self.failure = f"the acceptor sent a garbled message: {framer.complaint or 'its fields cannot be read'}"
            elif _MESSAGE.code(tags.MSG_TYPE) == ord("8"):
                self._read_report(_MESSAGE, now)
            else:
                self._read_other(_MESSAGE, now)

    def _scan(self, framer: Framer) -> bool:
        """Stop at ExecType (150) if the fields so far say all that is needed, which leaves the venue more CPU."""
        end = framer.end - TRAILER_BYTES
        if not _MESSAGE.scan(framer.data, framer.body, end, 150):
            return False
        if not _MESSAGE.has(tags.EXEC_TYPE):  # so it was read whole
            return True
        kind = _MESSAGE.code(tags.EXEC_TYPE)
        named = _MESSAGE.has(tags.CL_ORD_ID) and (kind != ord("4") or _MESSAGE.has(tags.ORIG_CL_ORD_ID))
        enough = named and kind != ord("8") and _MESSAGE.code(tags.MSG_TYPE) == ord("8")
        return enough or _MESSAGE.scan(framer.data, framer.body, end)

    def _write_quote(self, request: MixRequest) -> None:
        writer = self._start(b"\x0135=S")
        writer.put(self._quote_id)
        writer.digits(request.number)
        writer.raw(b"\x0155=")
        writer.raw(request.series.symbol)
        writer.price(tags.BID_PX, request.price)
        writer.price(tags.OFFER_PX, request.ask())
        writer.number(tags.BID_SIZE, request.size)
        writer.number(tags.OFFER_SIZE, request.size)
        self._finish()
        self.tally.quotes += 1

    def _read_report(self, message: InboundMessage, now: i64) -> None:
        kind = message.code(tags.EXEC_TYPE)
        number = self._number(message, 11)
        if kind == ord("4"):
            self.cancel_answered(self._number(message, 41) or number, now)
        elif kind == ord("8"):
            self._refused(message, number, now)
        elif kind != ord("A") and kind != ord("6") and kind != ord("E"):  # those three say only "pending"
            self.answered(number, now)
            if kind == ord("1") or kind == ord("2") or kind == ord("F"):
                self.tally.fills += 1

    def _read_other(self, message: InboundMessage, now: i64) -> None:
        kind = message.text(tags.MSG_TYPE)
        if kind == "b" and message.text(tags.QUOTE_STATUS) in ("0", ""):
            self.answered(self._number(message, 117), now)
        elif kind == "b":
            self._refused(message, self._number(message, 117), now)
        elif kind == "9":
            self._refused(message, self._number(message, 11), now)
            self.cancel_answered(self._number(message, 41), now)
        elif kind in ("3", "j"):
            self._refused(message, message.whole(tags.REF_SEQ_NUM), now)
        elif kind == "A":
            self.ready = True
        elif kind == "1":
            self._start(b"\x0135=0").text(tags.TEST_REQ_ID, message.text(tags.TEST_REQ_ID))
            self._finish()
        elif kind == "2":
            self.failure = "the acceptor asked for a resend, so it missed messages"
        elif kind == "5":
            self.failure = f"the acceptor logged out: {message.text(tags.TEXT) or 'it gave no reason'}"

    def _refused(self, message: InboundMessage, number: i64, now: i64) -> None:
        if self.answered(number, now):
            # Ids and figures are masked, so that rejects with one cause are counted together.
            text = message.text(tags.TEXT)[:200] or f"MsgType {message.text(tags.MSG_TYPE)} with no text"
            self.tally.rejected(_FIGURES.sub("#", text) if message.has(tags.TEXT) else text, text)

    def _number(self, message: InboundMessage, tag: i64) -> i64:
        index = message.find(tag)
        return 0 if index < 0 else self.number_in(message.data, message.starts[index], message.ends[index])

    def _start(self, kind: bytes) -> Writer:
        writer = self._writer
        writer.start(self._opening)
        writer.raw(kind)
        writer.put(self._names)
        writer.digits(self.next_number)
        writer.raw(b"\x0152=")
        writer.put(self._stamps.at(self.wall_time))
        return writer

    def _finish(self) -> None:
        self.out.write(self._writer.finish())
        self.next_number += 1
