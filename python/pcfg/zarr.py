"""A compressor for arrays of Zarr format 3, which does not accept a plain numcodecs codec.

Zarr finds it by its entry point.
"""

from __future__ import annotations

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from zarr.abc.codec import BytesBytesCodec

from ._memory import compress, decompress
from ._settings import encoder_with

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer


@dataclass(frozen=True)
class PCFGCodec(BytesBytesCodec):
    """Compresses each chunk to one frame. `level` is 1 to 9, or 0 for the default."""

    is_fixed_size = False
    level: int = 0

    def __post_init__(self) -> None:
        encoder_with({"level": self.level})  # Refuses a bad level before an array records it.

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "pcfg", "configuration": {"level": self.level}}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a frame depends on its content")

    async def _encode_single(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        frame = await asyncio.to_thread(compress, chunk.as_numpy_array().data, level=self.level)
        return spec.prototype.buffer.from_bytes(frame)

    async def _decode_single(self, frame: Buffer, spec: ArraySpec) -> Buffer:
        chunk = await asyncio.to_thread(decompress, frame.as_numpy_array().data)
        return spec.prototype.buffer.from_bytes(chunk)
