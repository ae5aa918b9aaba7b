"""Measures the compressed size of one noisy string under each method."""

import bz2
import enum
import gzip
import lzma
import math
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from strings import Noise


class Method(enum.StrEnum):
    """A row of the tables. "Plain" sizes are computed by `plain_size`, not by pcfg's coder."""

    ENTROPY = "entropy"
    WRITTEN = "G"
    BEST = "pcfg -9"
    DEFAULT = "pcfg"
    MINOR_RULES = "Algorithm 1"
    REPAIR = "Re-Pair"
    PLAIN_MINOR_RULES = "Algorithm 1, plain"
    PLAIN_REPAIR = "Re-Pair, plain"
    GZIP = "gzip"
    BZIP2 = "bzip2"
    XZ = "xz"


# Compressed sizes, in bytes.
Sizes = dict[Method, float]


@dataclass(frozen=True)
class Pcfg:
    """The `pcfg` command at `path`."""

    path: Path

    def run(self, data: bytes, *flags: str) -> bytes:
        command = [str(self.path), *flags]
        return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout

    def compress(self, text: bytes, *flags: str) -> bytes:
        """The frame of `text`, checked by decompressing it."""
        frame = self.run(text, *flags)
        if self.run(frame, "-d") != text:
            raise RuntimeError(f"pcfg {' '.join(flags)} did not give the text back")
        return frame

    def listing(self, frame: bytes) -> str:
        """The frame's grammar, as `--inspect` prints it."""
        return self.run(frame, "--inspect", "-v").decode()


def measure(pcfg: Pcfg, noise: Noise, run: int) -> Sizes:
    """The size under every method of the string that `run` seeds."""
    text = noise.string(run)
    with tempfile.NamedTemporaryFile("w", suffix=".grammar") as grammar:
        print(noise.grammar(), file=grammar, flush=True)
        written = pcfg.compress(text, "--grammar", grammar.name)
    minor_rules = pcfg.compress(text, "--method", "minor-rules")
    repair = pcfg.compress(text, "--method", "repair")
    letters = len(set(text))
    return {
        Method.ENTROPY: noise.entropy(),
        Method.WRITTEN: len(written),
        Method.BEST: len(pcfg.compress(text, "-9")),
        Method.DEFAULT: len(pcfg.compress(text)),
        Method.MINOR_RULES: len(minor_rules),
        Method.REPAIR: len(repair),
        Method.PLAIN_MINOR_RULES: plain_size(pcfg.listing(minor_rules), letters),
        Method.PLAIN_REPAIR: plain_size(pcfg.listing(repair), letters),
        Method.GZIP: len(gzip.compress(text, 9)),
        Method.BZIP2: len(bz2.compress(text, 9)),
        Method.XZ: len(lzma.compress(text, preset=9 | lzma.PRESET_EXTREME)),
    }


def plain_size(listing: str, letters: int) -> int:
    """The size in bytes of a grammar of pairs, if each symbol is stored in a fixed number of bits.

    `listing` is the grammar as `--inspect` prints it, and `letters` the size of its alphabet. Each
    letter takes a byte. If any head has a minor rule, each head takes a bit to say if it does.
    As in the paper, one adaptive model codes the choices of all heads.
    """
    productions = re.findall(r"^(\w+) -> ([^#\n]*)", listing, re.MULTILINE)
    heads = sum(head != "S" for head, _ in productions)
    bodies = " ".join(body for _, body in productions)
    symbols = sum(len(text) or 1 for text in re.findall(r"'(\w+)'|[RC]\d+", bodies))
    bits: float = 8 * letters + symbols * math.ceil(math.log2(letters + heads))
    if taken := re.findall(r"# taken (\d+) (\d+)$", listing, re.MULTILINE):
        majors, minors = (sum(map(int, counts)) for counts in zip(*taken, strict=True))
        bits += heads + adaptive_bits(majors, minors)
    return math.ceil(bits / 8)


def adaptive_bits(zeros: int, ones: int) -> float:
    """The bits that an adaptive coder spends on these zeros and ones, with counts from 1/2."""
    nats = math.lgamma(zeros + ones + 1) - math.lgamma(zeros + 0.5) - math.lgamma(ones + 0.5)
    return (nats + math.log(math.pi)) / math.log(2)
