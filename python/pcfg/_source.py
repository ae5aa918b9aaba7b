"""A compressed file object as the library's read callback, for ranges and recovery."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import IO, Any

from ._abi import Decoder, PCFGError, ffi


class CallbackSource:
    """The bytes of `file` from `start` on: `size` counts them, and `read` is their C callback."""

    def __init__(self, decoder: Decoder, file: IO[bytes], start: int) -> None:
        self._decoder = decoder
        # An exception cannot pass through C, so a callback leaves it here for `call` to raise.
        self._failures: list[BaseException] = []

        def fetch(_context: Any, offset: int, dst: Any, length: int) -> int:
            file.seek(start + offset)
            while length:
                if not (data := file.read(length)):
                    return 1
                ffi.memmove(dst, data, min(len(data), length))
                dst = ffi.cast("char *", dst) + len(data)
                length = max(length - len(data), 0)
            return 0

        self.read = self.callback("pcfg_read_fn", fetch)
        file.seek(0, io.SEEK_END)
        self.size = file.tell() - start

    def callback(self, c_type: str, function: Callable[..., int]) -> Any:
        """Wraps `function` as a C callback. If it raises, C gets 1, and `call` raises later."""
        failures = self._failures
        return ffi.callback(
            c_type, function, error=1, onerror=lambda _, error, __: failures.append(error)
        )

    def call(self, function: Callable[..., int], *arguments: Any) -> None:
        """Calls a function on the decoder. An exception from a callback replaces its status."""
        try:
            self._decoder.call(function, *arguments)
        except PCFGError:
            if not self._failures:
                raise
        if self._failures:
            raise self._failures.pop()
