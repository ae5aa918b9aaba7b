"""Keyword arguments, and handles that are set up from them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from ._abi import Decoder, Encoder, Handle, PCFGError, Status, lib

if TYPE_CHECKING:
    from ._shared import SharedGrammar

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
}
METHODS = {"auto": 0, "repair": 1, "minor-rules": 2}


class EncoderSettings(TypedDict, total=False):
    """The keyword arguments of everything that compresses."""

    level: int
    threads: int
    method: Literal["auto", "repair", "minor-rules"]
    block_size: int
    window: int
    seekable: bool
    grammar: str | bytes | None
    shared: SharedGrammar | None


class DecoderSettings(TypedDict, total=False):
    """The keyword arguments of everything that decompresses."""

    threads: int
    max_memory: int
    max_output: int
    shared: SharedGrammar | None


def encoder_with(settings: Mapping[str, Any]) -> Encoder:
    encoder = Encoder()
    for name, value in _given(settings, EncoderSettings, "compressing").items():
        if name == "shared":
            encoder.call(lib.pcfg_encoder_set_shared, _pointer_of(value))
        elif name == "grammar":
            text = value.encode() if isinstance(value, str) else bytes(memoryview(value))
            encoder.call(lib.pcfg_encoder_set_grammar, text, len(text))
        else:
            _set(encoder, lib.pcfg_encoder_set, name, value)
    return encoder


def decoder_with(settings: Mapping[str, Any]) -> Decoder:
    decoder = Decoder()
    for name, value in _given(settings, DecoderSettings, "decompressing").items():
        if name == "shared":
            decoder.call(lib.pcfg_decoder_set_shared, _pointer_of(value))
        else:
            _set(decoder, lib.pcfg_decoder_set, name, value)
    return decoder


def _given(settings: Mapping[str, Any], known: type, work: str) -> dict[str, Any]:
    if unknown := settings.keys() - known.__annotations__.keys():
        raise TypeError(f"{min(unknown)!r} is not a setting for {work}")
    return {name: value for name, value in settings.items() if value is not None}


def _pointer_of(shared: Any) -> Any:
    if not hasattr(shared, "_owner"):
        raise TypeError(f"shared must be a SharedGrammar, not {type(shared).__name__}")
    return shared._owner.pointer


def _set(handle: Handle, setter: Callable[..., int], name: str, value: Any) -> None:
    number = METHODS.get(value, -1) if name == "method" else operator.index(value)
    if not 0 <= number < 1 << 64:
        raise PCFGError(Status.BAD_ARGUMENT, f"{name} cannot be {value!r}")
    handle.call(setter, SETTINGS[name], number)
