"""Lossless compression of data that repeats almost exactly, in the manner of `lzma`.

Every function takes any buffer, and releases the GIL while it works.
"""

from . import _fsspec
from ._abi import VERSION, PCFGError, Status
from ._files import open
from ._memory import PCFGCompressor, PCFGDecompressor, compress, decompress
from ._recovery import Loss, recover
from ._search import Line, SequenceMatch, count, search, search_sequence
from ._settings import DecoderSettings, EncoderSettings
from ._shared import SharedGrammar

__version__ = VERSION

__all__ = [
    "DecoderSettings",
    "EncoderSettings",
    "Loss",
    "Line",
    "PCFGCompressor",
    "PCFGDecompressor",
    "PCFGError",
    "SequenceMatch",
    "SharedGrammar",
    "Status",
    "compress",
    "count",
    "decompress",
    "open",
    "recover",
    "search",
    "search_sequence",
]

_fsspec.register()
