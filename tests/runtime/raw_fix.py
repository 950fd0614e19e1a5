"""FIX 4.2 messages as bytes, for tests that must choose when and whence they are sent."""

import datetime


def message_bytes(session, number, kind, body):
    now = f"{datetime.datetime.now(datetime.UTC):%Y%m%d-%H:%M:%S}"
    fields = f"35={kind}|49={session}|56=GMNI|34={number}|52={now}|{body}|"
    text = f"8=FIX.4.2|9={len(fields)}|{fields}".replace("|", "\x01").encode()
    return text + b"10=%03d\x01" % (sum(text) % 256)


def logon_bytes(session):
    return message_bytes(session, 1, "A", "98=0|108=30")
