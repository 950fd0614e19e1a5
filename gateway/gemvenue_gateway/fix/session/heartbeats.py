"""Heartbeats and TestRequests, at the client's interval."""

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.session.outbox import Outbox
from gemvenue_gateway.messages.time_units import SECOND

_TEST_AFTER_PERCENT = 120
_DROP_AFTER_PERCENT = 240


class Heartbeats:
    def __init__(self, outbox: Outbox) -> None:
        self.interval = 0
        self._outbox = outbox
        self._tested_at = 0

    def send(self, test_id: str = "") -> None:
        outbox = self._outbox
        if outbox.faults and outbox.faults.fires("mute-heartbeats"):
            outbox.last_sent = outbox.host.monotonic
        else:
            outbox.post(msg_types.HEARTBEAT, {tags.TEST_REQ_ID: test_id})

    def keep_alive(self, last_received: int) -> str:
        """Send whatever is due. Returns why the client is taken to be gone, if it is."""
        if not self.interval:
            return ""
        now = self._outbox.host.monotonic
        silent_percent = (now - last_received) * 100 // self.interval
        if silent_percent >= _DROP_AFTER_PERCENT:
            return f"nothing came for 2.4 heartbeat intervals of {self.interval // SECOND} s"
        if silent_percent >= _TEST_AFTER_PERCENT:
            if self._tested_at <= last_received:
                self._tested_at = now
                self._outbox.post(msg_types.TEST_REQUEST, {tags.TEST_REQ_ID: "TEST"})
        elif now - self._outbox.last_sent >= self.interval:
            self.send()
        return ""
