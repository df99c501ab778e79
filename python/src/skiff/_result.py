"""The files of an ended job or study."""

import html
import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from skiff._errors import Refusal, SkiffError, warn
from skiff._frames import Table
from skiff._model import Model

if TYPE_CHECKING:
    import onnx
    import xgboost

_TEXT_COLUMNS = dict.fromkeys(["term", "column", "level", "group"], str)
_REPORT_PIXELS = 720


class ResultFolder:
    """The given folder, or a temporary one that is removed with this object."""

    def __init__(self, given: str | os.PathLike[str] | None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="skiff-") if given is None else given).absolute()
        if given is None:
            weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


class Result:
    """The results in a folder that Skiff has written.

    A study's analyses are `result["name"]`. A study also has each table, and the model, that only
    one of its analyses has.

    Attributes:
        path: the folder.
        summary: the keys of summary.json.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not (self.path / "summary.json").exists():
            raise SkiffError(f"{self.path} has no summary.json; name the folder of an ended job")
        self.summary: dict[str, Any] = json.loads((self.path / "summary.json").read_bytes())
        self._folder: ResultFolder | None = None

    @classmethod
    def _of_ended(cls, folder: ResultFolder) -> "Result":
        """The result of a job that has just ended, with a warning of whatever went wrong in it."""
        result = cls(folder.path)
        result._folder = folder
        if result.summary["status"] not in ("converged", "finished"):
            warn(f"the job ended as {result._ending()}")
        return result

    def _ending(self) -> str:
        return ": ".join(filter(None, [self.summary["status"], self.summary.get("reason")]))

    @property
    def analyses(self) -> list[str]:
        """The names of a study's analyses."""
        return [analysis["name"] for analysis in self.summary.get("analyses", [])]

    def __iter__(self) -> Iterator[str]:
        return iter(self.analyses)

    def __getitem__(self, analysis: str) -> "Result":
        if analysis not in self.analyses:
            raise KeyError(f"there is no analysis {analysis!r}; there are {self.analyses}")
        part = Result(self.path / analysis)
        part._folder = self._folder
        return part

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each term. A study's estimates have their errors, p-values and intervals."""
        if self._holders("coefficients.csv"):
            return self.read("coefficients").set_index("term")
        return self.model.coefficients

    @property
    def table(self) -> pd.DataFrame:
        """Table 1, with a row for each figure."""
        return self.read("table")

    @property
    def survival(self) -> pd.DataFrame:
        """The survival curves, with a row for each group and time."""
        return self.read("survival")

    @property
    def history(self) -> pd.DataFrame:
        """The progress after each round."""
        return self.read("history")

    @property
    def scores(self) -> pd.DataFrame:
        """How the model does at each site, and with no `site` over all."""
        return pd.DataFrame(Result(self._file("model.json").parent).summary.get("scores", []))

    def read(self, name: str) -> pd.DataFrame:
        """Any table of the folder by its name, such as "importance" or "folds"."""
        file = self._file(f"{name}.csv")
        return pd.read_csv(
            file,
            dtype=_TEXT_COLUMNS,
            keep_default_na=False,
            na_values=[""],
        )

    @cached_property
    def model(self) -> Model:
        return Model(self._file("model.json"))

    def predict(self, data: Table, **flags: object) -> pd.DataFrame:
        """See `Model.predict`."""
        return self.model.predict(data, **flags)

    def inputs(self, data: Table, **flags: object) -> pd.DataFrame:
        """See `Model.inputs`."""
        return self.model.inputs(data, **flags)

    def to_onnx(self, path: str | os.PathLike[str] | None = None) -> "onnx.ModelProto":
        """See `Model.to_onnx`."""
        return self.model.to_onnx(path)

    def to_xgboost(self) -> "xgboost.Booster":
        """See `Model.to_xgboost`."""
        return self.model.to_xgboost()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Copies the files to a new folder, which `Result(path)` opens again."""
        if Path(path).is_file() or any(Path(path).glob("*")):
            raise Refusal(f"{path} is taken; name a new or an empty folder")
        shutil.copytree(self.path, path, dirs_exist_ok=True)

    def _holders(self, name: str) -> list[Path]:
        folders = [self.path / analysis for analysis in self.analyses] or [self.path]
        return [folder for folder in folders if (folder / name).exists()]

    def _file(self, name: str) -> Path:
        holders = self._holders(name)
        if len(holders) > 1:
            choices = " or ".join(f"result[{folder.name!r}]" for folder in holders)
            raise SkiffError(f"several analyses have {name}; choose {choices}")
        if not holders:
            present = ", ".join(sorted({file.name for file in self.path.glob("**/*.csv")}))
            others = f"its tables are {present}" if present else f"it ended as {self._ending()}"
            raise SkiffError(f"this result has no {name}; {others}")
        return holders[0] / name

    def __repr__(self) -> str:
        return f"<skiff.Result in {self.path}, {self._ending()}>"

    def _repr_html_(self) -> str | None:
        """The report, in a frame that keeps its styles apart and lets it run no script."""
        report = self.path / "report.html"
        if not report.exists():
            return None
        page = html.escape(report.read_text(encoding="utf-8"))
        style = f"width: 100%; height: {_REPORT_PIXELS}px; border: 0; background: white"
        return f'<iframe sandbox title="Report" style="{style}" srcdoc="{page}"></iframe>'
