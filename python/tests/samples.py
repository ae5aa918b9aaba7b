"""Seeded texts and helpers that the tests share."""

import io
import random
from contextlib import contextmanager

import pytest

import pcfg


def log(lines, seed=0):
    """An access log with this many lines, in UTF-8."""
    rng = random.Random(seed)
    pages = "/", "/login", "/api/items", "/café"
    rows = (f"{n} GET {rng.choice(pages)} took {rng.randrange(90)} ms\n" for n in range(lines))
    return "".join(rows).encode()


def genomes(count, length):
    """FASTA records, each a mutated copy of the one before."""
    rng = random.Random(0)
    letters, records = rng.choices("ACGT", k=length), []
    for strain in range(count):
        letters[rng.randrange(length)] = rng.choice("ACGT")
        lines = ("".join(letters[at : at + 60]) + "\n" for at in range(0, length, 60))
        records.append(f">strain{strain}\n" + "".join(lines))
    return records


def noise(length):
    """Bytes that are stored as they are, so that a test can find and damage them."""
    return random.Random(0).randbytes(length)


def damaged(frames, content):
    """`frames` with a bit flipped where they store `content`."""
    at = frames.index(content)
    return frames[:at] + bytes([frames[at] ^ 1]) + frames[at + 1 :]


def misstated_sizes(frame):
    """Copies of a frame of one block, each with a bit flipped in the size of its content.

    The header of such a frame has no checksum of its own, so each copy can still be listed.
    """
    # The size is a varint, after the magic number, the descriptor and the block's flags.
    start = 5
    end = next(at for at in range(start, len(frame)) if frame[at] < 0x80)
    for at in range(start, end + 1):
        for bit in 0, 2:
            yield frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :]


@contextmanager
def refused(status, match=None):
    """Expects a `PCFGError` with this status, whose message matches the pattern `match`."""
    with pytest.raises(pcfg.PCFGError, match=match) as caught:
        yield caught
    assert caught.value.status is status


class Counting(io.BytesIO):
    """A file that counts the bytes read from it."""

    fetched = 0

    def read(self, size=-1):
        data = super().read(size)
        self.fetched += len(data)
        return data
