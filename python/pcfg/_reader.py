"""The unbuffered stream that decompresses what is read from a file."""

from __future__ import annotations

import io
import select
from collections.abc import Mapping
from typing import IO, TYPE_CHECKING, Any

from ._abi import PCFGError, Status, borrowed, ffi, lib
from ._ranges import Ranges
from ._raw import CHUNK, File, RawStream, read_available
from ._settings import decoder_with

if TYPE_CHECKING:
    from typing_extensions import Buffer

# A decoder with threads collects blocks to decode them together. After a pipe has been idle for
# this many seconds, the blocks collected so far are decoded without waiting for more.
IDLE_SECONDS = 0.01


class Reader(RawStream):
    """Decodes the file as a stream, which suits pipes. After the first seek it reads by ranges."""

    mode = "rb"

    def __init__(self, file: File, settings: Mapping[str, Any], closes_file: bool) -> None:
        self._decoder = decoder_with(settings)
        self._max_output = settings.get("max_output")
        self._has_threads = settings.get("threads") not in (None, 1)
        self._attach(file, "r", closes_file)
        # A file that cannot seek may be a pipe, where a read waits for the writer.
        self._is_pipe = not self.seekable()
        # Where the first frame begins in the file.
        self._start = 0 if self._is_pipe else self._file.tell()
        # Compressed bytes that were read from the file, and that the decoder has not yet taken.
        self._input = memoryview(b"")
        # Whether the decoder may still hold decoded bytes, or blocks that it has not yet decoded.
        self._may_hold_output = False
        self._may_hold_blocks = False
        self._ranges: Ranges | None = None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            offset += self.use_ranges().verified_size()
        elif whence == io.SEEK_CUR:
            offset += self._position
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid value for whence: {whence}")
        elif offset < 0:
            raise ValueError(f"negative seek position {offset}")
        if offset != self._position:
            self._position = self.use_ranges().clamp(offset)
        return self._position

    def use_ranges(self) -> Ranges:
        """Lists the file, and from now on reads by ranges, which fetch only the blocks needed."""
        if not self._ranges:
            # If the listing fails, streaming must find the file where it left it.
            file_position = self._file.tell()
            try:
                ranges = Ranges(self._decoder, self._file, self._start)
            finally:
                self._file.seek(file_position)
            # The library applies this limit only to streams, and a seek must not evade it.
            size, limit = ranges.claimed_size, self._max_output
            if limit is not None and size > limit:
                message = f"the content has {size} bytes, but max_output is {limit}"
                raise PCFGError(Status.PAST_LIMIT, message)
            self._ranges = ranges
        return self._ranges

    def readinto(self, buffer: Buffer) -> int:
        length = ffi.new("size_t *")
        with ffi.from_buffer(buffer, require_writable=True) as dst:
            try:
                if self._ranges:
                    self._ranges.read(self._position, dst, len(dst), length)
                elif len(dst):
                    self._read_stream(dst, length)
            except PCFGError:
                # The bytes before the fault are correct, and the next read meets the fault again.
                if not length[0]:
                    raise
        self._position += length[0]
        return int(length[0])

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(CHUNK), b""))

    def _read_stream(self, dst: Any, length: Any) -> None:
        """Feeds the decoder until it puts some bytes in `dst`, or the content has ended."""
        used = ffi.new("size_t *")
        done = ffi.new("bool *")
        while not (length[0] or done[0]):
            if not self._input and not self._must_drain():
                data = read_available(self._file) if self._is_pipe else self._file.read(CHUNK)
                self._input = memoryview(data)
                if not self._input:
                    self._decoder.call(lib.pcfg_decoder_finish, dst, len(dst), length, done)
                    continue
            with borrowed(self._input) as src:
                offered = len(src)
                self._decoder.call(
                    lib.pcfg_decoder_write, src, offered, used, dst, len(dst), length
                )
            self._input = self._input[used[0] :]
            self._may_hold_output = length[0] > 0
            self._may_hold_blocks = self._has_threads and offered > 0

    def _must_drain(self) -> bool:
        """Whether to empty the decoder before the next read of a pipe, since that read may wait."""
        return self._is_pipe and (
            self._may_hold_output or self._may_hold_blocks and not _has_input(self._file)
        )


def _has_input(file: IO[bytes]) -> bool:
    """Whether `file` becomes readable within `IDLE_SECONDS`. False if that cannot be asked."""
    try:
        return bool(select.select([file], [], [], IDLE_SECONDS)[0])
    except (OSError, TypeError, ValueError):
        return False
