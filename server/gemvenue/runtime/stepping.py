"""The stepped replay: time moves on only when the named sessions have answered all that they were sent."""

import asyncio
from collections.abc import Callable, Collection
from time import monotonic

from gemvenue.config import Config
from gemvenue.runtime.sockets import ClientSocket, ClientSockets
from gemvenue.runtime.timers import TimerLoop
from gemvenue_gateway.feeds.settings import NAMES
from gemvenue_gateway.messages.day import DayPhase, EnterPhase
from gemvenue_gateway.messages.time_units import MILLISECOND

_POLL_SECONDS = 0.02  # for what makes no call back: a logon, a disconnect or the end of a halt's slices
_PATIENCE_SECONDS = 10.0
_MANY_ROUNDS, _FEW_ROUNDS = 1_000, 10  # at one instant. A few are enough for a warning if they outlast the patience.
# In one step, so that a socket's default buffer holds them. OPRA sends a datagram for each instant.
_MOST_FEED_MESSAGES, _MOST_OPRA_INSTANTS = 1_000, 100
_ROOM_FOR_A_TRADE = 200  # more messages


class Stepper:
    """Takes turns with the clients. It plays a step while their input waits, and then prompts each firm in turn.

    A firm is prompted until a round passes in which nothing happened. It then has nothing left to react to, so no
    race can change the order of commands.
    """

    def __init__(self, config: Config, last_time: int, timers: TimerLoop, sockets: ClientSockets) -> None:
        self.steps = 0
        self.waiting_for: list[str] = []
        self.complaint = ""  # while the sessions keep the day at one instant
        self._rounds = 0
        self._settling_since = 0.0
        self._names = config.market.replay_stepped
        self._length = config.market.replay_step_ms * MILLISECOND
        self._feeds = [name for name in NAMES if name in config.feeds.ports()]
        self._last_time = last_time
        self._timers = timers
        self._sockets = sockets
        self._batches = sockets.batches
        self._firms: dict[str, list[str]] = {}
        firm_of = {session.name: session.firm for session in config.sessions}
        for name in self._names:
            self._firms.setdefault(firm_of[name], []).append(name)
        self._prompts = 0
        self._answered = False
        self._woken = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        self.stop()
        self.steps = self._prompts = 0
        self._task = asyncio.create_task(self._run())

    def stop(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._task = None
        self.waiting_for, self.complaint = [], ""
        self._take_input_from(self._names)

    async def _run(self) -> None:
        try:
            await self._play()
        except Exception as error:
            self._batches.fail(error)

    async def _play(self) -> None:
        sequencer = self._batches.sequencer
        if sequencer.view.phase() is DayPhase.ENDED:
            return
        await self._until(lambda: [name for name in self._names if self._client(name) is None], "to log on")
        await self._settle()
        last_time = max(self._last_time, sequencer.market_time)  # `replay_from` may be after the recording
        while 0 < (due := self._timers.next_due()) <= last_time:
            await self._step(max(due, sequencer.market_time) + self._length)
            await self._settle()
        self._take_input_from([])
        self._batches.enter()
        sequencer.submit(EnterPhase(DayPhase.ENDED))
        self._batches.commit()
        await self._until_idle()
        self._take_input_from(self._names)
        for name in self._names:
            if (client := self._client(name)) is not None:
                self._prompt(client, " last=Y")
        sequencer.log("info", "the stepped replay has ended", {"steps": self.steps})

    async def _step(self, end: int) -> None:
        self._take_input_from([])
        self.steps += 1
        sequencer, before = self._batches.sequencer, self._feed_numbers()
        most = _MOST_FEED_MESSAGES
        first_seen: dict[int, int] = {}  # the time at which OPRA reached each count of messages
        instants: set[int] = set()

        def sent() -> dict[str, int]:
            return {name: number - before[name] for name, number in self._feed_numbers().items()}

        def is_enough() -> bool:
            counts = sent()
            if counts.get("opra"):
                instants.add(first_seen.setdefault(counts["opra"], sequencer.market_time))
            if len(instants) >= _MOST_OPRA_INSTANTS and self._timers.next_due() > sequencer.market_time + 1:
                return True
            return max(counts.values()) >= most

        stop = is_enough if before else None
        await self._timers.advance(end - sequencer.market_time, stop)
        # A row's quote is played a nanosecond before its trade, and nobody may react in between.
        if self._timers.next_due() == sequencer.market_time + 1:
            most = _ROOM_FOR_A_TRADE + max([most, *sent().values()])
            await self._timers.advance(1, stop)

    async def _settle(self) -> None:
        """Return once every firm has had a turn in which nothing happened, and nothing has happened since."""
        firms = list(self._firms.values())
        quiet = turn = self._rounds = 0
        self._settling_since = monotonic()
        while quiet < len(firms):
            names = firms[turn % len(firms)]
            quiet = 1 if await self._take_turn(names) else quiet + 1
            turn += 1
        self.complaint = ""

    async def _take_turn(self, names: list[str]) -> bool:
        """Returns whether the firm did anything."""
        rounds = 0
        while True:
            await self._until_idle()
            before = self._activity(names)
            for name in names:
                await self._ask(name, names)
            if self._activity(names) == before:
                return rounds > 0
            rounds += 1
            self._count_round(names)

    def _count_round(self, names: list[str]) -> None:
        self._rounds += 1
        is_late = monotonic() - self._settling_since > _PATIENCE_SECONDS
        if not self.complaint and self._rounds >= (_FEW_ROUNDS if is_late else _MANY_ROUNDS):
            self.complaint = (
                f"The stepped replay has stayed at one instant for {self._rounds:,} rounds, because {', '.join(names)} "
                "answers each prompt with more requests. Send a quote only when it changes, and ignore its echo."
            )
            self._batches.sequencer.log("warning", "the replay is not moving", {"reason": self.complaint})

    async def _ask(self, name: str, firm_sessions: list[str]) -> None:
        asked: ClientSocket | None = None
        asked_at = 0.0
        self._answered = False

        def unanswered() -> list[str]:
            nonlocal asked, asked_at
            if self._answered:
                return []
            client = self._client(name)
            # A FIX engine fills a gap without repeating its Heartbeats, so an answer can be lost.
            is_due = client is not asked or monotonic() - asked_at > _PATIENCE_SECONDS
            if client is not None and is_due and self._prompt(client, is_repeat=client is asked):
                asked, asked_at = client, monotonic()
                self._take_input_from(firm_sessions)
            return [name]

        await self._until(unanswered, "to answer a step")

    def _prompt(self, client: ClientSocket, ending: str = "", *, is_repeat: bool = False) -> bool:
        if not is_repeat:
            self._prompts += 1
        feeds = "".join(f" {name}={number}" for name, number in self._feed_numbers().items())
        text = f"step={self._prompts} time={self._batches.sequencer.market_time}{feeds}{ending}"
        self._batches.enter()
        is_sent = client.connection.prompt(text, self._hear_answer)
        self._batches.commit()
        return is_sent

    def _hear_answer(self) -> None:
        self._answered = True
        self._woken.set()

    async def _until(self, missing: Callable[[], list[str]], what: str) -> None:
        loop, began, has_warned = asyncio.get_running_loop(), monotonic(), False
        while names := missing():
            self.waiting_for = names
            if not has_warned and monotonic() - began > _PATIENCE_SECONDS:
                has_warned = True
                reason = f"the stepped replay is waiting for {', '.join(names)} {what}"
                self._batches.sequencer.log("warning", "waiting for a session", {"reason": reason})
            self._woken.clear()
            alarm = loop.call_later(_POLL_SECONDS, self._woken.set)
            try:
                await self._woken.wait()
            finally:
                alarm.cancel()
        self.waiting_for = []

    async def _until_idle(self) -> None:
        """A large purge goes on in slices, whose messages must come before the next prompt."""
        sequencer = self._batches.sequencer
        self._batches.commit()
        while 0 < sequencer.engine.next_timer() <= sequencer.market_time and self._batches.failure is None:
            await asyncio.sleep(0)

    def _activity(self, names: list[str]) -> tuple[int, ...]:
        clients = (self._client(name) for name in names)
        sent = (-1 if client is None else client.connection.messages_sent() for client in clients)
        return (self._batches.sequencer.state.command_count, *sent)

    def _feed_numbers(self) -> dict[str, int]:
        """The number that each feed's next message will have."""
        streams = {name: self._batches.sequencer.stream(f"feed/{name}") for name in self._feeds}
        return {name: stream.next_in if name == "opra" else stream.next_out for name, stream in streams.items()}

    def _client(self, name: str) -> ClientSocket | None:
        port = self._batches.sequencer.ports.get(name)
        return None if port is None or port.link is None or port.link.closed else self._sockets.by_link.get(port.link)

    def _take_input_from(self, names: Collection[str]) -> None:
        for client in self._sockets.by_link.values():
            if (name := client.connection.session_name()) in self._names:
                client.hold(name not in names)
