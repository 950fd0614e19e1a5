"""Sending a report or an export. Its status and its warnings must be known before its first byte leaves."""

import asyncio
import tempfile
import time
import traceback
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from typing import IO

from fastapi.responses import StreamingResponse
from starlette.types import Send

from gemvenue.api.context import first_of, warn_of_damage
from gemvenue.api.errors import ApiError
from gemvenue.history.soundness import soundness
from gemvenue.storage.folders import DayFolder

_FEW_PARTS = 4
_SLICE_SECONDS = 0.000_5
_PART_BYTES = 1 << 16


class _Download(StreamingResponse):
    """A roll or a reset leaves it unfinished, so the server closes the connection and the client knows."""

    async def stream_response(self, send: Send) -> None:
        """The task group ties an error or a cancellation into a cycle, so neither may lead to the day's readers."""
        try:
            with suppress(ApiError, ConnectionAbortedError):
                await super().stream_response(send)
        except BaseException as error:
            traceback.clear_frames(error.__traceback__)
            raise
        finally:
            del self.body_iterator


async def download(
    parts: AsyncIterator[str] | AsyncIterator[bytes], media_type: str, days: Iterable[DayFolder], warnings: list[str]
) -> StreamingResponse:
    """`parts` are read from `days`, and add to `warnings` as they are. A damaged day's are all made first."""
    rest = (part.encode() if isinstance(part, str) else part async for part in parts)
    try:
        opening = await first_of(rest, _FEW_PARTS)
        body = _joined(opening, rest)
        if len(opening) == _FEW_PARTS and not await _are_sound(days):
            body = _read_back(await _spooled(body))
    except ConnectionAbortedError as error:
        raise ApiError(409, "interrupted", f"{error}: ask again") from None
    response = _Download(body, media_type=media_type)
    warn_of_damage(response, warnings)
    return response


async def _are_sound(days: Iterable[DayFolder]) -> bool:
    resumed = time.monotonic()
    for is_sound in (piece for day in days for piece in soundness(day)):
        if not is_sound:
            return False
        if time.monotonic() - resumed > _SLICE_SECONDS:
            await asyncio.sleep(0)
            resumed = time.monotonic()
    return True


async def _joined(opening: list[bytes], rest: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    for part in opening:
        yield part
    async for part in rest:
        yield part


async def _spooled(parts: AsyncIterator[bytes]) -> IO[bytes]:
    file = tempfile.TemporaryFile()  # noqa: SIM115 - `_read_back` closes it
    try:
        async for part in parts:
            file.write(part)
    except BaseException:
        file.close()
        raise
    return file


async def _read_back(file: IO[bytes]) -> AsyncIterator[bytes]:
    with file:
        file.seek(0)
        while part := file.read(_PART_BYTES):
            yield part
            await asyncio.sleep(0)
