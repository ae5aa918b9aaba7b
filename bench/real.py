"""Size, speed and memory on a folder of files, kind by kind."""

import os
import platform
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from . import plot
from .kinds import Kind
from .markdown import data_file, figure, mebibytes, table
from .setting import Setting, Tables
from .tools import ALL, BEST, BZIP3, DEFAULT, PCFG, XZ, ZSTD, ZSTD_BEST, Codec, version


def files(setting: Setting) -> Tables:
    paths = setting.files(*setting.kinds)
    setting.archives.make((codec, path) for codec in ALL if codec.is_slow for path in paths)
    kinds = [Kind(*kind, setting.archives) for kind in setting.kinds.items()]
    plot.draw(kinds, setting.results / "size-against-speed.png")
    data_file(setting.results / "benchmark-results.tsv", rows_of_files(kinds))
    return {
        "machine": machine(),
        "headline": headline(kinds),
        "sizes": by_kind(kinds, Kind.size, min, "{:.2f}".format),
        "losses": losses(kinds),
        "reading": by_kind(kinds, Kind.decompress_speed, max, figure),
        "writing": by_kind(kinds, Kind.compress_speed, max, figure),
        "peaks": peaks(kinds),
    }


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    versions = ", ".join(map(version, (PCFG, "xz", "zstd", "bzip3", "rg")))
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {versions}.\n"


def headline(kinds: list[Kind]) -> str:
    sized = [DEFAULT, BEST, ZSTD_BEST, BZIP3]

    def row(kind: Kind) -> list[str]:
        reading, writing = kind.decompress_speed, kind.compress_speed
        return [
            kind.name,
            *(f"{kind.size(codec):.2f}" for codec in sized),
            *(f"{reading(DEFAULT) / reading(peer):.2f}×" for peer in (XZ, ZSTD)),
            f"{writing(DEFAULT) / writing(ZSTD):.2f}×",
        ]

    speeds = ["decoding / xz", "decoding / zstd", "encoding / zstd"]
    legend = (
        f"Sizes are shares of {XZ.label}'s. Speeds are those of {DEFAULT.label}, "
        f"as multiples of {XZ.label}'s and of {ZSTD.label}'s.\n"
    )
    return (
        f"{table(['kind', *(codec.label for codec in sized), *speeds], map(row, kinds))}\n{legend}"
    )


def by_kind(
    kinds: list[Kind],
    value: Callable[[Kind, Codec], float],
    best: Callable[[list[float]], float],
    show: Callable[[float], str],
) -> str:
    """A row for each codec and a column for each kind, with the best in bold."""

    def cell(kind: Kind, codec: Codec) -> str:
        is_best = value(kind, codec) == best([value(kind, other) for other in ALL])
        return ("**{}**" if is_best else "{}").format(show(value(kind, codec)))

    rows = ([codec.label, *(cell(kind, codec) for kind in kinds)] for codec in ALL)
    return table(["", *(kind.name for kind in kinds)], rows)


def losses(kinds: list[Kind]) -> str:
    count = sum(len(kind.files) for kind in kinds)

    def against(peer: Codec) -> list[str]:
        shares = [
            (ours.packed_bytes / theirs.packed_bytes, path.name)
            for kind in kinds
            for path, ours, theirs in zip(
                kind.files, kind.trips[DEFAULT], kind.trips[peer], strict=True
            )
        ]
        (share, name), lost = max(shares), sum(share > 1 for share, _ in shares)
        return [peer.label, name, f"{share:.2f}", f"{lost} of {count}"]

    heading = [
        "peer",
        f"worst file for {DEFAULT.label}",
        "size / the peer's",
        "files that the peer wins",
    ]
    return table(heading, map(against, (XZ, ZSTD_BEST, BZIP3)), labels=2)


def peaks(kinds: list[Kind]) -> str:
    def row(codec: Codec) -> list[str]:
        trips = [trip for kind in kinds for trip in kind.trips[codec]]
        ways = zip(
            *((it.compress.peak_bytes, it.decompress.peak_bytes) for it in trips), strict=True
        )
        return [codec.label, *(mebibytes(of(way)) for way in ways for of in (median, max))]

    ways = [f"{way}, {of}" for way in ("compress", "decompress") for of in ("median", "most")]
    return table(["", *ways], map(row, ALL))


def rows_of_files(kinds: list[Kind]) -> Iterator[list[str]]:
    ways = [f"{way}_{unit}" for unit in ("mb_s", "mib") for way in ("compress", "decompress")]
    yield ["file", "bytes", "command", "compressed", *ways]
    for kind in kinds:
        for index, path in enumerate(kind.files):
            for codec, trips in kind.trips.items():
                trip = trips[index]
                sizes = [str(trip.plain_bytes), codec.name, str(trip.packed_bytes)]
                yield [path.name, *sizes, *(it.replace(",", "") for it in trip.costs()[1:])]
