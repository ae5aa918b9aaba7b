"""Seeded inputs: collections, logs and prose of any size, and inputs meant to be slow."""

import itertools
import random
import string
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

Generator = Callable[[random.Random], Iterator[bytes]]

PIECE = 1 << 16
LINE_WIDTH = 70
# One mutation in this many inserts or deletes a few letters; the others substitute one.
MUTATIONS_PER_INDEL = 12


def write(path: Path, generator: Generator, size: int, seed: int = 1) -> Path:
    """Writes the first `size` bytes of an endless generator."""
    pieces = generator(random.Random(seed))
    with path.open("wb") as file:
        while (missing := size - file.tell()) > 0:
            file.write(next(pieces)[:missing])
    return path


def letters(rng: random.Random, alphabet: bytes, count: int) -> bytes:
    return bytes(rng.choices(alphabet, k=count))


@dataclass(frozen=True)
class Population:
    """Genomes in FASTA, each a mutated child of a living one, and taking the place of another."""

    genome_length: int
    mutations: int
    living: int

    def __call__(self, rng: random.Random) -> Iterator[bytes]:
        living = [letters(rng, b"ACGT", self.genome_length)] * self.living
        for serial in itertools.count(1):
            child = self.mutate(rng.choice(living), rng)
            living[rng.randrange(self.living)] = child
            lines = (child[at : at + LINE_WIDTH] for at in range(0, len(child), LINE_WIDTH))
            yield b">isolate-%d\n" % serial + b"\n".join(lines) + b"\n"

    def mutate(self, parent: bytes, rng: random.Random) -> bytes:
        child = bytearray(parent)
        for _ in range(self.mutations):
            at = rng.randrange(len(child))
            if rng.randrange(MUTATIONS_PER_INDEL):
                child[at] = rng.choice(b"ACGT".replace(child[at : at + 1], b""))
            elif rng.randrange(2):
                child[at:at] = letters(rng, b"ACGT", rng.randint(1, 4))
            else:
                del child[at : at + rng.randint(1, 4)]
        return bytes(child)


def skewed(rng: random.Random, values: list[str]) -> Iterator[str]:
    """Draws by Zipf's law: the value of rank n with weight 1/n."""
    weights = list(itertools.accumulate(1 / rank for rank in range(1, len(values) + 1)))
    while True:
        yield from rng.choices(values, cum_weights=weights, k=1000)


def words(rng: random.Random, count: int) -> Iterator[str]:
    syllables = [first + last for first in "bcdfghlmnprstvw" for last in "aeiou"]
    vocabulary = ["".join(rng.choices(syllables, k=rng.randint(1, 4))) for _ in range(count)]
    return skewed(rng, sorted(vocabulary, key=len))


def prose(rng: random.Random) -> Iterator[bytes]:
    spoken = words(rng, 20_000)
    while True:
        yield (" ".join(itertools.islice(spoken, rng.randint(4, 20))).capitalize() + ".\n").encode()


def access_log(rng: random.Random) -> Iterator[bytes]:
    names = words(rng, 400)
    clients = skewed(rng, [".".join(map(str, rng.randbytes(4))) for _ in range(2000)])
    pages = skewed(rng, [f"/{next(names)}/{next(names)}.html" for _ in range(500)])
    statuses = skewed(rng, ["200", "200", "200", "304", "404"])
    now = datetime(2025, 1, 1)
    while True:
        now += timedelta(seconds=rng.expovariate(2))
        request = f'[{now:%Y-%m-%d %H:%M:%S}] "GET {next(pages)} HTTP/1.1" {next(statuses)}'
        yield f"{next(clients)} - - {request} {int(rng.lognormvariate(4, 1))}ms\n".encode()


def repeated(period: bytes) -> Generator:
    return lambda _: itertools.repeat(period * PIECE)


def drawn_from(alphabet: bytes) -> Generator:
    return lambda rng: (letters(rng, alphabet, PIECE) for _ in itertools.count())


def fibonacci_word(_: random.Random) -> Iterator[bytes]:
    """Each finite word is the one before it followed by the one before that."""
    previous, word = b"a", b"ab"
    yield word
    while True:
        yield previous
        previous, word = word, word + previous


def one_line(rng: random.Random) -> Iterator[bytes]:
    return (line.replace(b"\n", b" ") for line in access_log(rng))


COLLECTIONS: dict[str, Generator] = {
    "viruses": Population(genome_length=30_000, mutations=12, living=500),
    "bacteria": Population(genome_length=2_000_000, mutations=1500, living=8),
}

HARD: dict[str, Generator] = {
    "one-letter": repeated(b"a"),
    "period-2": repeated(b"ab"),
    "fibonacci-word": fibonacci_word,
    "empty-lines": repeated(b"\n"),
    "one-huge-line": one_line,
    "random-digits": drawn_from(string.digits.encode()),
    "random-dna": drawn_from(b"ACGT"),
    "random-bytes": lambda rng: (rng.randbytes(PIECE) for _ in itertools.count()),
}

GENERATORS: dict[str, Generator] = {"prose": prose, "log": access_log, **COLLECTIONS, **HARD}
