"""What a run must bring about. Each is counted from what came back, never from what was sent."""

from tests.simulation.fix_clients import FixTrader
from tests.simulation.market import FEEDS, GUEST, TRADERS

_TRADE_KINDS = (
    "regular",
    "reopening",
    "pim",
    "facilitation",
    "solicitation",
    "customer-cross",
    "qcc",
    "block",
    "exposure",
)

_REVISED = (
    *(f"finished {what}" for what in ("quote side", "filled order", "cancelled order")),
    *(f"earlier day's {what} order" for what in ("filled", "cancelled", "expired", "replaced")),
    "earlier day's quote side",
)

REQUIRED = (
    *(f"{what} revised, for a {who}" for what in _REVISED for who in ("trader", "drop copy")),
    "pending id reused",
    *(f"{kind} order filled" for kind in (*FixTrader.KINDS, "response")),
    *(f"{kind} trade" for kind in _TRADE_KINDS),
    *(f"trade by {name}" for name in (*(each.name for each in TRADERS), GUEST, "http")),
    *(f"order {what}" for what in ("replaced", "cancelled", "expired", "routed", "carried overnight")),
    *(f"{who} {what}" for who in ("gemx FIX", "standard FIX", "OTTO") for what in ("bust", "correction")),
    *(f"{feed} feed packet recovered" for feed in FEEDS),
    *("SQF quote filled", "SQF sweep or response filled", "SQF purge U", "SQF purge S", "FIX quotes purged"),
    *("FIX order rejected", "OTTO request rejected", "FIX allocation", "OTTO allocation", "operator's cancel"),
    *("underlying halted", "imbalance announced", "kill switch", "rate protection", "member re-enabled"),
    *("review adjusted", "review nullified", "mutual agreement", "scripted fill", "scripted cancel"),
    *("FIX message recovered", "fix day replayed", "otto day replayed", "sqf day replayed"),
    *("order in flight kept", "crash", "restart", "day rolled"),
)


def missing(effects, start):
    """Series that start the day open have no opening."""
    return [name for name in (*REQUIRED, *(["opening trade"] if start != "open" else [])) if not effects[name]]
