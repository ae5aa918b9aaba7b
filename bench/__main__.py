"""python -m bench: runs benchmarks and prints their tables, or writes a simulated input."""

import argparse
import os
import platform
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from . import corpus, plot, simulate
from .markdown import figure, mebibytes, publish, table
from .measure import Codec, round_trip, zstd

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "target" / "bench"
PCFG = str(ROOT / "target" / "release" / "pcfg")
PAGES = [ROOT / "README.md", ROOT / "docs" / "benchmarks.md", ROOT / "docs" / "streams.md"]
PLOT = "size-against-speed.png"

FAST, DEFAULT, BEST = LEVELS = [Codec(PCFG, level) for level in ("-1", "-6", "-9")]
SAMPLES = {"genome-viruses.fa": "viruses", "log-access.log": "log", "text-prose.txt": "prose"}
SAMPLE_BYTES = 4_000_000
THREAD_ROUNDS = 5
HARD_BYTES = 10_000_000
BLOCK_BYTES = 16 << 20

# Markdown, by the name of its place in the docs.
Tables = dict[str, str]


@dataclass(frozen=True)
class Setting:
    kinds: dict[str, list[Path]]
    megabytes: list[int]
    scratch: Path


def files(setting: Setting) -> Tables:
    kinds = [corpus.Kind(*kind, LEVELS + corpus.PEERS) for kind in setting.kinds.items()]
    plot.draw(kinds, RESULTS / PLOT)
    return {
        "machine": machine(),
        "sizes": corpus.sizes(kinds, LEVELS),
        "kinds": corpus.details(kinds),
        "headline": corpus.headline(kinds, DEFAULT, BEST),
    }


def scale(setting: Setting) -> Tables:
    rows = []
    for name, generator in simulate.COLLECTIONS.items():
        for megabytes in setting.megabytes:
            path = simulate.write(setting.scratch / "collection", generator, megabytes * 10**6)
            for codec in (DEFAULT, replace(DEFAULT, flags="--seekable"), zstd("-3 --long=27")):
                label = [f"{name}, {megabytes:,} MB", f"`{codec.name}`"]
                rows.append(label + corpus.costs(round_trip(codec, path)))
    return {"scale": table(["input", "command", *corpus.COSTS], rows, labels=2)}


def threads(setting: Setting) -> Tables:
    rows = []
    megabytes = max(setting.megabytes)
    for name, size in (("viruses", megabytes), ("log", max(1, megabytes // 4))):
        path = simulate.write(setting.scratch / "many", simulate.GENERATORS[name], size * 10**6)
        for codec in (DEFAULT, replace(DEFAULT, flags="--seekable")):
            rounds = [second_thread(codec, path) for _ in range(THREAD_ROUNDS)]
            gains = [f"{median(way):.2f}×" for way in zip(*rounds, strict=True)]
            rows.append([f"{name}, {size:,} MB", f"`{codec.name}`", *gains])
    heading = ["input", "command", "compress, `-T2` / `-T1`", "decompress, `-T2` / `-T1`"]
    return {"threads": table(heading, rows, labels=2)}


def second_thread(codec: Codec, path: Path) -> list[float]:
    """How much faster two threads compress, and decompress."""
    one, two = (round_trip(replace(codec, threads=flag), path) for flag in ("-T1", "-T2"))
    pairs = [(one.compress, two.compress), (one.decompress, two.decompress)]
    return [alone.wall_seconds / both.wall_seconds for alone, both in pairs]


def memory(setting: Setting) -> Tables:
    rows = []
    for name in ("viruses", "log", "prose", "random-bytes"):
        path = simulate.write(setting.scratch / name, simulate.GENERATORS[name], BLOCK_BYTES)
        trips = [round_trip(level, path) for level in LEVELS]
        costs = [trip.compress for trip in trips] + [trip.decompress for trip in trips]
        rows.append([name, *(mebibytes(cost.peak_bytes) for cost in costs)])
    columns = [f"{way} `{level.flags}`" for way in ("compress", "decompress") for level in LEVELS]
    return {"memory": table(["one block of", *columns], rows)}


def hard(setting: Setting) -> Tables:
    prose = setting.scratch / "prose"
    if texts := setting.kinds.get("text"):
        prose.write_bytes(b"".join(path.read_bytes() for path in texts))
    else:
        simulate.write(prose, simulate.prose, SAMPLE_BYTES)
    trips = {"prose": round_trip(DEFAULT, prose)}
    for name, generator in simulate.HARD.items():
        path = simulate.write(setting.scratch / name, generator, HARD_BYTES)
        trips[name] = round_trip(DEFAULT, path)
    rows = (
        [name, figure(trip.compress_speed / trips["prose"].compress_speed), *corpus.costs(trip)]
        for name, trip in trips.items()
    )
    return {"hard": table(["input", "compression speed / prose", *corpus.COSTS], rows)}


def records(setting: Setting) -> Tables:
    rows = []
    for path in (path for kind in setting.kinds.values() for path in kind):
        if path.suffix in (".log", ".jsonl"):
            for line in output_of(str(RESULTS / "records"), str(path)).splitlines():
                codec, *figures = line.split("\t")
                rows.append([path.name, f"`{codec}`", *(figure(float(each)) for each in figures)])
    heading = ["file", "library", "bytes a record", "compressed a second", "decompressed a second"]
    return {"records": table(heading, rows, labels=2)}


BENCHMARKS: dict[str, Callable[[Setting], Tables]] = {
    benchmark.__name__: benchmark for benchmark in (files, scale, threads, memory, hard, records)
}


def output_of(*command: str) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    versions = [
        Path(tool).name + " " + re.findall(r"\d+\.\d+\.\d+", output_of(tool, "-V"))[0]
        for tool in (PCFG, "xz", "zstd")
    ]
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(versions)}.\n"


def sample_corpus(folder: Path) -> Path:
    folder.mkdir()
    for name, generator in SAMPLES.items():
        simulate.write(folder / name, simulate.GENERATORS[generator], SAMPLE_BYTES)
    return folder


def run_benchmark(options: argparse.Namespace) -> None:
    RESULTS.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        kinds = corpus.by_kind(options.corpus or sample_corpus(Path(scratch, "corpus")))
        if not kinds:
            raise SystemExit(f"{options.corpus}: not a folder with files in it")
        tables = BENCHMARKS[options.command](Setting(kinds, options.megabytes, Path(scratch)))
    text = "\n".join(tables.values())
    (RESULTS / f"{options.command}.md").write_text(text)
    print(text)
    if options.publish:
        for page in PAGES:
            for name, markdown in tables.items():
                publish(page, name, markdown)
        if options.command == "files":
            shutil.copy(RESULTS / PLOT, ROOT / "docs")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name in BENCHMARKS:
        benchmark = commands.add_parser(name)
        benchmark.add_argument("--corpus", type=Path, help="a folder; by default, simulated files")
        benchmark.add_argument("--megabytes", type=int, nargs="+", default=[100, 1000])
        benchmark.add_argument("--publish", action="store_true", help="put the results in the docs")
    simulation = commands.add_parser("simulate")
    simulation.add_argument("kind", choices=simulate.GENERATORS)
    simulation.add_argument("megabytes", type=int)
    simulation.add_argument("output", type=Path)
    simulation.add_argument("--seed", type=int, default=1)

    options = parser.parse_args()
    if options.command == "simulate":
        generator = simulate.GENERATORS[options.kind]
        simulate.write(options.output, generator, options.megabytes * 10**6, options.seed)
    else:
        run_benchmark(options)


if __name__ == "__main__":
    main()
