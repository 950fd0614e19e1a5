import bz2
import gzip
import io
from random import Random

import dpkt
import pytest

from gemvenue_gateway.opra.blocks import encode_opra
from gemvenue_gateway.otto import layouts as otto
from gemvenue_gateway.soup.packets import frame
from tests.cli.running import run
from tests.reproduce.recording import capture

EVENT = frame(b"SS" + bytes(10) + b"Q")
SERIES = {"participant": "H", "symbol": "XYZ", "expiry_month": "M", "expiry_day": 15, "expiry_year": 27}
SHORT = SERIES | {"category": "q", "indicator": "A", "strike": 975, "bid": 105, "offer": 110}
SALE = SERIES | {"category": "a", "strike_denominator": "C", "strike": 97_500, "denominator": "D", "price": 10_550}


@pytest.fixture
def decode(capsys, tmp_path):
    def decode(content, *options):
        (tmp_path / "file").write_bytes(content)
        status, output, errors = run(capsys, "decode", tmp_path / "file", *options)
        assert status in (0, 2)
        return output + errors

    return decode


def pcap(segments, writer=dpkt.pcap.Writer):
    writing = writer(out := io.BytesIO())
    for each in segments:
        packet = dpkt.ip.IP(p=17 if isinstance(each, dpkt.udp.UDP) else 6, data=each)
        writing.writepkt(bytes(dpkt.ethernet.Ethernet(data=packet)), 1)
    return out.getvalue()


def opra(*blocks):
    """Each block is its sequence number and its one message."""
    header = {"version": 6, "feed": "O"}
    return pcap(dpkt.udp.UDP(data=encode_opra(header | {"sequence": n, "messages": [each]})) for n, each in blocks)


def control(kind):
    return {"participant": "O", "category": "H", "type": kind}


def test_opra_gaps_and_decimal_values(decode):
    text = decode(opra((1, SHORT), (2, SALE), (90, SHORT)))
    assert text.count("warning") == 1 and "#3 to #89 are missing" in text
    assert text.count("strike=97.50") == text.count("expiry=2027-01-15 right=put") == 3
    assert "bid=1.05 " in text and "offer=1.10 " in text and "price=1.055 " in text


def test_opras_control_messages_make_no_gap_but_show_one(decode):
    day = [(0, control("C")), (1, SHORT), (1, control("N")), (2, SHORT), (500, control("K")), (501, SHORT)]
    assert "warning" not in decode(opra(*day))
    assert "#502 to #503 are missing" in decode(opra(*day, (503, control("N"))))


@pytest.mark.parametrize("segment_size", [7, 100, 1_460, 60_000])
@pytest.mark.parametrize("cut", [1, 2, 3, 9])
def test_a_soup_capture_that_starts_in_mid_message(decode, cut, segment_size):
    text = decode(capture([(1, False, (EVENT * 200)[cut:])], segment_size), "--protocol", "top")
    assert text.count("event_code=Q") == 199
    assert text.count("warning") == 1 and f"{len(EVENT) - cut} bytes make no whole" in text


def test_its_messages_tell_its_protocol(decode):
    cancel = frame(b"U" + otto.INBOUND["C"].encode())
    assert decode(capture([(1, True, (cancel * 200)[5:])])).count("Cancel Order") == 199


def test_what_follows_a_lost_segment_is_shown(decode):
    data = EVENT * 100
    text = decode(
        pcap(dpkt.tcp.TCP(flags=16, seq=at, data=data[at : at + 500]) for at in (0, 1_000)), "--protocol", "top"
    )
    assert (len(EVENT), text.count("event_code=Q"), text.count("lacks some bytes")) == (15, 33 + 33, 1)


def test_a_message_that_the_capture_cuts_off_is_mentioned(decode):
    assert "the last 4 bytes" in decode(capture([(1, False, EVENT + EVENT[:4])]))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_capture_or_a_log_may_be_compressed(decode, pack):
    for content in (opra((1, SHORT)), b"8=FIX.4.2|9=5|35=0|10=161|"):
        assert decode(pack(content)) == decode(content)


@pytest.mark.parametrize(
    ("written", "right"), [("FIX4.4", "FIX.4.4"), ("FIX42", "FIX.4.2"), ("FIX 4.2", "FIX.4.2"), ("FIXT1.1", "FIXT.1.1")]
)
def test_a_misspelt_begin_string(decode, written, right):
    text = decode(f"8={written}|9=5|35=0|10=163|".encode())
    assert f"write 8={right}" in text and "starts after" not in text


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_damaged_capture_is_shown_or_refused_and_never_crashes(decode, writer):
    whole, random = pcap([dpkt.tcp.TCP(flags=16, data=EVENT)], writer), Random(1)
    damaged = (whole[:at] + bytes([random.choice((0, 127, 255))]) + whole[at + 1 :] for at in range(len(whole)))
    assert sum("damaged capture" in decode(each) for each in damaged) > 0


HEARTBEATS = b"".join(b"8=FIX.4.2\x019=10\x0135=0\x0134=%d\x0110=000\x01" % each for each in range(10))


def segments(data, starts, first=1_000):
    return pcap(dpkt.tcp.TCP(flags=16, seq=(first + at) % 2**32, data=data[at : at + 80]) for at in starts)


@pytest.mark.parametrize("first", [1_000, 2**32 - 100])
@pytest.mark.parametrize("starts", [(80, 0, 160, 240), (240, 160, 80, 0), (160, 0, 240, 80, 0)])
def test_the_first_segments_may_be_out_of_order(decode, starts, first):
    text = decode(segments(HEARTBEATS, starts, first))
    assert text.count("MsgSeqNum") == 10 and "passed over" not in text
    text = decode(segments(EVENT * 20, starts, first), "--protocol", "top")
    assert text.count("event_code=Q") == 20 and "warning" not in text


def test_bytes_before_the_first_whole_fix_message_are_counted(decode):
    text = decode(segments(HEARTBEATS, (160, 0, 240)))
    assert text.count("MsgSeqNum") == 5 and "frame 2 has 80 bytes from before" in text
    assert "16 bytes make no whole FIX message" in decode(segments(HEARTBEATS, (80, 160, 240)))


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_capture_that_is_cut_anywhere_in_its_last_frame_keeps_the_others(decode, writer):
    both = [dpkt.tcp.TCP(flags=16, seq=at, data=EVENT) for at in (0, len(EVENT))]
    first, whole = pcap(both[:1], writer), pcap(both, writer)
    for end in range(len(first) + 1, len(whole), 7):
        text = decode(whole[:end])
        assert "damaged" not in text and "ends in the middle of a frame" in text, end
        assert decode(first).splitlines()[0] in text
