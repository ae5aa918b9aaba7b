"""Shared grammars, which serve many small texts as a zstd dictionary does."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from ._abi import Decoder, Encoder, Owner, borrowed, copied, ffi, lib

if TYPE_CHECKING:
    from typing_extensions import Buffer


class SharedGrammar:
    """A grammar for many small texts, which then pay only for what is new in each.

    It never changes, so threads may share it. `bytes(grammar)` is its file.
    """

    def __init__(self, file: Buffer) -> None:
        """Loads a file made by `bytes(grammar)` or by `pcfg --train`."""
        with borrowed(file) as src:
            self._own(Decoder().result("pcfg_shared *", lib.pcfg_shared_load, src, len(src)))

    @classmethod
    def train(
        cls,
        samples: Iterable[Buffer],
        *,
        max_size: int = 0,
        level: int = 0,
        grammar: str | bytes | None = None,
    ) -> Self:
        """Learns from typical texts. With a written `grammar`, learns only its weights."""
        texts = [copied(sample) for sample in samples]
        text = b"".join(texts)
        sizes = list(map(len, texts))
        encoder = Encoder()
        encoder.set("level", level or 0)
        if grammar is not None:
            encoder.set_grammar(grammar)
        arguments = text, len(text), sizes, len(sizes), max_size
        trained = cls.__new__(cls)
        trained._own(encoder.result("pcfg_shared *", lib.pcfg_shared_train, *arguments))
        return trained

    def _own(self, pointer: Any) -> None:
        self._owner = Owner(pointer, lib.pcfg_shared_free)

    @property
    def id(self) -> int:
        """The number by which frames name this grammar."""
        return int(lib.pcfg_shared_id(self._owner.pointer))

    def __bytes__(self) -> bytes:
        length = ffi.new("size_t *")
        start = lib.pcfg_shared_bytes(self._owner.pointer, length)
        return bytes(ffi.buffer(start, length[0]))

    def __reduce__(self) -> tuple[type[Self], tuple[bytes]]:
        return type(self), (bytes(self),)

    def __repr__(self) -> str:
        return f"<pcfg.SharedGrammar {self.id:08x}>"
