import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.running import run
from tests.config.inputs.saved import every_saving

LOG = Path(__file__).with_name("session.log").read_text()


@pytest.fixture
def decode(capsys, tmp_path):
    def decode(content):
        (tmp_path / "log").write_bytes(content if isinstance(content, bytes) else content.encode())
        status, output, errors = run(capsys, "decode", tmp_path / "log")
        return re.sub(" +", " ", output) if status == 0 else errors

    return decode


def test_fields_and_codes_are_named_and_passwords_hidden(decode):
    output = decode(LOG)
    assert "#2 NewOrderSingle BRK1 -> GMNI [2026-12-21 09:30:01 :]\n" in output
    assert " 54 Side 1 (Buy)\n" in output
    assert " 58 Text use buy|sell; or 1, 2\n" in output
    assert "hunter2" not in output
    assert "warning" not in output


@every_saving
def test_however_the_log_is_saved(decode, save):
    assert decode(save(LOG)) == decode(LOG)


@pytest.mark.parametrize("separator", ["\x01", "^A", " | ", "<SOH>", "\\x01", "\\001", "\\u0001", "\u2401", *";,~\t "])
def test_any_separator(decode, separator):
    assert decode(re.sub(r"\|(?!sell)", lambda _: separator, LOG)) == decode(LOG)


def test_messages_that_share_a_line(decode):
    assert decode(LOG.replace("\n", "")) == decode(LOG)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("11=one", "11=three", "line 2: BodyLength (9) is 152, but the body has 154 bytes"),
        ("11=one", "11=onf", "line 2: CheckSum (10) is 120, but the bytes give 121"),
        ("|10=120|", "", "line 2: the message ends before its CheckSum (10)"),
        ("|11=one", "\x01one", "line 2: "),
    ],
)
def test_a_damaged_message_is_shown_with_a_warning(decode, old, new, warning):
    output = decode(LOG.replace(old, new))
    assert f"warning, {warning}" in output
    assert " 44 Price 1.05\n" in output


def test_a_fragment_with_unknown_tags_and_control_codes(decode):
    assert (
        decode("sent 35=D|4999=\x1b[2J")
        == "#1 NewOrderSingle [sent]\n 35 MsgType D (NewOrderSingle)\n 4999 ? \\x1b[2J\n\n"
    )


def test_a_file_with_no_message(decode):
    assert "holds no FIX message" in decode("hello")


def test_the_documented_pipe():
    page = (Path(__file__).parents[2] / "docs" / "input-files.md").read_text()
    line = re.search(r"echo '(.*)' \| gemvenue decode", page)[1]
    done = subprocess.run([sys.executable, "-m", "gemvenue", "decode"], input=line, capture_output=True, text=True)
    assert done.stdout.startswith("#1  TestRequest  BRK1 -> GMNI  [09:30:00 out]\n")
    assert "warning" not in done.stdout
