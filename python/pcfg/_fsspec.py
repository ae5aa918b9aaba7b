"""Registers the compression "pcfg" with fsspec."""

from typing import IO, Any

from ._files import open_layers


def register(_sizeof: object = None) -> None:
    """Registers the compression, if fsspec is installed.

    This is also the package's `dask.sizeof` entry point, which passes an argument. fsspec has no
    entry point for compressions, but every Dask client, scheduler and worker loads this one before
    it opens a file.
    """
    try:
        from fsspec.compression import register_compression
    except ImportError:
        return
    register_compression("pcfg", _open, "pcfg", force=True)


def _open(file: IO[bytes], mode: str = "rb", **options: Any) -> Any:
    """A file system's `open` keeps no reference to `file`, so the result must close it."""
    return open_layers(file, mode, options, closes_file=True)
