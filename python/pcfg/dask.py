"""One large file, read, searched or written by many Dask workers. Paths may be any fsspec URL.

To read or search, the client lists the file's headers and cuts it into partitions. The sizes in
those headers are only claims until their blocks are decoded. So a task locates its partition from
the start of a frame, never from the start of the file, and decodes every block whose size it uses.
A wrong size then fails the task that holds it, and cannot shift the data of another.
"""

from __future__ import annotations

import errno
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from glob import has_magic
from typing import IO, Any, Unpack

from dask.bag.core import Bag, from_delayed
from dask.delayed import delayed
from fsspec import AbstractFileSystem
from fsspec.core import get_fs_token_paths, url_to_fs
from fsspec.implementations.local import LocalFileSystem

from . import _files
from ._abi import PCFGError, copied
from ._memory import PCFGCompressor
from ._ranges import EntryPoint, Ranges
from ._raw import CHUNK
from ._search import IGNORE_CASE, NO_NUMBERS, SearchHandle, Strings, encode_strings
from ._settings import DecoderSettings, EncoderSettings, decoder_with

# The content in a partition. A task holds all its records in memory, and besides its own blocks it
# decodes the next block and up to six of its frame's first.
PARTITION_SIZE = 64 << 20
# The input that one task compresses. A part is streamed, so it can be large. Larger parts compress
# better, since each frame starts with no knowledge of the others.
PART_SIZE = 256 << 20


@dataclass(frozen=True)
class _Partition:
    """The piece of a compressed file that one task reads.

    A record or a line belongs to the partition that holds the delimiter before it, so a task
    usually reads on past its end.
    """

    fs: AbstractFileSystem
    path: str
    start: EntryPoint
    # The start of the next partition, or None if this one runs to the end of the file.
    end: EntryPoint | None

    @property
    def is_first(self) -> bool:
        return self.start.claimed_offset == 0

    @property
    def size(self) -> int | None:
        """The size of the content, or None for the last partition."""
        return None if self.end is None else self.end.claimed_offset - self.start.claimed_offset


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
    # What separates two records. The first record ends after the marker's delimiter.
    marker = (delimiter + prefix).encode()
    if not delimiter or any(marker.endswith(marker[:n]) for n in range(1, len(marker))):
        raise ValueError("the delimiter must not be empty, nor overlap itself with its prefix")
    fs, path = url_to_fs(urlpath, **(storage_options or {}))
    with _opened(fs, path) as file:
        ranges = Ranges(decoder_with(settings), file)
        ranges.check_listing()
        partitions = _cut(fs, path, ranges.entry_points(), ranges.claimed_size, partition_size)
    task = delayed(_read_partition)
    arguments = marker, len(delimiter.encode()), encoding, _sent_once(settings)
    bag: Bag = from_delayed([task(partition, *arguments) for partition in partitions])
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
    arguments = encode_strings(strings), ignore_case, encoding, _sent_once(settings)
    partitions = []
    for path in paths:
        with _opened(fs, path) as file:
            ranges = Ranges(decoder_with(settings), file)
            frames = ranges.frames_after_seekable()
            partitions += _cut(fs, path, frames, ranges.claimed_size, partition_size)
    task = delayed(_search_partition)
    bag: Bag = from_delayed([task(partition, *arguments) for partition in partitions])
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
    local `source`. A source of unknown size is compressed by one task.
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
    # The stated size only plans the parts. It may be None, 0 or out of date, so the last part has
    # no size and runs to the true end.
    starts = range(0, source_fs.size(source_path) or 1, part_size)
    sizes = [part_size] * (len(starts) - 1) + [None]
    folder = f"{path}.{uuid.uuid4().hex}.parts"
    task = delayed(_compress_part)
    shared_settings = _sent_once(settings)
    parts = [
        task(source_fs, source_path, start, size, fs, folder, shared_settings)
        for start, size in zip(starts, sizes, strict=True)
    ]
    permissions = _safe_mode(source_path) if is_local else None
    fs.makedirs(folder)
    try:
        if permissions is not None and not permissions & stat.S_IROTH:
            os.chmod(folder, stat.S_IRWXU)
        delayed(_join)(fs, parts, f"{folder}/whole", path, permissions).compute()
    finally:
        if fs.exists(folder):
            _remove_folder(fs, folder)


def _cut(
    fs: AbstractFileSystem, path: str, points: Iterable[EntryPoint], total: int, least: int
) -> list[_Partition]:
    """Cuts a file of `total` content bytes at some of `points`, `least` bytes apart or more."""
    cuts = [EntryPoint(0, 0, 0)]
    for point in points:
        if cuts[-1].claimed_offset + max(least, 1) <= point.claimed_offset < total:
            cuts.append(point)
    ends = [*cuts[1:], None]
    return [_Partition(fs, path, start, end) for start, end in zip(cuts, ends, strict=True)]


def _sent_once(settings: Mapping[str, Any]) -> Any:
    """A reference may be large, so all tasks share one copy of the settings."""
    if (reference := settings.get("reference")) is not None:
        settings = {**settings, "reference": copied(reference)}
    return delayed(settings, traverse=False)


def _safe_mode(path: str) -> int:
    """A file mode that admits nobody whom `path` keeps out, whatever the new file's group is."""
    mode = os.stat(path).st_mode
    common = mode & mode >> 3 & stat.S_IRWXO
    with suppress(AttributeError, OSError):  # Only Linux has access control lists here.
        if "system.posix_acl_access" in os.listxattr(path):
            common = 0
    return stat.S_IRWXU | common << 3 | common


@contextmanager
def _opened(fs: AbstractFileSystem, path: str, start: int = 0) -> Iterator[IO[bytes]]:
    """Opens a file at byte `start`, with no reading ahead, and names it in any `PCFGError`."""
    try:
        with fs.open(path, "rb", cache_type="none") as file:
            file.seek(start)
            yield file
    except PCFGError as error:
        where = f"{path}, counting from byte {start}" if start else path
        raise PCFGError(error.status, f"{where}: {error}") from None


def _open_content(compressed: IO[bytes], settings: DecoderSettings) -> _files.BinaryFile:
    """The content from where `compressed` stands, read so that only needed blocks are fetched."""
    file = _files.open(compressed, **settings)
    file.raw.use_ranges()
    return file


def _read_partition(
    partition: _Partition,
    marker: bytes,
    delimiter_len: int,
    encoding: str | None,
    settings: DecoderSettings,
) -> list[bytes] | list[str]:
    """The record after each marker that begins in `partition`, and the file's first record."""
    with (
        _opened(partition.fs, partition.path, partition.start.frame_offset) as compressed,
        _open_content(compressed, settings) as file,
    ):
        file.seek(partition.start.offset_in_frame)
        size = partition.size
        # A marker may begin in the partition's last byte.
        text = bytearray(file.read(-1 if size is None else size + len(marker) - 1))
        if not partition.is_first and marker not in text:
            return []
        # The last record ends at the first marker that begins after the partition.
        searched = len(text) if size is None else size
        while (last := text.find(marker, searched)) < 0 and (more := file.read1()):
            searched = max(searched, len(text) - len(marker) + 1)
            text += more
    first = 0 if partition.is_first else text.find(marker) + delimiter_len
    stop = last + delimiter_len if last >= 0 else len(text)
    records = _split(bytes(memoryview(text)[first:stop]), marker, delimiter_len)
    return [record.decode(encoding) for record in records] if encoding else list(records)


def _search_partition(
    partition: _Partition,
    strings: list[bytes],
    ignore_case: bool,
    encoding: str | None,
    settings: DecoderSettings,
) -> list[bytes] | list[str]:
    """The matches among the lines that follow a line feed in `partition`, and the file's first.

    The partition is whole frames, which the library searches. A line that runs on into the next
    partition is incomplete there, so it is read and matched separately.
    """
    start = partition.start.frame_offset
    size = partition.size
    flags = NO_NUMBERS | (IGNORE_CASE if ignore_case else 0)
    with _opened(partition.fs, partition.path, start) as compressed:
        pieces = _pieces(compressed, partition.end.frame_offset - start if partition.end else None)
        lines = [
            line.text
            for line in SearchHandle(strings, flags, settings).lines(pieces)
            if partition.is_first or line.offset > 0
            if size is None or line.offset + len(line.text) < size
        ]
        if size is not None:
            compressed.seek(start)
            with _open_content(compressed, settings) as file:
                line_start = _start_of_line(file, size)
                if partition.is_first or line_start > 0:
                    file.seek(line_start)
                    line = file.readline().removesuffix(b"\n")
                    fold = bytes.lower if ignore_case else bytes.__bytes__
                    if any(fold(string) in fold(line) for string in strings):
                        lines.append(line)
    return [line.decode(encoding) for line in lines] if encoding else lines


def _start_of_line(file: IO[bytes], offset: int) -> int:
    """The offset after the last line feed before `offset`, or 0 if there is none."""
    while offset > 0:
        length = min(CHUNK, offset)
        offset = file.seek(offset - length)
        if (found := file.read(length).rfind(b"\n")) >= 0:
            return offset + found + 1
    return 0


def _pieces(file: IO[bytes], size: int | None) -> Iterator[bytes]:
    """Exactly the next `size` bytes of `file`, or all the rest if `size` is None."""
    if size is None:
        yield from iter(lambda: file.read(CHUNK), b"")
        return
    while size > 0:
        if not (piece := file.read(min(size, CHUNK))):
            raise OSError(errno.EIO, "the file is shorter than its stated size, or has shrunk")
        size -= len(piece)
        yield piece


def _split(text: bytes, marker: bytes, delimiter_len: int) -> Iterator[bytes]:
    """Cuts `text` after the first `delimiter_len` bytes of each marker."""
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
    size: int | None,
    fs: AbstractFileSystem,
    folder: str,
    settings: EncoderSettings,
) -> str:
    """Compresses `size` bytes of `source`, or all the rest, to a file. Returns its path."""
    compressor = PCFGCompressor(**settings)
    part = f"{folder}/{start}"
    with source_fs.open(source, "rb") as file, fs.open(part, "wb") as frame:
        if start > 0:  # A download of unknown size may be unable to seek.
            file.seek(start)
        for piece in _pieces(file, size):
            frame.write(compressor.compress(piece))
        frame.write(compressor.flush())
    return part


def _join(
    fs: AbstractFileSystem, parts: list[str], whole: str, destination: str, permissions: int | None
) -> None:
    """Concatenates the files `parts` in the file `whole`, and moves it to `destination`."""
    with fs.open(whole, "wb") as output:
        for part in parts:
            with fs.open(part, "rb") as frame:
                shutil.copyfileobj(frame, output)
    if permissions is not None:
        os.chmod(whole, os.stat(whole).st_mode & permissions)
    _move_file(fs, whole, destination)


def _move_file(fs: AbstractFileSystem, source: str, destination: str) -> None:
    """As `fs.mv`, but never reads a name as a glob. `source` may be left behind."""
    if has_magic(source) and not isinstance(fs, LocalFileSystem):
        # fsspec's default `mv` expands globs and then copies. A file system that cannot copy has a
        # `mv` of its own, which renames.
        with suppress(NotImplementedError):
            fs.cp_file(source, destination)
            return
    fs.mv(source, destination)


def _remove_folder(fs: AbstractFileSystem, folder: str) -> None:
    """Removes a folder of files. `fs.rm` would read such a name as `a[1]` as a glob."""
    if not has_magic(folder):
        fs.rm(folder, recursive=True)
        return
    for path in fs.ls(folder, detail=False):
        fs.rm_file(path)
    # In an object store, a folder vanishes with its last file.
    if fs.exists(folder):
        fs.rmdir(folder)
