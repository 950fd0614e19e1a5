"""Requests as a careless user might send them: nearly right, with a field or two at an extreme."""

import itertools
import json
import re
from urllib.parse import quote

from gemvenue.clients.fix_session import timestamp
from gemvenue.testing import CALL, PUT
from tests.fix.test_fuzz import TEMPLATES, damaged
from tests.soup.test_fuzz import otto_requests, sqf_requests

LONG_NAME = "A-guest.with_the_longest_name_32"
_IDS = itertools.count(1)

_PRICES = ["0.01", "0.05", "0.90", "1.00", "1.05", "1.10", "655.40", "99999.95", "214748.40", "999999"]
_SIZES = ["1", "7", "50", "500", "1000", "65536", "999999"]
_TEXTS = ["a b", " ", "caf\xe9", "=", "|", "#", "-1", "9" * 10, "x" * 13, "x" * 64, "\x7f", "=1+1", "0"]
_FIX_VALUES = {
    **dict.fromkeys((44, 99, 132, 133, 9044), _PRICES),
    **dict.fromkeys((38, 111, 134, 135, 8020), _SIZES),
    **dict.fromkeys((1, 58, 76, 79, 439, 440, 11, 117, 548), _TEXTS),
    **{54: "12", 40: "1234", 59: "012346", 18: "Gf", 204: "012458", 9203: "ECGMH", 9373: "BPFSCQ", 9370: "123456"},
    **{847: ["FIND", "SRCH", "POST"], 432: ["20261221", "20270115", "99991231"]},
}

_PLAUSIBLE = {
    **dict.fromkeys(("osi", "series"), (CALL, CALL, PUT)),
    **dict.fromkeys(("symbol", "class"), ("XYZ",)),
    **dict.fromkeys(("firm", "preferred"), ("PMM", "PMM", "BRK", LONG_NAME)),
    **dict.fromkeys(("price", "stop_price", "bid", "ask"), _PRICES),
    **dict.fromkeys(("quantity", "bid_size", "ask_size", "display"), tuple(map(int, _SIZES))),
    **dict.fromkeys(("date", "expiry", "expire_date"), ("2026-12-22", "2027-01-15", "0001-01-01", "9999-12-31")),
    **dict.fromkeys(("reason", "client_id", "text"), _TEXTS),
    "name": ("PMM1", "BRK1", "SQF1", "blotter", "obligations"),
    "market": ("CBOE", "A" * 16),
    "symbols": [
        [f"{root}{day}C{strike}"]
        for root in ("XYZ", "XYZ123")
        for day in ("270219", "991231")
        for strike in ("00000001", "99999999")
    ],
    "quotes": ([{"series": CALL, "market": "CBOE"}],),
}
_ODD = [None, True, -1, 0, 2**31, 2**62, 2**64, 1.5, 1e308, "", "\0", "\ud800", "\u20ac", "x" * 1000, [], {}, "1e400"]


def fix_request(rng):
    """A message's type and fields. Session messages are left to the session's own tests."""
    code, text = rng.choice([each for each in TEMPLATES if each[0] not in "1234A"] + TEMPLATES[:2] * 4)
    number = next(_IDS)
    text = text.replace("<ID>", str(number)).replace("<OLD>", str(number - rng.randint(1, 12)))
    parts = text.replace("<NOW>", timestamp()).strip("|").split("|")
    fields = [part.partition("=")[::2] for part in (damaged(rng, parts) if rng.random() < 0.2 else parts)]
    fields = [(int(tag), value) for tag, value in fields if int(tag) not in (8, 9, 10, 34, 35)]
    for place, (tag, _) in enumerate(fields):
        if tag in _FIX_VALUES and rng.random() < 0.2:
            fields[place] = (tag, rng.choice(_FIX_VALUES[tag]))
    if code in "DGs":
        extra = rng.sample(sorted(_FIX_VALUES.keys() - {132, 133, 134, 135, 117, *dict(fields)}), rng.randrange(3))
        fields += [(tag, rng.choice(_FIX_VALUES[tag])) for tag in extra]
    return code, fields


def binary_request(rng, protocol, layouts):
    """Whole fields are set to their limits."""
    message = bytearray(rng.choice(otto_requests(rng) if protocol == "otto" else sqf_requests(rng)))
    layout = layouts[message[: 1 if protocol == "otto" else 2].decode()]
    places = [(field.offset, field.size) for field in layout.fields.values()]
    places += [
        (layout.size + each.offset, each.size) for each in (layout.entry.fields.values() if layout.entry else ())
    ]
    for offset, size in rng.sample(places, rng.randrange(3)):
        largest = 256**size - 1
        number = rng.choice([0, 1, 2, 65_535, 999_999, 99_999_950_000, 999_999_500, largest // 2, largest])
        text = rng.choice(_TEXTS).encode("latin-1")[:size].ljust(size)
        message[offset : offset + size] = rng.choice([min(number, largest).to_bytes(size, "big")] * 2 + [text])
    return bytes(message)


def http_request(rng, schemas, path, operation):
    """A URL and a body for one operation of the OpenAPI document."""

    def value(name, schema):
        schema = (schema.get("anyOf") or [schema])[0]
        schema = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
        by_type = {"boolean": [True, False], "integer": [0, 1, 2, 3, 5, 100, 1000]}.get(schema.get("type"), [""])
        return rng.choice(_ODD if rng.random() < 0.08 else schema.get("enum") or _PLAUSIBLE.get(name) or by_type)

    def escaped(parameter):
        return quote(str(value(parameter["name"], parameter["schema"])), safe="", errors="surrogatepass")

    given = {
        each["name"]: escaped(each)
        for each in operation.get("parameters", ())
        if each.get("required") or rng.random() < 0.3
    }
    url = re.sub(r"\{(\w+)}", lambda match: given.pop(match[1]), path)
    url += "?" + "&".join(f"{name}={text}" for name, text in given.items())
    names = re.findall(r"schemas/([\w-]+)", json.dumps(operation.get("requestBody")))
    if not names:
        return url, None
    schema = schemas[names[0]]
    share = 0.15 if "required" in schema else 0.7
    keys = [
        key for key in schema["properties"] if key in (*schema.get("required", ()), "price") or rng.random() < share
    ]
    return url, json.dumps({key: value(key, schema["properties"][key]) for key in keys})
