"""Inspect WKB without parsing it into shapes, which is slow and can crash on unusual input."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from matching.core.text_arrays import Ints

_POINT, _LINE, _MULTILINE = 1, 2, 5
_HEADER, _COUNT, _VERTEX = 5, 4, 16  # bytes
_MOST_PARTS = 100  # in one line, since each part costs a pass of a loop


def is_flat(wkb: bytes) -> bool:
    """Whether WKB is a point, line or polygon, or one collection of them."""
    kind = int.from_bytes(wkb[1:5], "little" if wkb[0] else "big") % 65536 % 1000
    if wkb[0] > 1 or kind > 7:
        return False
    if kind <= 3:
        return True
    at = 9
    try:
        while at < len(wkb):
            number = {0: ">I", 1: "<I"}[wkb[at]]
            [code], at = struct.unpack_from(number, wkb, at + 1), at + 5
            size, kind = {0: 16, 1: 24, 2: 24, 3: 32}[code // 1000], code % 1000
            if kind not in (1, 2, 3):
                return False
            lines = struct.unpack_from(number, wkb, at)[0] if kind == 3 else kind - 1
            at += {1: size, 2: 0, 3: 4}[kind]
            for _ in range(lines):
                at += 4 + size * struct.unpack_from(number, wkb, at)[0]
    except (KeyError, struct.error):
        return False
    return True


@dataclass(frozen=True)
class PlainShapes:
    """Two-dimensional points or lines, still as WKB. A missing shape has no vertices."""

    wkb: pa.BinaryArray
    vertices: Ints  # how many each shape has
    places: Ints  # each vertex's offset in the bytes
    xy: np.ndarray

    def bounds(self) -> np.ndarray:
        if (self.vertices == 1).all():
            return np.tile(self.xy, 2)
        present = self.vertices > 0
        firsts = (self.vertices.cumsum() - self.vertices)[present]
        bounds = np.full((len(present), 4), np.nan)
        for axis in (0, 1):
            bounds[present, axis] = np.minimum.reduceat(self.xy[:, axis], firsts)
            bounds[present, axis + 2] = np.maximum.reduceat(self.xy[:, axis], firsts)
        return bounds

    def moved(self, xy: np.ndarray) -> "PlainShapes":
        """The same shapes with other coordinates."""
        nulls, offsets, data = self.wkb.buffers()
        data = bytearray(data)
        _at_every_byte(data, "<c16")[self.places] = np.ascontiguousarray(xy).view(complex)[:, 0]
        buffers = [nulls, offsets, pa.py_buffer(data)]
        wkb = pa.Array.from_buffers(pa.binary(), len(self.wkb), buffers, offset=self.wkb.offset)
        return PlainShapes(wkb, self.vertices, self.places, xy)


def plain_shapes(column: pa.ChunkedArray) -> PlainShapes | None:
    """The column as `PlainShapes`, or None unless each shape is missing or a plain 2D point or line."""
    if column.type != pa.binary() or column.null_count == len(column) or column.nbytes >= 2**31:
        return None
    wkb = column.combine_chunks()
    _, offsets, data = wkb.buffers()
    edges = np.frombuffer(offsets, np.int32)[wkb.offset :][: len(wkb) + 1].astype(np.int64)
    present = wkb.is_valid().to_numpy(zero_copy_only=False)
    if (parts := _parts(data, edges[:-1][present], edges[1:][present])) is None:
        return None
    starts, counts, totals = parts
    places = starts
    if counts.max() > 1:
        places = np.repeat(starts - _VERTEX * (counts.cumsum() - counts), counts)
        places += _VERTEX * np.arange(len(places))
    xy = _at_every_byte(data, "<c16")[places].view("<f8").reshape(-1, 2)  # x and y as one complex number
    vertices = np.zeros(len(wkb), np.int64)
    vertices[present] = totals
    return PlainShapes(wkb, vertices, places, xy) if np.isfinite(xy).all() else None


def _parts(data: pa.Buffer, starts: Ints, ends: Ints) -> tuple[Ints, Ints, Ints] | None:
    """Where each part's vertices start and how many it has, and how many each shape has."""
    if (ends - starts).min() < _HEADER + _VERTEX:
        return None
    byte, number = _at_every_byte(data, "u1"), _at_every_byte(data, "<u4")

    def are(kind: int, at: Ints) -> Any:
        return (byte[at] == 1) & (number[at + 1] == kind)  # 1 marks little-endian numbers

    if are(_POINT, starts).all():
        ones = np.ones(len(starts), np.int64)
        return (starts + _HEADER, ones, ones) if (ends - starts == _HEADER + _VERTEX).all() else None
    is_multi = are(_MULTILINE, starts)
    parts = np.where(is_multi, number[starts + _HEADER], 1)
    if parts.min() < 1 or parts.max() > _MOST_PARTS:
        return None
    at, totals, found = starts + is_multi * (_HEADER + _COUNT), np.zeros(len(starts), np.int64), []
    for part in range(parts.max()):
        shapes = np.flatnonzero(parts > part)
        firsts = at[shapes] + _HEADER + _COUNT
        if (firsts > ends[shapes]).any() or not are(_LINE, at[shapes]).all():
            return None
        counts = number[firsts - _COUNT].astype(np.int64)
        if counts.min() < 2:
            return None
        found.append((firsts, counts))
        at[shapes] = firsts + _VERTEX * counts
        totals[shapes] += counts
    firsts, counts = map(np.concatenate, zip(*found, strict=True))
    order = firsts.argsort(kind="stable")
    return (firsts[order], counts[order], totals) if (at == ends).all() else None


def _at_every_byte(data: Any, kind: str) -> np.ndarray:
    """A view whose item N is the number that starts at byte N, since WKB does not align its numbers."""
    return np.ndarray(len(data) - np.dtype(kind).itemsize + 1, kind, data, strides=(1,))
