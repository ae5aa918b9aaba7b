"""The size of one noisy string under each method."""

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


Sizes = dict[Method, float]


@dataclass(frozen=True)
class Pcfg:
    path: Path

    def run(self, data: bytes, *flags: str) -> bytes:
        command = [str(self.path), *flags]
        return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout

    def compress(self, text: bytes, *flags: str) -> bytes:
        frame = self.run(text, *flags)
        if self.run(frame, "-d") != text:
            raise RuntimeError(f"pcfg {' '.join(flags)} did not give the text back")
        return frame

    def listing(self, frame: bytes) -> str:
        return self.run(frame, "--inspect", "-v").decode()


def measure(pcfg: Pcfg, noise: Noise, run: int) -> Sizes:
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
    """The bytes of a listed grammar of pairs in fixed-width symbols, with its choices.

    The letters take a byte each. If any head has a minor rule, each has a bit to say so. As in the
    paper, one model serves the choices of all heads.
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
    """What a range coder spends on these bits, in any order, when it counts from a half each."""
    nats = math.lgamma(zeros + ones + 1) - math.lgamma(zeros + 0.5) - math.lgamma(ones + 0.5)
    return (nats + math.log(math.pi)) / math.log(2)
