"""A compressed file as a raw stream to write."""

from __future__ import annotations

import atexit
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from typing import IO, TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from ._abi import lent
from ._memory import PCFGCompressor
from ._raw import File, Raw

if TYPE_CHECKING:
    from typing_extensions import Buffer

# The collector finalizes a cycle in any order, so it could end a frame before the buffer above it
# is flushed. What this holds is in no such cycle, and is closed by the layer above it.
_beneath: WeakKeyDictionary[IO[Any], object] = WeakKeyDictionary()


def close_in_order(layer: IO[Any], beneath: object) -> None:
    """Makes a `layer` that nobody closes reach its file whole, when it is collected or at exit."""
    _beneath[layer] = beneath


@atexit.register
def _close_all() -> None:
    def close(layer: IO[Any]) -> None:
        with suppress(ValueError):  # It was detached.
            layer.close()

    with ExitStack() as stack:
        for layer in list(_beneath):
            stack.callback(close, layer)


class Writer(Raw):
    _reads = False
    _compressor: PCFGCompressor | None = None

    def __init__(self, file: File, mode: str, settings: Mapping[str, Any], closes: bool) -> None:
        # A bad setting must be refused before the file is emptied.
        compressor = PCFGCompressor(**settings)
        self._attach(file, mode, closes)
        self._compressor = compressor

    def write(self, data: Buffer) -> int:
        self._check_open()
        assert self._compressor
        with lent(data) as src:
            length = len(src)
        self._file.write(self._compressor.compress(data))
        self._position += length
        return length

    def close(self) -> None:
        compressor, self._compressor = self._compressor, None
        try:
            if compressor:
                self._file.write(compressor.flush())
        finally:
            super().close()
