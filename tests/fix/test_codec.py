"""The codec, compared with simplefix and with Python's own number and date parsing."""

import calendar
import re
from decimal import Decimal

import pytest
import simplefix
from hypothesis import given, settings
from hypothesis import strategies as st

from gemvenue_gateway.fix.codec import values
from gemvenue_gateway.fix.codec.composer import compose
from gemvenue_gateway.fix.codec.framing import FOUND, INCOMPLETE, TRAILER_BYTES, Framer
from gemvenue_gateway.fix.codec.message import TAG_LIMIT, InboundMessage
from gemvenue_gateway.fix.codec.writer import Stamps, Writer, opening
from gemvenue_gateway.fix.decode import named_fields
from gemvenue_gateway.fix.definitions import Flavour
from gemvenue_gateway.messages.prices import format_price
from tests.fix.bench import frame

quick = settings(max_examples=100, deadline=None, derandomize=True, database=None)
MESSAGE = InboundMessage()
plain_fields = st.lists(
    st.tuples(
        st.sampled_from([1, 11, 58, 555, 9730, 123456]),
        st.binary(min_size=1, max_size=400).filter(lambda v: 1 not in v),
    ),
    max_size=6,
)


def by_simplefix(fields, data=b""):
    message = simplefix.FixMessage()
    for tag, value in [(8, "FIX.4.4"), (35, "D"), *fields]:
        message.append_pair(tag, value)
    if data:
        message.append_data(95, 96, data)
    return message.encode()


def read_all(chunks):
    """The fields of each message that the codec finds."""
    framer, found = Framer(10_000), []
    for chunk in chunks:
        framer.feed(chunk)
        while (outcome := framer.next()) != INCOMPLETE:
            if outcome == FOUND and MESSAGE.scan(framer.data, framer.body, framer.end - TRAILER_BYTES):
                found.append([(MESSAGE.tags[i], MESSAGE.text_at(i).encode("latin-1")) for i in range(MESSAGE.count)])
    return found


@quick
@given(plain_fields, st.binary(max_size=30))
def test_reads_what_simplefix_reads(fields, data):
    encoded = by_simplefix(fields, data)
    parser = simplefix.FixParser()
    parser.append_buffer(encoded)
    assert read_all([encoded]) == [[(int(tag), value) for tag, value in parser.get_message().pairs[2:-1]]]


@quick
@given(plain_fields, st.integers(0, 2**62), st.integers(0, 999_999_999))
def test_writes_what_simplefix_writes(fields, number, price):
    fields = [(tag, value) for tag, value in fields if tag < TAG_LIMIT]  # the venue writes only tags that it defines
    writer = Writer()
    writer.start(opening("FIX.4.4"))
    for tag, value in [(35, b"D"), *fields]:
        writer.text(tag, value.decode("latin-1"))
    writer.number(38, number)
    writer.price(44, price)
    assert writer.finish() == by_simplefix([*fields, (38, number), (44, format_price(price))])


def test_every_split_position():
    data = b"a\x0110=000\x018=FIX"
    good = by_simplefix([(11, "one")], data)
    stream = good + b"noise8=FI" + frame("35=0|")[:-2] + b"x\x01" + by_simplefix([(11, "two")])
    expected = [[(35, b"D"), (11, b"one"), (95, b"14"), (96, data)], [(35, b"D"), (11, b"two")]]
    for cut in range(len(stream)):
        assert read_all([stream[:cut], stream[cut:]]) == expected
    assert read_all(stream[index : index + 1] for index in range(len(stream))) == expected


@pytest.mark.parametrize(
    "body", ["35=0|95=9|96=short|", "35=0|95=x|96=a|", "35=0|=1|", "35=0|12345678901=1|", "1=a|35=0|"]
)
def test_garbled_bodies(body):
    assert read_all([frame(body)]) == []


@settings(quick, max_examples=400)
@given(st.text("0019.-+e ", min_size=1, max_size=9))
def test_decimals(text):
    expected = values.MALFORMED
    if re.fullmatch(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)", text):
        scaled = Decimal(text) * 10_000
        expected = values.UNUSABLE if text[0] == "-" or scaled % 1 else int(scaled)
    assert values.read_decimal(text.encode(), 0, len(text)) == expected


@quick
@given(st.integers(0, 4 * 10**18), st.booleans())
def test_timestamps(nanoseconds, fine):
    text = Stamps(fine).at(nanoseconds).data
    parts = map(int, re.fullmatch(rb"(\d{4})(\d\d)(\d\d)-(\d\d):(\d\d):(\d\d)\.(\d+)", text).groups())
    *civil, fraction = parts
    assert values.read_timestamp(text, 0, len(text)) == calendar.timegm(civil) == nanoseconds // 10**9
    assert fraction == nanoseconds % 10**9 // (1 if fine else 10**6)


@pytest.mark.parametrize(
    "text", [b"20261321-00:00:00", b"20261221-24:00:00", b"20261221 00:00:00", b"20261221-00:00:00."]
)
def test_bad_timestamps(text):
    assert values.read_timestamp(text, 0, len(text)) == values.MALFORMED


def test_a_tag_outside_the_definition_cannot_be_sent():
    with pytest.raises(ValueError, match=r"does not define tags \[44\]"):
        compose(Writer(), "9", Flavour.GEMX, {44: 1})


def test_named_fields_hide_passwords():
    fields = named_fields(frame("35=A|95=8|96=ab|55=cd|554=sesame|junk|7777=x|"))[2:-1]
    assert fields == [
        (35, "MsgType", "A", "Logon"),
        (95, "RawDataLength", "8", ""),
        (96, "RawData", "***", ""),
        (554, "Password", "***", ""),
        (0, "", "junk", ""),
        (7777, "", "x", ""),
    ]


awkward_bytes = st.lists(st.sampled_from([0, 1, 2, 48, 127, 128, 129, 255]), max_size=30).map(bytes)


@quick
@given(awkward_bytes)
def test_the_word_wide_search_agrees_with_bytes_find(data):
    for start in range(len(data) + 1):
        for limit in range(start, len(data) + 1):
            assert values.find_soh(data, start, limit) == (data[:limit] + b"\x01").find(1, start)


@pytest.mark.parametrize("length", range(1, 26))
def test_a_comparison_notices_any_one_byte(length):
    expected = bytes(range(65, 65 + length))
    assert values.holds(b"<" + expected + b">", 1, length + 1, expected)
    for place in range(length):
        changed = expected[:place] + b"\xff" + expected[place + 1 :]
        assert not values.holds(b"<" + changed + b">", 1, length + 1, expected)
