"""Benchmarks on seeded inputs: ten times the size, threads, one block's memory, and hard cases."""

import filecmp
import os
from dataclasses import replace
from pathlib import Path

from . import simulate
from .markdown import figure, mebibytes, table
from .measure import NOWHERE, RUNS, run, run_with_peak
from .setting import Setting, Tables
from .tools import DEFAULT, FAST, LEVELS, SEEKABLE, ZSTD, ZSTD_FAST, Codec, zstd
from .trips import COSTS, round_trip

# In MB: about the size of the largest real files of the kind.
USUAL_SIZES = {"viruses": 50, "bacteria": 50, "log": 20}
HARD_BYTES = 10**7
BLOCK_BYTES = 16 << 20
# Eight blocks: one for each of the threads that the command uses by default, at most.
CORES_BYTES = 8 * BLOCK_BYTES
# A shorter run is repeated, since the first pays for cold memory and a cold file.
STEADY_SECONDS = 10


def scale(setting: Setting) -> Tables:
    rows = []
    for name, usual in USUAL_SIZES.items():
        for codec in (DEFAULT, zstd("-3 --long=27")):
            for megabytes in (usual, 10 * usual):
                trip = round_trip(
                    codec, setting.simulated(name, megabytes * 10**6), setting.archives
                )
                rows.append([f"{name}, {megabytes} MB", codec.label, *trip.costs()])
    return {"scale": table(["input", "command", *COSTS], rows, labels=2)}


def threads(setting: Setting) -> Tables:
    rows = []
    for name, codec in (("viruses", DEFAULT), ("viruses", SEEKABLE), ("log", DEFAULT)):
        megabytes = 10 * USUAL_SIZES[name]
        path, packed = setting.simulated(name, megabytes * 10**6), setting.scratch / "packed"
        one, two = (wall_times(replace(codec, threads=it), path, packed) for it in ("-T1", "-T2"))
        gains = [f"{alone / both:.2f}×" for alone, both in zip(one, two, strict=True)]
        rows.append([f"{name}, {megabytes} MB", codec.label, *gains])
    return {"threads": table(["input", "command", "compress", "decompress"], rows, labels=2)}


def cores(setting: Setting) -> Tables:
    """Wall time with every core: pcfg as it runs by default, beside `xz -T0` and `zstd -T0`."""
    ours = [replace(codec, threads="") for codec in (FAST, DEFAULT)]
    peers = [replace(codec, threads="-T0") for codec in (Codec("xz", "-6"), ZSTD_FAST, ZSTD)]
    packed, back = setting.scratch / "packed", setting.scratch / "back"
    rows = []
    for name in ("viruses", "log"):
        path = setting.simulated(name, CORES_BYTES)
        for codec in ours + peers:
            seconds = wall_times(codec, path, packed)
            run([*codec.decompressor, str(packed)], back)
            if not filecmp.cmp(path, back, shallow=False):
                raise SystemExit(f"{path} did not come back from {codec.name}")
            command = f"{codec.name} {codec.threads}".strip()
            ratio = CORES_BYTES / packed.stat().st_size
            rows.append([f"{name}, 128 MiB", f"`{command}`", *map(figure, (ratio, *seconds))])
    command_column = f"command, on {os.cpu_count()} cores"
    heading = ["input", command_column, "ratio", "compress, s", "decompress, s"]
    return {"cores": table(heading, rows, labels=2)}


def wall_times(codec: Codec, path: Path, packed: Path) -> tuple[float, float]:
    """The seconds to compress `path` into `packed`, and to decompress that."""
    compress = run([*codec.compressor, str(path)], packed).wall_seconds
    if compress < STEADY_SECONDS:
        compress = min(compress, run([*codec.compressor, str(path)], packed).wall_seconds)
    return compress, min(run([*codec.decompressor, str(packed)]).wall_seconds for _ in range(RUNS))


def memory(setting: Setting) -> Tables:
    names = ("viruses", "log", "prose", "random-bytes")
    blocks = {name: setting.simulated(name, BLOCK_BYTES) for name in names}
    setting.archives.make((level, path) for level in LEVELS for path in blocks.values())
    rows = []
    for name, path in blocks.items():
        made = [setting.archives.get(level, path) for level in LEVELS]
        opened = [run_with_peak([*DEFAULT.decompressor, str(it)], NOWHERE) for it, _ in made]
        costs = [cost for _, cost in made] + opened
        rows.append([name, *(mebibytes(cost.peak_bytes) for cost in costs)])
    columns = [f"{way} `{level.flags}`" for way in ("compress", "decompress") for level in LEVELS]
    return {"memory": table(["one block of", *columns], rows)}


def hard(setting: Setting) -> Tables:
    trips = {
        name: round_trip(DEFAULT, setting.simulated(name, HARD_BYTES), setting.archives)
        for name in ("prose", *simulate.HARD)
    }
    rows = (
        [name, figure(trip.compress_speed / trips["prose"].compress_speed), *trip.costs()]
        for name, trip in trips.items()
    )
    return {"hard": table(["input", "compression speed / prose", *COSTS], rows)}
