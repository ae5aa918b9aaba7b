"""A compressed file as a raw stream to read."""

from __future__ import annotations

import io
import select
from collections.abc import Mapping
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any

from ._abi import PCFGError, Status, ffi, lent, lib
from ._memory import CHUNK
from ._ranges import Ranges
from ._raw import File, Raw
from ._settings import decoder_with

if TYPE_CHECKING:
    from typing_extensions import Buffer

# A pause in a pipe after which blocks no longer wait for others to fill their batch, in seconds.
PATIENCE = 0.01


class Reader(Raw):
    """Reads as a stream, which suits pipes, until a seek asks for ranges."""

    _reads = True

    def __init__(self, file: File, settings: Mapping[str, Any], closes: bool) -> None:
        self._decoder = decoder_with(settings)
        self._max_output = settings.get("max_output")
        self._has_threads = settings.get("threads") not in (None, 1)
        self._attach(file, "r", closes)
        self._is_live = not self.seekable()
        self._start = 0 if self._is_live else self._file.tell()
        self._input = memoryview(b"")
        self._may_hold_output = self._may_hold_blocks = False
        self._ranges: Ranges | None = None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            offset += self._open_ranges().end()
        elif whence == io.SEEK_CUR:
            offset += self._position
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid value for whence: {whence}")
        elif offset < 0:
            raise ValueError(f"negative seek position {offset}")
        if offset != self._position:
            self._position = self._open_ranges().clamp(offset)
        return self._position

    def _open_ranges(self) -> Ranges:
        if not self._ranges:
            # If this fails, the stream must find the file where it left it.
            place = self._file.tell()
            try:
                ranges = Ranges(self._decoder, self._file, self._start)
            finally:
                self._file.seek(place)
            # The library applies this limit only to streams, and a seek must not lift it.
            if self._max_output is not None and ranges.size > self._max_output:
                excess = (
                    f"the content has {ranges.size} bytes, but max_output is {self._max_output}"
                )
                raise PCFGError(Status.PAST_LIMIT, excess)
            self._ranges = ranges
        return self._ranges

    def readinto(self, buffer: Buffer) -> int:
        length = ffi.new("size_t *")
        with ffi.from_buffer(buffer, require_writable=True) as dst:
            try:
                if self._ranges:
                    self._ranges.read(self._position, dst, len(dst), length)
                elif len(dst):
                    self._stream(dst, length)
            except PCFGError:
                # What came before the fault is right, and the next read meets the fault again.
                if not length[0]:
                    raise
        self._position += length[0]
        return int(length[0])

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(CHUNK), b""))

    def _stream(self, dst: Any, length: Any) -> None:
        used, done = ffi.new("size_t *"), ffi.new("bool *")
        while not (length[0] or done[0]):
            if not self._input and not self._must_drain():
                self._input = memoryview(self._fetch())
                if not self._input:
                    self._decoder.call(lib.pcfg_decoder_finish, dst, len(dst), length, done)
                    continue
            with lent(self._input) as src:
                offered = len(src)
                self._decoder.call(
                    lib.pcfg_decoder_write, src, offered, used, dst, len(dst), length
                )
            self._input = self._input[used[0] :]
            self._may_hold_output = length[0] > 0
            self._may_hold_blocks = self._has_threads and offered > 0

    def _must_drain(self) -> bool:
        """Whether the decoder may hold output that a read of the file would keep waiting."""
        return self._is_live and (
            self._may_hold_output or self._may_hold_blocks and not _has_input(self._file)
        )

    def _fetch(self) -> bytes:
        if self._is_live and hasattr(self._file, "read1"):
            with suppress(io.UnsupportedOperation):
                return bytes(self._file.read1(CHUNK))
        return self._file.read(CHUNK)


def _has_input(file: IO[bytes]) -> bool:
    try:
        return bool(select.select([file], [], [], PATIENCE)[0])
    except (OSError, TypeError, ValueError):
        return False
