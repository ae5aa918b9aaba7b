"""Random access to a compressed file object, through the library's ranges and its listing."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, NamedTuple

from ._abi import Decoder, ffi, lib
from ._source import CallbackSource

# The PCFG_FIELD_ constants of pcfg.h that are needed here.
FIELDS = {
    "offset": 1,
    "content_offset": 3,
    "content_size": 4,
    "block_count": 5,
    "window": 7,
    "seekable": 8,
}


class EntryPoint(NamedTuple):
    """The start of a block that can be decoded without decoding all that comes before it."""

    # Where the block's frame begins in the compressed file.
    frame_offset: int
    # Where the block's content begins in the content of its frame.
    offset_in_frame: int
    # Where it begins in the content of all frames, according to their headers.
    claimed_offset: int


class Ranges:
    """The content of the frames that fill `file` from `start` on.

    `claimed_size` is the sum of the sizes in the headers. Some headers have no checksum of their
    own, so only `verified_size` may be reported as a fact. If the file is cut or has a bad header,
    the claim covers the blocks before that fault.
    """

    def __init__(self, decoder: Decoder, file: IO[bytes], start: int = 0) -> None:
        self._decoder = decoder
        self._source = CallbackSource(decoder, file, start)
        decoder.set("partial", True)
        self._source.call(lib.pcfg_decoder_open, self._source.read, ffi.NULL, self._source.size)
        self._frame_count = decoder.ask(lib.pcfg_decoder_frame_count)
        self.claimed_size = decoder.ask(lib.pcfg_decoder_content_size)

    def check_listing(self) -> None:
        """Raises the fault that ended the listing early, if there is one."""
        self._decoder.call(lib.pcfg_decoder_source_status)

    def verified_size(self) -> int:
        """The size of all the content. It may decode a block of each frame, and raises any fault
        that puts the size in doubt."""
        size = ffi.new("uint64_t *")
        self._source.call(lib.pcfg_decoder_verified_size, size)
        return int(size[0])

    def clamp(self, offset: int) -> int:
        """The offset within the content that is nearest to `offset`."""
        return self.verified_size() if offset > self.claimed_size else max(0, offset)

    def read(self, offset: int, dst: Any, capacity: int, length: Any) -> None:
        """Decodes content from `offset` into the C array `dst`, and counts it in `length[0]`.

        It stops at the end of a block, so that a buffer that reads ahead decodes no further block.
        """
        if offset < self.claimed_size:
            capacity = min(capacity, self._end_of_block(offset) - offset)
            self._source.call(lib.pcfg_decoder_read_range, offset, dst, capacity, length)
        else:
            self.verified_size()  # The end of the file is reported only if it is the true end.

    def _end_of_block(self, offset: int) -> int:
        """Where the block that holds `offset` ends in the content."""

        def last_that_begins(count: int, *frame: int) -> int:
            """The last of `count` frames, or blocks of `frame`, that begins by `offset`."""
            start = partial(self._field, "content_offset", *frame)
            return bisect_right(range(count), offset, key=start) - 1

        frame = last_that_begins(self._frame_count)
        block = last_that_begins(self._field("block_count", frame), frame)
        block_start = self._field("content_offset", frame, block)
        return block_start + self._field("content_size", frame, block)

    def entry_points(self) -> Iterator[EntryPoint]:
        """The start of every frame, and of every block in a frame that has no window."""
        for frame in range(self._frame_count):
            count = self._field("block_count", frame)
            frame_offset = self._field("offset", frame)
            frame_start = self._field("content_offset", frame)
            for block in range(min(count, 1) if self._field("window", frame) else count):
                block_start = self._field("content_offset", frame, block)
                yield EntryPoint(frame_offset, block_start - frame_start, block_start)

    def frames_after_seekable(self) -> Iterator[EntryPoint]:
        """The start of every frame that follows a seekable frame, whose end is cheap to read."""
        for frame in range(1, self._frame_count):
            if self._field("seekable", frame - 1):
                claimed_offset = self._field("content_offset", frame)
                yield EntryPoint(self._field("offset", frame), 0, claimed_offset)

    def _field(self, name: str, *address: int) -> int:
        """A field of the listing. `address` is a frame's number, or a frame's and a block's."""
        function = lib.pcfg_decoder_block_field if address[1:] else lib.pcfg_decoder_frame_field
        return int(self._decoder.result("uint64_t", function, *address, FIELDS[name]))
