"""One session's armed replies, and the requests that they hold."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any, Final

from gemvenue_gateway.host import Interceptor
from gemvenue_gateway.messages.base import Command
from gemvenue_gateway.scripting.held import NO_REQUEST, Held, Progress, StepRunner
from gemvenue_gateway.scripting.held_log import HeldLog
from gemvenue_gateway.scripting.replies import Reply
from gemvenue_gateway.scripting.responder import Responder, StepError
from gemvenue_gateway.scripting.steps import Do, On, Step

MOST_HELD: Final = 20_000  # requests, whether they are in their steps or wait behind one that is
_MOST_HELD_BYTES: Final = 8 << 20
_FAILURES_KEPT: Final = 100
_REQUESTS_PER_TURN: Final = 20  # of those that have waited, so that other sessions are not held up
_HOLD: Final = Step(Do.HOLD, {"do": Do.HOLD.value})


@dataclass(frozen=True)
class Failure:
    """A step that was not done. `step` is empty if the cause lay outside the steps."""

    reply_id: int
    request_id: int
    client_id: str
    step: Mapping[str, Any]
    cause: str


class Script(Interceptor):
    """One session's scripted replies, and the requests that they hold.

    It is on its port only while it has something to do. `wake_at` asks for a call of `wake` at a monotonic time.
    """

    def __init__(
        self,
        responder: Responder,
        inject: Callable[[str, dict[str, Any]], None],
        wake_at: Callable[[int], None],
    ) -> None:
        self.replies: list[Reply] = []
        self.running: dict[int, Held] = {}
        self.queue: deque[Held] = deque()  # these are matched when their turn comes
        self.failures: deque[Failure] = deque(maxlen=_FAILURES_KEPT)
        self._responder = responder
        self._host = responder.host
        self._port = responder.port
        self._runner = StepRunner(responder, inject)
        self._log = HeldLog(responder.host, responder.port.setup.name)
        self._wake_at = wake_at
        self._ids: Iterator[int] = count(1)
        self._in_front: Held | None = None  # the request that the queue waits for
        self._waiting: dict[int, Held] = {}  # those in a wait step
        self._bytes = 0
        self._is_paused = False
        self._attach()

    def arm(self, reply: Reply) -> None:
        self.replies.append(reply)
        self._attach()

    def disarm(self, reply: Reply) -> None:
        self.replies.remove(reply)
        self._attach()

    def pause(self, paused: bool) -> None:
        """While it is paused, requests wait unmatched, so that replies which are armed meanwhile apply to them."""
        self._is_paused = paused
        self._take_turns()

    def take(self, data: bytes) -> bool:
        if self._is_full():
            self.release(f"over {MOST_HELD} requests or {_MOST_HELD_BYTES} bytes were held; send fewer meanwhile")
        held = Held(next(self._ids), self._responder.read(data), self._port.link)
        if self.queue or self._in_front is not None or self._is_paused:
            self.queue.append(held)
            self._log.add(held.id, data)
        elif self._is_wanted(held):
            self._begin(held)
        else:
            return False
        self._bytes += len(data)
        self._attach()
        return True

    def is_unanswered(self, client_id: str) -> bool:
        """Whether a request that would use up this id is held, queued or left pending."""
        held = (each for each in chain(self.running.values(), self.queue) if each.is_unanswered)
        return client_id in self._runner.left_pending or any(
            self._responder.claimed_id(each.request) == client_id for each in held
        )

    def reuse_numbers(self, first: int) -> None:
        """The client's sequence numbers from `first` on will be those of other messages."""
        for held in chain(self.running.values(), self.queue):
            if held.is_unanswered:
                held.request = self._responder.without_number(held.request, first)
                self._log.amend(held.id, held.request.data)

    def adapt(self, command: Command) -> Command:
        return self._runner.adapt(command)

    def wake(self) -> None:
        now = self._host.monotonic
        for held in sorted(self._waiting.values(), key=lambda each: each.wakes_at):
            if held.wakes_at > now:
                self._wake_at(held.wakes_at)
                break
            self._run(held)
        self._take_turns()

    def perform(self, steps: list[Step]) -> None:
        """Do steps that answer no request. Raises StepError for one that cannot be done before any wait."""
        if self._is_full():
            raise StepError(f"{MOST_HELD} requests and lists of steps are under way; let some finish")
        held = Held(next(self._ids), NO_REQUEST, self._port.link, deque(steps), progress=Progress.ANSWERED)
        self.running[held.id] = held
        self._run_by_hand(held, steps)

    def answer(self, held: Held, steps: list[Step]) -> None:
        """Go on with a request that is on hold: with its own steps, or first with these.

        Unless these deal with it, it is on hold again afterwards. Raises StepError as `perform` does.
        """
        if steps:
            held.steps.extendleft(reversed([*steps, _HOLD]))
        self._run_by_hand(held, steps)

    def release(self, cause: str = "") -> None:
        """Give up every step that is left, and let each request proceed. With a `cause`, that is a failure."""
        self._is_paused = False
        for held in list(self.running.values()):
            if cause:
                self._fail(held, {}, cause)
            held.steps.clear()
            self._run(held)
        while self.queue:
            self._run(self.queue.popleft())
        for client_id in list(self._runner.left_pending):
            self._runner.stop_pending(client_id)
        self._attach()

    def place_lasting_orders(self) -> None:
        self._runner.place_lasting_orders()

    def recover(self) -> None:
        """Let the requests proceed that were held when the venue was killed."""
        self._port.script = self  # so that `adapt` sees their commands
        for data in self._log.take_unanswered():
            self._runner.proceed(Held(0, self._responder.read(data), None))
        self._attach()

    def _is_full(self) -> bool:
        return len(self.running) + len(self.queue) >= MOST_HELD or self._bytes > _MOST_HELD_BYTES

    def _attach(self) -> None:
        has_requests = self.running or self.queue or self._runner.left_pending
        is_needed = has_requests or self.replies or self._is_paused or self._port.setup.pending_reports
        self._port.script = self if is_needed else None

    def _is_wanted(self, held: Held) -> bool:
        if self._port.setup.pending_reports and held.request.on in (On.ORDER, On.CANCEL, On.REPLACE):
            return True
        return self._runner.repeats_an_id(held.request) or any(reply.matches(held.request) for reply in self.replies)

    def _begin(self, held: Held) -> None:
        self._runner.stop_pending(self._responder.claimed_id(held.request))  # it is sent again, and starts afresh
        reply = next((each for each in self.replies if each.matches(held.request)), None)
        if reply is not None:
            held.reply_id = reply.id
            held.steps.extend(reply.steps)
            reply.times -= 1
            if not reply.times:
                self.replies.remove(reply)
        self.running[held.id] = self._in_front = held
        if self._port.setup.pending_reports:
            self._runner.announce(held)
        self._run(held)

    def _take_turns(self) -> None:
        taken = 0
        while self.queue and self._in_front is None and not self._is_paused:
            if taken == _REQUESTS_PER_TURN:
                self._wake_at(self._host.monotonic)
                break
            taken += 1
            self._begin(self.queue.popleft())
        self._attach()

    def _run_by_hand(self, held: Held, steps: list[Step]) -> None:
        self._attach()
        cause = self._run(held, steps)
        self._take_turns()
        if cause:
            raise StepError(cause)

    def _run(self, held: Held, by_hand: Sequence[Step] = ()) -> str:
        """Do its steps up to a wait or a hold. Returns why one failed; that is listed unless it was given `by_hand`."""
        self._waiting.pop(held.id, None)
        held.wakes_at, held.is_on_hold, cause = 0, False, ""
        while held.steps and not held.wakes_at and not held.is_on_hold:
            step = held.steps.popleft()
            try:
                self._runner.perform(held, step)
            except StepError as error:
                cause = f"{step.do}: {error}"
                if not any(step is each for each in by_hand):
                    self._fail(held, step.written, str(error))
                while held.steps and held.steps[0] is not _HOLD:
                    held.steps.popleft()
        if held.wakes_at or held.is_on_hold:
            self._suspend(held)
        else:
            self._finish(held)
        return cause

    def _suspend(self, held: Held) -> None:
        if held.wakes_at:
            self._waiting[held.id] = held
            self._wake_at(held.wakes_at)
        if held.is_unanswered:
            self._runner.reserve_id(held)
            self._log.add(held.id, held.request.data)
        else:
            self._runner.free_id(held)
            self._log.remove(held.id)
        if self._in_front is held and (held.is_overtaken or held.progress is Progress.ANSWERED):
            self._in_front = None

    def _finish(self, held: Held) -> None:
        self._runner.free_id(held)
        self._log.remove(held.id)
        self._bytes -= len(held.request.data)
        if self._in_front is held:
            self._in_front = None
        self.running.pop(held.id, None)
        self._runner.proceed(held)

    def _fail(self, held: Held, step: Mapping[str, Any], cause: str) -> None:
        client_id = held.request.text("client_id") or held.request.order_name
        self.failures.append(Failure(held.reply_id, held.id, client_id, step, cause))
        fields = {"session": self._port.setup.name, "step": step.get("do", ""), "reason": cause}
        self._host.log("warning", "a scripted step failed", fields)
