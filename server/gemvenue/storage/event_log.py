# Hot path: compiled by mypyc.
"""Events as they are journaled, and the compact index that finds them again.

An event is stored as an `EventRow`. They are numbered from 1 each day.
"""

from array import array
from typing import Any, Final, final

from librt.strings import BytesWriter
from librt.vecs import vec
from mypy_extensions import i64, u32

from gemvenue.storage.rows import OrderRevision
from gemvenue.storage.segments import SegmentIndex
from gemvenue_gateway.messages.base import Event, TradingEvent
from gemvenue_gateway.messages.codes import OrderType, TradeStatus
from gemvenue_gateway.messages.display import BookChanged, InterestChanged
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.packing import pack_array, pack_int, packed
from gemvenue_gateway.messages.quotes import QuotesAnswered
from gemvenue_gateway.messages.refusals import Rejected
from gemvenue_gateway.messages.reports import Accepted, Cancelled, Executed, Noted, OrderEvent, Replaced
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.series import Directory
from gemvenue_gateway.messages.storage import ENCODER
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.messages.trades import Trade

_CHUNK_BITS: Final = 8
_CHUNK: Final = 1 << _CHUNK_BITS
_LARGEST_KEPT: Final = 8 << 20


def _heading(name: str) -> bytes:
    """The start of an array of four, and the name."""
    return b"\x94" + packed(name)


_ACCEPTED: Final = _heading("Accepted")
_REPLACED: Final = _heading("Replaced")
_RESTATED: Final = _heading("Restated")
_EXECUTED: Final = _heading("Executed")
_CANCELLED: Final = _heading("Cancelled")
_NOTED: Final = _heading("Noted")
_TRADE: Final = _heading("Trade")
_QUOTES_ANSWERED: Final = _heading("QuotesAnswered")


@final
class _Chunk:
    def __init__(self, values: vec[u32]) -> None:
        self.values = values


@final
class Column:
    """Event numbers by id, at four bytes each. A stretch of ids that has none, such as quotes', takes no room."""

    def __init__(self) -> None:
        self._chunks: dict[int, _Chunk] = {}
        self._newest_key: i64 = -1
        self._newest = _Chunk(vec[u32]())

    def get(self, key: i64) -> i64:
        chunk = self._chunks.get(key >> _CHUNK_BITS)
        if chunk is None:
            return 0
        return i64(chunk.values[key & (_CHUNK - 1)])

    def swap(self, key: i64, number: i64) -> i64:
        """Set a number, and return the one that was there."""
        chunk = self._newest if key >> _CHUNK_BITS == self._newest_key else self._chunk(key >> _CHUNK_BITS)
        previous = i64(chunk.values[key & (_CHUNK - 1)])
        chunk.values[key & (_CHUNK - 1)] = u32(number)
        return previous

    def keys(self, start: i64, stop: i64, limit: i64) -> list[int]:
        """Up to `limit` ids that have a number, from `start` up or down towards `stop`, which is left out."""
        found: list[int] = []
        step: i64 = 1 if stop > start else -1
        key = start
        while (stop - key) * step > 0 and len(found) < limit:
            if key >> _CHUNK_BITS not in self._chunks:
                key = key | (_CHUNK - 1) if step > 0 else key & ~(_CHUNK - 1)
            elif self.get(key) != 0:
                found.append(key)
            key += step
        return found

    def save(self) -> list[tuple[int, bytes]]:
        return [(key, bytes(memoryview(self._chunks[key].values))) for key in sorted(self._chunks)]

    def load(self, saved: Any) -> None:
        for key, data in saved:
            self._chunks[key] = _Chunk(vec[u32](array("I", data)))

    def _chunk(self, key: i64) -> _Chunk:
        chunk = self._chunks.get(key)
        if chunk is None:
            chunk = _Chunk(vec[u32]([u32(0)] * _CHUNK))
            self._chunks[key] = chunk
        if key > self._newest_key:
            self._newest_key = key
            self._newest = chunk
        return chunk


@final
class SeriesTrades:
    """The ids of one series' trades.

    It keeps the series' names, because a series may expire before its trades are read.
    """

    def __init__(self, osi: str, underlying: str) -> None:
        self.osi = osi
        self.underlying = underlying
        self.ids = array("q")


@final
class EventLog:
    def __init__(self, date: int) -> None:
        self.date = date
        self.count: i64 = 0
        self.pending: i64 = 0  # how many are in `packed`, waiting for the batch to be stored
        self.packed = BytesWriter()
        self.segments = SegmentIndex()
        self.latest_of_order = Column()
        self.terms_of_order = Column()
        self.of_trade = Column()
        self.by_series: dict[int, SeriesTrades] = {}
        self.first_order_id: i64 = 0
        self.last_order_id: i64 = 0
        self.first_trade_id = 0
        self.last_trade_id = 0
        self.contracts = 0
        self.trade_count = 0
        # These are carried from day to day.
        self.revisions: dict[int, tuple[TradeStatus, int]] = {}
        self.revised_orders: dict[int, list[OrderRevision]] = {}
        self.earlier_days: list[tuple[int, int]] = []  # each date that had trades, and its last trade id

    def record(self, time: i64, events: list[Event], directory: Directory) -> None:
        for event in events:
            if isinstance(event, (BookChanged, InterestChanged)):
                continue  # they follow from the others
            if isinstance(event, OrderEvent):
                self._order_event(time, event)
            elif isinstance(event, Trade):
                event.pack(self._begin(_TRADE, time, 0))
                self.index_trade(event.buy.trade_id, event.buy.terms.instrument, event.buy.size, directory)
            elif isinstance(event, QuotesAnswered):
                event.pack(self._begin(_QUOTES_ANSWERED, time, 0))
            elif not isinstance(event, TradingEvent):
                self._notice(time, event)

    def pending_segment(self) -> bytes:
        """The waiting events, as one array."""
        return self.segment_opening() + self.packed.getvalue()

    def segment_opening(self) -> bytes:
        out = BytesWriter()
        pack_array(out, self.pending)
        return out.getvalue()

    def clear_pending(self) -> None:
        self.pending = 0
        self.packed = emptied(self.packed)

    def _begin(self, heading: bytes, time: i64, link: i64) -> BytesWriter:
        """All of an event but its row."""
        self.count += 1
        self.pending += 1
        out = self.packed
        out.write(heading)
        pack_int(out, time)
        pack_int(out, link)
        return out

    def _order_event(self, time: i64, event: OrderEvent) -> None:
        order_id: i64 = event.order_id
        link: i64 = 0
        if event.terms.order_type is not OrderType.QUOTE:
            link = self.latest_of_order.swap(order_id, self.count + 1)
        if isinstance(event, Executed):
            heading = _EXECUTED
        elif isinstance(event, Cancelled):
            heading = _CANCELLED
        elif isinstance(event, Noted):
            heading = _NOTED
        else:
            heading = _ACCEPTED
            if not isinstance(event, Accepted):
                heading = _REPLACED if isinstance(event, Replaced) else _RESTATED
            self.terms_of_order.swap(order_id, self.count + 1)
            if self.first_order_id == 0 or order_id < self.first_order_id:
                self.first_order_id = order_id
            self.last_order_id = max(self.last_order_id, event.order_id)
        event.pack(self._begin(heading, time, link))

    def index_trade(self, trade_id: i64, instrument: i64, size: i64, directory: Directory) -> None:
        """For the latest event."""
        trades = self.by_series.get(instrument)
        if trades is None:
            series = directory.named(instrument)
            trades = self.by_series[instrument] = SeriesTrades(series.osi, series.underlying)
        trades.ids.append(trade_id)
        self.of_trade.swap(trade_id, self.count)
        self.first_trade_id = self.first_trade_id or trade_id
        self.last_trade_id = trade_id
        self.trade_count += 1
        self.contracts += size

    def _notice(self, time: i64, notice: Notice) -> None:
        # A rejected command is in the journal already.
        row = (notice.session, notice.reason, notice.text) if isinstance(notice, Rejected) else notice
        self._begin(_heading(type(notice).__name__), time, 0).write(ENCODER.encode(row))
        if isinstance(notice, TradeRevised):
            self.index_revision(notice, self.date, self.count)

    def index_revision(self, revised: TradeRevised, date: int, number: int) -> None:
        """It was event `number` of day `date`."""
        trade = revised.trade
        self.revisions[trade.trade_id] = (revised.status, revised.price)
        if revised.status is TradeStatus.NULLIFIED:
            change = OrderRevision(trade.date, date, number, trade.size, trade.size * trade.price)
        else:
            change = OrderRevision(trade.date, date, number, 0, trade.size * (trade.price - revised.price))
        for order_id in revision_keys(trade):
            self.revised_orders.setdefault(order_id, []).append(change)


def revision_keys(trade: TradeRecord) -> list[int]:
    """The ids of the trade's orders. A trade between two quotes has none, so its revisions are filed under 0."""
    return [each.order_id for each in (trade.buy, trade.sell) if each.terms.order_type is not OrderType.QUOTE] or [0]


def emptied(out: BytesWriter) -> BytesWriter:
    """A buffer is used again, unless one huge batch has made it too large to keep."""
    if len(out) > _LARGEST_KEPT:
        return BytesWriter()
    out.truncate(0)
    return out
