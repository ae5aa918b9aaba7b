"""Compressed files, as raw streams under the buffering and text layers of `io`."""

from __future__ import annotations

import builtins
import io
import os
from collections.abc import Mapping
from typing import IO, TYPE_CHECKING, Any, Literal, Unpack, overload

from ._abi import PCFGError, Status, ffi, lent, lib
from ._memory import CHUNK, PCFGCompressor
from ._ranges import Ranges
from ._settings import DecoderSettings, EncoderSettings, decoder_with

if TYPE_CHECKING:
    from typing_extensions import Buffer

File = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]


@overload
def open(
    file: File, mode: Literal["r", "rb"] = "rb", **settings: Unpack[DecoderSettings]
) -> io.BufferedReader: ...


@overload
def open(
    file: File, mode: Literal["w", "wb", "a", "ab", "x", "xb"], **settings: Unpack[EncoderSettings]
) -> io.BufferedWriter: ...


@overload
def open(
    file: File,
    mode: Literal["rt", "wt", "at", "xt"],
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **settings: Any,
) -> io.TextIOWrapper: ...


def open(file: File, mode: str = "rb", **options: Any) -> Any:
    """Opens a compressed file, given by its path or as a binary file object, as `lzma.open` does.

    Reading goes through every frame, and appending adds one. `seek` is cheap in a file that was
    written with `seekable=True`. A file object is left open.
    """
    if mode[:1] not in ("r", "w", "a", "x") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode: {mode!r}")
    text = {name: options.pop(name, None) for name in ("encoding", "errors", "newline")}
    if "t" not in mode and any(value is not None for value in text.values()):
        raise ValueError("encoding, errors and newline need a text mode")
    if "t" in mode:
        io.TextIOWrapper(io.BytesIO(), **text)  # Refuses bad options before the file is emptied.
    binary: io.BufferedReader | io.BufferedWriter
    if "r" in mode:
        binary = io.BufferedReader(_Reader(file, options), CHUNK)
    else:
        binary = io.BufferedWriter(_Writer(file, mode[0], options), CHUNK)
    return io.TextIOWrapper(binary, **text) if "t" in mode else binary


class _Raw(io.RawIOBase):
    """Holds the compressed file, and closes it if it opened it."""

    _file: IO[bytes]
    _owned = False
    _position = 0

    def _attach(self, file: File, mode: str) -> None:
        if isinstance(file, str | bytes | os.PathLike):
            self._file = builtins.open(file, mode + "b")  # noqa: SIM115
            self._owned = True
        elif hasattr(file, "read" if mode == "r" else "write"):
            self._file = file
        else:
            raise TypeError(
                f"file must be a path or a binary file object, not {type(file).__name__}"
            )

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        super().close()
        if self._owned:
            self._file.close()


class _Writer(_Raw):
    _compressor: PCFGCompressor | None = None

    def __init__(self, file: File, mode: str, settings: Mapping[str, Any]) -> None:
        # A bad setting must be refused before the file is emptied.
        compressor = PCFGCompressor(**settings)
        self._attach(file, mode)
        self._compressor = compressor

    def writable(self) -> bool:
        return True

    def write(self, data: Buffer) -> int:
        assert self._compressor
        self._file.write(self._compressor.compress(data))
        length = memoryview(data).nbytes
        self._position += length
        return length

    def close(self) -> None:
        compressor, self._compressor = self._compressor, None
        try:
            if compressor:
                self._file.write(compressor.flush())
        finally:
            super().close()


class _Reader(_Raw):
    """Reads as a stream, which suits pipes and damaged files too, until a seek asks for ranges."""

    def __init__(self, file: File, settings: Mapping[str, Any]) -> None:
        self._decoder = decoder_with(settings)
        self._max_output = settings.get("max_output")
        self._attach(file, "r")
        self._start = self._file.tell() if self.seekable() else 0
        self._input = memoryview(b"")
        self._ranges: Ranges | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and self._file.seekable()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            offset += self._open_ranges().size
        elif whence == io.SEEK_CUR:
            offset += self._position
        if offset < 0:
            raise ValueError(f"negative seek position {offset}")
        if offset != self._position:
            self._open_ranges()
        self._position = offset
        return offset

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
            self._input = self._input or memoryview(self._file.read(CHUNK))
            if self._input:
                with lent(self._input) as src:
                    arguments = src, len(src), used, dst, len(dst), length
                    self._decoder.call(lib.pcfg_decoder_write, *arguments)
                self._input = self._input[used[0] :]
            else:
                self._decoder.call(lib.pcfg_decoder_finish, dst, len(dst), length, done)
