"""Who may call, and how much they may send. It runs before any route."""

import asyncio
import hmac
import ipaddress
import re

from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.types import Message, Receive, Scope, Send

from gemvenue.api.errors import ApiError
from gemvenue.api.pages import ASSETS, page
from gemvenue.api.parameters import refuse_unread_input, unknown_parameters
from gemvenue.config.sections.http import HttpSettings
from gemvenue.inputs.problems import quoted
from gemvenue.sequencer.services import LogWriter

RUN_HEADER = "Gemvenue-Run"

_BODY_SECONDS = 10
_READING = ("GET", "HEAD")
_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::([0-9]{1,5}))?")
_CHALLENGE = {"WWW-Authenticate": "Bearer"}
_ON_EVERY_ANSWER = [(b"x-content-type-options", b"nosniff"), (b"cross-origin-resource-policy", b"same-origin")]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Gate:
    def __init__(self, app: Starlette, settings: HttpSettings, token: str, loopback: bool, log: LogWriter) -> None:
        self._app = app
        self._log = log
        self._max_body = settings.max_body
        self._hosts = {host.lower() for host in settings.hosts}
        self._token = token.encode()
        self._loopback = loopback

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await self._serve(scope, receive, send)
        except asyncio.CancelledError:
            if not scope["state"]["admin"].stopping:
                raise
            # The server has dropped any connection whose answer had begun, so nothing more is sent on those.
            cause = "the venue stopped before it could answer: start it again, and check whether the call took effect"
            await ApiError(503, "stopped", cause).response()(scope, receive, send)

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_ON_EVERY_ANSWER]
                if warning := unknown_parameters(scope):
                    message["headers"].append((b"warning", f'299 gemvenue "{warning}"'.encode()))
                    self._log("warning", "unknown query parameter", {"path": scope["route"].path, "reason": warning})
            await send(message)

        headers = Headers(scope=scope)
        try:
            if self._loopback:
                self._check_site(headers)
            if self._token:
                self._check_token(scope["path"], headers)
            body = await self._read_body(headers, receive)
            refuse_unread_input(self._app.routes, scope, body)
            admin = scope["state"]["admin"]
            if scope["method"] not in _READING and admin.venue.is_rolling:
                await admin.venue.after_roll()
                if admin.stopping:
                    raise ApiError(503, "stopped", "the venue is stopping, and did nothing: ask again once it runs")
            _check_run(scope, headers)
        except ApiError as error:
            # The page holds no data. Sent with the refusal, it can ask a person for the token.
            response = page(401, _CHALLENGE) if error.status == 401 and scope["path"] == "/" else error.response()
            await response(scope, receive, send_marked)
            return
        # Every body is JSON, whatever `curl -d` calls it. The Origin check, not the type, keeps out other sites' forms.
        others = [header for header in scope["headers"] if header[0] != b"content-type"]
        scope["headers"] = [*others, (b"content-type", b"application/json")]
        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_marked)

    def _check_site(self, headers: Headers) -> None:
        """Keep other sites' pages, and names rebound to loopback, from driving the venue through a browser."""
        host = headers.get("host", "localhost")
        name, port = _split(host)
        if not is_loopback(name) and name not in self._hosts:
            cause = f"Host {quoted(host)} is not this machine: call localhost, or add the name to http.hosts"
            raise ApiError(403, "foreign-host", cause)
        origin = headers.get("origin")
        if origin is not None:
            origin_name, origin_port = _split(origin.partition("://")[2])
            if origin_name not in self._hosts and not (is_loopback(origin_name) and origin_port == port):
                cause = f"pages from {quoted(origin)} may not call the venue: use its console, or send no Origin"
                raise ApiError(403, "foreign-origin", cause)

    def _check_token(self, path: str, headers: Headers) -> None:
        if path == "/healthz" or path.startswith(f"{ASSETS}/"):
            return
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not hmac.compare_digest(token.strip().encode(), self._token):
            cause = (
                f"{'the token is wrong' if token else 'a token is needed'}: send `Authorization: Bearer TOKEN`, with "
                "http.token or the one that the venue printed when it started"
            )
            raise ApiError(401, "unauthorized", cause, _CHALLENGE)

    async def _read_body(self, headers: Headers, receive: Receive) -> bytes:
        body = bytearray()
        self._check_size(int(headers.get("content-length", "0")))
        try:
            async with asyncio.timeout(_BODY_SECONDS):
                while True:
                    message = await receive()
                    if message["type"] == "http.disconnect":
                        raise ApiError(400, "incomplete", "the connection closed before the body ended")
                    body += message["body"]
                    self._check_size(len(body))
                    if not message.get("more_body"):
                        return bytes(body)
        except TimeoutError:
            cause = f"the body did not arrive in {_BODY_SECONDS} s: send as many bytes as Content-Length says"
            raise ApiError(408, "incomplete", cause, {"Connection": "close"}) from None

    def _check_size(self, size: int) -> None:
        if size > self._max_body:
            cause = f"the body is over {self._max_body} bytes: send less, or raise http.max_body"
            raise ApiError(413, "too-large", cause)


def _check_run(scope: Scope, headers: Headers) -> None:
    """Refuse a request whose ids were read before the venue began again."""
    if RUN_HEADER in headers and headers[RUN_HEADER] != scope["state"]["admin"].venue.run_id:
        cause = "the venue has been reset, restarted or moved to a new day, so nothing was done: look again first"
        raise ApiError(409, "interrupted", cause)


def _split(authority: str) -> tuple[str, str]:
    match = _AUTHORITY.fullmatch(authority.lower())
    return ("", "") if match is None else (match[1] or match[2], match[3] or "")
