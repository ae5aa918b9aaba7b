"""Searching compressed files: for lines that hold fixed strings, and for DNA in FASTA."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any, NamedTuple, Unpack

from ._abi import Handle, ffi, lib
from ._raw import File, open_binary, read_available
from ._settings import DecoderSettings, decoder_with

# One string to search for, or several.
Strings = str | bytes | Iterable[str | bytes]

# The PCFG_SEARCH_ constants of pcfg.h.
IGNORE_CASE = 1
COUNT = 2
NO_NUMBERS = 4
SEQUENCE = 16


class Line(NamedTuple):
    """A matching line, without its line feed. `offset` is in the content; `number` is from 1."""

    text: bytes
    offset: int
    number: int


class SequenceMatch(NamedTuple):
    """A place where a FASTA record holds a pattern, as in BED.

    `start` counts from 0 along the forward strand, and `end` is exclusive. `strand` is "+" or "-".
    """

    record: str
    start: int
    end: int
    pattern: str
    strand: str


def search(
    file: File, strings: Strings, *, ignore_case: bool = False, **settings: Unpack[DecoderSettings]
) -> Iterator[Line]:
    """The lines of a compressed file that hold any of `strings`, as `grep -F` finds them.

    `file` is a path or a binary file object, which is left open; wrap bytes in `io.BytesIO`. It is
    read as the lines are asked for. A `str` is searched for as UTF-8, and only ASCII has case.
    """
    return SearchHandle(strings, IGNORE_CASE if ignore_case else 0, settings).lines(_pieces(file))


def count(
    file: File, strings: Strings, *, ignore_case: bool = False, **settings: Unpack[DecoderSettings]
) -> int:
    """How many lines `search` would give. This is often much faster."""
    counter = SearchHandle(strings, COUNT | (IGNORE_CASE if ignore_case else 0), settings)
    # A counting search gives no line, so asking for the first runs it to the end.
    next(counter.lines(_pieces(file)), None)
    return counter.ask(lib.pcfg_search_count)


def search_sequence(
    file: File, patterns: Strings, **settings: Unpack[DecoderSettings]
) -> Iterator[SequenceMatch]:
    """Every match of DNA `patterns` in a compressed FASTA file, in the order of the file.

    Patterns may hold IUPAC codes. They match across line ends, in either case and on both strands.
    An `N` in a record matches nothing. `file` is as for `search`.
    """
    return map(_parse_bed, SearchHandle(patterns, SEQUENCE, settings).lines(_pieces(file)))


def _parse_bed(line: Line) -> SequenceMatch:
    record, start, end, pattern, _, strand = line.text.decode(errors="surrogateescape").split("\t")
    return SequenceMatch(record, int(start), int(end), pattern, strand)


def encode_strings(strings: Strings) -> list[bytes]:
    """The strings to search for as a list of bytes. Refuses one that no line could contain."""
    each = [strings] if isinstance(strings, str | bytes) else strings
    listed = [item.encode() if isinstance(item, str) else bytes(memoryview(item)) for item in each]
    if any(b"\n" in string for string in listed):
        raise ValueError("a string to search for holds a line feed")
    return listed


class SearchHandle(Handle):
    """A `pcfg_search` for `strings`, under a sum of the PCFG_SEARCH_ flags."""

    def __init__(self, strings: Strings, flags: int, settings: Mapping[str, Any]) -> None:
        super().__init__(lib.pcfg_search_new(), lib.pcfg_search_free, lib.pcfg_search_error)
        text = b"".join(item + b"\n" for item in encode_strings(strings))
        decoder = decoder_with(settings)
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
                    yield from self._ready_lines()
        self.call(lib.pcfg_search_finish)
        yield from self._ready_lines()

    def _ready_lines(self) -> Iterator[Line]:
        """The matching lines in the input that the search has taken so far."""
        text = ffi.new("const char **")
        size = ffi.new("size_t *")
        offset = ffi.new("uint64_t *")
        number = ffi.new("uint64_t *")
        while True:
            self.call(lib.pcfg_search_next, text, size, offset, number)
            if text[0] == ffi.NULL:
                return
            yield Line(ffi.buffer(text[0], size[0])[:], offset[0], number[0])


def _pieces(file: File) -> Iterator[bytes]:
    """The bytes of the compressed file, in pieces as they become available."""
    compressed, was_opened = open_binary(file, "r")
    with compressed if was_opened else nullcontext():
        while piece := read_available(compressed):
            yield piece
