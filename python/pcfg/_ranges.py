"""Random access to a compressed file object, with the library's ranges."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

from ._abi import Decoder, ffi, lib
from ._source import Source

# The PCFG_FIELD_ constants of pcfg.h that are needed here.
FIELDS = {
    "offset": 1,
    "content_offset": 3,
    "content_size": 4,
    "block_count": 5,
    "window": 7,
    "seekable": 8,
}


class Ranges:
    """The content of the frames that fill `file` from `start` on.

    If the file is cut or has a bad header, `size` is that of the blocks before the fault.
    """

    def __init__(self, decoder: Decoder, file: IO[bytes], start: int = 0) -> None:
        self._decoder, self._source = decoder, Source(decoder, file, start)
        decoder.set("partial", True)
        self._source.call(lib.pcfg_decoder_open, self._source.read, ffi.NULL, self._source.size)
        self._frames = decoder.ask(lib.pcfg_decoder_frame_count)
        self.size = decoder.ask(lib.pcfg_decoder_content_size)

    def end(self) -> int:
        """The size of all the content. Raises the fault that hides it, if there is one."""
        self._decoder.call(lib.pcfg_decoder_source_status)
        return self.size

    def clamp(self, offset: int) -> int:
        """The nearest offset that the content has."""
        return self.end() if offset > self.size else max(0, offset)

    def read(self, offset: int, dst: Any, capacity: int, length: Any) -> None:
        """Stops at the end of a block, so that a buffer's reading ahead costs no other."""
        if offset < self.size:
            capacity = min(capacity, self._end_of_block(offset) - offset)
            self._source.call(lib.pcfg_decoder_read_range, offset, dst, capacity, length)
        else:
            self.end()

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
            count = self._field("block_count", frame)
            for block in range(min(count, 1) if self._field("window", frame) else count):
                yield self._field("content_offset", frame, block)

    def seams(self) -> Iterator[tuple[int, int]]:
        """Where each frame that follows a seekable one begins: in the file, and in the content."""
        for frame in range(1, self._frames):
            if self._field("seekable", frame - 1):
                yield self._field("offset", frame), self._field("content_offset", frame)

    def _field(self, name: str, *address: int) -> int:
        """A field of a frame, or of a frame's block."""
        function = lib.pcfg_decoder_block_field if address[1:] else lib.pcfg_decoder_frame_field
        return int(self._decoder.result("uint64_t", function, *address, FIELDS[name]))
