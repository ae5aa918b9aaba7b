"""Searching compressed files for fixed strings, without decompressing all of them."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import IO, Any, NamedTuple, Unpack

from ._abi import Handle, ffi, lib
from ._memory import CHUNK
from ._raw import File
from ._settings import DecoderSettings, decoder_with

Strings = str | bytes | Iterable[str | bytes]

# The PCFG_SEARCH_ constants of pcfg.h.
IGNORE_CASE, COUNT, NO_NUMBERS = 1, 2, 4


class Line(NamedTuple):
    """A matching line, without its line feed. Its number counts from 1."""

    text: bytes
    offset: int
    number: int


def search(
    file: File, strings: Strings, *, ignore_case: bool = False, **settings: Unpack[DecoderSettings]
) -> Iterator[Line]:
    """The lines of a compressed file that hold any of `strings`, as `grep -F` finds them.

    `file` is a path or a binary file object, which is left open; wrap bytes in `io.BytesIO`. It is
    read as the lines are asked for. A `str` is searched for as UTF-8, and case is ASCII's alone.
    """
    return Search(strings, IGNORE_CASE if ignore_case else 0, settings).lines(_pieces(file))


def count(
    file: File, strings: Strings, *, ignore_case: bool = False, **settings: Unpack[DecoderSettings]
) -> int:
    """How many lines `search` would give. This is often much faster."""
    counter = Search(strings, COUNT | (IGNORE_CASE if ignore_case else 0), settings)
    next(counter.lines(_pieces(file)), None)
    return counter.ask(lib.pcfg_search_count)


def encoded(strings: Strings) -> list[bytes]:
    each = [strings] if isinstance(strings, str | bytes) else strings
    listed = [item.encode() if isinstance(item, str) else bytes(memoryview(item)) for item in each]
    if any(b"\n" in string for string in listed):
        raise ValueError("a string to search for holds a line feed")
    return listed


class Search(Handle):
    def __init__(self, strings: Strings, flags: int, settings: Mapping[str, Any]) -> None:
        super().__init__(lib.pcfg_search_new(), lib.pcfg_search_free, lib.pcfg_search_error)
        text, decoder = b"".join(item + b"\n" for item in encoded(strings)), decoder_with(settings)
        self.call(lib.pcfg_search_set, text, len(text), flags, decoder.pointer)

    def lines(self, pieces: Iterable[bytes]) -> Iterator[Line]:
        """The matching lines of the compressed stream that `pieces` make up."""
        for piece in pieces:
            with ffi.from_buffer(piece) as src:
                done = 0
                while done < len(src):
                    done += self.result(
                        "size_t", lib.pcfg_search_write, src + done, len(src) - done
                    )
                    yield from self._ready()
        self.call(lib.pcfg_search_finish)
        yield from self._ready()

    def _ready(self) -> Iterator[Line]:
        text, size, place = ffi.new("const char **"), ffi.new("size_t *"), ffi.new("uint64_t[2]")
        while True:
            self.call(lib.pcfg_search_next, text, size, place, place + 1)
            if text[0] == ffi.NULL:
                return
            yield Line(ffi.buffer(text[0], size[0])[:], place[0], place[1])


def _opened(file: File) -> AbstractContextManager[IO[bytes]]:
    return io.FileIO(file) if isinstance(file, str | bytes | os.PathLike) else nullcontext(file)


def _pieces(file: File) -> Iterator[bytes]:
    with _opened(file) as stream:
        # A live pipe gives what it has.
        read = getattr(stream, "read1", stream.read)
        while piece := read(CHUNK):
            yield piece
