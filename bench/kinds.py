"""Every compressor's results on the files of one kind."""

import sys
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

from .tools import ALL, XZ, Codec
from .trips import Archives, RoundTrip, round_trip


class Kind:
    """Its figures are geometric means, so that each file weighs the same."""

    def __init__(self, name: str, files: list[Path], archives: Archives) -> None:
        self.name, self.files = name, files
        self.trips: dict[Codec, list[RoundTrip]] = {codec: [] for codec in ALL}
        # File by file, so that a slow minute of the machine touches all codecs alike.
        for path in files:
            print(f"measuring {path.name}", file=sys.stderr)
            for codec in ALL:
                self.trips[codec].append(round_trip(codec, path, archives))

    def size(self, codec: Codec) -> float:
        """As a share of xz's."""
        ours, theirs = (self._mean(it, lambda trip: trip.packed_bytes) for it in (codec, XZ))
        return ours / theirs

    def compress_speed(self, codec: Codec) -> float:
        return self._mean(codec, lambda trip: trip.compress_speed)

    def decompress_speed(self, codec: Codec) -> float:
        return self._mean(codec, lambda trip: trip.decompress_speed)

    def _mean(self, codec: Codec, figure: Callable[[RoundTrip], float]) -> float:
        return geometric_mean(map(figure, self.trips[codec]))
