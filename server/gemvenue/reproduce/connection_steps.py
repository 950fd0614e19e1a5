"""The steps for logons, logouts, disconnects and gaps."""

from gemvenue.reproduce.logged import CLOSED, Logged
from gemvenue.reproduce.script import Line, Script
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.session.faults import MOST_SKIPPED

_STOPPING = "the venue is stopping"  # as every run ends


class ConnectionSteps:
    """A record may begin in the middle of a connection, so the client counts as logged on until it is seen to leave."""

    def __init__(self, script: Script) -> None:
        self.is_up = True
        self.has_begun = False  # the client has made a request
        self._script = script
        self._logon: Logged | None = None  # that the venue has not answered
        self._has_gap = False
        self._is_gap_hidden = False  # nothing has followed what was lost
        self._has_missed_while_away = False
        self._before_leaving: Line | None = None  # where the client is told to stay away, if it is to miss anything
        self._was_sent_away = False  # so it cannot have come back early
        self._raw_steps: list[tuple[str, Logged]] = []  # that wait for a connection

    def play(self, message: Logged, is_last: bool) -> None:
        """`is_last` holds if nothing but the session's upkeep follows, and no logon."""
        if not self.has_begun:
            self._play_before_trading(message)
        elif message.type == msg_types.LOGON:
            self._log_on(message)
        elif message.type in (msg_types.LOGOUT, CLOSED):
            self._leave(message, is_last)
        elif message.type == msg_types.RESEND_REQUEST:
            self._resend(message)
        elif message.type == msg_types.SEQUENCE_RESET and message.get(tags.GAP_FILL_FLAG) != "Y":
            self._script.not_played(message, "a SequenceReset that is not a gap fill")
        elif message.skipped:
            self._skip(message)
        elif not message.from_client:
            self._reveal_gap(message)

    def before_report(self, message: Logged, count: int = 1) -> None:
        """Arm the faults that befell a report, for a step that sends `count` messages."""
        if message.is_lost and self.is_up:
            self._script.add(f"fault client gap count={count}", message, "came only by a resend")
            self._has_gap = self._is_gap_hidden = True
            return
        if not self.is_up:
            self._miss_while_away()
        self._is_gap_hidden = False
        if message.is_repeated:
            self._script.add(f"fault client duplicate count={count}", message, "came twice")

    def send_raw(self, step: str, message: Logged) -> None:
        if self.is_up:
            self.before_report(message)
            self._script.add(step, message)
        else:
            self._raw_steps.append((step, message))

    def finish(self) -> None:
        for _, message in self._raw_steps:
            self._script.not_played(message, "a raw message needs a connection, and the client had left")
        if self._has_missed_while_away and self.is_up:
            self._script.add("pause 1s", remark="for the client to recover what it missed")

    def _miss_while_away(self) -> None:
        self._has_missed_while_away = True
        self._has_gap |= self._was_sent_away
        if self._before_leaving is not None:
            self._before_leaving.then.append("client: stays away")
            self._before_leaving = None

    def _skip(self, message: Logged) -> None:
        step = f"fault client skip numbers={min(message.skipped, MOST_SKIPPED)}"
        self._script.add(step, message, "missed, and no report was resent")
        if self.is_up:
            self._has_gap = self._is_gap_hidden = True
        else:
            self._miss_while_away()

    def _play_before_trading(self, message: Logged) -> None:
        if message.type == msg_types.LOGON:
            self._logon = message if message.from_client else None
        elif message.type == msg_types.LOGOUT and not message.from_client:
            self._script.not_played(message, "a logout or a refused logon, before the first request")
        self._script.passes_over |= message.type == msg_types.LOGOUT

    def _log_on(self, message: Logged) -> None:
        if message.from_client:
            self._logon = message
            return
        logon, self._logon = self._logon, None
        if logon is None:  # the record has it twice
            return
        if self.is_up:
            self._script.add("client: drops", logon, "a logon with no logout before it")
        self._script.wait_for_upkeep("logon", logon)
        self.is_up, self._is_gap_hidden = True, False
        waiting, self._raw_steps = self._raw_steps, []
        for step, missed in waiting:
            self._script.note(missed, "sent after the logon and not resent, as a raw message needs a connection")
            self._script.add(step, missed)
            self._has_missed_while_away = True
        if logon.get(tags.RESET_SEQ_NUM_FLAG) == "Y" or logon.get(tags.NEXT_EXPECTED_MSG_SEQ_NUM):
            self._has_gap = False  # no ResendRequest follows for it

    def _leave(self, message: Logged, is_last: bool) -> None:
        script, text = self._script, message.get(tags.TEXT)
        if self._logon is not None and not message.from_client:
            self._logon = None
            script.not_played(message, "a refused logon")
            return
        was_up, self.is_up = self.is_up, False
        if was_up:
            self._was_sent_away = not message.from_client
            self._before_leaving = script.lines[-1] if self._was_sent_away else script.last_wait
        if not was_up or (is_last and (message.from_client or text == _STOPPING)):
            self.is_up = was_up and self._has_missed_while_away
        elif message.from_client and message.type == CLOSED:
            script.add("client: drops", message)
        elif message.from_client:
            script.wait_for("logout", message)
        elif message.type == CLOSED:
            script.add("client: drops", message, "the venue closed the connection")
        else:
            script.note_changed_text(message, text)
            script.add(f"fault client logout{script.option('text', text)}", message)

    def _resend(self, message: Logged) -> None:
        if not message.from_client:
            self._script.not_played(message, "the venue asked for a resend, and no fault loses a client's message")
        elif self._has_gap:
            self._reveal_gap(message)
            self._script.wait_for_upkeep("resend-request", message)
            self._has_gap = False
        elif not self._has_missed_while_away:
            self._script.note(message, "not played: a ResendRequest that follows no gap in what is played")

    def _reveal_gap(self, message: Logged) -> None:
        if self._is_gap_hidden and self.is_up:
            self._script.add("fault client test-request", message, "shows the client its gap")
            self._is_gap_hidden = False
