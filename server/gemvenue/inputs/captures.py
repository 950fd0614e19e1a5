"""Reads a pcap or pcapng file as UDP datagrams and in-order TCP bytes."""

import io
import re
import socket
import struct
from collections import Counter, deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import dpkt

from gemvenue.inputs.problems import InputError, Problem

_PCAPNG = bytes.fromhex("0a0d0d0a")
_MAGIC = (*map(bytes.fromhex, ("d4c3b2a1", "a1b2c3d4", "4d3cb2a1", "a1b23c4d")), _PCAPNG)
_LONGEST_FRAME = 16 << 20  # as Wireshark allows a block
_MOST_OTHER_FRAMES = 200_000  # in a row
# dpkt raises all of these for bytes that it cannot read.
_UNREADABLE = (dpkt.Error, ValueError, struct.error, LookupError, AttributeError, ArithmeticError, RecursionError)
_LOOPBACK = dpkt.loopback.Loopback
_LINKS = {0: _LOOPBACK, 108: _LOOPBACK, 1: dpkt.ethernet.Ethernet, 113: dpkt.sll.SLL, 276: dpkt.sll2.SLL2}
_RAW_IP = (12, 101, 228, 229)
_SEQUENCES = 1 << 32
_MOST_EARLY = 1_000  # segments kept behind one that the capture lacks
_LOOK_AHEAD = 200  # frames, for the true start of a stream whose SYN was not captured
_LATEST_RESEND = 5_000  # frames, after which bytes that are missing count as lost
_FIX_FIELDS = re.compile(rb"8=FIXT?\.[0-9]|\x01[0-9]{1,5}=[^\x00\x01]+\x01[0-9]{1,5}=")
_FIX_START = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]\x01(?:9=([0-9]{1,7})\x01)?")
_FIX_END = re.compile(rb"\x0110=[0-9]{1,3}\x01")
_LONGEST_FIX = 1 << 20

_Packet: TypeAlias = tuple[int, float, Any]  # its frame, its time, and the IP packet


class Payload(NamedTuple):
    time: float
    source: str
    destination: str
    is_tcp: bool
    data: bytes
    frame: int = 0  # counted from 1, as Wireshark does
    opens: bool = False  # these are the first bytes of a connection
    after_gap: bool = False


class FixStream:
    """The FIX messages of one direction of a connection. Until it is seen to be FIX, its bytes stay in `unread`."""

    def __init__(self) -> None:
        self.is_fix = False
        self.unread = b""
        self.skipped = 0  # bytes before or between messages, until the caller has told of them

    def take(self, data: bytes) -> list[bytes]:
        """The messages that `data` completes. A capture may begin in the middle of one, which is left out."""
        self.skipped += max(len(self.unread) + len(data) - _LONGEST_FIX, 0)
        self.unread = data = (self.unread + data)[-_LONGEST_FIX:]
        self.is_fix = self.is_fix or _FIX_FIELDS.search(data, 0, 200) is not None
        messages, used = [], 0
        while self.is_fix and (start := _FIX_START.search(data, used)):
            # A data field may hold a trailer, so BodyLength is believed where it leads to one.
            end = _FIX_END.match(data, start.end() + int(start[1] or 0) - 1) or _FIX_END.search(data, start.start())
            if end is None:
                break
            messages.append(data[start.start() : end.end()])
            self.skipped += len(data[used : start.start()].strip())
            used = end.end()
        self.unread = data[used:]
        return messages


def is_capture(start: bytes) -> bool:
    return start.startswith(_MAGIC)


class _TcpStream:
    def __init__(self, sequence: int, *, is_new: bool = False) -> None:
        self.next = sequence
        self.is_new = is_new
        self._length = 0
        self.latest: Payload | None = None
        self.early: dict[int, bytes] = {}

    def take(self, sequence: int, data: bytes) -> bytes:
        """The bytes that this segment brings into order. Retransmissions give none."""
        if len(self.early) < _MOST_EARLY or self._behind(sequence) >= 0:
            self.early[sequence] = max(data, self.early.get(sequence, b""), key=len)
        parts = []
        while due := [each for each in self.early if self._behind(each) >= 0]:
            parts.append(self.early.pop(due[0])[self._behind(due[0]) :])
            self.next = (self.next + len(parts[-1])) % _SEQUENCES
            self._length += len(parts[-1])
        return b"".join(parts)

    def before_start(self, sequence: int, data: bytes) -> int:
        """How many of a segment's bytes belong before the first that was given."""
        return max(min(self._behind(sequence) - self._length, len(data)), 0)

    def lacks_bytes_before(self, sequence: int) -> bool:
        return self._behind(sequence) < 0

    def skip_gaps(self) -> Iterator[Payload]:
        """What waits behind bytes that the capture lacks."""
        while self.early and self.latest is not None:
            resumed = max(self.early, key=self._behind)
            self._length -= self._behind(resumed)
            self.next = resumed
            yield self.latest._replace(data=self.take(self.next, b""), opens=False, after_gap=True)

    def _behind(self, sequence: int) -> int:
        return (self.next - sequence + _SEQUENCES // 2) % _SEQUENCES - _SEQUENCES // 2


class _Packets:
    """A capture's packets, with a view of those to come. Damage is raised only when the reading gets to it."""

    def __init__(self, packets: Iterator[_Packet]) -> None:
        self._packets = packets
        self._ahead: deque[_Packet] = deque()
        self._starts: Counter[object] = Counter()  # of the packets ahead
        self._damage: InputError | None = None

    def __iter__(self) -> Iterator[_Packet]:
        while packet := self._take_ahead() if self._ahead else next(self._packets, None):
            yield packet
        if self._damage is not None:
            raise self._damage

    def stream_start(self, first: Any) -> int:
        """The sequence number at which the unbroken bytes around that packet's begin. They may be out of order."""
        self._look_ahead(_LOOK_AHEAD)
        earlier = []
        for _, _, each in islice(self._ahead, _LOOK_AHEAD):
            if isinstance(each.data, dpkt.tcp.TCP) and _direction(each) == _direction(first):
                if each.data.flags & dpkt.tcp.TH_SYN:
                    break
                earlier.append(((first.data.seq - each.data.seq) % _SEQUENCES, len(each.data.data)))
        back = 0
        for distance, length in sorted(earlier):
            if distance - length <= back:
                back = distance
        return int(first.data.seq - back) % _SEQUENCES

    def will_bring(self, like: Any, sequence: int) -> bool:
        """Whether a packet to come, in the direction of `like`, has that byte. A far one must begin with it."""
        self._look_ahead(_LATEST_RESEND)
        direction = _direction(like)
        return (direction, sequence) in self._starts or any(
            (sequence - each.data.seq) % _SEQUENCES < len(each.data.data) and _direction(each) == direction
            for _, _, each in islice(self._ahead, _LOOK_AHEAD)
            if isinstance(each.data, dpkt.tcp.TCP)
        )

    def _look_ahead(self, count: int) -> None:
        try:
            while len(self._ahead) < count and (packet := next(self._packets, None)):
                self._ahead.append(packet)
                self._starts[_start(packet[2])] += 1
        except InputError as error:
            self._damage = error

    def _take_ahead(self) -> _Packet:
        packet = self._ahead.popleft()
        start = _start(packet[2])
        self._starts[start] -= 1
        if not self._starts[start]:
            del self._starts[start]
        return packet


def _start(packet: Any) -> object:
    """Where a packet's TCP bytes belong; None if it has none."""
    segment = packet.data
    return (_direction(packet), segment.seq) if isinstance(segment, dpkt.tcp.TCP) and segment.data else None


def _direction(packet: Any) -> tuple[bytes, int, bytes, int]:
    return packet.src, packet.data.sport, packet.dst, packet.data.dport


def read_capture(
    file: io.BufferedReader,
    source: str,
    warn: Callable[[str], None],
    *,
    with_closes: bool = False,
) -> Iterator[Payload]:
    """With `with_closes`, a FIN or an RST gives a payload with no data. One that follows a loss is `after_gap`."""
    streams: dict[tuple[str, str], _TcpStream] = {}
    packets = _Packets(_ip_packets(file, source, warn))
    for frame, time, packet in packets:
        segment = packet.data
        family = socket.AF_INET if len(packet.src) == 4 else socket.AF_INET6
        ends = (
            f"{socket.inet_ntop(family, packet.src)}:{segment.sport}",
            f"{socket.inet_ntop(family, packet.dst)}:{segment.dport}",
        )
        if isinstance(segment, dpkt.udp.UDP):
            if segment.ulen > len(segment):
                warn(f"frame {frame} has only {len(segment)} of its datagram's {segment.ulen} bytes")
            yield Payload(time, *ends, False, bytes(segment.data), frame)
            continue
        if segment.flags & dpkt.tcp.TH_SYN:
            if ends in streams:
                yield from streams[ends].skip_gaps()
            streams[ends] = _TcpStream((segment.seq + 1) % _SEQUENCES, is_new=True)
        elif segment.data:
            if ends not in streams:
                streams[ends] = _TcpStream(packets.stream_start(packet))
            stream = streams[ends]
            if late := stream.before_start(segment.seq, segment.data):
                warn(f"frame {frame} has {late:,} bytes from before the first that were read, which were passed over")
            if len(stream.early) >= _MOST_EARLY:
                yield from stream.skip_gaps()
            stream.latest = Payload(time, *ends, True, stream.take(segment.seq, segment.data), frame, stream.is_new)
            if stream.latest.data:
                stream.is_new = False
                yield stream.latest
            if stream.early and not packets.will_bring(packet, stream.next):
                yield from stream.skip_gaps()
        if with_closes and segment.flags & (dpkt.tcp.TH_FIN | dpkt.tcp.TH_RST):
            is_short = (
                bool(segment.flags & dpkt.tcp.TH_FIN)
                and ends in streams
                and streams[ends].lacks_bytes_before(segment.seq)
                and not packets.will_bring(packet, streams[ends].next)
            )
            yield Payload(time, *ends, True, b"", frame, after_gap=is_short)
    for stream in streams.values():
        yield from stream.skip_gaps()


class _Frames:
    """The file as dpkt reads it. dpkt believes any length, and takes a frame that is cut short for a whole one."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file
        self.is_cut_short = False
        self.has_ended = False

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_FRAME:
            raise ValueError(f"a frame's length is given as {size:,} bytes")
        data = self._file.read(size)
        self.is_cut_short |= 0 < len(data) < size
        self.has_ended = len(data) < size
        return data


def _ip_packets(file: io.BufferedReader, source: str, warn: Callable[[str], None]) -> Iterator[_Packet]:
    others = last_read = number = 0
    frames = _Frames(file)
    try:
        reader = (dpkt.pcapng.Reader if file.peek(4).startswith(_PCAPNG) else dpkt.pcap.Reader)(frames)
        link = reader.datalink()
        if link not in _LINKS and link not in _RAW_IP:
            raise InputError(Problem(source, f"has link type {link}; capture on an Ethernet or loopback interface"))
        for number, (time, frame) in enumerate(reader, 1):
            if not frame:
                raise ValueError(f"frame {number} is empty")
            if number - last_read > _MOST_OTHER_FRAMES:
                raise InputError(Problem(source, f"has {_MOST_OTHER_FRAMES:,} other frames in a row; keep TCP and UDP"))
            try:
                raw = dpkt.ip6.IP6 if frame[:1] >= b"\x60" else dpkt.ip.IP
                packet = raw(frame) if link in _RAW_IP else _LINKS[link](frame).data
            except _UNREADABLE:
                warn(f"frame {number} is cut short, and was passed over")
                continue
            if isinstance(getattr(packet, "data", None), dpkt.udp.UDP | dpkt.tcp.TCP):
                last_read = number
                yield number, float(time), packet
            else:
                others += 1
    except InputError:
        raise
    except _UNREADABLE as error:
        if not (frames.has_ended and number):
            cause = "it ends before its first whole frame" if frames.has_ended else str(error) or "a block is malformed"
            remedy = f"`editcap -r FILE NEW 1-{number}` keeps the frames before that" if number else "copy it again"
            raise InputError(Problem(source, f"is a damaged capture ({cause}); {remedy}")) from None
        frames.is_cut_short = True
    if frames.is_cut_short:
        warn("the capture ends in the middle of a frame")
    if others:
        warn(f"{others:,} frames are neither TCP nor UDP, or are later fragments, and were passed over")
