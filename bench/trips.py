"""A file's way through a compressor and back."""

import filecmp
import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import cache
from pathlib import Path

from .markdown import figure, mebibytes
from .measure import STEADY_SECONDS, Cost, on_every_core, run, run_with_peak, seconds_for_one
from .tools import Codec, version

# Writing more than this to a file, in each second of a run, shows in its time.
HARMLESS_BYTES_A_SECOND = 30 * 10**6

COSTS = ["ratio", "compress MB/s", "decompress MB/s", "compress MiB", "decompress MiB"]


@dataclass(frozen=True)
class RoundTrip:
    plain_bytes: int
    packed_bytes: int
    compress: Cost
    decompress: Cost

    @property
    def compress_speed(self) -> float:
        return self.plain_bytes / 1e6 / self.compress.cpu_seconds

    @property
    def decompress_speed(self) -> float:
        return self.plain_bytes / 1e6 / self.decompress.cpu_seconds

    def costs(self) -> list[str]:
        """The cells under `COSTS`."""
        ratio = self.plain_bytes / self.packed_bytes
        return [
            *map(figure, (ratio, self.compress_speed, self.decompress_speed)),
            *map(mebibytes, (self.compress.peak_bytes, self.decompress.peak_bytes)),
        ]


@dataclass(frozen=True)
class Archives:
    """What the slow settings wrote, and at what cost, for as long as program and file stay."""

    folder: Path

    def make(self, jobs: Iterable[tuple[Codec, Path]]) -> None:
        """On every core, the largest first."""
        ordered = sorted(jobs, key=lambda job: -job[1].stat().st_size)
        on_every_core(lambda job: self.get(*job), ordered)

    def get(self, codec: Codec, source: Path) -> tuple[Path, Cost]:
        key = f"{identity(codec.program)} {codec.flags} {digest(source)}"
        archive = self.folder / f"{codec.tool}-{hashlib.sha256(key.encode()).hexdigest()[:20]}"
        record = archive.with_suffix(".json")
        if not record.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            cost = run_with_peak(
                [*codec.compressor, *codec.flags_for(source), str(source)], archive
            )
            record.write_text(json.dumps(astuple(cost)))
        return archive, Cost(*json.loads(record.read_text()))


@cache
def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def identity(program: str) -> str:
    return f"{version(program)} {digest(Path(shutil.which(program) or program))}"


def round_trip(codec: Codec, source: Path, archives: Archives) -> RoundTrip:
    """Measures both directions, and fails unless the file comes back."""
    with tempfile.TemporaryDirectory() as scratch:
        packed, back = Path(scratch, "packed"), Path(scratch, "back")
        if codec.is_slow:
            packed, compress = archives.get(codec, source)
        else:
            compress = cost(codec, codec.compressor, source, packed)
        decompress = cost(codec, codec.decompressor, packed, back)
        if not filecmp.cmp(source, back, shallow=False):
            raise SystemExit(f"{source} did not come back from {codec.name}")
        return RoundTrip(source.stat().st_size, packed.stat().st_size, compress, decompress)


def cost(codec: Codec, command: list[str], source: Path, output: Path) -> Cost:
    first = run_with_peak([*command, str(source)], output)
    seconds = first.cpu_seconds
    is_harmless = output.stat().st_size < HARMLESS_BYTES_A_SECOND * seconds
    if not codec.takes_many_files or (seconds >= STEADY_SECONDS and is_harmless):
        return first
    best = seconds_for_one(lambda copies: run(command + [str(source)] * copies), seconds)
    return replace(first, cpu_seconds=best)
