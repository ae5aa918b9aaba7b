"""A numcodecs codec, and so a compressor for Zarr format 2. It is found by its entry point."""

from __future__ import annotations

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy

from ._memory import compress, decompress
from ._settings import encoder_with


class PCFG(Codec):  # type: ignore[misc]  # numcodecs has no types.
    """Compresses each chunk to one frame. `level` is 1 to 9, or 0 for the default."""

    codec_id = "pcfg"

    def __init__(self, level: int = 0) -> None:
        encoder_with({"level": level})  # Refuses a bad level before an array records it.
        self.level = level

    def encode(self, buf: Any) -> bytes:
        return compress(ensure_contiguous_ndarray(buf), level=self.level)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decompress(ensure_contiguous_ndarray(buf)), out)
