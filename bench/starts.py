"""Blocks that start from something: a shared grammar, a reference, other blocks, or a flush."""

import itertools
import zlib
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

from .markdown import figure, table
from .measure import on_every_core
from .setting import Setting, Tables
from .tools import DEFAULT, PCFG, ROOT, SEEKABLE, output_of

RECORDS = str(ROOT / "target" / "bench" / "records")
RECORD_LINES = 2000
FLUSHED_LINES = 20
# Below this a file has one seekable block, and above it zstd takes long to make a patch.
LARGE_BYTES = 8 * 10**6


def records(setting: Setting) -> Tables:
    results, sample = defaultdict(list), setting.scratch / "records"
    for path in setting.files("log"):
        with path.open("rb") as file:
            lines = list(itertools.islice(file, RECORD_LINES))
        if len(lines) == RECORD_LINES:
            sample.write_bytes(b"".join(lines))
            for line in output_of(RECORDS, str(sample)).decode().splitlines():
                codec, *figures = line.split("\t")
                results[codec].append(list(map(float, figures)))
    rows = (
        [f"`{codec}`", *(figure(geometric_mean(it)) for it in zip(*each, strict=True))]
        for codec, each in results.items()
    )
    heading = ["library", "bytes a record", "compressed a second", "decompressed a second"]
    return {"records": table(heading, rows)}


def patches(setting: Setting) -> Tables:
    def row(path: Path) -> list[str]:
        old, new = (setting.scratch / f"{path.name}.{age}" for age in ("old", "new"))
        text = path.read_bytes()[:LARGE_BYTES]
        cut = text.rfind(b"\n", 0, len(text) * 9 // 10) + 1
        old.write_bytes(text[:cut])
        new.write_bytes(text[cut:])
        patch = ["-c", f"--patch-from={old}", str(new)]
        commands = [PCFG, "-c", str(new)], [PCFG, *patch], ["zstd", "-qq", "-19", *patch]
        return [path.name, *(f"{len(output_of(*command)):,}" for command in commands)]

    heading = ["file", "`pcfg`", "`pcfg --patch-from`", "`zstd -19 --patch-from`"]
    return {"patches": table(heading, on_every_core(row, setting.files("versions", "genome")))}


def seekable(setting: Setting) -> Tables:
    def sizes(path: Path) -> list[int]:
        return [len(output_of(*codec.compressor, str(path))) for codec in (SEEKABLE, DEFAULT)]

    return {"seekable": compared([SEEKABLE.label, DEFAULT.label], sizes, setting.files("genome"))}


def flushes(setting: Setting) -> Tables:
    names = ["pcfg, level 6", "zlib, level 9"]
    return {"flushes": compared(names, flushed_sizes, setting.files("log"))}


def compared(names: list[str], sizes: Callable[[Path], list[int]], files: list[Path]) -> str:
    """Two sizes and their ratio, for each large file."""

    def row(path: Path) -> list[str]:
        one, other = sizes(path)
        return [path.name, f"{one:,}", f"{other:,}", f"{one / other:.2f}"]

    large = [path for path in files if path.stat().st_size >= LARGE_BYTES]
    return table(["file", *names, "ratio"], on_every_core(row, large))


def flushed_sizes(path: Path) -> list[int]:
    import pcfg  # The other benchmarks run without the package.

    ours, theirs, wire, zlib_size = pcfg.PCFGCompressor(), zlib.compressobj(9), bytearray(), 0
    with path.open("rb") as file:
        while piece := b"".join(itertools.islice(file, FLUSHED_LINES)):
            wire += ours.compress(piece) + ours.flush_block()
            zlib_size += len(theirs.compress(piece) + theirs.flush(zlib.Z_SYNC_FLUSH))
    wire += ours.flush()
    if pcfg.decompress(wire) != path.read_bytes():
        raise SystemExit(f"{path} did not come back from its flushes")
    return [len(wire), zlib_size + len(theirs.flush())]
