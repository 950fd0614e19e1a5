"""The client's session in a random run: its faults, its comings and goings, and the requests that it sends."""

import asyncio
import math
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from gemvenue.certification.check import CallError, LostError
from gemvenue.certification.comparison import compare
from gemvenue.certification.random_run.planner import REPORTS_AFTER_RESET
from gemvenue.certification.random_run.stage import Stage
from gemvenue.certification.random_run.steps import MismatchError, Step, needs
from gemvenue.certification.random_run.wire import Sent, Wire
from gemvenue.clients.operator import ReplyStep

_ALL = 1_000_000
_MINUTE_MS = 60_000
_HOUR_MS = 3_600_000
_FIRST_PING_SECONDS = 0.2
_LOGON_SECONDS = 0.1
_RECONNECT_SECONDS = 4.0
_ROUND_TRIP_SECONDS = 0.002
_FIX_PIECES = (5, 13, 37, 101, 199)
_SOUP_PIECES = (1, 2, 3, 7, 19, 43)
# Debug packets that are empty, short, and too long for one byte to measure, and a Server Heartbeat.
_UNNUMBERED = b"\x00\x01+" + b"\x00\x0b+Some text." + b"\x01\x2d+" + b"Some text." * 30 + b"\x00\x01H"
# Each is just below a number that has one more digit, or that two bytes cannot hold.
_HIGH_NUMBERS = (9_995, 65_530, 999_995)
_HALF_A_PACKET = b"\x00\x40+Some te"
_FIRST_HEARTBEATS = 8  # enough to use numbers that requests had before a reset
_GAP = 3
_LOSING = {"gap", "long gap", "garble", "cut", "away"}
FAULT_WORDS = {
    "gap": "The next report is lost.",
    "long gap": "The reports that follow are all lost.",
    "garble": "The next report has a wrong CheckSum.",
    "duplicate": "Each report is sent twice, the second time with 43=Y.",
    "batch": "The reports are held, and then sent in one write.",
    "fragment": "The venue's writes are split into small pieces.",
    "latency": "The network is slow.",
    "cut": "The reports are lost with the connection.",
    "a second cut": "The connection is cut again as soon as the client is back.",
    "a cut in mid-recovery": "The client sees the gap just before the cut, so its ResendRequest gets no answer.",
    "away": "The client is logged out meanwhile.",
}


class Link:
    """`arm` strikes the reports that follow, `recover` lets the client catch up, and `clear` ends the faults."""

    def __init__(self, stage: Stage, protocol: str, series_by_id: Mapping[int, str]) -> None:
        self.wire = Wire(stage.examiner, series_by_id)
        self.is_fix = protocol == "fix"
        self.session = stage.examiner.session
        self._stage = stage
        self._examiner = stage.examiner
        self._operator = stage.operator
        self._armed: set[str] = set()
        self._is_recovered = True
        self._was_cut = False

    async def begin(self) -> None:
        self.wire.lost_up_to = math.inf
        await self._log_on()
        self.wire.unclaimed.clear()

    async def _fault(self, kind: str, **options: object) -> None:
        try:
            await self._operator.fault(self.session, kind, **options)
        except CallError:
            await self.check_connected()  # some faults need a connection, and then the client is to blame
            raise

    async def arm(self, step: Step) -> None:
        for name in step.faults:
            if "away" in self._armed:
                return
            self._stage.say(FAULT_WORDS[name])
            self._armed.add(name)
            self._is_recovered = False
            if name in _LOSING:
                self.wire.lost_up_to = math.inf
            await self._arm(name, step.number)

    async def _arm(self, name: str, number: int) -> None:
        if name == "away":
            await self.log_out()
        elif name in ("gap", "garble"):
            await self._fault(name)
        elif name == "duplicate":
            await self._fault(name, count=_ALL)
        elif name == "fragment":
            pieces = _FIX_PIECES if self.is_fix else _SOUP_PIECES
            await self._fault(name, bytes=pieces[number % len(pieces)])
        elif name == "latency":
            await self._fault(name, outbound_ms=40, jitter_ms=20, seed=number)
        elif name in ("a second cut", "a cut in mid-recovery"):
            return
        elif name == "batch" or not self.is_fix:
            await self._fault("delay", ms=_HOUR_MS)
        else:
            await self._fault("gap", count=_ALL)

    async def recover(self) -> None:
        if self._is_recovered:
            return
        self._is_recovered, armed = True, self._armed
        if is_cut := "away" not in armed and "cut" in armed:
            await self._cut(shows_gap="a cut in mid-recovery" in armed)
        for kind in ("delay", "gap", "garble") if self.is_fix else ("delay",):
            await self._fault(kind, count=0)
        if is_cut and "a second cut" in armed:
            await self._connect()
            await asyncio.sleep(_LOGON_SECONDS)
            await self._cut()
        if is_cut or "away" in armed:
            await self._log_on()
        elif armed & _LOSING:
            await self.ping()

    async def clear(self) -> None:
        if self._armed:
            self._armed.clear()
            await self._operator.clear_faults(self.session)

    async def check(self) -> None:
        """The client has sent nothing wrong or unasked, and is still there."""
        await self.wire.read()
        self.wire.check_nothing_unasked()
        await self.check_connected()

    async def check_connected(self) -> None:
        if not (await self._examiner.info())["connected"]:
            await self.wire.read()
            logouts = [each for each in self._examiner.messages[-6:] if each.kind == "5" and 58 in each.fields]
            actual = f"a Logout: {logouts[0].fields[58]}" if logouts else "a disconnection"
            mistake = "The client left, or sent what the venue could not take. Its last messages show which."
            raise MismatchError("session", "the session to stay up", actual, mistake)

    async def ping(self) -> None:
        """On FIX, wait until the client has read all that was sent, and recovered what was lost.

        A TestRequest that reveals a gap may itself be gap-filled, so another follows each ResendRequest or silence.
        """
        if not self.is_fix:
            return
        wire, tokens, waited, seconds = self.wire, set[str](), 0.0, _FIRST_PING_SECONDS

        async def has_reacted() -> bool:
            await wire.read()
            return bool(tokens & wire.heartbeats) or wire.resend_requests > resend_requests

        while not tokens & wire.heartbeats:
            await self.check_connected()
            if waited > 2 * self._stage.patience or len(tokens) > 50:
                mistake = (
                    "The client has stopped reading, or is stuck in a gap. Ask for what is missing, take a GapFill's "
                    "NewSeqNo (36), and answer each TestRequest with its TestReqID (112)."
                )
                raise MismatchError("session", "a Heartbeat in answer to a TestRequest", "none", mistake)
            tokens.add(token := secrets.token_hex(4))
            resend_requests = wire.resend_requests
            await self._fault("test-request", text=token)
            await asyncio.sleep(_ROUND_TRIP_SECONDS)
            if not await self._stage.poll(has_reacted, seconds):
                waited, seconds = waited + seconds, min(seconds * 2, 1)
        wire.heartbeats.clear()
        if wire.lost_up_to == math.inf:
            wire.lost_up_to = (await self._examiner.info())["next_out"] - 1

    # Requests.

    async def _has_arrived(self) -> bool:
        if not self.wire.unclaimed:
            await self.wire.read()
        return bool(self.wire.unclaimed)

    async def has_request(self, seconds: float) -> bool:
        """Whether a request comes while the last one's reply is held. The client or its driver may wait for that."""
        return await self._stage.outcome_while_holding(self._has_arrived, seconds)

    async def request_within(self, seconds: float, action: str, wanted: Mapping[str, Any], subject: str) -> Sent | None:
        """For a request that the client may queue. None if it has not come by then."""
        return await self.request(action, wanted, subject) if await self.has_request(seconds) else None

    async def request(self, action: str, wanted: Mapping[str, Any], subject: str) -> Sent:
        """The request that the client was told to send, once it is found right."""
        if not await self._stage.outcome(self._has_arrived, self._stage.patience):
            await self.check_connected()
            mistake = (
                f"The client holds the {action} back. It may be waiting for an answer that has come: a reject of any "
                "kind ends a pending request, and whatever was queued behind it must then be sent."
            )
            raise MismatchError("request", f"the {action}", "nothing", mistake, subject)
        if self.wire.unclaimed[0].request.action != action:
            self.wire.check_nothing_unasked()
        sent = self.wire.unclaimed.popleft()
        self._stage.report.requests += 1
        if differences := compare(sent.request, wanted):
            expected = ", ".join(f"{each.term.replace('_', ' ')} {each.expected}" for each in differences)
            actual = ", ".join(f"{each.term.replace('_', ' ')} {each.actual}" for each in differences)
            raise MismatchError("request", expected, actual, differences[0].mistake, subject)
        return sent

    async def hold_next(self, on: str, *, is_overtaken: bool = False) -> None:
        """If it `is_overtaken`, later requests are answered meanwhile."""
        await self._operator.reply(self.session, on, [{"do": "hold", "overtake": is_overtaken}])

    async def held(self) -> int:
        """The id of the request that is on hold."""
        held = (await self._operator.replies(self.session))["held"]
        if not held:
            await self.check()
            last = self._examiner.messages[-1].shown["summary"]
            mistake = "The venue did not take it as a request. Check its sequence number and its form."
            raise MismatchError("request", "a request that the venue can take", f"this last message: {last}", mistake)
        return held[0]["id"]

    async def answer(self, held: int, steps: Sequence[ReplyStep]) -> None:
        self.wire.scripted_rejects += sum(not isinstance(each, str) and "kind" in each for each in steps)
        await self._operator.answer(self.session, held, steps)

    # The session's own events.

    def _expect_cut(self) -> None:
        self.wire.may_log_on, self.wire.lost_up_to = True, math.inf
        self._was_cut = True

    async def _cut(self, *, shows_gap: bool = False) -> None:
        await self.wire.read()
        self._expect_cut()
        if shows_gap:
            await self._operator.do(self.session, [{"do": "fault", "kind": "test-request"}, "disconnect"])
        else:
            await self._examiner.drop()

    async def _cut_in_mid_message(self) -> None:
        await self.wire.read()
        self._stage.say("The connection is cut when only part of a message has been sent.")
        part = _HALF_A_PACKET
        if self.is_fix:
            version = next(each.fields[8] for each in reversed(self._examiner.messages) if 8 in each.fields)
            part = f"8={version}\x019=240\x0135=8\x0149=".encode()
        self._expect_cut()
        await self._operator.do(self.session, [{"do": "send", "hex": part.hex()}, "disconnect"])

    async def log_out(self) -> None:
        await self.check()
        self.wire.may_log_on, self.wire.lost_up_to = True, math.inf
        self._stage.tell("disconnect", "Log out, and stay out.", {})
        await self._await_logout()

    async def _await_logout(self) -> None:
        async def is_gone() -> bool:
            return not (await self._examiner.info())["connected"]

        if not await self._stage.outcome(is_gone, self._stage.patience):
            raise MismatchError("session", "a logout", "a connection that stays up", "Log out when you are told to.")

    async def leave_in_a_gap(self) -> None:
        """The client is told to log out, since after a bare cut its engine might log on and fill the gap."""
        await self.ping()
        await self.check()
        early = (await self._examiner.info())["next_out"] + _GAP
        needs(early < REPORTS_AFTER_RESET)
        self._stage.say("The client sees a gap, and the connection is cut before its next messages arrive.")
        self.wire.may_log_on, self.wire.lost_up_to = True, math.inf
        faults: list[dict[str, object]] = [
            {"kind": "latency", "inbound_ms": _MINUTE_MS},  # so the venue reads neither ResendRequest nor Logout
            {"kind": "set-sequence", "next_out": early},
            {"kind": "test-request"},
        ]

        async def is_followed() -> bool:
            return self._stage.is_followed()

        await self._operator.do(self.session, [{"do": "fault", **each} for each in faults])
        await asyncio.sleep(_LOGON_SECONDS)
        self._stage.tell("disconnect", "Log out, and stay out.", {})
        await self._stage.poll(is_followed, self._stage.patience)  # a driver may be waiting for the venue's Logout
        await asyncio.sleep(_LOGON_SECONDS)
        with suppress(CallError):  # the connection has ended
            await self._examiner.drop()
        await self._operator.clear_faults(self.session)
        await self._stage.poll(is_followed, self._examiner.timeout)
        await self._await_logout()

    async def _connect(self, text: str = "", **terms: object) -> None:
        if self._was_cut:
            self._was_cut = False
            await self._connect_after_cut()
        try:
            await self._examiner.connect(text, seconds=0, **terms)
        except LostError as error:
            mistake = "Log on again with the session and the sequence numbers that the day has reached."
            raise MismatchError("session", "a logon", str(error), mistake) from None
        self._examiner.expects_connection = False  # the link watches that itself

    async def _connect_after_cut(self) -> None:
        """A client that has yet to notice the cut rightly does nothing, so this instruction may need a second."""

        async def is_connected() -> bool:
            return bool((await self._examiner.info())["connected"])

        if not await is_connected():
            self._examiner.instruct("connect", f"Log on as {self.session}, carrying on its sequence numbers.")
            await self._stage.outcome(is_connected, _RECONNECT_SECONDS)
            self._examiner.prompter.withdraw()

    async def _log_on(self, text: str = "", **terms: object) -> None:
        await self._connect(text, **terms)
        await self.ping()
        if not self.is_fix:
            await asyncio.sleep(_LOGON_SECONDS)  # for the client to read the directory
        await self.wire.read()
        self.wire.may_log_on = self.wire.may_reset = False

    async def log_on_afresh(self, text: str, **terms: object) -> None:
        self._stage.say(f"Told: {text}")
        self.wire.may_reset = True
        await self._log_on(text, **terms)

    async def play(self, event: str, by: int) -> None:
        """One of the events that need nothing of the player."""
        if event == "SequenceReset":
            await self._skip_numbers(by)
        elif event == "Debug packet":
            self._stage.say("The venue sends Debug packets and a heartbeat, which have no numbers.")
            await self._operator.do(self.session, [{"do": "send", "hex": _UNNUMBERED.hex()}])
        elif event == "ResendRequest":
            await self._ask_for_resend()
        elif event == "connection lost in mid-recovery":
            self._stage.say("The client sees a gap just before the connection is cut, and then logs on again.")
            await self.ping()
            await self._fault("set-sequence", next_out=(await self._examiner.info())["next_out"] + _GAP)
            await self._cut(shows_gap=True)
            await self._log_on()
        elif event == "gaps both ways":
            await self._open_both_gaps()
        else:
            await self._leave(event)
            self._stage.say("The client logs on again.")
            await self._log_on()

    async def _leave(self, event: str) -> None:
        if event == "logout":
            await self.log_out()
        elif event == "connection lost":
            self._stage.say("The connection is cut.")
            await self._cut()
        elif event == "connection lost in mid-message":
            await self._cut_in_mid_message()
        else:
            self._stage.say("The venue logs the session out.")
            self._expect_cut()
            peer = (await self._operator.call("GET", f"/api/sessions/{self.session}", None))["peer"]
            await self._fault("logout")

            async def has_left() -> bool:
                return bool((await self._operator.call("GET", f"/api/sessions/{self.session}", None))["peer"] != peer)

            await self._stage.poll(has_left, self._examiner.timeout)

    async def _skip_numbers(self, by: int) -> None:
        await self.ping()
        following = (await self._examiner.info())["next_out"] + 5 + by
        if by % 2:
            following = max(following, _HIGH_NUMBERS[by % len(_HIGH_NUMBERS)])
        self._stage.say(f"The venue sends a SequenceReset that is no gap fill, with NewSeqNo {following}.")
        reset = {"do": "send", "type": "4", "fields": {"36": str(following)}}
        await self._operator.do(self.session, [reset, {"do": "fault", "kind": "set-sequence", "next_out": following}])
        await self.ping()

    async def _ask_for_resend(self) -> None:
        await self.ping()
        self._stage.say("The venue misses the client's last Heartbeat, and asks for it again.")
        await self.miss_from((await self._examiner.info())["next_in"] - 1)

    async def _open_both_gaps(self) -> None:
        await self.ping()
        self._stage.say("Each side misses a message, so the venue's ResendRequest arrives beyond a gap.")
        self.wire.lost_up_to = math.inf
        await self.miss_from((await self._examiner.info())["next_in"] - 1, is_mutual=True)

    async def ask_for_all(self) -> None:
        """After the numbers have started again, when a client must resend nothing from before."""
        for _ in range(_FIRST_HEARTBEATS):
            await self.ping()
        self._stage.say("The venue asks again for the client's messages since that Logon.")
        await self.miss_from(2)

    async def miss_from(self, number: int, *, is_mutual: bool = False) -> None:
        """The venue asks for the client's messages from that number, which it must resend or gap-fill.

        With `is_mutual`, the venue skips some of its own numbers before its ResendRequest.
        """
        info = await self._examiner.info()
        reached = info["next_in"]

        async def caught_up() -> bool:
            await self.wire.read()
            return (await self._examiner.info())["next_in"] > reached

        faults: list[dict[str, object]] = [{"kind": "set-sequence", "next_in": number}, {"kind": "test-request"}]
        if is_mutual:
            faults.append({"kind": "set-sequence", "next_out": info["next_out"] + 4})
        await self._operator.do(self.session, [{"do": "fault", **each} for each in faults])
        if not await self._stage.poll(caught_up, self._stage.patience):
            await self.check_connected()
            mistake = (
                "Answer a ResendRequest with the messages, marked 43=Y, or with a GapFill up to your next number. "
                "Do so even if its own number is too high."
            )
            raise MismatchError("session", f"the messages from {number} on", "a gap that stays open", mistake)
        await self.ping()
