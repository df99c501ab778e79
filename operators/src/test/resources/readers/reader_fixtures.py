"""Usage: reader_fixtures.py FOLDER. Writes the binary files that the readers' tests read.

It needs pandas, pyarrow, and the shared library of ReadStat, which is Debian's libreadstat1.
"""

import ctypes
import gzip
import sys
from pathlib import Path
from typing import Any

import pandas
import pyarrow
from pyarrow import parquet

FOLDER = Path(sys.argv[1])
READSTAT = ctypes.CDLL("libreadstat.so.1")
READSTAT.readstat_writer_init.restype = ctypes.c_void_p
READSTAT.readstat_add_variable.restype = ctypes.c_void_p
TEXT, DOUBLE = 0, 5

# Each column has a name, a format and four cells. "A" is one of SAS's special missing values.
SAS_COLUMNS: list[tuple[str, str, list[Any]]] = [
    ("dose", "", [1.5, None, "A", 3e-20]),
    ("region", "$", ["NA", "Zürich", "", "NA"]),
    ("seen", "DATE", [21975, None, -1, 0]),
    ("drawn", "DATETIME", [1898677800, None, 0, 1.5]),
    ("woke", "TIME", [37800, None, 0, 108000]),
    ("quarter", "YYQ", [21975, 21975, 0, 0]),
    ("died", "", [0, 1, 1, 0]),
]


def write_sas(name: str, encoding: str, compressed: bool, repeats: int) -> None:
    content = bytearray()

    def append(data: int, length: int, _context: int) -> int:
        content.extend(ctypes.string_at(data, length))
        return length

    pointer, size = ctypes.c_void_p, ctypes.c_size_t
    sink = ctypes.CFUNCTYPE(ctypes.c_ssize_t, pointer, size, pointer)(append)
    writer = pointer(READSTAT.readstat_writer_init())
    READSTAT.readstat_set_data_writer(writer, sink)
    READSTAT.readstat_writer_set_compression(writer, int(compressed))
    variables = []
    for column, style, _ in SAS_COLUMNS:
        kind = TEXT if style == "$" else DOUBLE
        variable = pointer(READSTAT.readstat_add_variable(writer, column.encode(), kind, size(8)))
        READSTAT.readstat_variable_set_format(variable, style.encode())
        variables.append(variable)
    READSTAT.readstat_begin_writing_sas7bdat(writer, None, ctypes.c_long(4 * repeats))
    for row in range(4 * repeats):
        READSTAT.readstat_begin_row(writer)
        for variable, (_, style, cells) in zip(variables, SAS_COLUMNS, strict=True):
            cell = cells[row % 4]
            if style == "$":
                READSTAT.readstat_insert_string_value(writer, variable, cell.encode(encoding))
            elif cell is None:
                READSTAT.readstat_insert_missing_value(writer, variable)
            elif isinstance(cell, str):
                READSTAT.readstat_insert_tagged_missing_value(writer, variable, ord(cell))
            else:
                READSTAT.readstat_insert_double_value(writer, variable, ctypes.c_double(cell))
        READSTAT.readstat_end_row(writer)
    READSTAT.readstat_end_writing(writer)
    # ReadStat always names UTF-8 in this byte of the header, where 62 is Windows-1252.
    content[70] = 20 if encoding == "utf-8" else 62
    (FOLDER / f"{name}.sas7bdat.gz").write_bytes(gzip.compress(content, mtime=0))


def write_parquet() -> None:
    columns = {"patient": [7, 3, 9, 4], "visit": [1, 2, 1, 2], "age": [50, 61, 72, 43]}
    frame = pandas.DataFrame(columns | {"died": [0, 1, 1, 0]})
    frame.set_index("patient").to_parquet(FOLDER / "index-named.parquet")
    frame.set_index(["visit", "patient"]).to_parquet(FOLDER / "index-levels.parquet")
    frame.set_index("visit", append=True).to_parquet(FOLDER / "index-partly-named.parquet")
    years = pandas.RangeIndex(2010, 2018, 2, name="year")
    frame.set_axis(years).to_parquet(FOLDER / "index-range.parquet")
    cells = [[1, 2], [3, 4], [5, 6], [0, 1]]
    repeated = pyarrow.table(cells, names=["done", "age", "done", "died"])
    parquet.write_table(repeated, FOLDER / "repeated.parquet")
    words = {"region": ["NA", "EU", None, "null"], "dose": ["1.5", "NA", None, "?"]}
    parquet.write_table(pyarrow.table(words | {"died": [0, 1, 1, 0]}), FOLDER / "words.parquet")


write_sas("plain", "utf-8", compressed=False, repeats=50)
write_sas("compressed", "cp1252", compressed=True, repeats=50)
write_parquet()
