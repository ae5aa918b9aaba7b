"""Writes seeded inputs, one for each of the encoder's finders, and cases.tsv, which pairs them
with settings. Every target must compress each case to the same bytes.

    samples.py FOLDER
"""

import itertools
import math
import random
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

from bench import simulate

SIZE = 60_000
# Long enough for a block to be written as tapes.
LONG_SIZE = 600_000
LONG_INPUTS = "log", "genomes", "table", "floats", "reads"


def table(rng: random.Random) -> Iterator[bytes]:
    """CSV rows with serial numbers, dates, words, prices and random keys."""
    cities = simulate.words(rng, 40)
    for row in itertools.count():
        day = f"2025-{row // 280 % 12 + 1:02}-{row // 10 % 28 + 1:02}"
        price = rng.randrange(9999)
        serial = 2**40 + 2**33 * row
        key = rng.getrandbits(64)
        yield f"{serial},{day},{next(cities)},{price / 100:.2f},{3 * price},{key:016x}\n".encode()


def floats(rng: random.Random) -> Iterator[bytes]:
    """JSON rows of floats, printed in three ways."""
    x = 0.0
    while True:
        x += rng.random()
        (single,) = struct.unpack("f", struct.pack("f", math.sin(x)))
        yield f"[{round(x, 6):.17g},{single!r},{math.exp(-x % 20):g}],\n".encode()


def binary_records(rng: random.Random) -> Iterator[bytes]:
    """Records of integers and floats, in both byte orders."""
    for row in itertools.count():
        yield struct.pack("<IfH", 5 * row, math.sin(row / 99), 40_000 + rng.randrange(9))
        yield struct.pack(">q", 2**50 - 999 * row)


def reads(rng: random.Random) -> Iterator[bytes]:
    """FASTQ reads from both strands of a short genome."""
    genome = simulate.letters(rng, b"ACGT", 5000)
    strands = genome, genome[::-1].translate(bytes.maketrans(b"ACGT", b"TGCA"))
    for serial in itertools.count():
        at = rng.randrange(4900)
        quality = simulate.letters(rng, b"FFFFF:,#", 100)
        yield b"@run.%d\n%s\n+\n%s\n" % (serial, rng.choice(strands)[at : at + 100], quality)


def wide_log(rng: random.Random) -> Iterator[bytes]:
    """An access log in UTF-16."""
    return (line.decode().encode("utf-16-le") for line in simulate.access_log(rng))


INPUTS: dict[str, simulate.Generator] = {
    "log": simulate.access_log,
    "prose": simulate.prose,
    "genomes": simulate.Population(genome_length=8000, mutations=12, living=4),
    "fibonacci": simulate.fibonacci_word,
    "table": table,
    "floats": floats,
    "binary": binary_records,
    "reads": reads,
    "wide": wide_log,
}

COLUMNS = "level", "blockSize", "seekable", "format"
SETTINGS = {
    "fast": {"level": 1},
    "default": {},
    "best": {"level": 9},
    "format-1": {"format": 1},
    "blocks": {"blockSize": 25_000},
    "seekable": {"blockSize": 25_000, "seekable": 1},
}


def write_cases(folder: Path) -> Iterator[tuple[str, str, str, dict[str, int]]]:
    """Writes the inputs, and gives each case's label, input, reference and settings."""
    for name, generator in INPUTS.items():
        text = simulate.write(folder / name, generator, SIZE).read_bytes()
        for label, settings in SETTINGS.items():
            yield label, name, "-", settings
        (folder / f"{name}-old").write_bytes(text[:9000] + text[30_000:50_000] + text[9001:20_000])
        yield "patch", name, f"{name}-old", {}
        if name in LONG_INPUTS:
            simulate.write(folder / f"long-{name}", generator, LONG_SIZE)
            yield "default", f"long-{name}", "-", {}


def main(folder: Path) -> None:
    folder.mkdir(parents=True)
    with (folder / "cases.tsv").open("w") as cases:
        print("name", "input", "reference", *COLUMNS, sep="\t", file=cases)
        for label, name, reference, settings in write_cases(folder):
            values = (settings.get(column, "-") for column in COLUMNS)
            print(f"{name}-{label}.pcfg", name, reference, *values, sep="\t", file=cases)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
