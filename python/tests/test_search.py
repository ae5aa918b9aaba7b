"""Tests of `pcfg.search` and `pcfg.count`, against a scan of the decompressed content."""

import io
import os

import pytest

import pcfg
from pcfg import Status
from samples import damaged, log, noise, refused

TEXT = log(3000) + b"\r\nno end to /LOGIN"
FRAMES = pcfg.compress(TEXT, block_size=4096)


def scanned(strings, fold=bytes):
    """The text, offset and number of each line of `TEXT` that matches once `fold` is applied."""
    offset = 0
    for number, line in enumerate(TEXT.split(b"\n"), 1):
        if any(fold(string) in fold(line) for string in strings):
            yield line, offset, number
        offset += len(line) + 1


@pytest.mark.parametrize("strings", [[], [b""], [b"/login"], [b"absent", "é".encode(), b"\r"]])
@pytest.mark.parametrize("ignore_case", [False, True])
def test_lines_and_counts_are_those_of_a_scan(strings, ignore_case):
    expected = list(scanned(strings, bytes.lower if ignore_case else bytes))
    assert list(pcfg.search(io.BytesIO(FRAMES), strings, ignore_case=ignore_case)) == expected
    assert pcfg.count(io.BytesIO(FRAMES), strings, ignore_case=ignore_case) == len(expected)


def test_a_path_and_one_str(tmp_path):
    path = tmp_path / "log.pcfg"
    path.write_bytes(FRAMES)
    assert pcfg.count(path, "café", threads=2) == TEXT.count("café".encode()) > 0
    assert next(pcfg.search(str(path), "no end")).text == b"no end to /LOGIN"


def test_dna_is_found_across_lines_and_on_both_strands():
    frames = pcfg.compress(b">one\nccGATT\nACAn\n>none\nGATTNCA\n>two x\nTGTAATC")
    assert list(pcfg.search_sequence(io.BytesIO(frames), "GATTRCA")) == [
        pcfg.SequenceMatch("one", 2, 9, "GATTRCA", "+"),
        pcfg.SequenceMatch("two", 0, 7, "GATTRCA", "-"),
    ]
    with refused(Status.BAD_ARGUMENT, "IUPAC"):
        pcfg.search_sequence(io.BytesIO(frames), "GAXX")
    with refused(Status.BAD_ARGUMENT, "not FASTA"):
        next(pcfg.search_sequence(io.BytesIO(FRAMES), "GATTACA"))


def test_damage_is_raised_after_the_lines_before_it():
    frames = pcfg.compress(b"one\n") + damaged(pcfg.compress(noise(500)), noise(500))
    lines = pcfg.search(io.BytesIO(frames), "one")
    assert next(lines) == (b"one", 0, 1)
    with refused(Status.WRONG_CHECKSUM):
        next(lines)
    with refused(Status.TRUNCATED):
        pcfg.count(io.BytesIO(FRAMES[:-1]), "absent")


def test_limits_and_wrong_strings():
    with refused(Status.PAST_LIMIT):
        pcfg.count(io.BytesIO(FRAMES), "absent", max_output=5000)
    with pytest.raises(ValueError, match="line feed"):
        pcfg.search(io.BytesIO(FRAMES), "two\nlines")
    with pytest.raises(TypeError):
        pcfg.search(io.BytesIO(FRAMES), [404])


def test_a_search_takes_the_files_that_open_takes():
    class OnlyRead(io.BufferedIOBase):
        def __init__(self):
            self.read = io.BytesIO(FRAMES).read

    assert pcfg.open(OnlyRead()).read() == TEXT
    assert pcfg.count(OnlyRead(), "no end") == 1
    with pytest.raises(TypeError, match="path or a binary file"):
        pcfg.count(None, "no end")


def test_a_pipe_with_nothing_ready_is_not_taken_for_the_end():
    read_end, write_end = os.pipe()
    os.set_blocking(read_end, False)
    with open(read_end, "rb", buffering=0) as pipe, open(write_end, "wb", buffering=0) as wire:
        wire.write(pcfg.compress(b"the first frame of several\n"))
        with pytest.raises(BlockingIOError):
            pcfg.count(pipe, "frame")
