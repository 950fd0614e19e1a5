"""The push stream: the answers of any GET routes, sent again whenever they change."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from gemvenue.api.access import RUN_HEADER
from gemvenue.api.context import ApiState, StateDep
from gemvenue.api.errors import ApiError
from gemvenue.api.own_calls import Answer, OwnCalls
from gemvenue.inputs.problems import quoted

router = APIRouter(prefix="/api", tags=["stream"])

_MOST_WATCHES = 16
_TICK_SECONDS = 0.25
_LONGEST_WAIT_SECONDS = 30
_SHARE = 0.02  # of the venue's thread, for all streams together
_BUSY = 0.25


class _Watch:
    """One route, read through the application itself, so that the stream can show nothing that the API does not."""

    def __init__(self, index: int, target: str, request: Request) -> None:
        path = target.partition("?")[0]
        if not unquote(path).startswith("/api/") or unquote(path).startswith(request.scope["path"]):
            raise ApiError(422, "invalid", f"cannot watch {quoted(target)}: name a GET route such as /api/clock")
        self.due = 0.0
        self._index = index
        self._target = target
        self._calls = OwnCalls(request)
        self._sent = b""

    async def change(self) -> bytes:
        """The event to send; empty if the answer is the same as before."""
        status, body, warnings = await self._read()
        warned = b',"warnings":[%b]' % b",".join(warnings) if warnings else b""
        event = b'data: {"watch":%d,"status":%d,"body":%b%b}\n\n' % (self._index, status, body or b"null", warned)
        if event == self._sent:
            return b""
        self._sent = event
        return event

    async def _read(self) -> Answer:
        refusal = ApiError(422, "invalid", "this route is itself streamed: call it directly")
        return await self._calls.raw("GET", self._target) or Answer(422, bytes(refusal.response().body))


class _BudgetClock:
    """Real time while the venue is quiet, and CPU time while it is busy: on a crowded machine that is all it has."""

    def __init__(self) -> None:
        self._now = 0.0
        self._real, self._cpu = time.monotonic(), time.thread_time()

    def read(self) -> float:
        real, cpu = time.monotonic() - self._real, time.thread_time() - self._cpu
        self._real += real
        self._cpu += cpu
        self._now += cpu if cpu > _BUSY * real else real
        return self._now


async def _changes(admin: ApiState, watches: list[_Watch], seconds: int, only_run: str | None) -> AsyncIterator[bytes]:
    """Nothing is queued: while the peer is behind, this waits at `yield`, and then reads only the present."""
    end = time.monotonic() + seconds
    clock = _BudgetClock()
    while not admin.stopping and time.monotonic() < end:
        now = clock.read()
        events = []
        for watch in watches:
            if watch.due <= now:
                started = time.thread_time()
                events.append(await watch.change())
                rest = (time.thread_time() - started) * len(watches) * admin.streams / _SHARE
                watch.due = now + min(rest, _LONGEST_WAIT_SECONDS)
                await asyncio.sleep(0)
        if only_run not in (None, admin.venue.run_id):
            return
        if any(events):
            yield b"".join(events)
        await asyncio.sleep(_TICK_SECONDS)


class _Stream(StreamingResponse):
    media_type = "text/event-stream"

    def __init__(self, admin: ApiState, watches: list[_Watch], seconds: int, one_run: bool) -> None:
        run = admin.venue.run_id
        changes = _changes(admin, watches, seconds, run if one_run else None)
        super().__init__(changes, headers={"Cache-Control": "no-store", RUN_HEADER: run})
        self._admin = admin
        self._seconds = seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        most = self._admin.venue.config.http.max_streams
        if self._admin.streams >= most:
            raise ApiError(429, "too-many-streams", f"{most} streams are open: close one, or raise http.max_streams")
        self._admin.streams += 1
        answering = asyncio.ensure_future(super().__call__(scope, receive, send))
        try:
            # A peer that has stopped reading loses its place when its time is up.
            await asyncio.wait([answering], timeout=self._seconds + 1)
        finally:
            self._admin.streams -= 1
        await answering


@router.get("/stream", response_class=StreamingResponse)
async def stream(
    request: Request,
    admin: StateDep,
    watch: Annotated[list[str], Query(max_length=_MOST_WATCHES, description="A GET route with its query, URL-encoded")],
    seconds: Annotated[int, Query(ge=1, le=3_600, description="When the stream ends; open another")] = 60,
    one_run: Annotated[bool, Query(description="End at a reset or a new day, after which ids start again")] = False,
) -> StreamingResponse:
    """Server-sent events of `{"watch": index, "status", "body"}`: each route's answer now, and then when it changes.

    An answer that has Warning headers also has their texts, as `warnings`.
    Changes are conflated to four a second, and to fewer where a route is costly to answer.
    """
    return _Stream(admin, [_Watch(index, target, request) for index, target in enumerate(watch)], seconds, one_run)
