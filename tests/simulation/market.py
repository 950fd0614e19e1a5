"""The simulated venue's config: every protocol, FIX version and dialect, and a drop copy for each firm."""

import json
from typing import NamedTuple

STARTS = ("pre-open", "schedule", "open")
FEEDS = ("top", "trade", "order", "depth")
CLASSES = ("XYZ", "ABC")
MAKERS = ("PMM", "CMA")
FIRMS = ("BRK", "OTH", *MAKERS)
GUEST = "GST"


class Session(NamedTuple):
    name: str
    firm: str
    protocol: str = "fix"
    version: str = "FIX.4.2"
    dialect: str = "gemx"
    cancel_on_disconnect: bool = False
    drop_copy: bool = False
    select_occ: tuple = ()


TRADERS = (
    Session("G42", "BRK"),
    Session("G44", "OTH", version="FIX.4.4", cancel_on_disconnect=True),
    Session("G50", "PMM", version="FIXT.1.1"),
    Session("S42", "OTH", dialect="standard"),
    Session("S44", "CMA", version="FIX.4.4", dialect="standard"),
    Session("S50", "BRK", version="FIXT.1.1", dialect="standard"),
    Session("OTTO1", "BRK", "otto"),
    Session("OTTO2", "OTH", "otto", cancel_on_disconnect=True),
    Session("SQF1", "PMM", "sqf"),
    Session("SQF2", "CMA", "sqf"),
)
DROP_COPIES = (
    Session("BRKCOPY", "BRK", drop_copy=True),
    Session("OTHCOPY", "OTH", version="FIX.4.4", dialect="standard", drop_copy=True),
    Session("PMMCOPY", "PMM", dialect="standard", drop_copy=True),
    Session("CMACOPY", "CMA", version="FIXT.1.1", drop_copy=True),
)
_DEFAULT_OCC_NUMBERS = tuple(range(100, 1_000))  # a guest is no firm that a config can name
CLEARING = (
    Session("CTI", "CLR", "cti", select_occ=_DEFAULT_OCC_NUMBERS),
    Session("DROP", "CLR", dialect="drop", select_occ=_DEFAULT_OCC_NUMBERS),
)
SUBSCRIBERS = (Session("DATA1", "VIEW"), Session("DATA2", "VIEW", version="FIXT.1.1", dialect="standard"))

# ABC's first two series expire on the second day.
_LISTING = """
[[class]]
symbol = "XYZ"
pmm = "PMM"
cmms = ["CMA"]
underlying_price = 100
expiries = [2029-01-19]
strikes = [100]

[[class]]
symbol = "ABC"
kind = "etf"
increments = "nickel"
pmm = "CMA"
cmms = ["PMM"]
underlying_price = 50
expiries = [2026-12-22, 2029-01-19]
strikes = [50]
"""


def config(seed, feed_ports):
    """The seed also chooses how days start and how pro-rata rounds."""
    lines = [
        f'[venue]\nstart = "{STARTS[seed % 3]}"\nclock = "manual"\ndate = 2026-12-21\nguests = true\nseed = {seed}',
        f'[rules]\npro_rata = "{("fixed", "sequential")[seed % 2]}"',
        "[journal]\nsnapshot_every = 700",
        "[soup]\nexplain = true\nidle_timeout_ms = 120000",
        "[listen]\nrerequest = 0\ncti = 0",
        *(f"{feed}_replay = 0" for feed in FEEDS),
        "[feeds]",
        *(f"{feed} = {port}" for feed, port in feed_ports.items()),
        _LISTING,
    ]
    for session in (*TRADERS, *DROP_COPIES, *CLEARING, *SUBSCRIBERS):
        changed = {key: value for key, value in session._asdict().items() if value != Session._field_defaults.get(key)}
        lines.append("[[session]]")
        lines += [f"{key} = {json.dumps(value)}" for key, value in changed.items()]
    return "\n".join(lines)
