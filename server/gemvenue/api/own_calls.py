"""Calling the API from inside the venue, so that the caller can do nothing that a user cannot."""

import asyncio
import json
from typing import Any, NamedTuple
from urllib.parse import unquote

from fastapi import Request
from starlette.types import Message

from gemvenue.certification.check import CallError


class Answer(NamedTuple):
    """`body` is JSON. `warnings` are the texts of the Warning headers, each as a JSON string."""

    status: int
    body: bytes
    warnings: tuple[bytes, ...] = ()


class OwnCalls:
    """A way to call the venue's own HTTP routes from inside it.

    It outlives the request that it is made from.
    """

    def __init__(self, request: Request) -> None:
        self._app = request.app
        self._scope = {key: request.scope[key] for key in ("type", "asgi", "http_version", "scheme", "server", "state")}

    async def raw(self, method: str, target: str, body: bytes = b"") -> Answer | None:
        """None if the route streams its answer."""
        path, _, query = target.partition("?")
        unread: list[Message] = [{"type": "http.request", "body": body}] if body else []
        messages: list[Message] = []

        async def receive() -> Message:
            return unread.pop() if unread else {"type": "http.disconnect"}  # which cuts a stream short

        async def send(message: Message) -> None:
            messages.append(message)

        scope = {"method": method, "path": unquote(path), "query_string": query.encode()}
        await self._app(self._scope | scope | {"headers": [(b"content-type", b"application/json")]}, receive, send)
        headers = dict(messages[0]["headers"]) if messages else {}
        if headers.get(b"content-type") == b"application/json" and b"content-length" in headers:
            warnings = (value.split(b" ", 2)[2] for name, value in messages[0]["headers"] if name == b"warning")
            return Answer(messages[0]["status"], messages[1]["body"], tuple(warnings))
        return None

    async def call(self, method: str, target: str, body: object) -> Any:
        await asyncio.sleep(0)
        sent = b"" if body is None else json.dumps(body).encode()
        status, text, _ = await self.raw(method, target, sent) or Answer(200, b"null")
        answer = json.loads(text)
        if status >= 400:
            raise CallError(answer["cause"])
        return answer
