"""Write a table as CSV that Excel opens correctly: UTF-8 with a byte-order mark."""

import codecs
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
CHUNK_ROWS = 16_384
THREADS = 2


def write_csv(file: BinaryIO, frame: pd.DataFrame) -> None:
    file.writelines(_frame_file(frame))


def csv_chunks(frame: pd.DataFrame) -> Iterator[bytes]:
    """The CSV file in chunks, for streaming."""
    return map(bytes, _frame_file(frame))


def csv_stream(names: list[str], pieces: Iterable[pa.Table]) -> Iterator[bytes]:
    """The CSV file in chunks, from a table that is never entirely in memory."""
    guarded = (
        pa.table([_column(part.combine_chunks()) for part in piece.columns], names) for piece in pieces
    )
    yield from map(bytes, _file(names, guarded))


def _frame_file(frame: pd.DataFrame) -> Iterator[memoryview]:
    names = list(map(str, frame.columns))
    table = pa.table([_column(pa.array(column)) for _, column in frame.items()], names=names)
    return _file(names, (table.slice(start, CHUNK_ROWS) for start in range(0, len(frame), CHUNK_ROWS)))


def _file(names: list[str], pieces: Iterable[pa.Table]) -> Iterator[memoryview]:
    header = _guarded(pa.array(names, pa.string())).to_pylist()
    empty = pa.table([pa.array([], pa.string())] * len(names), header)
    yield memoryview(codecs.BOM_UTF8 + _lines(empty, header=True))
    # Arrow writes on one thread but releases the GIL. The queue is short so that memory stays small.
    queue: deque[Future[memoryview]] = deque()
    with ThreadPoolExecutor(THREADS) as pool:
        for piece in pieces:
            queue.append(pool.submit(_lines, piece))
            if len(queue) > THREADS:
                yield queue.popleft().result()
        yield from (lines.result() for lines in queue)


def _lines(table: pa.Table, header: bool = False) -> memoryview:
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=header, batch_size=8192))
    return memoryview(sink.getvalue())


def _column(values: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(values.type):
        return pa.DictionaryArray.from_arrays(values.indices, _guarded(values.dictionary), safe=False)
    return _guarded(values)


def _guarded(values: pa.Array) -> pa.Array:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if values.type not in (pa.string(), pa.large_string()):
        return values
    first_bytes = pc.binary_slice(values.cast(pa.large_binary()), 0, 1)
    risky = pc.is_in(first_bytes, pa.array(FORMULA_STARTS, pa.large_binary()))
    if not pc.any(risky).as_py():
        return values
    return pc.if_else(risky, pc.utf8_replace_slice(values, 0, 0, "'"), values)
