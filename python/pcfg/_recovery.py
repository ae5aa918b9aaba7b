"""Recovery of the intact blocks of a damaged file."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass
from typing import IO, Any, Unpack

from ._abi import PCFGError, Status, ffi, lib
from ._raw import CHUNK, File, open_binary, write_all
from ._settings import DecoderSettings, decoder_with
from ._source import CallbackSource

# What the library reports as the length of a loss whose size it cannot tell: UINT64_MAX.
UNKNOWN_SIZE = (1 << 64) - 1


@dataclass(frozen=True)
class Loss:
    """The `size` compressed bytes from `offset`, whose content could not be recovered.

    The lost content would have begun at `content_offset` of the output. If its `content_size` is
    known, the output has that many zeros in its place.
    """

    offset: int
    size: int
    content_offset: int
    content_size: int | None
    cause: PCFGError


def recover(file: File, output: IO[bytes], **settings: Unpack[DecoderSettings]) -> list[Loss]:
    """Writes to `output` every block that can be verified, and returns the losses in order.

    `file` is a path, or a binary file object that can seek. Damage raises nothing.
    """
    decoder = decoder_with(settings)
    written = 0
    losses: list[Loss] = []

    def take(_context: Any, cause: int, content: Any, length: int, offset: int, size: int) -> int:
        nonlocal written
        if cause == Status.OK:
            write_all(output, bytes(ffi.buffer(content, length)))
        else:
            error = PCFGError(cause, ffi.string(ffi.cast("char *", content)).decode())
            losses.append(
                Loss(offset, size, written, None if length == UNKNOWN_SIZE else length, error)
            )
            length = losses[-1].content_size or 0
            for start in range(0, length, CHUNK):
                write_all(output, bytes(min(CHUNK, length - start)))
        written += length
        return 0

    compressed, was_opened = open_binary(file, "r")
    with compressed if was_opened else nullcontext():
        source = CallbackSource(decoder, compressed, compressed.tell())
        taker = source.callback("pcfg_recovered_fn", take)
        source.call(lib.pcfg_decoder_recover, source.read, taker, ffi.NULL, source.size)
    return losses
