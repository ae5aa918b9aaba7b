"""The same calls on a file of `lzma`'s and one of ours give the same results and exceptions."""

import array
import lzma
import os
import random

import numpy
import pytest

import pcfg
from samples import log

TEXT = log(12_000)
DATES = numpy.arange("2020-01", "2020-03", dtype="datetime64[D]")


def outcome(call, file):
    """What `call(file)` returns, or the type of what it raises."""
    try:
        return call(file)
    except (OSError, TypeError, ValueError) as error:
        return type(error)


def read_into(file, buffer):
    return file.readinto(buffer), bytes(buffer)


def is_on_disk(file):
    return os.path.samestat(os.fstat(file.fileno()), os.stat(file.path))


# Not asked of a closed file, where lzma and the buffers of `io` disagree.
WHILE_OPEN = [lambda file: file.readable(), lambda file: file.writable(), lambda file: file.flush()]
QUESTIONS = [
    lambda file: file.tell(),
    lambda file: file.seekable(),
    lambda file: file.closed,
    lambda file: file.isatty(),
    is_on_disk,
]


def a_read(rng):
    """A random call on a file that is open for reading."""
    size, offset = rng.choice([0, 1, 99, 70_000]), rng.randrange(len(TEXT) * 5 // 4)
    step = offset - len(TEXT)
    return rng.choice(
        [
            lambda file: file.read(size),
            lambda file: file.read(),
            lambda file: file.readline(),
            lambda file: file.readline(size),
            lambda file: file.readlines(size + 1),
            lambda file: next(file, None),
            lambda file: file.peek()[:1],
            lambda file: file.read1(1),
            lambda file: read_into(file, array.array("i", range(size))),
            lambda file: file.seek(offset),
            lambda file: file.seek(step, os.SEEK_CUR),
            lambda file: file.seek(step * 2, os.SEEK_END),
            lambda file: file.seek(0, 3 + size),
            lambda file: file.seek(1.5),
            lambda file: file.write(b"x"),
            *WHILE_OPEN,
            *QUESTIONS,
        ]
    )


def a_write(rng):
    """A random call on a file that is open for writing."""
    data = rng.choice([b"", b"line\n", TEXT[:50_000], array.array("i", range(9)), "text"])
    writes = [lambda file: file.write(data), lambda file: file.writelines([data, data])]
    return rng.choice([*writes * 4, lambda file: file.read(1), *WHILE_OPEN, *QUESTIONS])


def compare(tmp_path, mode, a_call, seed):
    """Makes the same random calls on both files, and checks that their outcomes agree."""
    rng, files = random.Random(seed), []
    for module in lzma, pcfg:
        files.append(module.open(tmp_path / module.__name__, mode))
        files[-1].path = tmp_path / module.__name__
    closing = [lambda file: file.close()] * 2
    for call in [a_call(rng) for _ in range(150)] + closing + QUESTIONS:
        theirs, ours = (outcome(call, file) for file in files)
        assert ours == theirs, f"the call on line {call.__code__.co_firstlineno}"


@pytest.mark.parametrize("seed", range(4))
def test_reading(tmp_path, seed):
    (tmp_path / "lzma").write_bytes(lzma.compress(TEXT, preset=0))
    (tmp_path / "pcfg").write_bytes(pcfg.compress(TEXT, block_size=65536, seekable=seed % 2))
    compare(tmp_path, "rb", a_read, seed)


@pytest.mark.parametrize("seed", range(2))
def test_writing(tmp_path, seed):
    compare(tmp_path, "wb", a_write, seed)
    theirs, ours = ((tmp_path / name).read_bytes() for name in ("lzma", "pcfg"))
    assert pcfg.decompress(ours) == lzma.decompress(theirs)


def test_dates_are_taken_as_their_bytes():
    assert pcfg.decompress(pcfg.compress(DATES)) == lzma.decompress(lzma.compress(DATES))
