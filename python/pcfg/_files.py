"""`pcfg.open`, and the file objects that it returns.

A file is a stack of layers: a `Reader` or `Writer` at the bottom, a buffer from `io` above it, then
`BinaryFile`, and in text modes `TextFile` on top.

The top layers are classes of our own on purpose. NumPy and Polars take a standard `BufferedReader`,
`BufferedWriter` or `TextIOWrapper` for a plain file, and use its `fileno()` directly. That would
bypass the codec.
"""

from __future__ import annotations

import atexit
import io
from contextlib import ExitStack, suppress
from typing import IO, TYPE_CHECKING, Any, BinaryIO, Literal, Unpack, overload
from weakref import WeakKeyDictionary

from ._raw import CHUNK, File, RawStream
from ._reader import Reader
from ._settings import DecoderSettings, EncoderSettings
from ._writer import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer

    # Type checkers then accept the file wherever a `BinaryIO` is wanted.
    class BufferedBase(io.BufferedIOBase, BinaryIO): ...
else:
    BufferedBase = io.BufferedIOBase


class BinaryFile(BufferedBase):
    """The content of a compressed file, to read or to write. It forwards to a standard buffer."""

    def __init__(self, raw: RawStream) -> None:
        buffered = io.BufferedReader if raw.readable() else io.BufferedWriter
        self._buffer: Any = buffered(raw, CHUNK)

    def flush_block(self) -> None:
        """Ends the current block and passes it to the operating system, so that all that was
        written so far can be decoded even if this process dies. The frame goes on."""
        if not self.writable():
            raise io.UnsupportedOperation("the file is not open for writing")
        self._buffer.flush()
        self._buffer.raw.flush_block()

    @property
    def raw(self) -> Any:
        return self._buffer.raw

    @property
    def name(self) -> Any:
        return self._buffer.name

    @property
    def mode(self) -> Any:
        return self._buffer.mode

    @property
    def closed(self) -> Any:
        return self._buffer.closed

    def close(self) -> None:
        self._buffer.close()

    def detach(self) -> Any:
        return self._buffer.detach()

    def fileno(self) -> int:
        """The descriptor of the compressed file."""
        return int(self._buffer.fileno())

    def readable(self) -> bool:
        return bool(self.raw.readable())

    def writable(self) -> bool:
        return bool(self.raw.writable())

    def seekable(self) -> bool:
        return bool(self.raw.seekable())

    def tell(self) -> int:
        return int(self._buffer.tell())

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        return int(self._buffer.seek(offset, whence))

    def read(self, size: int | None = -1, /) -> bytes:
        data: bytes = self._buffer.read(size)
        return data

    def read1(self, size: int = -1, /) -> bytes:
        data: bytes = self._buffer.read1(size)
        return data

    def readline(self, size: int | None = -1, /) -> bytes:
        line: bytes = self._buffer.readline(size)
        return line

    def readinto(self, buffer: Buffer, /) -> int:
        return int(self._buffer.readinto(buffer))

    def peek(self, size: int = 0, /) -> bytes:
        if not self.readable():
            raise io.UnsupportedOperation("the file is not open for reading")
        data: bytes = self._buffer.peek(size)
        return data

    def write(self, data: Buffer, /) -> int:
        return int(self._buffer.write(data))

    def flush(self) -> None:
        self._buffer.flush()


class TextFile(io.TextIOWrapper):
    """The content of a compressed file as text."""

    def __init__(self, binary: BinaryFile, mode: str, **text_options: Any) -> None:
        super().__init__(binary, **text_options)
        self._binary = binary
        self._mode = mode

    @property
    def mode(self) -> str:
        return self._mode

    def flush_block(self) -> None:
        """As `BinaryFile.flush_block`."""
        self.flush()
        self._binary.flush_block()


@overload
def open(
    file: File, mode: Literal["r", "rb"] = "rb", **settings: Unpack[DecoderSettings]
) -> BinaryFile: ...


@overload
def open(
    file: File, mode: Literal["w", "wb", "a", "ab", "x", "xb"], **settings: Unpack[EncoderSettings]
) -> BinaryFile: ...


@overload
def open(
    file: File,
    mode: Literal["rt", "wt", "at", "xt"],
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **settings: Any,
) -> TextFile: ...


def open(file: File, mode: str = "rb", **options: Any) -> Any:
    """Opens a compressed file, given by its path or as a binary file object, as `lzma.open` does.

    Reading goes through every frame, and appending adds one. `seek` is cheap in a file that was
    written with `seekable=True`. A file object is left open.
    """
    return open_layers(file, mode, options, closes_file=False)


def open_layers(file: File, mode: str, options: dict[str, Any], closes_file: bool) -> Any:
    """As `open`. If `closes_file`, closing the result closes a file object that was given too."""
    if mode[:1] not in ("r", "w", "a", "x") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode: {mode!r}")
    text_options = {name: options.pop(name, None) for name in ("encoding", "errors", "newline")}
    if "t" in mode:
        # Refuses bad options before the file is emptied.
        io.TextIOWrapper(io.BytesIO(), **text_options)
    elif any(value is not None for value in text_options.values()):
        raise ValueError("encoding, errors and newline need a text mode")

    if "r" in mode:
        binary = BinaryFile(Reader(file, options, closes_file))
        return TextFile(binary, mode, **text_options) if "t" in mode else binary
    binary = BinaryFile(Writer(file, mode[0], options, closes_file))
    _layer_beneath[binary] = binary._buffer
    if "t" not in mode:
        return binary
    text = TextFile(binary, mode, **text_options)
    _layer_beneath[text] = binary
    return text


# For each layer that is being written, the layer beneath it. The garbage collector finalizes the
# objects of a cycle in any order, so it could end a frame before the buffer above is flushed. This
# reference keeps each lower layer out of such a cycle, until the layer above has closed it.
_layer_beneath: WeakKeyDictionary[IO[Any], object] = WeakKeyDictionary()


@atexit.register
def _close_all() -> None:
    """Completes the files that nobody closed, upper layers first, even if one of them fails."""

    def close(layer: IO[Any]) -> None:
        with suppress(ValueError):  # The layer was detached.
            layer.close()

    with ExitStack() as stack:
        for layer in list(_layer_beneath):
            stack.callback(close, layer)
