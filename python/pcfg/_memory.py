"""Compression in memory: in one call, and piece by piece."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from ._abi import PCFGError, Status, borrowed, copied, ffi, filled, lib
from ._raw import CHUNK
from ._settings import DecoderSettings, EncoderSettings, decoder_with, encoder_with

if TYPE_CHECKING:
    from typing_extensions import Buffer


def compress(data: Buffer, **settings: Unpack[EncoderSettings]) -> bytes:
    """Compresses `data` to one frame."""
    encoder = encoder_with(settings)
    with borrowed(data) as src:
        fill = partial(encoder.result, "size_t", lib.pcfg_encoder_compress, src, len(src))
        # pcfg.h gives this bound for any settings. Only a written grammar can exceed it.
        capacity = lib.pcfg_compress_bound(len(src)) + len(src) // 32 + 64
        while True:
            try:
                return filled(capacity, fill)
            except PCFGError as error:
                if error.status != Status.OUTPUT_TOO_SMALL:
                    raise
                capacity *= 8


def decompress(data: Buffer, **settings: Unpack[DecoderSettings]) -> bytes:
    """Decompresses one or more whole frames. Give `max_output` if `data` is untrusted."""
    decoder = decoder_with(settings)
    with borrowed(data) as src:
        decoder.call(lib.pcfg_decoder_open_memory, src, len(src))
        # Only a claim, but it just sizes the buffer: decoding fails if the claim is wrong.
        size = decoder.ask(lib.pcfg_decoder_content_size)
        fill = partial(decoder.result, "size_t", lib.pcfg_decoder_decompress, src, len(src))
        limit = settings.get("max_output")
        return filled(size if limit is None else min(size, limit), fill)


class PCFGCompressor:
    """Compresses a stream to one frame. The results of all calls, joined, are that frame."""

    def __init__(self, **settings: Unpack[EncoderSettings]) -> None:
        self._encoder = encoder_with(settings)
        self._dst = ffi.new("char[]", CHUNK)
        self._length = ffi.new("size_t *")
        self._ended = False

    def compress(self, data: Buffer) -> bytes:
        """Takes `data`, and returns the output that is ready, which is often none."""
        pieces = []
        used = ffi.new("size_t *")
        with borrowed(data) as src:
            taken = 0
            while taken < len(src):
                rest = src + taken, len(src) - taken
                pieces.append(self._call_encoder(lib.pcfg_encoder_write, before=(*rest, used)))
                taken += used[0]
        return b"".join(pieces)

    def flush_block(self) -> bytes:
        """Returns enough output to decode all input so far. The frame goes on."""
        return self._until_done(lib.pcfg_encoder_flush)

    def flush(self) -> bytes:
        """Ends the frame, and returns the rest of it. The compressor cannot be used again."""
        rest = self._until_done(lib.pcfg_encoder_finish)
        self._ended = True
        return rest

    def _until_done(self, function: Callable[..., int]) -> bytes:
        """Repeats a function that flushes or finishes the stream, and returns all its output."""
        pieces = []
        done = ffi.new("bool *")
        while not done[0]:
            pieces.append(self._call_encoder(function, after=(done,)))
        return b"".join(pieces)

    def _call_encoder(
        self,
        function: Callable[..., int],
        before: tuple[Any, ...] = (),
        after: tuple[Any, ...] = (),
    ) -> bytes:
        """Calls a stream function, whose output buffer stands between the arguments `before` and
        `after`, and returns its output."""
        if self._ended:
            raise ValueError("the compressor has been flushed")
        self._encoder.call(function, *before, self._dst, CHUNK, self._length, *after)
        return bytes(ffi.buffer(self._dst, self._length[0]))


class PCFGDecompressor:
    """Decompresses one frame, piece by piece.

    `eof` says that the frame has ended, and `unused_data` holds what came after it.
    `needs_input` is false while `decompress(b"")` may have more to give.
    """

    def __init__(self, **settings: Unpack[DecoderSettings]) -> None:
        self._decoder = decoder_with(settings)
        self._input = memoryview(b"")
        self.eof = False
        self.needs_input = True
        self.unused_data = b""

    def decompress(self, data: Buffer, max_length: int = -1) -> bytes:
        """Takes `data`, and returns the output that is ready: at most `max_length` bytes, if that
        is not negative. The rest waits for later calls."""
        if self.eof:
            raise EOFError("the frame has already ended")
        if more := copied(data):
            self._input = memoryview(bytes(self._input) + more)
        pieces = []
        length = 0
        self.needs_input = False
        while length != max_length and not (self.eof or self.needs_input):
            capacity = CHUNK if max_length < 0 else min(CHUNK, max_length - length)
            pieces.append(filled(capacity, self._fill))
            length += len(pieces[-1])
        return b"".join(pieces)

    def _fill(self, dst: Any, capacity: int) -> int:
        """Decodes held input into `dst`, updates the public flags, and returns the length."""
        offered = len(self._input)
        used = ffi.new("size_t *")
        with borrowed(self._input) as src:
            arguments = src, offered, used, dst, capacity
            length: int = self._decoder.result("size_t", lib.pcfg_decoder_write, *arguments)
        self._input = self._input[used[0] :]
        self.eof = bool(self._decoder.ask(lib.pcfg_decoder_at_frame_end))
        # Only a call without input makes a decoder with threads give all that it has.
        self.needs_input = not self.eof and offered == length == 0
        if self.eof:
            self.unused_data = bytes(self._input)
        return length
