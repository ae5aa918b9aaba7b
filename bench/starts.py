"""Blocks that start from something: a shared grammar, a reference, other blocks, or a flush."""

import itertools
import zlib
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean

from .markdown import figure, table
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
    rows, old, new = [], setting.scratch / "old", setting.scratch / "new"
    for path in setting.files("versions", "genome"):
        text = path.read_bytes()[:LARGE_BYTES]
        cut = text.rfind(b"\n", 0, len(text) * 9 // 10) + 1
        old.write_bytes(text[:cut])
        new.write_bytes(text[cut:])
        patch = ["-c", f"--patch-from={old}", str(new)]
        commands = [PCFG, "-c", str(new)], [PCFG, *patch], ["zstd", "-qq", "-19", *patch]
        rows.append([path.name, *(f"{len(output_of(*command)):,}" for command in commands)])
    heading = ["file", "`pcfg`", "`pcfg --patch-from`", "`zstd -19 --patch-from`"]
    return {"patches": table(heading, rows)}


def seekable(setting: Setting) -> Tables:
    rows = []
    for path in setting.files("genome"):
        if path.stat().st_size >= LARGE_BYTES:
            plain, indexed = (
                len(output_of(*it.compressor, str(path))) for it in (DEFAULT, SEEKABLE)
            )
            rows.append([path.name, f"{plain:,}", f"{indexed:,}", f"{indexed / plain:.2f}"])
    return {"seekable": table(["file", DEFAULT.label, SEEKABLE.label, "ratio"], rows)}


def flushes(setting: Setting) -> Tables:
    rows = []
    for path in setting.files("log"):
        if path.stat().st_size >= LARGE_BYTES:
            ours, theirs = flushed_sizes(path)
            rows.append([path.name, f"{ours:,}", f"{theirs:,}", f"{ours / theirs:.2f}"])
    return {"flushes": table(["file", "pcfg, level 6", "zlib, level 9", "ratio"], rows)}


def flushed_sizes(path: Path) -> tuple[int, int]:
    import pcfg  # The other benchmarks run without the package.

    ours, theirs, wire, zlib_size = pcfg.PCFGCompressor(), zlib.compressobj(9), bytearray(), 0
    with path.open("rb") as file:
        while piece := b"".join(itertools.islice(file, FLUSHED_LINES)):
            wire += ours.compress(piece) + ours.flush_block()
            zlib_size += len(theirs.compress(piece) + theirs.flush(zlib.Z_SYNC_FLUSH))
    wire += ours.flush()
    if pcfg.decompress(wire) != path.read_bytes():
        raise SystemExit(f"{path} did not come back from its flushes")
    return len(wire), zlib_size + len(theirs.flush())
