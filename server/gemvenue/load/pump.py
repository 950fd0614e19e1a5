"""One worker's sockets and pacing."""

import contextlib
import secrets
import select
import selectors
import socket
from collections.abc import Callable
from time import monotonic_ns, time_ns
from typing import Any

from gemvenue.load.cycle_driver import CycleDriver
from gemvenue.load.driver import Driver
from gemvenue.load.fix_driver import FixDriver
from gemvenue.load.mix import Mix
from gemvenue.load.plan import LoadError, LoadPlan, LoadStage, Login
from gemvenue.load.soup_drivers import OttoDriver, SqfDriver
from gemvenue.load.tally import Tally
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.time_units import MILLISECOND, SECOND

_REPORT_EVERY = SECOND // 4
_SPIN = 150_000  # a sleep wakes about this late, so the last stretch before a request is due is spent polling
_READ_SIZE = 16_384  # small, so that the venue has new requests while the rest of its answers are being read
_AT_ONCE = 512
_MAX_UNANSWERED = 100_000
_GRACE = SECOND // 4  # after a stage's end, for requests that were due by then
_SEND_BUFFER = 256 << 10  # what waits here is answered after the stage's end, so the kernel may not grow it


class _Socket:
    """A driver and its socket."""

    def __init__(self, driver: Driver) -> None:
        login = driver.login
        self.driver = driver
        self.unsent = b""
        self.wrote_at = 0
        self.has_more = False  # the last read filled the buffer
        try:
            self.socket = socket.create_connection((login.host, login.port), timeout=10)
        except OSError as error:
            place = f"{login.host}:{login.port}"
            raise LoadError(f"cannot connect to {place}: {error.strerror or error}; start the venue first") from None
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
        self.socket.setblocking(False)


def _driver(plan: LoadPlan, login: Login, seed: int, tally: Tally) -> Driver:
    prefix = secrets.token_hex(3).encode()
    orders, quotes = login.protocol is not Protocol.SQF, login.protocol is not Protocol.OTTO
    mix = Mix(login.targets, seed, plan.depth, orders, quotes, plan.broker)
    if plan.cycles:
        return CycleDriver(login, mix, tally, prefix)
    if login.protocol is Protocol.SQF:
        return SqfDriver(login, mix, tally, prefix, plan.block)
    return (OttoDriver if login.protocol is Protocol.OTTO else FixDriver)(login, mix, tally, prefix)


class Pump:
    """Runs the sessions numbered `indexes` in the plan, and reports their counts four times a second.

    It asks `should_stop` as often, and if so sends no more.
    """

    def __init__(
        self, plan: LoadPlan, indexes: range, report: Callable[[dict[str, Any]], None], should_stop: Callable[[], bool]
    ) -> None:
        self._should_stop = should_stop
        self._is_stopped = False
        self._plan = plan
        self._report = report
        self._tally = Tally()
        self._selector = selectors.DefaultSelector()
        self._lines: list[_Socket] = []
        self._failures: list[str] = []
        self._lost = 0
        self._idle = 0
        self._held = 0  # time for which requests were due and the venue took no more
        self._heard_at = self._reported_at = monotonic_ns()
        for index in indexes:
            line = _Socket(_driver(plan, plan.logins[index], plan.seed * 100_003 + index, self._tally))
            self._lines.append(line)
            self._selector.register(line.socket, selectors.EVENT_READ, line)
            line.driver.wall_time = time_ns()
            line.driver.log_on()
            self._flush(line)
        self._await_logons()

    def run(self, stage: LoadStage) -> None:
        """Send for the stage, then wait for the answers."""
        for line in self._lines:
            driver = line.driver
            driver.mix.use(stage.shares or self._plan.shares, stage.aims)
            if isinstance(driver, CycleDriver) and (cycle := stage.cycles.get((driver.login.port, driver.login.name))):
                driver.use(cycle)
        start = self._reported_at = monotonic_ns()
        self._idle = 0
        end = start + int(stage.seconds * SECOND)
        unsent = self._paced(stage, start, end) if stage.rate else self._flat_out(stage, end)
        self._heard_at = monotonic_ns()
        while self._unanswered() and monotonic_ns() - self._heard_at < self._plan.timeout * SECOND:
            self._poll(_REPORT_EVERY)
        for line in self._lines:
            self._give_up(line)
        self._send_report(unsent)

    def close(self) -> None:
        """Log out, and wait briefly for the venue to close each connection."""
        for line in list(self._lines):
            line.driver.log_out()
            self._flush(line)
        deadline = monotonic_ns() + 2 * SECOND
        while self._lines and monotonic_ns() < deadline:
            self._read_ready(_REPORT_EVERY)
        for line in list(self._lines):
            self._drop(line, "")

    def _await_logons(self) -> None:
        deadline = monotonic_ns() + int(self._plan.timeout * SECOND)
        while not self._failures and (waiting := [line for line in self._lines if not line.driver.ready]):
            if monotonic_ns() > deadline:
                self._drop(waiting[0], f"no answer in {self._plan.timeout:g} s")
            self._read_ready(_REPORT_EVERY)
        if self._failures:
            remedy = "the acceptor's log should say why; check the CompIDs, version and password"
            raise LoadError(f"cannot log on: {self._failures[0]}; {remedy}")

    def _flat_out(self, stage: LoadStage, end: int) -> int:
        left = stage.count or 1 << 62
        ready = list(self._lines)
        while left and self._can_send() and monotonic_ns() < end:
            for line in ready:
                count = min(self._plan.window - len(line.driver.due_at), left)
                if count > 0 and not line.driver.failure:
                    line.driver.wall_time = time_ns()
                    line.driver.issue(count, monotonic_ns())
                    self._flush(line)
                    left -= count
            ready = self._poll(min(_REPORT_EVERY, max(end - monotonic_ns(), 0)))
        return 0

    def _paced(self, stage: LoadStage, start: int, end: int) -> int:
        """Request k is due at start + k / rate however the venue fares, or else with the first of its burst or group.

        Returns how many were never sent.
        """
        together = max(round(stage.burst_every * stage.rate), 1) if stage.burst_every else stage.group
        most = max(_AT_ONCE, 16 * stage.group)
        gap = SECOND / stage.rate
        total = min(max(round(stage.seconds * stage.rate), 1), stage.count or 1 << 62)
        spin = 0 if stage.cycles else _SPIN  # a flood's latency is not measured, and its client may need the core
        sent = 0
        held_until = 0  # until the requests that the venue held up have been sent, lateness is not the generator's
        while sent < total and self._can_send():
            now = monotonic_ns()
            is_held = any(line.unsent for line in self._lines) or self._unanswered() > _MAX_UNANSWERED
            if now > end + _GRACE and (is_held or total - sent > most):
                break
            if is_held:
                held_until, idle = end + SECOND, self._idle
                self._poll(MILLISECOND)
                self._held += max(self._idle - idle, 0)
                continue
            due_count = min((int((now - start) / gap) // together + 1) * together, total, sent + most)
            self._issue(range(sent, due_count, stage.group), start, gap, together, now if now > held_until else 0)
            sent = max(sent, due_count)
            next_due = start + int((sent - sent % together) * gap)
            ready = self._poll(min(max(next_due - monotonic_ns() - spin, 0), _REPORT_EVERY))
            # Answers come first, or the venue would drop the generator as a slow reader.
            while any(line.has_more for line in ready) and monotonic_ns() < end + _GRACE:
                ready = self._poll(0)
        while self._can_send() and not stage.count and (left := end - monotonic_ns()) > 0:
            self._poll(min(left, _REPORT_EVERY))
        return 0 if self._is_stopped else total - sent

    def _can_send(self) -> bool:
        return bool(self._lines) and not self._is_stopped

    def _issue(self, numbers: range, start: int, gap: float, together: int, now: int) -> None:
        """`numbers` has the first request of each group."""
        lines = self._lines.copy()
        wall_time = time_ns()
        for number in numbers:
            due = start + int((number - number % together) * gap)
            driver = lines[number // numbers.step % len(lines)].driver
            driver.wall_time = wall_time
            driver.issue(min(numbers.step, numbers.stop - number), due)
            if now - due > MILLISECOND:
                self._tally.late += 1
        for number in numbers[: len(lines)]:
            self._flush(lines[number // numbers.step % len(lines)])

    def _poll(self, wait: int) -> list[_Socket]:
        ready = self._read_ready(wait)
        now = monotonic_ns()
        if now - self._reported_at >= _REPORT_EVERY:
            self._send_report(0)
            self._is_stopped = self._should_stop()
            for line in list(self._lines):
                if now - line.wrote_at > SECOND:
                    line.driver.wall_time = time_ns()
                    line.driver.heartbeat()
                    self._flush(line)
        return ready

    def _read_ready(self, wait: int) -> list[_Socket]:
        before = monotonic_ns()
        if 0 < wait < 2 * MILLISECOND:
            # epoll rounds its timeout up to a millisecond; select, on the poller itself, does not.
            with contextlib.suppress(ValueError):
                select.select([self._selector], [], [], wait / SECOND)
            wait = 0
        events = self._selector.select(max(wait - MILLISECOND, 0) / SECOND)
        self._idle += monotonic_ns() - before
        lines: list[_Socket] = [key.data for key, _ in events]
        for line in lines:
            self._read(line)
        return lines

    def _read(self, line: _Socket) -> None:
        try:
            data = line.socket.recv(_READ_SIZE)
        except BlockingIOError:
            line.has_more = False
            self._flush(line)
            return
        except OSError:
            data = b""
        line.has_more = len(data) == _READ_SIZE
        waiting = len(line.driver.due_at)
        now = monotonic_ns()
        line.driver.receive(data, now)
        if len(line.driver.due_at) < waiting:
            self._heard_at = now
        if not data or line.driver.failure:
            self._drop(line, line.driver.failure or "the acceptor closed the connection")
        elif line.unsent or len(line.driver.out):
            self._flush(line)

    def _flush(self, line: _Socket) -> None:
        was_blocked = bool(line.unsent)
        data = line.unsent + line.driver.take_output()
        if not data or line.driver.failure:
            return
        try:
            line.unsent = data[line.socket.send(data) :]
        except BlockingIOError:
            line.unsent = data
        except OSError as error:
            self._drop(line, f"the connection failed: {error.strerror}")
            return
        line.wrote_at = monotonic_ns()
        if bool(line.unsent) != was_blocked:
            self._selector.modify(
                line.socket, selectors.EVENT_READ | (selectors.EVENT_WRITE if line.unsent else 0), line
            )

    def _drop(self, line: _Socket, reason: str) -> None:
        line.driver.failure = reason
        self._failures.append(f"session {line.driver.login.name}: {reason}")
        self._give_up(line)
        self._lines.remove(line)
        self._selector.unregister(line.socket)
        line.socket.close()

    def _give_up(self, line: _Socket) -> None:
        self._lost += line.driver.unanswered()
        line.driver.give_up()

    def _unanswered(self) -> int:
        return sum(line.driver.unanswered() for line in self._lines)

    def _send_report(self, unsent: int) -> None:
        now = monotonic_ns()
        elapsed = now - self._reported_at
        extra = {"lost": self._lost, "unsent": unsent, "held": self._held, "failures": self._failures, "at": now}
        self._report(self._tally.take() | extra | {"elapsed": elapsed, "busy": max(elapsed - self._idle, 0)})
        self._reported_at = now
        self._idle = self._lost = self._held = 0
        self._failures = []
