"""The compressed file under a reader or a writer: opening it, and reading or writing it in full."""

import errno
import io
import os
from contextlib import suppress
from typing import IO, Any

# What the package accepts as a compressed file: a path, or a binary file object.
File = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]

# How many bytes are read or produced at a time: enough to hide the cost of a call into the library,
# and few enough to stay in the processor's cache.
CHUNK = 256 << 10


def open_binary(file: File, mode: str) -> tuple[IO[bytes], bool]:
    """Opens a path in `mode` ("r", "w", "a" or "x"), or checks a file object.

    Returns the file object, and whether it was opened here and so must be closed by the caller.
    """
    if isinstance(file, str | bytes | os.PathLike):
        return open(file, mode + "b"), True
    if not hasattr(file, "read" if mode == "r" else "write"):
        raise TypeError(f"file must be a path or a binary file object, not {type(file).__name__}")
    return file, False


def read_available(file: IO[bytes]) -> bytes:
    """Reads up to `CHUNK` bytes, without waiting for a pipe to fill them. Empty at the end."""
    if hasattr(file, "read1"):
        # A subclass of `BufferedIOBase` inherits a `read1` that only raises.
        with suppress(io.UnsupportedOperation):
            return bytes(file.read1(CHUNK))
    data: bytes | None = file.read(CHUNK)
    if data is None:
        raise BlockingIOError(errno.EAGAIN, "the compressed file has no data ready")
    return data


def write_all(file: IO[bytes], data: bytes) -> None:
    """Writes all of `data`. An unbuffered file or socket may take only a part in each call."""
    if not isinstance(file, io.RawIOBase):
        file.write(data)
        return
    rest = memoryview(data)
    while rest:
        written = file.write(rest)
        if not written:
            raise BlockingIOError(errno.EAGAIN, "the output file takes no more data")
        rest = rest[written:]


class RawStream(io.RawIOBase):
    """The base of `Reader` and `Writer`: an unbuffered stream of content over a compressed file."""

    # "rb" or "wb".
    mode: str
    # The compressed file, and whether closing this stream closes it too.
    _file: IO[bytes]
    _closes_file = False
    # The offset in the content of the next read or write.
    _position = 0

    def _attach(self, file: File, mode: str, closes_file: bool) -> None:
        """Opens the compressed file. A file object is closed with this stream if `closes_file`."""
        self._file, was_opened = open_binary(file, mode)
        self._closes_file = closes_file or was_opened

    @property
    def name(self) -> Any:
        """The name of the compressed file, if it has one."""
        return self._file.name

    def readable(self) -> bool:
        self._check_open()
        return self.mode == "rb"

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and hasattr(self._file, "seekable") and self._file.seekable()

    def tell(self) -> int:
        self._check_open()
        return self._position

    def fileno(self) -> int:
        """The descriptor of the compressed file."""
        self._check_open()
        return self._file.fileno()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def close(self) -> None:
        was_open = not self.closed
        super().close()
        if was_open and self._closes_file:
            self._file.close()
