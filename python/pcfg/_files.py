"""Compressed files, as raw streams under the buffering and text layers of `io`."""

from __future__ import annotations

import io
from typing import Any, Literal, Unpack, overload

from ._memory import CHUNK
from ._raw import File
from ._reader import Reader
from ._settings import DecoderSettings, EncoderSettings
from ._writer import Writer, close_in_order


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
    return open_layers(file, mode, options, closes=False)


def open_layers(file: File, mode: str, options: dict[str, Any], closes: bool) -> Any:
    if mode[:1] not in ("r", "w", "a", "x") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode: {mode!r}")
    text = {name: options.pop(name, None) for name in ("encoding", "errors", "newline")}
    if "t" not in mode and any(value is not None for value in text.values()):
        raise ValueError("encoding, errors and newline need a text mode")
    if "t" in mode:
        io.TextIOWrapper(io.BytesIO(), **text)  # Refuses bad options before the file is emptied.
    if "r" in mode:
        reader = io.BufferedReader(Reader(file, options, closes), CHUNK)
        return io.TextIOWrapper(reader, **text) if "t" in mode else reader
    binary = io.BufferedWriter(Writer(file, mode[0], options, closes), CHUNK)
    close_in_order(binary, binary.raw)
    if "t" not in mode:
        return binary
    wrapper = io.TextIOWrapper(binary, **text)
    close_in_order(wrapper, binary)
    return wrapper
