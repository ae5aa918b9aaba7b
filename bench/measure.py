"""Runs a compressor as a user would, and measures it from outside."""

import filecmp
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

# A command is repeated until it has used this much CPU time, and its best run counts.
PATIENCE_SECONDS = 0.3
LEAST_RUNS, MOST_RUNS = 3, 20
# Writing less than this takes no time beside a long run.
SMALL_OUTPUT_BYTES = 20 * 10**6


@dataclass(frozen=True)
class Codec:
    """A compressor at one setting. All three take the same basic flags."""

    program: str
    flags: str
    decoder_flags: str = ""
    threads: str = "-T1"

    @property
    def tool(self) -> str:
        return Path(self.program).name

    @property
    def name(self) -> str:
        return f"{self.tool} {self.flags}"

    def compressor(self, source: Path) -> list[str]:
        return [self.program, "-c", self.threads, *self.flags.split(), "--", str(source)]

    def decompressor(self, source: Path) -> list[str]:
        return [self.program, "-dc", self.threads, *self.decoder_flags.split(), "--", str(source)]


def zstd(flags: str) -> Codec:
    return Codec("zstd", flags, decoder_flags="--long=27", threads="--single-thread")


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    wall_seconds: float
    peak_bytes: int


@dataclass(frozen=True)
class RoundTrip:
    plain_bytes: int
    packed_bytes: int
    compress: Cost
    decompress: Cost

    @property
    def ratio(self) -> float:
        return self.plain_bytes / self.packed_bytes

    @property
    def compress_speed(self) -> float:
        return speed(self.plain_bytes, self.compress.cpu_seconds)

    @property
    def decompress_speed(self) -> float:
        return speed(self.plain_bytes, self.decompress.cpu_seconds)


def speed(size: int, seconds: float) -> float:
    """In MB/s."""
    return size / 1e6 / seconds


def round_trip(codec: Codec, source: Path) -> RoundTrip:
    """Measures both directions, and fails unless the file comes back."""
    with tempfile.TemporaryDirectory() as scratch:
        packed, back = Path(scratch, "packed"), Path(scratch, "back")
        compress = cost(codec.compressor(source), packed)
        decompress = cost(codec.decompressor(packed), back)
        if not filecmp.cmp(source, back, shallow=False):
            raise SystemExit(f"{source} did not come back from {codec.name}")
        return RoundTrip(source.stat().st_size, packed.stat().st_size, compress, decompress)


def cost(command: list[str], output: Path) -> Cost:
    # A child of Python would count Python's memory as its own, so GNU time stands between.
    peak = output.with_suffix(".peak")
    runs = [run(["time", "--format=%M", f"--output={peak}", *command], output)]
    # Timed again into nothing, unless writing cannot have mattered.
    if runs[0][0] < 10 * PATIENCE_SECONDS or output.stat().st_size > SMALL_OUTPUT_BYTES:
        runs = [run(command, Path(os.devnull)) for _ in range(LEAST_RUNS)]
    while len(runs) < MOST_RUNS and sum(cpu for cpu, _ in runs) < PATIENCE_SECONDS:
        runs.append(run(command, Path(os.devnull)))
    best_cpu, best_wall = map(min, zip(*runs, strict=True))
    return Cost(best_cpu, best_wall, int(peak.read_text()) * 1024)


def run(command: list[str], output: Path) -> tuple[float, float]:
    """Returns the CPU time and the wall time, in seconds."""
    with output.open("wb") as sink:
        started = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sink)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - started
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        raise SystemExit(f"`{' '.join(command)}` ended with status {child.returncode}")
    return usage.ru_utime + usage.ru_stime, wall
