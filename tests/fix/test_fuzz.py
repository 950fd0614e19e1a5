"""Seeded damage to good messages. FIX_FUZZ_ROUNDS makes a run longer.

Whatever comes in, nothing raises, all that goes out fits the dictionaries, and another client carries on.
"""

import os
import random

import pytest

from gemvenue_gateway.fix.decode import named_fields
from gemvenue_gateway.fix.definitions import FIELDS
from tests.fix.bench import FLAVOURS, OSI, SERIES, Bench, frame, shows

ROUNDS = int(os.environ.get("FIX_FUZZ_ROUNDS", "1500"))
ORDER = f"{SERIES}|54=1|38=60|40=2|44=1.00|77=O|204=0|60=<NOW>"
QUOTE = "132=0.90|134=10|133=1.20|135=10"
SIDES = "552=2|54=1|11=<ID>a|77=O|204=0|54=2|11=<ID>b|77=O|204=1"
TEMPLATES = [
    *[
        ("D", f"11=<ID>|{ORDER}|{extra}")
        for extra in ("", "111=5|8020=2", "9373=B|9203=H", "9373=P|9370=1", "1=A|58=t")
    ],
    ("D", f"11=<ID>|{ORDER}|453=1|448=A|452=1".replace("54=1", "54=2")),
    ("G", f"11=<ID>|41=<OLD>|{ORDER}"),
    ("F", f"11=<ID>|41=<OLD>|{SERIES}|60=<NOW>"),
    ("H", "11=<OLD>|55=XYZ|54=1|790=r"),
    ("AF", "584=<ID>|585=1|55=XYZ270115P00100000"),
    ("q", f"11=<ID>|530=1|55={OSI}|54=1"),
    ("s", f"548=<ID>|9373=P|{SIDES}|{SERIES}|38=50|40=2|44=1.10|9043=2|9044=1.05|9204=20|60=<NOW>"),
    ("S", f"117=<ID>|{SERIES}|{QUOTE}"),
    ("i", f"117=<ID>|296=1|302=1|311=XYZ|295=2|299=a|{SERIES}|{QUOTE}|299=b|55=XYZ270115P00100000|{QUOTE}"),
    ("Z", f"117=<ID>|298=1|295=1|{SERIES}"),
    ("V", f"262=<ID>|263=0|264=2|265=1|267=2|269=0|269=2|146=2|{SERIES}|55=XYZ"),
    ("e", f"324=<ID>|263=0|{SERIES}"),
    ("c", "320=<ID>|321=3|55=XYZ|200=202701"),
    ("x", "320=<ID>|559=0|55=XYZ"),
    ("J", f"70=<ID>|71=0|11=<OLD>|54=1|{SERIES}|53=60|60=<NOW>|124=1|17=1|78=1|80=60|76=1"),
    ("UDA", "1770=<ID>|1772=1|1324=D|1671=1|1691=OTH|1693=59"),
    ("1", "112=<ID>"),
    ("2", "7=2|16=4"),
    ("4", "123=Y|36=1"),
    ("3", "45=1|58=no"),
    ("A", "98=0|108=30|141=N"),
]
VALUES = ["", "0", "1", "2", "5", "7", "-1", "1.5", "Y", "P", "XYZ", "\xff\x00", "9" * 15, "9" * 30, "x" * 300, OSI]
VALUES += ["20270115", "00000101", "202713", "99991231-23:59:60", "999999", "0.0001", "99999.9999", "=", " "]


def damaged(chance, fields):
    for _ in range(chance.choice([0, 1, 1, 1, 2, 4])):
        place = chance.randrange(len(fields))
        tag = fields[place].partition("=")[0]
        other = chance.choice(list(FIELDS.values()))
        fields[place : place + 1] = chance.choice(
            [
                [f"{tag}={chance.choice(VALUES)}"],
                [f"{tag}={chance.choice(VALUES)}"],
                [fields[place], f"{other.tag}={chance.choice(list(other.codes) or VALUES)}"],
                [fields[place], chance.choice(fields)],
                [] if len(fields) > 1 else fields,
            ]
        )
    return fields


@pytest.mark.parametrize(("version", "dialect"), FLAVOURS)
def test_fuzz(version, dialect):
    chance = random.Random(f"{version} {dialect}")
    bench = Bench(version, dialect)
    bystander, client = bench.logon("OTH"), bench.logon("PMM")
    answered = set()
    for number in range(ROUNDS):
        if client.link.closed or not client.connection.in_sequence:
            client.drop()
            client = bench.connect("PMM")
            shows(client.logon("141=Y"), "35=A")
        client.next_out = bench.ports["PMM"].stream.next_in
        code, fields = chance.choice(TEMPLATES)
        fields = fields.replace("<ID>", str(number)).replace("<OLD>", str(number - chance.randint(1, 8)))
        data = client.encode(code, "|".join(damaged(chance, fields.split("|"))))
        if chance.random() < 0.05:
            data = frame("|".join(damaged(chance, data.decode("latin-1").split("\x01")[2:-2])) + "|", version)
        elif chance.random() < 0.03:
            place = chance.randrange(len(data))
            data = data[:place] + chance.randbytes(chance.randint(0, 3)) + data[place + chance.randint(0, 3) :]
        named_fields(data)
        cut = chance.randrange(len(data))
        client.write(data[:cut])
        client.write(data[cut:])
        bench.advance(20)
        answered |= {reply.type for reply in client.read()}
        if client.connection.framer.unread():
            client.drop()
    assert answered >= set("0389jbWdfP")
    shows(bystander.send("1", "112=still"), "35=0|34=2")
