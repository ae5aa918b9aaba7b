"""What the raw streams for reading and for writing have in common."""

import io
import os
from typing import IO

File = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]


class Raw(io.RawIOBase):
    """Holds the compressed file, and closes it if it opened it or was told to."""

    _file: IO[bytes]
    _reads: bool
    _closes = False
    _position = 0

    def _attach(self, file: File, mode: str, closes: bool) -> None:
        if isinstance(file, str | bytes | os.PathLike):
            self._file, self._closes = open(file, mode + "b"), True  # noqa: SIM115
        elif hasattr(file, "read" if mode == "r" else "write"):
            self._file, self._closes = file, closes
        else:
            raise TypeError(
                f"file must be a path or a binary file object, not {type(file).__name__}"
            )

    def readable(self) -> bool:
        self._check_open()
        return self._reads

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and hasattr(self._file, "seekable") and self._file.seekable()

    def tell(self) -> int:
        self._check_open()
        return self._position

    def fileno(self) -> int:
        """That of the compressed file."""
        self._check_open()
        return self._file.fileno()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def close(self) -> None:
        super().close()
        file = self.__dict__.pop("_file", None)
        if file is not None and self._closes:
            file.close()
