"""The settings that functions take as keyword arguments, and handles configured from them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from ._abi import Decoder, Encoder, borrowed, lib
from ._shared import SharedGrammar

if TYPE_CHECKING:
    from typing_extensions import Buffer


class EncoderSettings(TypedDict, total=False):
    """The keyword arguments of everything that compresses."""

    level: int
    format: Literal[1, 2]
    threads: int
    method: Literal["auto", "repair", "minor-rules"]
    block_size: int
    window: int
    seekable: bool
    grammar: str | bytes | None
    shared: SharedGrammar | None
    reference: Buffer | None


class DecoderSettings(TypedDict, total=False):
    """The keyword arguments of everything that decompresses."""

    threads: int
    max_memory: int
    max_output: int
    max_work: int
    shared: SharedGrammar | None
    reference: Buffer | None


def encoder_with(settings: Mapping[str, Any]) -> Encoder:
    """A new encoder with these `EncoderSettings`."""
    encoder = Encoder()
    for name, value in _given(settings, EncoderSettings, "compressing").items():
        if name == "shared":
            encoder.call(lib.pcfg_encoder_set_shared, _pointer_of(value))
        elif name == "reference":
            with borrowed(value) as src:
                encoder.call(lib.pcfg_encoder_set_reference, src, len(src))
        elif name == "grammar":
            encoder.set_grammar(value)
        else:
            encoder.set(name, value)
    return encoder


def decoder_with(settings: Mapping[str, Any]) -> Decoder:
    """A new decoder with these `DecoderSettings`."""
    decoder = Decoder()
    for name, value in _given(settings, DecoderSettings, "decompressing").items():
        if name == "shared":
            decoder.call(lib.pcfg_decoder_set_shared, _pointer_of(value))
        elif name == "reference":
            with borrowed(value) as src:
                decoder.call(lib.pcfg_decoder_set_reference, src, len(src))
        else:
            decoder.set(name, value)
    return decoder


def _given(settings: Mapping[str, Any], known: type, work: str) -> dict[str, Any]:
    """The settings that are not None. Refuses a name that the TypedDict `known` lacks."""
    if unknown := settings.keys() - known.__annotations__.keys():
        raise TypeError(f"{min(unknown)!r} is not a setting for {work}")
    return {name: value for name, value in settings.items() if value is not None}


def _pointer_of(shared: Any) -> Any:
    if not isinstance(shared, SharedGrammar):
        raise TypeError(f"shared must be a SharedGrammar, not {type(shared).__name__}")
    return shared._owner.pointer
