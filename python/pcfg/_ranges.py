"""Random access to a compressed file object, through the library's read callback."""

from __future__ import annotations

import io
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from ._abi import Decoder, PCFGError, ffi, lib

# The PCFG_FIELD_ constants of pcfg.h that are needed here.
FIELDS = {"content_offset": 3, "content_size": 4, "block_count": 5, "window": 7}


class Ranges:
    """The content of the frames that fill `file` from `start` on."""

    def __init__(self, decoder: Decoder, file: IO[bytes], start: int = 0) -> None:
        self._decoder = decoder
        # An exception cannot cross C, so it waits here.
        failures: list[BaseException] = []

        def fetch(_context: Any, offset: int, dst: Any, length: int) -> int:
            file.seek(start + offset)
            while length:
                if not (data := file.read(length)):
                    return 1
                ffi.memmove(dst, data, min(len(data), length))
                dst, length = ffi.cast("char *", dst) + len(data), max(length - len(data), 0)
            return 0

        self._failures = failures
        self._fetch = ffi.callback(
            "pcfg_read_fn", fetch, error=1, onerror=lambda _, error, __: failures.append(error)
        )
        file.seek(0, io.SEEK_END)
        self._call(lib.pcfg_decoder_open, self._fetch, ffi.NULL, file.tell() - start)
        self._frames = decoder.ask(lib.pcfg_decoder_frame_count)
        self.size = decoder.ask(lib.pcfg_decoder_content_size)

    def clamp(self, offset: int) -> int:
        """The nearest offset that the content has."""
        return max(0, min(offset, self.size))

    def read(self, offset: int, dst: Any, capacity: int, length: Any) -> None:
        """Stops at the end of a block, so that a buffer's reading ahead costs no other."""
        if offset < self.size:
            capacity = min(capacity, self._end_of_block(offset) - offset)
            self._call(lib.pcfg_decoder_read_range, offset, dst, capacity, length)

    def _end_of_block(self, offset: int) -> int:
        def last_begun(count: int, *within: int) -> int:
            start = partial(self._field, "content_offset", *within)
            return bisect_right(range(count), offset, key=start) - 1

        frame = last_begun(self._frames)
        block = last_begun(self._field("block_count", frame), frame)
        return self._field("content_offset", frame, block) + self._field(
            "content_size", frame, block
        )

    def entrances(self) -> Iterator[int]:
        """The offsets in the content from which decoding need not go through all that is before."""
        for frame in range(self._frames):
            blocks = 1 if self._field("window", frame) else self._field("block_count", frame)
            for block in range(blocks):
                yield self._field("content_offset", frame, block)

    def _field(self, name: str, *address: int) -> int:
        """A field of a frame, or of a frame's block."""
        function = lib.pcfg_decoder_block_field if address[1:] else lib.pcfg_decoder_frame_field
        return int(self._decoder.result("uint64_t", function, *address, FIELDS[name]))

    def _call(self, function: Callable[..., int], *arguments: Any) -> None:
        try:
            self._decoder.call(function, *arguments)
        except PCFGError:
            if self._failures:
                raise self._failures.pop() from None
            raise
