"""The compressors that are measured, as command lines."""

import math
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PCFG, PCFGGREP = (str(ROOT / "target" / "release" / name) for name in ("pcfg", "pcfggrep"))


@dataclass(frozen=True)
class Codec:
    """A compressor at one setting. All take the same basic flags."""

    program: str
    flags: str
    decoder_flags: str = ""
    # The flag for threads, or nothing for the program's default.
    threads: str = "-T1"
    # Too slow to compress every file in turn, in every run.
    is_slow: bool = False
    takes_many_files: bool = True

    @property
    def tool(self) -> str:
        return Path(self.program).name

    @property
    def name(self) -> str:
        return f"{self.tool} {self.flags}".strip()

    @property
    def label(self) -> str:
        return f"`{self.name}`"

    @property
    def compressor(self) -> list[str]:
        # Without -f, zstd takes no symbolic link.
        return [self.program, "-cf", *self.threads.split(), *self.flags.split()]

    def flags_for(self, source: Path) -> list[str]:
        """Further flags that depend on the input."""
        return []

    @property
    def decompressor(self) -> list[str]:
        return [self.program, "-dc", *self.threads.split(), *self.decoder_flags.split()]


class Bzip3(Codec):
    def flags_for(self, source: Path) -> list[str]:
        """One block that just holds the file: clearing a larger one would outlast the work."""
        return [f"-b{min(511, math.ceil(source.stat().st_size / 2**20))}"]


def zstd(flags: str, is_slow: bool = False) -> Codec:
    return Codec("zstd", flags, "--long=27", "--single-thread", is_slow)


FAST, DEFAULT, BEST = LEVELS = [Codec(PCFG, f"-{n}", is_slow=n == 9) for n in (1, 6, 9)]
SEEKABLE = Codec(PCFG, "--seekable")
XZ = Codec("xz", "-9e", is_slow=True)
ZSTD_FAST, ZSTD, ZSTD_BEST = zstd("-3"), zstd("-9 --long=27"), zstd("-19 --long=27", is_slow=True)
BZIP3 = Bzip3("bzip3", "", threads="-j1", is_slow=True, takes_many_files=False)
ALL = [*LEVELS, XZ, ZSTD_FAST, ZSTD, ZSTD_BEST, BZIP3]


def output_of(*command: str) -> bytes:
    return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout


def version(program: str) -> str:
    number = re.findall(r"\d+\.\d+\.\d+", output_of(program, "--version").decode())[0]
    return f"{Path(program).name} {number}"
