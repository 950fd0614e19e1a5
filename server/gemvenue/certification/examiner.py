"""What a check does to the client: it instructs, asks, and waits for messages."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from gemvenue.certification.beliefs import MEANINGS, wrong_fields
from gemvenue.certification.check import CallError, FailedError, LostError, NotApplicableError
from gemvenue.certification.desk import Desk
from gemvenue.certification.numbering import Logon
from gemvenue.certification.prompter import Prompter
from gemvenue.certification.requests import Request, read_requests
from gemvenue.certification.results import GivenAnswer
from gemvenue.clients.answers import Session
from gemvenue.clients.operator import ReplyStep

T = TypeVar("T")
_POLL_SECONDS = 0.01
_SLOWEST_POLL_SECONDS = 0.1
_HEAD_START_SECONDS = 0.05  # for the client to read its messages, before a question
# A program may answer before it has read its last messages, so a hasty wrong answer is asked for once more.
_HASTY_SECONDS = 3.0
_CATCH_UP_SECONDS = 2.0
_SPENT_BY_A_MESSAGE = ("gap", "garble", "duplicate")


class Seen:
    """A message on the wire, with its fields by tag, or by name in a binary protocol."""

    def __init__(self, shown: dict[str, Any]) -> None:
        self.shown = shown
        self.fields = {field["tag"] or field["name"]: field["value"] for field in shown["fields"]}
        self.kind: str = self.fields.get(35) or shown["name"]


class Examiner:
    """One check's dealings with the client. `session` is empty for a feed handler, which has none."""

    def __init__(self, check: str, desk: Desk, prompter: Prompter, session: str, timeout: float) -> None:
        self.desk = desk
        self.operator = desk.operator
        self.session = session
        self.timeout = timeout
        self.messages: list[Seen] = []
        self.transcript: list[str] = []
        self.answers: list[GivenAnswer] = []
        self.expects_connection = False
        self.undo = contextlib.AsyncExitStack()
        self._check = check
        self.prompter = prompter
        self._is_scripted = False
        self._newest = 0
        self._passed = 0  # of the messages
        self._read = 0  # of the messages, for their requests
        self._asked_for: dict[str, Request] = {}  # by client id
        self._faults: list[str] = []

    async def begin(self) -> None:
        latest = await self.operator.newest_message()
        self._newest = latest["id"] if latest else 0

    async def next_day(self) -> None:
        await self.look()
        await self.desk.next_day()
        self._newest = 0

    async def info(self) -> Session:
        session = await self.operator.session(self.session)
        await self.desk.numbering.note(session)
        return session

    async def fault(self, kind: str, **options: object) -> None:
        """One that is left unspent is disarmed when the check ends."""
        await self.operator.fault(self.session, kind, **options)
        self._faults.append(kind)
        if kind in await self.operator.armed_faults(self.session) or kind == "delay":
            self.undo.push_async_callback(self.operator.fault, self.session, kind, count=0)

    async def reply(self, on: str, *steps: ReplyStep, **match: object) -> None:
        """Script the answer to the client's next such request. It is cleared when the check ends."""
        await self.operator.reply(self.session, on, steps, match)
        self.undo.push_async_callback(self.operator.clear_replies, self.session)
        self._is_scripted = True

    async def check_replies(self) -> None:
        """Raise CallError if a scripted step failed, since the check then did not test what it says."""
        if self._is_scripted and (failures := (await self.operator.replies(self.session))["failures"]):
            raise CallError(f"the scripted step {failures[0]['step']} failed: {failures[0]['cause']}")

    async def finish(self) -> None:
        """For a check that found nothing wrong: it passes only if all that it armed was used, and nothing was added."""
        if self._asked_for:
            await self.refuse_unasked()
        if counted := [kind for kind in self._faults if kind in _SPENT_BY_A_MESSAGE]:
            armed = await self.operator.armed_faults(self.session)
            arose(not armed.keys() & counted, f"no message met the {counted[-1]} fault")
        if self._is_scripted:
            arose(not (await self.operator.replies(self.session))["replies"], "no request met the scripted reply")

    def instruct(self, action: str, text: str, **terms: object) -> None:
        self.transcript.append(text)
        self.prompter.give(self._check, action, text, terms, None)

    async def request(self, action: str, text: str, **terms: object) -> list[Request]:
        """Instruct the client, and return its request: several if it sends a block of quotes."""

        async def probe() -> list[Request]:
            await self.look()
            while (requests := await self._next_requests()) is not None:
                if requests and requests[0].action == action:
                    return requests
                self._refuse_orders(requests)
            return []

        await self.refuse_unasked()
        self.instruct(action, text, **terms)
        requests = await self.until(f"the {action}", probe)
        if client_id := requests[0].client_id:
            require(client_id not in self._asked_for, f"the {action} uses the id {client_id} again")
            self._asked_for[client_id] = requests[0]
        return requests

    async def refuse_unasked(self) -> None:
        """Fail if the client has sent an order that it was not told to send."""
        await self.look()
        while (requests := await self._next_requests()) is not None:
            self._refuse_orders(requests)

    async def _next_requests(self) -> list[Request] | None:
        """Those of the next message, less any that is sent again under its own id. None at the end."""
        if self._read == len(self.messages):
            return None
        self._read += 1
        requests = read_requests(self.messages[self._read - 1].shown, await self.desk.series_by_id())
        return [each for each in requests if not self._is_sent_again(each)]

    def _is_sent_again(self, request: Request) -> bool:
        first = self._asked_for.get(request.client_id)
        return first is not None and first.terms == request.terms

    @staticmethod
    def _refuse_orders(requests: list[Request]) -> None:
        for each in requests:
            if each.action == "order" and not each.is_repeat:
                raise FailedError(f"the client sent an order that it was not told to send, as {each.client_id}")

    async def ask(self, action: str, text: str, truth: dict[str, object], **terms: object) -> None:
        """Compare what the client believes with the truth. With an empty truth, wait for it to say that it is done."""
        self.transcript.append(text)
        await asyncio.sleep(_HEAD_START_SECONDS)
        asked = time.monotonic()
        answer = await self._answer(action, text, truth, terms)
        if answer.wrong and (taken := time.monotonic() - asked) < _HASTY_SECONDS:
            await asyncio.sleep(_CATCH_UP_SECONDS - taken)
            answer = await self._answer(action, f"{text} (Your first answer was wrong. This one counts.)", truth, terms)
        wrong = [f"{key} {answer.given[key]}, not {truth[key]}" for key in answer.wrong]
        require(not wrong, f"the client believes: {'; '.join(wrong)}"[:1_000])

    async def _answer(self, action: str, text: str, truth: dict[str, object], terms: dict[str, object]) -> GivenAnswer:
        async def answered() -> list[dict[str, Any]]:
            return [] if self.prompter.answer is None else [self.prompter.answer]

        self.prompter.give(self._check, action, text, terms, {key: MEANINGS[key] for key in truth})
        [given] = await self.until("an answer", answered, lost=True)
        self.answers.append(GivenAnswer(text, given, truth, wrong_fields(given, truth)))
        return self.answers[-1]

    async def until(
        self, what: str, probe: Callable[[], Awaitable[T | None]], *, seconds: float = 0, lost: bool = False
    ) -> T:
        """What the probe first finds. `lost` means that silence shows that the client has gone."""
        seconds, started = seconds or self.timeout, time.monotonic()
        while True:
            is_gone = self.expects_connection and not (await self.info())["connected"]
            if found := await probe():
                self.prompter.withdraw()
                return found
            waited = time.monotonic() - started
            if is_gone:
                if cause := await self.desk.numbering.cause_of_logout(await self.info()):
                    raise LostError(f"the venue logged {self.session} out for {cause} while it waited for {what}")
                raise LostError(f"{self.session} disconnected while the venue waited for {what}")
            if waited > seconds:
                raise (LostError if lost else FailedError)(f"the venue waited {seconds:g} s for {what}")
            await asyncio.sleep(min(_POLL_SECONDS + waited / 20, _SLOWEST_POLL_SECONDS))

    async def look(self) -> None:
        """Take in the session's new messages. They come from the day's record, so none is missed."""
        if self.session:
            async for message in self.operator.messages(self.session, self._newest):
                self.messages.append(Seen(message))
                self._newest = message["id"]

    async def sent(self, what: str, *kinds: str, test: Callable[[Seen], bool] = bool, seconds: float = 0) -> Seen:
        """The client's next message of one of these kinds: a MsgType, or a binary message's name."""

        async def probe() -> Seen | None:
            await self.look()
            for index in range(self._passed, len(self.messages)):
                message = self.messages[index]
                if message.shown["direction"] == "in" and message.kind.partition(" (")[0] in kinds and test(message):
                    self._passed = index + 1
                    return message
            return None

        return await self.until(what, probe, seconds=seconds)

    async def connect(self, text: str = "", *, seconds: float = 0, **terms: object) -> None:
        """Without a text, the instruction follows the session's numbers, and is given again if they restart."""
        given: Logon | None = None

        async def connected() -> bool:
            nonlocal given
            session = await self.info()
            if session["connected"]:
                return True
            logon = Logon(text, terms) if text else await self.desk.numbering.logon(session)
            if logon != given:
                given = logon
                self.instruct("connect", logon.text, **(logon.terms | terms))
            return False

        self.expects_connection = False
        if not await connected():
            try:
                await self.until(f"{self.session} to log on", connected, seconds=seconds, lost=True)
            except LostError as error:
                if reason := await self.operator.last_refused_logon():
                    raise LostError(f"{error}; the last refused logon: {reason}") from None
                raise
        self.expects_connection = True

    async def gone(self) -> None:
        async def disconnected() -> bool:
            return not (await self.info())["connected"]

        self.expects_connection = False
        await self.until("the connection to end", disconnected)

    async def drop(self) -> None:
        """Cut the connection, as a network would."""
        self.expects_connection = False
        await self.fault("disconnect")

    async def log_out(self) -> None:
        self.expects_connection = False
        self.instruct("disconnect", "Log out, and stay out.")
        await self.gone()


def require(holds: object, failure: str) -> None:
    if not holds:
        raise FailedError(failure)


def arose(holds: object, otherwise: str) -> None:
    """For a part of the situation that is the venue's to bring about. Without it, the check has tested nothing."""
    if not holds:
        raise NotApplicableError(f"the situation did not arise: {otherwise}")
