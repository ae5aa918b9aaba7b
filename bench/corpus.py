"""Size, speed and memory on a folder of files, kind by kind."""

import sys
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean

from .markdown import figure, mebibytes, table
from .measure import Codec, Cost, RoundTrip, round_trip, zstd

XZ, XZ_BEST = Codec("xz", "-6"), Codec("xz", "-9e")
ZSTD_BEST = zstd("-19 --long=27")
PEERS = [Codec("xz", "-1"), XZ, XZ_BEST, zstd("-3"), zstd("-9 --long=27"), ZSTD_BEST]


def by_kind(folder: Path) -> dict[str, list[Path]]:
    """Groups files named KIND-NAME. Those with no such prefix are `other`."""
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.stat().st_size)
    prefixes = [path.name.partition("-")[0] if "-" in path.name else "other" for path in files]
    kinds = defaultdict(list)
    for path, prefix in zip(files, prefixes, strict=True):
        kinds[prefix if prefix.isalpha() else "other"].append(path)
    return kinds


class Kind:
    """Every codec's results on the files of one kind."""

    def __init__(self, name: str, files: list[Path], codecs: list[Codec]) -> None:
        self.name, self.files = name, files
        self.trips: dict[Codec, list[RoundTrip]] = {codec: [] for codec in codecs}
        # File by file, so that a slow minute of the machine touches all codecs alike.
        for path in files:
            print(f"measuring {path.name}", file=sys.stderr)
            for codec in codecs:
                self.trips[codec].append(round_trip(codec, path))

    def relative_size(self, codec: Codec) -> float:
        """The geometric mean, over the files, of the size as a share of the best xz's."""
        pairs = zip(self.trips[codec], self.trips[XZ_BEST], strict=True)
        return geometric_mean(ours.packed_bytes / theirs.packed_bytes for ours, theirs in pairs)

    def total(self, codec: Codec) -> RoundTrip:
        trips = self.trips[codec]
        return RoundTrip(
            sum(trip.plain_bytes for trip in trips),
            sum(trip.packed_bytes for trip in trips),
            in_sequence(trip.compress for trip in trips),
            in_sequence(trip.decompress for trip in trips),
        )


def in_sequence(costs: Iterable[Cost]) -> Cost:
    each = list(costs)
    return Cost(
        sum(cost.cpu_seconds for cost in each),
        sum(cost.wall_seconds for cost in each),
        max(cost.peak_bytes for cost in each),
    )


def headline(kinds: list[Kind], default: Codec, best: Codec) -> str:
    sized = [default, best, ZSTD_BEST]

    def row(kind: Kind) -> list[str]:
        ours, theirs = kind.total(default), kind.total(XZ)
        return [
            kind.name,
            *(f"{kind.relative_size(codec):.2f}" for codec in sized),
            f"{ours.compress_speed / theirs.compress_speed:.1f}×",
            f"{ours.decompress_speed / theirs.decompress_speed:.1f}×",
        ]

    sizes = [f"`{codec.name}` size" for codec in sized]
    speeds = [f"`{default.name}` {way} speed" for way in ("compression", "decompression")]
    legend = f"Sizes are shares of `{XZ_BEST.name}`'s; speeds are multiples of `{XZ.name}`'s.\n"
    return f"{table(['kind', *sizes, *speeds], map(row, kinds))}\n{legend}"


def details(kinds: list[Kind]) -> str:
    def row(kind: Kind, codec: Codec) -> list[str]:
        total = kind.total(codec)
        return [kind.name, f"`{codec.name}`", f"{kind.relative_size(codec):.2f}", *costs(total)]

    heading = ["kind", "command", f"size / `{XZ_BEST.name}`", *COSTS]
    return table(heading, (row(kind, codec) for kind in kinds for codec in kind.trips), labels=2)


COSTS = ["ratio", "compress MB/s", "decompress MB/s", "compress MiB", "decompress MiB"]


def costs(trip: RoundTrip) -> list[str]:
    return [
        *map(figure, (trip.ratio, trip.compress_speed, trip.decompress_speed)),
        *map(mebibytes, (trip.compress.peak_bytes, trip.decompress.peak_bytes)),
    ]


def sizes(kinds: list[Kind], ours: list[Codec]) -> str:
    codecs = [*ours, XZ_BEST, ZSTD_BEST]

    def row(kind: Kind, index: int) -> list[str]:
        trips = [kind.trips[codec][index] for codec in codecs]
        least = min(trip.packed_bytes for trip in trips)
        packed = [
            ("**{:,}**" if t.packed_bytes == least else "{:,}").format(t.packed_bytes)
            for t in trips
        ]
        return [kind.files[index].name, f"{trips[0].plain_bytes:,}", *packed]

    rows = (row(kind, index) for kind in kinds for index in range(len(kind.files)))
    return table(["file", "bytes", *(f"`{codec.name}`" for codec in codecs)], rows)
