"""python -m bench: runs benchmarks and prints their tables, or writes a simulated input."""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from . import simulate
from .markdown import publish
from .real import files
from .searches import search
from .setting import Setting, Tables
from .simulated import cores, hard, memory, scale, threads
from .starts import flushes, patches, records, seekable
from .tools import ROOT

RESULTS, DOCS = ROOT / "target" / "bench", ROOT / "docs"

BENCHMARKS: dict[str, Callable[[Setting], Tables]] = {
    benchmark.__name__: benchmark
    for benchmark in (files, search, scale, threads, cores, memory, hard)
    + (records, patches, seekable, flushes)
}


def run_benchmark(name: str, options: argparse.Namespace) -> None:
    started, results = time.monotonic(), RESULTS / "results" / name
    results.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        tables = BENCHMARKS[name](Setting(options.corpus, options.cache, results, Path(scratch)))
    text = "\n".join(f"{place}:\n\n{markdown}" for place, markdown in tables.items())
    results.with_suffix(".md").write_text(text)
    print(text, flush=True)
    print(f"{name} took {time.monotonic() - started:.0f} s", file=sys.stderr)
    if options.publish:
        for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
            for place, markdown in tables.items():
                publish(page, place, markdown)
        shutil.copytree(results, DOCS, dirs_exist_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name in ("all", *BENCHMARKS):
        benchmark = commands.add_parser(name)
        benchmark.add_argument("--corpus", type=Path, help="a folder; by default, simulated files")
        benchmark.add_argument("--cache", type=Path, default=RESULTS / "cache")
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
        for name in BENCHMARKS if options.command == "all" else [options.command]:
            run_benchmark(name, options)


if __name__ == "__main__":
    main()
