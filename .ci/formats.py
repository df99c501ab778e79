"""Usage: formats.py LAUNCHER FOLDER. Trains on one table as pyarrow and openpyxl write it.

Every form must give the model of the CSV file. Files that expand hugely must be refused quickly
under a small heap, and a table that is far larger than the heap must load.
"""

import csv
import json
import os
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy
import openpyxl
import pyarrow
import pyarrow.csv
from openpyxl.utils.datetime import MAC_EPOCH
from pyarrow import parquet

LAUNCHER, FOLDER = sys.argv[1], Path(sys.argv[2])
HEADER = ["age", "dose", "smoker", "ward", "outcome"]
QUICK_SECONDS = 20


def row(i: int) -> list[Any]:
    """As in TwinsTest, whose twin.parquet holds the first 60 of these."""
    return [
        None if i % 11 == 3 else 30 + i * 7 % 41,
        None if i % 13 == 5 else Decimal(100 + i * 37 % 900).scaleb(-2),
        None if i % 17 == 2 else i % 3 == 0,
        None if i % 19 == 7 else ["east", "west", "Süd"][i * i % 7 % 3],
        "ill" if i * 5 % 7 < 3 else "well",
    ]


ROWS = [row(i) for i in range(3000)]
TABLE = pyarrow.Table.from_pylist([dict(zip(HEADER, cells, strict=True)) for cells in ROWS])


def cast(age: Any, dose: Any, ward: Any) -> Any:
    floats = [None if cells[1] is None else float(cells[1]) for cells in ROWS]
    table = TABLE.set_column(1, "dose", pyarrow.array(floats, dose))
    table = table.set_column(0, "age", TABLE["age"].cast(age))
    return table.set_column(3, "ward", TABLE["ward"].cast(ward))


def parquet_forms() -> Iterator[tuple[Any, dict[str, Any]]]:
    for codec in ("none", "snappy", "zstd", "gzip", "lz4"):
        yield TABLE, {"compression": codec, "write_page_checksum": True}
    yield TABLE, {"data_page_version": "2.0", "data_page_size": 200, "row_group_size": 700}
    yield TABLE, {"store_decimal_as_integer": True, "use_dictionary": False}
    words = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    yield cast(pyarrow.uint8(), pyarrow.float32(), words), {}
    yield cast(pyarrow.float16(), pyarrow.float64(), pyarrow.large_string()), {}
    yield cast(pyarrow.int16(), pyarrow.float32(), words), {"use_dictionary": False}
    numbers = cast(pyarrow.int64(), pyarrow.float64(), pyarrow.string())
    for version in ("1.0", "2.0"):
        pages = {"data_page_size": 200, "write_batch_size": 37, "row_group_size": 1100}
        # So small a dictionary fills up, and the later pages of its chunk are plain.
        yield numbers, {"data_page_version": version, "dictionary_pagesize_limit": 400, **pages}
    delta = {"age": "DELTA_BINARY_PACKED", "dose": "BYTE_STREAM_SPLIT", "ward": "DELTA_BYTE_ARRAY"}
    plain = cast(pyarrow.uint32(), pyarrow.float64(), pyarrow.string())
    yield plain, {"use_dictionary": False, "column_encoding": delta}
    nested = TABLE.add_column(0, "tags", pyarrow.array([[{"a": 1, "b": 2}]] * len(ROWS)))
    yield nested.append_column("__index_level_0__", pyarrow.array(range(len(ROWS)))), {}


def workbook(name: str, write_only: bool, as_text: bool) -> Path:
    book = openpyxl.Workbook(write_only=write_only)
    sheet = book.create_sheet("data")
    for cells in [HEADER, *ROWS]:
        sheet.append([str(cell) if as_text and cell is not None else cell for cell in cells])
    book.save(FOLDER / name)
    return FOLDER / name


def forms() -> Iterator[Path]:
    for number, (table, options) in enumerate(parquet_forms()):
        parquet.write_table(table, FOLDER / f"form-{number}.parquet", **options)
        yield FOLDER / f"form-{number}.parquet"
    parquet.write_to_dataset(TABLE, FOLDER / "partitioned", partition_cols=["ward"])
    yield FOLDER / "partitioned"
    yield workbook("plain.xlsx", write_only=False, as_text=False)
    yield workbook("streamed.xlsx", write_only=True, as_text=False)
    yield workbook("text.xlsx", write_only=False, as_text=True)


def train(data: Path, heap: str = "256m") -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [LAUNCHER, "run", f"--site={data}", "--tolerance=1e-10", f"--out={data}.out"],
        env=os.environ | {"SKIFF_JAVA_OPTS": f"-Xmx{heap}"},
        capture_output=True,
        text=True,
        timeout=120,
    )


def coefficients(data: Path) -> dict[str, float]:
    done = train(data)
    if done.returncode:
        sys.exit(f"{data.name}: {done.stderr}")
    model = json.loads(Path(f"{data}.out/model.json").read_text())
    names = [name.lower() for name in model["features"]]
    return dict(zip(names, model["coefficients"][0], strict=True))


def inflated(name: str, part: str, before: bytes, filler: bytes, repeats: int) -> Path:
    """The plain workbook, with so many megabytes of filler put into one part."""
    with (
        zipfile.ZipFile(FOLDER / "plain.xlsx") as plain,
        zipfile.ZipFile(FOLDER / name, "w", zipfile.ZIP_DEFLATED) as bomb,
    ):
        for entry in plain.namelist():
            head, mark, tail = plain.read(entry).partition(before)
            with bomb.open(entry, "w") as out:
                out.write(head)
                for _ in range(repeats if part in entry else 0):
                    out.write(filler * (2**20 // len(filler)))
                out.write(mark + tail)
    return FOLDER / name


def bombs() -> Iterator[Path]:
    yield inflated("rows.xlsx", "sheet2", b"</sheetData>", b"<row><c><v>1</v></c></row>", 600)
    yield inflated("long-text.xlsx", "sheet2", b"</t>", b"a", 600)
    constant = pyarrow.repeat(pyarrow.scalar(1, pyarrow.int8()), 100_000_000)
    parquet.write_table(pyarrow.table({"x": constant, "y": constant}), FOLDER / "rows.parquet")
    yield FOLDER / "rows.parquet"
    long = pyarrow.table({"x": ["a" * 400_000_000], "y": [1]})
    parquet.write_table(long, FOLDER / "text.parquet", compression="zstd")
    yield FOLDER / "text.parquet"


def kept(data: Path) -> str:
    """The first row's `id`, as a prediction copies it."""
    flags = [f"--model={FOLDER}/twin.csv.out", f"--data={data}", "--keep=id"]
    command = [LAUNCHER, "predict", *flags]
    return subprocess.check_output(command, text=True).splitlines()[1].split(",")[0]


def identifiers() -> Iterator[tuple[Path, str]]:
    long = 202403010000000001
    cells = {name: [value] for name, value in zip(HEADER, ROWS[1], strict=True)}
    for dictionary in (True, False):
        table = pyarrow.table({"id": [long], **cells})
        parquet.write_table(table, FOLDER / "id.parquet", use_dictionary=dictionary)
        yield FOLDER / "id.parquet", str(long)
    for value, style, shown in (
        (12, "00000", "00012"),
        (12, "000.0", "012.0"),
        (1.25, "[h]:mm", "30:00:00"),
    ):
        book = openpyxl.Workbook()
        book.worksheets[0].append(["id", *HEADER])
        book.worksheets[0].append([value, *ROWS[1]])
        book.worksheets[0]["A2"].number_format = style
        book.save(FOLDER / "id.xlsx")
        yield FOLDER / "id.xlsx", shown
    for iso_dates in (False, True):
        book = openpyxl.Workbook(iso_dates=iso_dates)
        book.epoch = MAC_EPOCH
        book.worksheets[0].append(["id", *HEADER])
        book.worksheets[0].append([datetime(2020, 3, 1, 10, 30), *ROWS[1]])
        book.save(FOLDER / "id.xlsx")
        yield FOLDER / "id.xlsx", "2020-03-01T10:30"


def checks() -> Iterator[tuple[bool, str]]:
    with (FOLDER / "twin.csv").open("w", newline="", encoding="utf-8") as out:
        csv.writer(out).writerows([HEADER, *ROWS])
    expected = coefficients(FOLDER / "twin.csv")
    for form in forms():
        found = coefficients(form)
        same = found.keys() == expected.keys()
        yield same and all(abs(found[k] - v) < 1e-7 for k, v in expected.items()), form.name
    for data, shown in identifiers():
        yield kept(data) == shown, f"{data} keeps {shown}"
    for bomb in bombs():
        start = time.monotonic()
        done = train(bomb)
        quick = time.monotonic() - start < QUICK_SECONDS
        yield quick and done.returncode == 2 and "expands" in done.stderr, f"{bomb}: {done.stderr}"
    cells = numpy.random.default_rng(1).normal(size=(50, 320_000))
    wide = pyarrow.table({f"x{j}": column for j, column in enumerate(cells)})
    pyarrow.csv.write_csv(wide, FOLDER / "large.csv")
    done = train(FOLDER / "large.csv", heap="128m")
    yield done.returncode == 0, f"a 314 MB table under a 128 MB heap: {done.stderr[-300:]}"


def main() -> None:
    results = list(checks())
    failures = [message for passed, message in results if not passed]
    print(*failures, f"{len(results) - len(failures)} passed, {len(failures)} failed", sep="\n")
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
