"""Calls the C library through ctypes, without the header.

The calls take only integers and pointers, so any language can do the same. For real work in Python,
use the `pcfg` package.
"""

from ctypes import CDLL, POINTER, c_char_p, c_int, c_int32, c_size_t, c_uint64, c_void_p
from ctypes import create_string_buffer as buffer

lib = CDLL("libpcfg.so.1")

# src, src_len, dst, dst_capacity and dst_len.
BUFFERS = c_void_p, c_size_t, c_void_p, c_size_t, POINTER(c_size_t)
lib.pcfg_compress_bound.argtypes = [c_size_t]
lib.pcfg_compress_bound.restype = c_size_t
lib.pcfg_compress.argtypes = [*BUFFERS, c_int]
lib.pcfg_decompress.argtypes = BUFFERS
lib.pcfg_decompressed_size.argtypes = [c_void_p, c_size_t, POINTER(c_uint64)]
lib.pcfg_status_message.argtypes = [c_int32]
lib.pcfg_status_message.restype = c_char_p


def check(status: int) -> None:
    if status != 0:
        raise ValueError(lib.pcfg_status_message(status).decode())


def compress(text: bytes, level: int = 0) -> bytes:
    frame = buffer(lib.pcfg_compress_bound(len(text)))
    length = c_size_t()
    check(lib.pcfg_compress(text, len(text), frame, len(frame), length, level))
    return frame.raw[: length.value]


def decompress(frame: bytes) -> bytes:
    size = c_uint64()
    length = c_size_t()
    check(lib.pcfg_decompressed_size(frame, len(frame), size))
    text = buffer(size.value)
    check(lib.pcfg_decompress(frame, len(frame), text, len(text), length))
    return text.raw


log = b"".join(b"GET /item/%d 200\n" % i for i in range(2000))
packed = compress(log)
assert decompress(packed) == log
print(f"{len(log)} -> {len(packed)} bytes, and back")
