"""What is left of a damaged file."""

from __future__ import annotations

import os
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any, Unpack

from ._abi import PCFGError, Status, ffi, lib
from ._memory import CHUNK
from ._raw import File
from ._settings import DecoderSettings, decoder_with
from ._source import Source

UNKNOWN = (1 << 64) - 1


@dataclass(frozen=True)
class Loss:
    """The `size` compressed bytes from `offset`, which gave no content.

    That would have begun at `content_offset` of the output. If its `content_size` is known, so many
    zeros stand in its place.
    """

    offset: int
    size: int
    content_offset: int
    content_size: int | None
    cause: PCFGError


def recover(file: File, output: IO[bytes], **settings: Unpack[DecoderSettings]) -> list[Loss]:
    """Writes to `output` every block that can be proved right, and returns the losses in order.

    `file` is a path, or a binary file object that can seek. Damage raises nothing.
    """
    decoder, written = decoder_with(settings), 0
    losses: list[Loss] = []

    def take(_context: Any, cause: int, content: Any, length: int, offset: int, size: int) -> int:
        nonlocal written
        if cause == Status.OK:
            output.write(bytes(ffi.buffer(content, length)))
        else:
            error = PCFGError(cause, ffi.string(ffi.cast("char *", content)).decode())
            losses.append(Loss(offset, size, written, None if length == UNKNOWN else length, error))
            length = losses[-1].content_size or 0
            for start in range(0, length, CHUNK):
                output.write(bytes(min(CHUNK, length - start)))
        written += length
        return 0

    with ExitStack() as stack:
        if isinstance(file, str | bytes | os.PathLike):
            file = stack.enter_context(open(file, "rb"))
        source = Source(decoder, file, file.tell())
        taker = source.callback("pcfg_recovered_fn", take)
        source.call(lib.pcfg_decoder_recover, source.read, taker, ffi.NULL, source.size)
    return losses
