"""A feed's replay on SoupBinTCP."""

from gemvenue_gateway.binary.stored import Cursor, split
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.layouts import END_OF_REPLAY
from gemvenue_gateway.host import Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.soup.connection import SoupConnection
from gemvenue_gateway.soup.packets import SEQUENCED, SESSION_UNAVAILABLE, LoginRejectedError, frame
from gemvenue_gateway.soup.settings import SoupSettings
from gemvenue_gateway.stream import Stream


class ReplayConnection(SoupConnection):
    """Sends what the feed had sent by the login, then End of Replay, then only heartbeats. Anyone may log in."""

    def __init__(self, host: Host, link: Link, settings: SoupSettings, channel: Channel | None) -> None:
        super().__init__(host, link, settings, "" if channel is None else channel.session_id)
        self._channel = channel
        self._end = 0

    def admit(self, username: str, password: str) -> Stream:
        if self._channel is None:
            raise LoginRejectedError(SESSION_UNAVAILABLE, "this feed is off; give it a port under [feeds]")
        self._end = self._channel.stream.next_out
        return self._channel.stream

    def session_name(self) -> str:
        """The username is the subscriber's own choice, and must not pass for a trading session."""
        return "" if self._channel is None or not self._end else self._channel.stream.name

    def handle(self, message: bytes) -> None:
        self.hang_up("a replay port takes no messages; send orders to the OTTO port")

    def replay(self, cursor: Cursor, most_bytes: int) -> bool:
        messages = split(cursor.take(most_bytes, self._end))
        is_over = cursor.number == self._end
        if is_over:
            messages.append(END_OF_REPLAY.encode(sequence_number=self._end))
        self.write(b"".join(frame(SEQUENCED + message) for message in messages))
        return is_over
