"""Hands DataFrames to a command as Parquet files that have no name."""

import os
import tempfile
from typing import IO, Self, TypeAlias

import pandas as pd
import pyarrow

from skiff._errors import Refusal

Table: TypeAlias = "pd.DataFrame | str | os.PathLike[str]"


class OpenFiles:
    """Files that a command inherits. Having no names, they leave no rows behind after a crash."""

    def __init__(self) -> None:
        self._files: list[tuple[IO[bytes], str]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for file, _ in self._files:
            file.close()

    def add(self, file: IO[bytes], title: str) -> str:
        """Takes the file over, and returns the path by which the command opens it."""
        self._files.append((file, title))
        return _path(file)

    def path(self, table: Table, title: str) -> str:
        if isinstance(table, str | os.PathLike):
            return os.fspath(table)
        if not isinstance(table, pd.DataFrame):
            raise TypeError(f"{title} must be a DataFrame or a path, not {type(table).__name__}")
        file = tempfile.TemporaryFile()  # noqa: SIM115
        path = self.add(file, title)
        try:
            _storable(table).to_parquet(file, index=False)
        except (ValueError, pyarrow.ArrowException) as cause:
            raise Refusal(f"cannot read {title}: {cause}") from None
        file.flush()
        return path

    def descriptors(self) -> list[int]:
        return [file.fileno() for file, _ in self._files]

    def retitle(self, message: str) -> str:
        """The message with each file's title in place of its path."""
        for file, title in sorted(self._files, key=lambda entry: -entry[0].fileno()):
            message = message.replace(_path(file), title)
        return message


def _path(file: IO[bytes]) -> str:
    return f"/dev/fd/{file.fileno()}"


def _storable(frame: pd.DataFrame) -> pd.DataFrame:
    """Parquet needs text for names, and one type in a column. Skiff reads numbers in text too."""
    frame = frame.rename(columns=str)
    texts = []
    for name, column in frame.items():
        is_category = isinstance(column.dtype, pd.CategoricalDtype)
        kind = pd.api.types.infer_dtype(column.cat.categories if is_category else column)
        if kind.startswith("timedelta"):
            raise ValueError(
                f"the column {name!r} has durations; give it a unit, as in "
                f"frame[{name!r}] / pd.Timedelta(days=1)"
            )
        if kind.startswith("mixed") or kind in ("interval", "period"):
            texts.append(name)
    return frame.astype(dict.fromkeys(texts, "string"))
