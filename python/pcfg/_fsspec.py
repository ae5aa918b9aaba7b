"""Tells fsspec of the compression `pcfg`."""

from typing import IO, Any

from ._files import open_layers


def register(_sizeof: object = None) -> None:
    """Also Dask's entry point `dask.sizeof`: fsspec has none for compressions, and this is the one
    that every client, scheduler and worker loads before it meets a file."""
    try:
        from fsspec.compression import register_compression
    except ImportError:
        return
    register_compression("pcfg", _open, "pcfg", force=True)


def _open(file: IO[bytes], mode: str = "rb", **options: Any) -> Any:
    """A file system's `open` keeps no hold on `file`, so only this layer can close it."""
    return open_layers(file, mode, options, closes=True)
