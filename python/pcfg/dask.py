"""One large file, read or written by many Dask workers. Paths may be any fsspec URL."""

from __future__ import annotations

import errno
import os
import shutil
import stat
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import IO, Any, Unpack

from dask.bag.core import Bag, from_delayed
from dask.delayed import delayed
from fsspec import AbstractFileSystem
from fsspec.core import get_fs_token_paths, url_to_fs
from fsspec.implementations.local import LocalFileSystem

from . import _files
from ._abi import PCFGError, copied
from ._memory import CHUNK, PCFGCompressor
from ._ranges import Ranges
from ._search import IGNORE_CASE, NO_NUMBERS, Search, Strings, encoded
from ._settings import DecoderSettings, EncoderSettings, decoder_with

# A task holds its partition's records in memory, and decodes the next block and up to six of its
# frame's first besides its own.
PARTITION_SIZE = 64 << 20
# A part is streamed, but its frame starts with no knowledge of the others.
PART_SIZE = 256 << 20


def read_text(
    urlpath: str,
    *,
    delimiter: str = "\n",
    prefix: str = "",
    encoding: str | None = "utf-8",
    partition_size: int = PARTITION_SIZE,
    storage_options: dict[str, Any] | None = None,
    **settings: Unpack[DecoderSettings],
) -> Bag:
    """The records of a compressed file, in order: `str`, or `bytes` if `encoding` is None.

    A record runs through the next `delimiter` that is followed by `prefix`, so the defaults give
    lines and `prefix=">"` gives FASTA records. Partitions are whole blocks, of `partition_size`
    bytes or a little more. A frame that is not seekable is not divided.
    """
    marker = (delimiter + prefix).encode()
    if not delimiter or any(marker.endswith(marker[:n]) for n in range(1, len(marker))):
        raise ValueError("the delimiter must not be empty, nor overlap itself with its prefix")
    fs, path = url_to_fs(urlpath, **(storage_options or {}))
    with _opened(fs, path) as file:
        ranges, cuts = Ranges(decoder_with(settings), file), [0]
        size = ranges.end()
        for offset in ranges.entrances():
            if cuts[-1] + partition_size <= offset < size:
                cuts.append(offset)
    task = delayed(_read_partition)
    split = marker, len(delimiter.encode())
    spans = pairwise([*cuts, size])
    once = _sent_once(settings)
    bag: Bag = from_delayed([task(fs, path, span, *split, encoding, once) for span in spans])
    return bag


def search(
    urlpath: str | list[str],
    strings: Strings,
    *,
    ignore_case: bool = False,
    encoding: str | None = "utf-8",
    partition_size: int = PARTITION_SIZE,
    storage_options: dict[str, Any] | None = None,
    **settings: Unpack[DecoderSettings],
) -> Bag:
    """The lines that `pcfg.search` finds, in order and without their line feeds: `str`, or `bytes`
    if `encoding` is None.

    `urlpath` may be a glob or a list. Each file is a partition, and one that `compress_file` wrote
    is divided between its frames, after `partition_size` bytes of content or more.
    """
    fs, _, paths = get_fs_token_paths(urlpath, storage_options=storage_options)
    if not paths:
        raise FileNotFoundError(errno.ENOENT, "no file matches", urlpath)
    query, task, tasks = (encoded(strings), ignore_case), delayed(_search_partition), []
    for path in paths:
        with _opened(fs, path) as file:
            ranges, cuts = Ranges(decoder_with(settings), file), [(0, 0)]
            for seam in ranges.seams():
                if cuts[-1][1] + max(partition_size, 1) <= seam[1] < ranges.size:
                    cuts.append(seam)
            spans = pairwise([*cuts, (file.seek(0, 2), ranges.size)])
        tasks += [task(fs, path, span, ranges.size, query, encoding, settings) for span in spans]
    bag: Bag = from_delayed(tasks)
    return bag


def compress_file(
    source: str,
    destination: str,
    *,
    part_size: int = PART_SIZE,
    storage_options: dict[str, Any] | None = None,
    **settings: Unpack[EncoderSettings],
) -> None:
    """Compresses each `part_size` bytes of `source` in a task, and joins the frames in order.

    The frames are seekable unless `seekable=False`. They wait in a folder beside `destination`,
    which is replaced only when all went well. A local `destination` is no more readable than a
    local `source`.
    """
    settings.setdefault("seekable", True)
    source_fs, source_path = url_to_fs(source, **(storage_options or {}))
    fs, path = url_to_fs(destination, **(storage_options or {}))
    is_local = isinstance(source_fs, LocalFileSystem) and isinstance(fs, LocalFileSystem)
    is_alias = is_local and os.path.exists(path) and os.path.samefile(source_path, path)
    if is_alias or (source_fs, source_path) == (fs, path):
        raise ValueError(f"{path} is both the source and the destination")
    for name, is_folder in (source, source_fs.isdir(source_path)), (destination, fs.isdir(path)):
        if is_folder or str(name).endswith(("/", os.sep)):
            raise IsADirectoryError(errno.EISDIR, "a folder stands where a file is needed", name)
    if part_size <= 0:
        raise ValueError("part_size must be positive")
    starts = range(0, source_fs.size(source_path) or 1, part_size)
    folder = f"{path}.{uuid.uuid4().hex}.parts"
    task, once = delayed(_compress_part), _sent_once(settings)
    parts = [task(source_fs, source_path, at, part_size, fs, folder, once) for at in starts]
    rights = _safe_mode(source_path) if is_local else None
    fs.makedirs(folder)
    try:
        if rights is not None and not rights & stat.S_IROTH:
            os.chmod(folder, stat.S_IRWXU)
        delayed(_join)(fs, parts, f"{folder}/whole", path, rights).compute()
    finally:
        if fs.exists(folder):
            fs.rm(folder, recursive=True)


def _sent_once(settings: Mapping[str, Any]) -> Any:
    """A reference may be large, so all tasks share one copy of the settings."""
    if (reference := settings.get("reference")) is not None:
        settings = {**settings, "reference": copied(reference)}
    return delayed(settings, traverse=False)


def _safe_mode(path: str) -> int:
    """A mode under which a file of any group is open to no one whom `path` keeps out."""
    mode = os.stat(path).st_mode
    common = mode & mode >> 3 & stat.S_IRWXO
    with suppress(AttributeError, OSError):  # Only Linux has these lists.
        if "system.posix_acl_access" in os.listxattr(path):
            common = 0
    return stat.S_IRWXU | common << 3 | common


@contextmanager
def _opened(fs: AbstractFileSystem, path: str) -> Iterator[IO[bytes]]:
    """Opens a file with no reading ahead, and names it in any failure."""
    try:
        with fs.open(path, "rb", cache_type="none") as file:
            yield file
    except PCFGError as error:
        raise PCFGError(error.status, f"{path}: {error}") from None


def _read_partition(
    fs: AbstractFileSystem,
    path: str,
    span: tuple[int, int],
    marker: bytes,
    delimiter_len: int,
    encoding: str | None,
    settings: DecoderSettings,
) -> list[bytes] | list[str]:
    """The records that follow the markers which begin in `span`, and at 0 the first record."""
    start, end = span
    with _opened(fs, path) as compressed, _files.open(compressed, **settings) as file:
        # Asking for the size makes the first partition read by ranges too, and so not read ahead.
        file.seek(0, 2)
        file.seek(start)
        text = bytearray(file.read(end - start + len(marker) - 1))
        if start > 0 and marker not in text:
            return []
        searched = end - start
        while (last := text.find(marker, searched)) < 0 and (more := file.read1()):
            searched = max(searched, len(text) - len(marker) + 1)
            text += more
    first = text.find(marker) + delimiter_len if start > 0 else 0
    stop = last + delimiter_len if last >= 0 else len(text)
    records = _split(bytes(memoryview(text)[first:stop]), marker, delimiter_len)
    return [record.decode(encoding) for record in records] if encoding else list(records)


def _search_partition(
    fs: AbstractFileSystem,
    path: str,
    span: tuple[tuple[int, int], tuple[int, int]],
    size: int,
    query: tuple[list[bytes], bool],
    encoding: str | None,
    settings: DecoderSettings,
) -> list[bytes] | list[str]:
    """The matches among the lines that follow the line feeds in `span`, and at 0 the first line."""
    ((first, start), (last, end)), (strings, ignore_case) = span, query
    with _opened(fs, path) as compressed:
        compressed.seek(first)
        pieces = (compressed.read(min(CHUNK, last - at)) for at in range(first, last, CHUNK))
        lines = [
            text
            for text, offset, _ in Search(
                strings, NO_NUMBERS | IGNORE_CASE * ignore_case, settings
            ).lines(pieces)
            if (start == 0 or offset > 0) and (end == size or start + offset + len(text) < end)
        ]
        if end < size:
            compressed.seek(0)
            with _files.open(compressed, **settings) as file:
                crossing = _line_across(file, start, end)
            fold = bytes.lower if ignore_case else bytes.__bytes__
            lines += [line for line in crossing if any(fold(s) in fold(line) for s in strings)]
    return [line.decode(encoding) for line in lines] if encoding else lines


def _line_across(file: IO[bytes], start: int, end: int) -> list[bytes]:
    """The line that holds the byte at `end`, unless it belongs to a span before `start`."""
    file.seek(0, 2)
    at = end
    while at > start:
        length = min(CHUNK, at - start)
        at = file.seek(at - length)
        if (found := file.read(length).rfind(b"\n")) >= 0:
            at += found + 1
            break
    else:
        if start > 0:
            return []
    file.seek(at)
    return [file.readline().removesuffix(b"\n")]


def _split(text: bytes, marker: bytes, delimiter_len: int) -> Iterator[bytes]:
    start = 0
    while start < len(text):
        found = text.find(marker, start)
        end = found + delimiter_len if found >= 0 else len(text)
        yield text[start:end]
        start = end


def _compress_part(
    source_fs: AbstractFileSystem,
    source: str,
    start: int,
    size: int,
    fs: AbstractFileSystem,
    folder: str,
    settings: EncoderSettings,
) -> str:
    compressor, part = PCFGCompressor(**settings), f"{folder}/{start}"
    with source_fs.open(source, "rb") as file, fs.open(part, "wb") as frame:
        file.seek(start)
        while data := file.read(min(size, CHUNK)):
            frame.write(compressor.compress(data))
            size -= len(data)
        frame.write(compressor.flush())
    return part


def _join(
    fs: AbstractFileSystem, parts: list[str], whole: str, destination: str, rights: int | None
) -> None:
    with fs.open(whole, "wb") as output:
        for part in parts:
            with fs.open(part, "rb") as frame:
                shutil.copyfileobj(frame, output)
    if rights is not None:
        os.chmod(whole, os.stat(whole).st_mode & rights)
    fs.mv(whole, destination)
