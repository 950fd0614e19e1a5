"""SoupBinTCP packets. Each is a two-byte length, then a message of one of these layouts or a type and a payload."""

from typing import Final

from gemvenue_gateway.binary.layout import Layout

SEQUENCED: Final = b"S"
UNSEQUENCED: Final = b"U"
DEBUG: Final = b"+"

_LOGIN: Final = "username:text6 password:text10 session:text10 sequence:digits20"

LOGIN: Final = Layout("L", "Login Request", _LOGIN)
LOGIN_WITH_TIMEOUT: Final = Layout("L", "Login Request (4.10)", f"{_LOGIN} heartbeat_timeout_ms:digits5")
CLIENT_HEARTBEAT: Final = Layout("R", "Client Heartbeat", "")
LOGOUT: Final = Layout("O", "Logout Request", "")
LOGIN_ACCEPTED: Final = Layout("A", "Login Accepted", "session:text10 sequence:digits20")
LOGIN_REJECTED: Final = Layout("J", "Login Rejected", "reason")
SERVER_HEARTBEAT: Final = Layout("H", "Server Heartbeat", "")
END_OF_SESSION: Final = Layout("Z", "End of Session", "")

FROM_CLIENT: Final = (LOGIN, LOGIN_WITH_TIMEOUT, CLIENT_HEARTBEAT, LOGOUT)
FROM_SERVER: Final = (LOGIN_ACCEPTED, LOGIN_REJECTED, SERVER_HEARTBEAT, END_OF_SESSION)

NOT_AUTHORIZED: Final = "A"
SESSION_UNAVAILABLE: Final = "S"


class LoginRejectedError(Exception):
    """`reason` is `A` for a bad username or password, and `S` for a session that is unknown or unavailable."""

    def __init__(self, reason: str, text: str) -> None:
        super().__init__(text)
        self.reason = reason


def frame(body: bytes) -> bytes:
    """Put the length in front. A MoldUDP64 block is framed in the same way."""
    return len(body).to_bytes(2, "big") + body


def login_layout(body: bytes) -> Layout:
    return LOGIN_WITH_TIMEOUT if len(body) > LOGIN.size else LOGIN
