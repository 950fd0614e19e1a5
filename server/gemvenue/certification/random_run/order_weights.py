"""What a plan for an order router chooses among, and how often."""

from gemvenue.certification.random_run.planner import NOTHING

# The weights are about how often each comes up in 300 steps.
STEPS = {
    "order": 50,
    "many orders": 1,
    "flood of orders": 0.6,
    "election": 2,
    "fill": 20,
    "like fills": 3,
    "fills all round": 3,
    "cancel": 16,
    "replace": 20,
    "chain of replaces": 1.3,
    "second request while one is pending": 8,
    "two orders in flight": 5,
    "cancel of an unanswered order": 3,
    "listing": 1.5,
    "bust": 8,
    "correction": 8,
    "unsolicited cancel": 5,
    "expiry": 3,
    "halt": 1.5,
    "kill switch": 1,
    "rate block": 1,
    "every reject code": 1,
    "every cancel reason": 1,
    "orders are taken": 4,
    "requests for two orders in flight": 5,
    "replace that meets the market": 6,
}
NEED_AN_ORDER = STEPS.keys() - {"order", "many orders", "bust", "correction"}
KINDS = {
    "limit": 10.0,
    **dict.fromkeys(("extreme price", "marketable", "against its own order", "in a halt"), 1),
    **dict.fromkeys(("against an away market", "off the increment"), 1.3),
    **dict.fromkeys(("gtc", "gtd", "reserve"), 2),
    **dict.fromkeys(("ioc", "fok", "market", "stop", "stop-limit"), 1.3),
    "block": 0.7,
}
FEATURES = {
    **{kind: kind for kind in ("gtc", "gtd", "ioc", "fok", "market", "reserve", "stop")},
    "stop-limit": "stop",
    "election": "stop",
    "block": "auctions",
    **dict.fromkeys(("replace", "chain of replaces", "second request while one is pending"), "replace"),
    "replace that meets the market": "replace",
}
TAKING = ("marketable", "in a halt", "ioc", "fok", "market", "block", "against an away market")
ORDER_ANSWERS = {NOTHING: 12.0, "pending": 2, "reject": 1, "pending, reject": 0.5, "fill some": 1, "fill all": 0.5}
CHANGE_ANSWERS = {
    NOTHING: 5.0,
    **dict.fromkeys(("pending", "reject", "fill some", "fill all", "pending, fill some", "pending, reject"), 1),
    **dict.fromkeys(("fill some, reject", "pending, fill all", "unsolicited cancel", "bust"), 0.6),
}
FIX_ANSWERS = {"business reject": 0.7, "session reject": 0.7}
ANSWER_FEATURES = {
    **{answer: "pending-reports" for answer in ORDER_ANSWERS | CHANGE_ANSWERS if "pending" in answer},
    **dict.fromkeys(FIX_ANSWERS, "message-rejects"),
}
# What follows on the same order, since most bugs take two events in a row to show.
SEQUELS: dict[str, dict[str, float]] = {
    "a refused cancel": {NOTHING: 1, "cancel": 1, "replace": 1, "fill": 1},
    "a refused replace": {NOTHING: 1, "cancel": 1, "replace": 1, "fill": 1},
    "a replace": {NOTHING: 10, "cancel": 1, "fill": 1, "bust": 1, "correction": 1},
    "a bust": {NOTHING: 3, "cancel": 0.5, "replace": 1, "fill": 1, "bust": 0.5},
    "a correction": {NOTHING: 3, "replace": 1, "fill": 0.5, "bust": 1, "correction": 1},
    "an order's end": {NOTHING: 3, "bust": 1, "correction": 1},
}
