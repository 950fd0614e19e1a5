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
        self._has_ended = False  # with a last logout or close, which no step plays
        self._has_gap = False  # for which the client must send a ResendRequest
        self._before_hidden_gap: Line | None = None  # if nothing has followed what was lost
        self._has_missed_while_away = False
        self._before_leaving: Line | None = None  # where the client is told to stay away, if it is to miss anything
        self._answered_wait: Line | None = None  # the latest wait after which a report reached the client
        self._may_be_back = False  # it can leave and log on again before it is told to stay away
        self._left_armed: set[str] = set()  # faults that must not outlast the client's absence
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
        elif not (message.from_client or message.is_lost):
            self._reveal_gap(message)

    def before_report(self, message: Logged, count: int = 1) -> None:
        """Arm the faults that befell a report, for a step that sends `count` messages."""
        if not self.is_up:
            self._miss_while_away()
        if message.is_lost and (self.is_up or self._may_be_back):
            self._open_gap()
            self._script.add(f"fault client gap count={count}", message, "came only by a resend")
            if not self.is_up:
                self._left_armed.add("gap")
            return
        if self.is_up:
            self._before_hidden_gap, self._answered_wait = None, self._script.last_wait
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
        if self._has_missed_while_away and (self.is_up or self._has_ended):
            self._script.add("pause 1s", remark="for the client to recover what it missed")

    def _miss_while_away(self) -> None:
        self._has_missed_while_away = self._has_gap = True
        self._stay_away()

    def _stay_away(self) -> None:
        if self._before_leaving is not None:
            self._before_leaving.then.insert(0, "client: stays away")
            self._before_leaving = None

    def _open_gap(self) -> None:
        self._has_gap = True
        self._before_hidden_gap = self._before_hidden_gap or self._script.lines[-1]

    def _skip(self, message: Logged) -> None:
        if not self.is_up:
            self._miss_while_away()
        if self.is_up or self._may_be_back:
            self._open_gap()
        step = f"fault client skip numbers={min(message.skipped, MOST_SKIPPED)}"
        self._script.add(step, message, "missed, and no report was resent")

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
            self._drop(logon, "a logon with no logout before it")
        for kind in sorted(self._left_armed):
            self._script.add(f"fault client {kind} count=0")
        self._left_armed.clear()
        if self._may_be_back and self._before_hidden_gap is not None:
            self._script.add("client: gets test-request", logon, "shows the client its gap, if it is back already")
        self._script.wait_for_upkeep("logon", logon)
        self.is_up, self._before_hidden_gap = True, None
        waiting, self._raw_steps = self._raw_steps, []
        for step, missed in waiting:
            self._script.note(missed, "sent after the logon and not resent, as a raw message needs a connection")
            self._script.add(step, missed)
            self._has_missed_while_away = True
        if logon.get(tags.RESET_SEQ_NUM_FLAG) == "Y" or logon.get(tags.NEXT_EXPECTED_MSG_SEQ_NUM):
            self._expect_no_resend_request()

    def _leave(self, message: Logged, is_last: bool) -> None:
        script, text = self._script, message.get(tags.TEXT)
        if self._logon is not None and not message.from_client:
            self._logon = None
            script.not_played(message, "a refused logon")
            return
        if not self.is_up:  # the other side's answer, or the close that follows
            return
        if is_last and (message.from_client or text == _STOPPING):
            self.is_up, self._has_ended = False, True
        elif message.type == CLOSED:
            self._drop(message, "" if message.from_client else "the venue closed the connection")
        elif message.from_client:
            self._end_connection(is_sent_away=False)
            script.wait_for("logout", message)
        else:
            self._end_connection(is_sent_away=True)
            script.note_changed_text(message, text)
            script.add(f"fault client logout{script.option('text', text)}", message)

    def _drop(self, message: Logged, remark: str) -> None:
        """A client that breaks the connection itself is kept away, or the step might cut its next one."""
        self._end_connection(is_sent_away=False)
        self._stay_away()
        self._script.add("client: drops", message, remark)

    def _end_connection(self, is_sent_away: bool) -> None:
        script = self._script
        self.is_up = False
        self._before_leaving = script.lines[-1] if is_sent_away else script.last_wait
        self._may_be_back = not is_sent_away and self._answered_wait is not script.last_wait
        if self._before_hidden_gap is not None:
            # A Heartbeat would show the gap, and the client would recover on the connection that is to end.
            self._before_hidden_gap.then.append("fault client mute-heartbeats")
            if not is_sent_away:  # the client may have gone already, and then nothing ends them
                self._left_armed |= {"gap", "mute-heartbeats"}
            self._stay_away()
        else:  # a quicker client has asked about its gap already
            self._expect_no_resend_request()

    def _expect_no_resend_request(self) -> None:
        self._has_missed_while_away |= self._has_gap
        self._has_gap = False

    def _resend(self, message: Logged) -> None:
        if not message.from_client:
            self._script.not_played(message, "the venue asked for a resend, and no fault loses a client's message")
        elif not self.is_up:  # after a Logout; the venue has closed by then, so the client asks at its next logon
            self._has_missed_while_away = True
        elif self._has_gap:
            self._reveal_gap(message)
            self._script.wait_for_upkeep("resend-request", message)
            self._has_gap = False
        elif not self._has_missed_while_away:
            self._script.note(message, "not played: a ResendRequest that follows no gap in what is played")

    def _reveal_gap(self, message: Logged) -> None:
        if self._before_hidden_gap is not None and self.is_up:
            self._script.add("fault client test-request", message, "shows the client its gap")
            self._before_hidden_gap = None
