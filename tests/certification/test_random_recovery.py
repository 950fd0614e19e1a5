"""A random run finds mistakes in a FIX engine's recovery."""

from functools import partial

import pytest

from gemvenue.certification.random_run.planner import REPORTS_AFTER_RESET, RESET_IN_A_GAP
from tests.certification.clients.fix_engine import FixEngine
from tests.certification.clients.fix_router import now
from tests.certification.test_random_situations import order, order_terms


class KeepsEarlyMessages(FixEngine):
    async def connect(self, **terms):
        early = getattr(self, "_early", {})
        await super().connect(**terms)
        self._early = early

    def _arrive(self, message):
        if int(message[34]) >= self.next_in:
            super()._arrive(message)


class ResendsOrders(FixEngine):
    def __init__(self, ports, defect="", has_time=True):
        super().__init__(ports, defect)
        self.marks = {43: "Y", 122: now()} if has_time else {43: "Y"}
        self.sent = {}

    def send(self, kind, fields, number=0):
        self.sent[number or self.next_out] = kind, fields
        super().send(kind, fields, number)

    def _resend(self, request):
        for number in range(int(request[7]), self.next_out):
            kind, fields = self.sent[number]
            if kind == "D":
                self.send(kind, self.marks | fields, number)
            else:
                self.send("4", {43: "Y", 123: "Y", 36: number + 1}, number)


@pytest.mark.parametrize(("client", "kind"), [(FixEngine, None), (partial(KeepsEarlyMessages), "belief")])
async def test_early_messages_must_not_outlive_a_reset(play, client, kind):
    def script(series):
        action, ref, terms = order(series[0])
        return [
            ("session", "", {"event": RESET_IN_A_GAP, "by": 1}),
            (action, ref, terms | {"terms": order_terms(series[0]) | {"quantity": 99}}),
            ("fill", ref, {"sizes": [1] * REPORTS_AFTER_RESET, "better": 0}),
        ]

    failure = await play("fix-orders", script, client)
    assert (failure and failure["kind"]) == kind


@pytest.mark.parametrize(
    ("client", "expected"), [(ResendsOrders, None), (partial(ResendsOrders, has_time=False), "OrigSendingTime (122)")]
)
async def test_a_resent_order_needs_its_first_sending_time(play, client, expected):
    def script(series):
        action, ref, terms = order(series[0])
        return [(action, ref, terms | {"answer": "lost"})]

    failure = await play("fix-orders", script, client)
    assert (failure and failure["expected"]) == expected
