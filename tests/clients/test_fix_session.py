import pytest

from gemvenue.clients import FixError, FixMessage
from gemvenue.clients.fix_message import encode
from gemvenue.clients.fix_session import FixSession


def frame(number, msg_type="8", fields=()):
    return encode([(8, "FIX.4.2"), (35, msg_type), (49, "GMNI"), (56, "BRK1"), (34, number), *dict(fields).items()])


def start(recover=True):
    sent = []
    return FixSession("BRK1", "GMNI", "FIX.4.2", lambda data: sent.append(FixMessage.parse(data)), recover), sent


def numbers(session):
    return [int(message[34]) for message in session.unread]


def test_a_stream_split_at_every_byte():
    stream = frame(1, fields={95: 8, 96: b"\x0110=000\x01"}) + frame(2)
    for cut in range(len(stream)):
        session, _ = start()
        session.feed(stream[:cut])
        session.feed(stream[cut:])
        assert numbers(session) == [1, 2]


def test_a_gap_is_asked_for_once_and_delivered_in_order():
    session, sent = start()
    session.feed(frame(1) + frame(5) + frame(6))
    assert numbers(session) == [1]
    assert [message.pick(35, 7, 16) for message in sent] == [("2", "2", "4")]
    session.feed(frame(2, fields={43: "Y"}) + frame(3, "4", {43: "Y", 123: "Y", 36: 5}))
    assert (numbers(session), session.next_in) == ([1, 2, 3, 5, 6], 7)


def test_a_garbled_frame_is_dropped_and_asked_for_again():
    session, sent = start()
    session.feed(frame(1, fields={58: "a"}).replace(b"58=a", b"58=b") + frame(2))
    assert (session.garbled, numbers(session), sent[0].pick(35, 7, 16)) == (1, [], ("2", "1", "1"))


def test_without_recovery_everything_is_delivered_as_it_comes():
    session, sent = start(recover=False)
    session.feed(frame(3) + frame(4, "2", {7: 1, 16: 0}) + frame(1))
    assert (numbers(session), sent) == ([3, 4, 1], [])


def test_test_requests_are_answered_and_resend_requests_gap_filled():
    session, sent = start()
    session.next_out = 8
    session.feed(frame(1, "1", {112: "ping"}) + frame(2, "2", {7: 3, 16: 0}))
    assert [message.pick(35, 34, 112, 36) for message in sent] == [("0", "8", "ping", None), ("4", "3", None, "9")]
    assert session.next_out == 9


def test_a_number_that_goes_back_is_an_error():
    session, _ = start()
    with pytest.raises(FixError, match="expected 34=2"):
        session.feed(frame(1) + frame(1))
