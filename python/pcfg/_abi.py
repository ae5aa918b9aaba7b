"""The C library through cffi: its statuses, its handles, and passing buffers to it."""

from __future__ import annotations

import io
import operator
import threading
from collections.abc import Callable
from enum import IntEnum
from typing import TYPE_CHECKING, Any

from ._native import ffi as ffi
from ._native import lib as lib

if TYPE_CHECKING:
    from typing_extensions import Buffer

VERSION: str = ffi.string(lib.pcfg_version()).decode()

# The PCFG_SET_ and PCFG_METHOD_ constants of pcfg.h.
SETTINGS = {
    "level": 1,
    "threads": 2,
    "method": 3,
    "block_size": 4,
    "window": 5,
    "seekable": 6,
    "max_memory": 7,
    "max_output": 8,
    "format": 9,
    "max_work": 10,
    "partial": 11,
}
METHODS = {"auto": 0, "repair": 1, "minor-rules": 2}


class Status(IntEnum):
    """The kind of a failure. The numbers are those of `pcfg.h`."""

    OK = 0
    BAD_ARGUMENT = 1
    OUTPUT_TOO_SMALL = 2
    NOT_PCFG = 3
    UNSUPPORTED = 4
    TRUNCATED = 5
    CORRUPT = 6
    WRONG_CHECKSUM = 7
    PAST_LIMIT = 8
    OUT_OF_MEMORY = 9
    WRONG_GRAMMAR = 10
    INTERNAL_ERROR = 11
    FAULTY_GRAMMAR = 12
    NOT_IN_LANGUAGE = 13
    TOO_FEW_SAMPLES = 14
    READ_FAILED = 15
    WRONG_REFERENCE = 16


class PCFGError(Exception):
    """A failure in the library: `status` is its kind, and the message has the detail."""

    __module__ = "pcfg"

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status = Status(status)
        self.message = message

    def __str__(self) -> str:
        return self.message


class Owner:
    """Owns a C object, and frees it when collected.

    `ffi.gc` would leave a dangling pointer, which another finalizer in the same cycle might still
    pass to the library. This class leaves NULL instead, which the library refuses.
    """

    def __init__(self, pointer: Any, free: Callable[[Any], None]) -> None:
        self.pointer = pointer
        self._free = free
        # Kept here because the module's globals may be gone when `__del__` runs at exit.
        self._null = ffi.NULL

    def __del__(self) -> None:
        pointer = self.pointer
        self.pointer = self._null
        self._free(pointer)


class Handle(Owner):
    """An encoder, decoder or search. Calls release the GIL, so a lock serialises them."""

    def __init__(self, pointer: Any, free: Callable[[Any], None], error: Callable[[Any], Any]):
        super().__init__(pointer, free)
        if pointer == ffi.NULL:
            raise PCFGError(Status.OUT_OF_MEMORY, "out of memory")
        self._error = error
        self._lock = threading.Lock()

    def ask(self, function: Callable[[Any], int]) -> int:
        """Calls a function that cannot fail."""
        with self._lock:
            return function(self.pointer)

    def call(self, function: Callable[..., int], *arguments: Any) -> None:
        """Calls a function that returns a status, and raises `PCFGError` unless it is OK."""
        with self._lock:
            if status := function(self.pointer, *arguments):
                detail = ffi.string(self._error(self.pointer)).decode(errors="replace")
                raise PCFGError(status, detail)

    def result(self, c_type: str, function: Callable[..., int], *arguments: Any) -> Any:
        """As `call`, for a function whose last argument points to its result. Returns that."""
        pointer = ffi.new(f"{c_type} *")
        self.call(function, *arguments, pointer)
        return pointer[0]

    def _set(self, setter: Callable[..., int], name: str, value: Any) -> None:
        """Changes the numeric setting `name` through the C function `setter`."""
        number = METHODS.get(value, -1) if name == "method" else operator.index(value)
        if not 0 <= number < 1 << 64:
            raise PCFGError(Status.BAD_ARGUMENT, f"{name} cannot be {value!r}")
        self.call(setter, SETTINGS[name], number)


class Encoder(Handle):
    """A `pcfg_encoder`."""

    def __init__(self) -> None:
        super().__init__(lib.pcfg_encoder_new(), lib.pcfg_encoder_free, lib.pcfg_encoder_error)

    def set(self, name: str, value: Any) -> None:
        self._set(lib.pcfg_encoder_set, name, value)

    def set_grammar(self, grammar: str | bytes) -> None:
        text = grammar.encode() if isinstance(grammar, str) else copied(grammar)
        self.call(lib.pcfg_encoder_set_grammar, text, len(text))


class Decoder(Handle):
    """A `pcfg_decoder`."""

    def __init__(self) -> None:
        super().__init__(lib.pcfg_decoder_new(), lib.pcfg_decoder_free, lib.pcfg_decoder_error)

    def set(self, name: str, value: Any) -> None:
        self._set(lib.pcfg_decoder_set, name, value)


def borrowed(data: Buffer) -> Any:
    """`data` as a C array, copied only if it is not contiguous.

    Use it in a `with`. Otherwise a traceback can keep the array, and CPython crashes when it
    collects a cycle that holds a memoryview whose buffer is still exported.
    """
    try:
        # Not through a memoryview, which has no format for such items as `datetime64`.
        return ffi.from_buffer(data)
    except (BufferError, ValueError):
        return ffi.from_buffer((data if hasattr(data, "tobytes") else memoryview(data)).tobytes())


def copied(data: Buffer) -> bytes:
    """The bytes of any buffer."""
    with borrowed(data) as src:
        return bytes(ffi.buffer(src))


def filled(capacity: int, fill: Callable[[Any, int], int]) -> bytes:
    """Calls `fill(dst, capacity)` on a new buffer, and returns the bytes that it wrote.

    `fill` returns how many bytes that was. The buffer is a `BytesIO`, which can turn into `bytes`
    without a copy. A copy would take as long as decoding does.
    """
    try:
        output = io.BytesIO(bytes(capacity))
    except (MemoryError, OverflowError):
        raise PCFGError(Status.OUT_OF_MEMORY, f"no memory for {capacity} bytes of output") from None
    with output.getbuffer() as view, ffi.from_buffer(view) as dst:
        length = fill(dst, capacity)
    output.truncate(length)
    return output.getvalue()
