"""`--connect`, against a small simplefix acceptor that misbehaves on purpose."""

import contextlib
import json
import socket
import threading

import pytest
import simplefix

from gemvenue.cli.main import main


def reply(kind, fields=()):
    message = simplefix.FixMessage()
    for tag, value in [(8, "FIX.4.2"), (35, kind), *fields]:
        message.append_pair(tag, value)
    return message.encode()


def acknowledge(order):
    return reply("8", [(11, order.get(11)), (150, "0")])


def serve(listener, answer):
    """`answer` is given every order so far, and returns the bytes to send or None to hang up."""
    parser, orders = simplefix.FixParser(), []
    with listener.accept()[0] as connection, contextlib.suppress(ConnectionError):
        while data := connection.recv(65_536):
            parser.append_buffer(data)
            while (message := parser.get_message()) is not None:
                if message.message_type == b"D":
                    orders.append(message)
                answers = {b"A": lambda _: reply("A"), b"D": answer, b"0": lambda _: b""}
                if (output := answers.get(message.message_type, lambda _: None)(orders)) is None:
                    return
                connection.sendall(output)


@pytest.fixture
def load(tmp_path):
    def run(answer, options):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            threading.Thread(target=serve, args=(listener, answer), daemon=True).start()
            target = f"--connect 127.0.0.1:{listener.getsockname()[1]} --sender A --symbol IBM --mix rest=1"
            outputs = f"--json {tmp_path}/out.json --html {tmp_path}/out.html"
            with pytest.raises(SystemExit) as stopped:
                main(["load", *f"{target} {outputs} {options}".split()])
        return stopped.value.code, json.loads((tmp_path / "out.json").read_text())

    return run


def test_a_stalled_acceptor_neither_slows_the_sending_nor_hides_in_the_latency(load):
    """It answers nothing until the last of 21 requests, 10 ms apart. A closed loop would wait for ever."""
    status, result = load(
        lambda orders: b"".join(map(acknowledge, orders)) if len(orders) == 21 else b"", "--rate 100 --count 21"
    )
    assert (status, result["acknowledged"]) == (0, 21)
    assert result["max_us"] >= 199_000
    assert result["p50_us"] >= 99_000


def test_unanswered_requests_are_lost_and_fail_the_run(load):
    status, result = load(lambda orders: acknowledge(orders[-1]) if len(orders) % 2 else b"", "--count 10 --timeout 2")
    assert (status, result["sent"], result["acknowledged"], result["lost"]) == (1, 10, 5, 5)


def test_a_report_is_paired_whatever_the_order_of_its_fields(load):
    def answer(orders):
        return reply("8", [(150, "0"), (11, orders[-1].get(11))])

    status, result = load(answer, "--count 20")
    assert (status, result["acknowledged"]) == (0, 20)


def test_a_dropped_connection_is_reported(load):
    status, result = load(lambda orders: None, "--count 3")
    assert (status, result["lost"]) == (1, 3)
    assert "session A" in result["warnings"][-1]


def test_session_rejects_are_paired_by_number_and_their_text_stays_text(load, tmp_path):
    def reject(orders):
        return reply("3", [(45, orders[-1].get(34)), (58, f"<b>bad</b> order {len(orders)}")])

    _, result = load(reject, "--count 4")
    assert result["rejects"] == {"<b>bad</b> order #": 4}
    assert "&lt;b&gt;bad" in (tmp_path / "out.html").read_text()


def test_no_acceptor(capsys):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(SystemExit) as stopped:
            main(["load", "--connect", f"127.0.0.1:{unused.getsockname()[1]}", "--sender", "A", "--symbol", "IBM"])
    assert stopped.value.code == 2
    assert "start the venue first" in capsys.readouterr().err
