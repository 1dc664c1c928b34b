"""Pixels as a PNG file. Pillow tries five filters on every row, which takes long and does not shrink a flat chart."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGBA, _METRES = 8, 6, 1
# The highest of zlib's fast levels.
_LEVEL = 3


def _chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))


def encoded(pixels: NDArray[np.uint8], dpi: int) -> bytes:
    """`pixels` are [row, column, RGBA]."""
    height, width, _ = pixels.shape
    # Each row starts with its filter, and 0 is none.
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    per_metre = round(dpi / 0.0254)
    return (
        _SIGNATURE
        + _chunk(b"IHDR", struct.pack(">IIBBxxx", width, height, _BITS, _RGBA))
        + _chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, _METRES))
        + _chunk(b"IDAT", zlib.compress(rows.data, _LEVEL))
        + _chunk(b"IEND", b"")
    )
