# Hot path: compiled by mypyc.
"""Checksummed frames, of which journals and snapshots are both made."""

import os
from collections.abc import Iterator
from pathlib import Path
from struct import Struct
from typing import BinaryIO, Final

from librt.strings import BytesWriter, write_u32_le
from mypy_extensions import u32
from zlib_ng.zlib_ng import crc32

FORMAT_VERSION: Final = 1
FRAME_HEADER: Final = 16
FILE_HEADER: Final = 16

_MARK: Final = b"\xf7GV\n"
_LEAD: Final = Struct("<4sII")  # mark, payload length, payload CRC-32
_CHECK: Final = Struct("<I")  # CRC-32 of the lead, so that a damaged length is never trusted
_FILE: Final = Struct("<12sI")  # kind, format version
_SCAN: Final = 1 << 20
_SMALL: Final = 4_096
_CRC32: Final = crc32


class StorageError(Exception):
    """The data directory cannot be used. The text gives the place, the cause and the fix."""


class BadFrameError(StorageError):
    """`torn` means that no frame follows, as after an interrupted write."""

    def __init__(self, path: Path, offset: int, cause: str, torn: bool) -> None:
        remedy = "nothing was changed; restore the file from a copy, or use a new data directory"
        super().__init__(f"{path} is damaged at offset {offset}: {cause}; {remedy}")
        self.offset = offset
        self.torn = torn


def file_header(kind: bytes) -> bytes:
    return _FILE.pack(kind, FORMAT_VERSION)


def frame(payload: bytes) -> bytes:
    return frame_of([payload])


def frame_of(parts: list[bytes]) -> bytes:
    """The frame whose payload is these parts. Large ones are copied only once, and small ones summed in one call."""
    length = checksum = 0
    for part in parts:
        length += len(part)
    if length < _SMALL:
        parts = [b"".join(parts)]
    for part in parts:
        checksum = _CRC32(part, checksum)
    header = BytesWriter()
    header.write(_MARK)
    write_u32_le(header, u32(length))
    write_u32_le(header, u32(checksum))
    write_u32_le(header, _CRC32(header.getvalue()))
    return b"".join([header.getvalue(), *parts])


def read_frames(path: Path, kind: bytes, start: int = FILE_HEADER, end: int = 0) -> Iterator[tuple[int, bytes]]:
    """Each frame's offset and payload, up to offset `end` if that is given."""
    with path.open("rb", buffering=_SCAN) as file:
        _check_kind(path, file.read(FILE_HEADER), kind)
        size = end or os.fstat(file.fileno()).st_size
        offset = file.seek(start)
        while offset < size:
            header = file.read(FRAME_HEADER)
            if not _is_header(header):
                torn = not _has_frame_after(file, offset + 1)
                raise BadFrameError(path, offset, "no record starts there", torn)
            _, length, checksum = _LEAD.unpack_from(header)
            payload = file.read(length)
            following = offset + FRAME_HEADER + length
            if len(payload) < length:
                raise BadFrameError(path, offset, "the file ends inside a record", True)
            if crc32(payload) != checksum:
                torn = not _has_frame_after(file, following)
                raise BadFrameError(path, offset, "the record's checksum is wrong", torn)
            yield offset, payload
            offset = following


def _check_kind(path: Path, header: bytes, kind: bytes) -> None:
    if len(header) < FILE_HEADER or header[: len(kind)] != kind:
        raise BadFrameError(path, 0, "it lacks gemvenue's file header", False)
    version = _FILE.unpack(header)[1]
    if version != FORMAT_VERSION:
        raise StorageError(
            f"{path} has format version {version} at offset 12, and this release reads version {FORMAT_VERSION}; "
            "use the release that wrote it, or a later one"
        )


def _is_header(header: bytes) -> bool:
    return len(header) == FRAME_HEADER and header.startswith(_MARK) and header[12:] == _CHECK.pack(crc32(header[:12]))


def _has_frame_after(file: BinaryIO, offset: int) -> bool:
    while True:
        file.seek(offset)
        block = file.read(_SCAN + FRAME_HEADER)
        found = block.find(_MARK)
        while found >= 0:
            if _is_header(block[found : found + FRAME_HEADER]):
                return True
            found = block.find(_MARK, found + 1)
        if len(block) < _SCAN + FRAME_HEADER:
            return False
        offset += _SCAN
