"""The unbuffered stream that compresses what is written to a file."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ._abi import borrowed
from ._memory import PCFGCompressor
from ._raw import File, RawStream, write_all

if TYPE_CHECKING:
    from typing_extensions import Buffer

BYPASSED = (
    "uncompressed data was written to the descriptor from fileno(), so the file is damaged; "
    "write through a file from pcfg.open instead"
)


class Writer(RawStream):
    """Writes one frame, which ends when the stream is closed."""

    mode = "wb"
    # None once the stream is closed, or if its file could not be opened.
    _compressor: PCFGCompressor | None = None
    # What interrupted a write. Output may have been lost then, so every later write raises it too.
    _failure: BaseException | None = None
    # Where the compressed file should stand. It is tracked only after `fileno` has been called.
    _file_position: int | None = None

    def __init__(
        self, file: File, mode: str, settings: Mapping[str, Any], closes_file: bool
    ) -> None:
        # A bad setting must be refused before the file is emptied.
        compressor = PCFGCompressor(**settings)
        # The buffer above serialises `write`, but not `flush_block`.
        self._lock = threading.RLock()
        self._is_writing = False
        self._attach(file, mode, closes_file)
        self._compressor = compressor

    def write(self, data: Buffer) -> int:
        self._check_open()
        with borrowed(data) as src:
            length = len(src)
        self._emit(lambda compressor: compressor.compress(data))
        self._position += length
        return length

    def flush_block(self) -> None:
        """Ends the current block, and flushes the compressed file."""
        self._check_open()
        self._emit(PCFGCompressor.flush_block)
        if hasattr(self._file, "flush"):
            self._file.flush()

    def fileno(self) -> int:
        """The descriptor of the compressed file. Writing to it makes the next `_emit` fail."""
        descriptor = super().fileno()
        with self._lock, suppress(AttributeError, OSError):  # A pipe has no position.
            if self._file_position is None:
                self._file_position = self._file.tell()
        return descriptor

    def close(self) -> None:
        try:
            if self._compressor:
                self._emit(PCFGCompressor.flush)
        finally:
            self._compressor = None
            self._failure = None
            super().close()

    def _emit(self, produce: Callable[[PCFGCompressor], bytes]) -> None:
        """Writes to the compressed file what `produce` gets from the compressor."""
        with self._lock:
            if self._is_writing:
                raise RuntimeError("reentrant call on a compressed file, as from a signal handler")
            if self._failure:
                raise self._failure
            assert self._compressor
            self._is_writing = True
            try:
                self._write_compressed(produce(self._compressor))
            except BaseException as failure:
                self._failure = failure
                raise
            finally:
                self._is_writing = False

    def _write_compressed(self, output: bytes) -> None:
        if self._file_position is not None and self._file.tell() != self._file_position:
            raise OSError(BYPASSED)
        write_all(self._file, output)
        if self._file_position is not None:
            # Flushed now, since flushing a file that others append to moves its position.
            self._file.flush()
            self._file_position = self._file.tell()
