"""A trained model."""

import io
import json
import os
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skiff import _command
from skiff._errors import Refusal, SkiffError, warn
from skiff._frames import OpenFiles, Table
from skiff._model_file import ModelFile

if TYPE_CHECKING:
    import onnx
    import xgboost


class Model:
    """The model in a model.json, or in the folder that holds one."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        file = Path(path) / "model.json" if Path(path).is_dir() else Path(path)
        try:
            self._text = file.read_bytes()
            self._file = ModelFile(json.loads(self._text))
        except (OSError, ValueError, KeyError, TypeError) as cause:
            raise Refusal(f"cannot read {file} as a Skiff model: {cause}") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(self._text)

    @property
    def coefficients(self) -> pd.DataFrame:
        """A linear model's `estimate` for each term, or with many classes a column for each."""
        keys = self._file.keys
        if "coefficients" not in keys:
            raise SkiffError(f"a model of the kind {self._file.kind} has no coefficients")
        values = np.column_stack([keys["intercepts"], keys["coefficients"]]).T
        terms = pd.Index(["(intercept)", *keys["features"]], name="term")
        columns = keys["classes"] if values.shape[1] > 1 else ["estimate"]
        return pd.DataFrame(values, index=terms, columns=columns)

    def predict(self, data: Table, **flags: object) -> pd.DataFrame:
        """What `skiff predict` writes, with a frame's own index. The flags are that command's."""
        if isinstance(data, pd.DataFrame) and len(data) == 0:
            # The command refuses a table with no rows, and a row of missing cells gives the header.
            return self.predict(data.reset_index(drop=True).reindex([0]), **flags)[:0]
        written = io.StringIO(self._apply("predict", data, flags))
        # A class such as 01 or 1.10 must not become another.
        plain = all(re.fullmatch(r"0|-?[1-9]\d*", name) for name in self._file.classes)
        plain = plain or set(self._file.classes) == {"false", "true"}
        types = None if plain else {"prediction": str}
        table = pd.read_csv(written, dtype=types, keep_default_na=False, na_values=[""])
        return _indexed_as(data, table)

    def inputs(self, data: Table, **flags: object) -> pd.DataFrame:
        """The rows as the exports read them, with derived columns and the model's own levels."""
        lines = self._apply("python-inputs", data, flags).splitlines()
        columns: dict[str, object] = {}
        for column, line in zip(self._file.columns, lines, strict=True):
            cells = np.array(line.split(), dtype=np.float64)
            columns[column.name] = (
                pd.Categorical.from_codes(cells.astype(int), pd.Index(column.levels))
                if column.levels
                else cells
            )
        return _indexed_as(data, pd.DataFrame(columns))

    def to_onnx(self, path: str | os.PathLike[str] | None = None) -> "onnx.ModelProto":
        """The model for ONNX Runtime, saved to the path if there is one. It reads `inputs`."""
        from skiff import _onnx

        exported = _onnx.export(self._exportable())
        if path is not None:
            Path(path).write_bytes(exported.SerializeToString())
        return exported

    def to_xgboost(self) -> "xgboost.Booster":
        """Boosted trees for XGBoost and SHAP. They read `inputs`."""
        from skiff import _xgboost

        return _xgboost.export(self._exportable())

    def _exportable(self) -> ModelFile:
        self._file.require_exportable()
        if self._file.exposure:
            warn(
                "the export predicts for one unit of exposure; "
                f"multiply its prediction by {self._file.exposure!r}"
            )
        return self._file

    def _apply(self, command: str, data: Table, flags: dict[str, object]) -> str:
        with OpenFiles() as files:
            model = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            given = {"model": files.add(model, "the model"), "data": files.path(data, "the frame")}
            model.write(self._text)
            return _command.execute([command], {**flags, **given}, files=files).text


def _indexed_as(data: Table, table: pd.DataFrame) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame) and len(data) == len(table):
        return table.set_axis(data.index)
    return table
