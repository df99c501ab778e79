"""Jobs and workers on this machine's tables."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

from skiff import _command
from skiff._errors import Refusal, warn
from skiff._frames import OpenFiles, Table
from skiff._model import Model
from skiff._result import Result, ResultFolder


def run(
    sites: Mapping[str, Table] | None = None,
    *,
    data: "Table | None" = None,
    validation: "Table | Mapping[str, Table] | None" = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **flags: object,
) -> Result:
    """Runs a job or a study with a coordinator and its workers on this machine, as `skiff run`.

    Args:
        sites: each site's name and its rows.
        data: in place of `sites`, one table to split over `workers`.
        validation: rows to score the model on: one table with `data`, or one for each site.
        out: the folder for the results, in which the same call resumes a run that was stopped.
            The default is a temporary one, which lasts as long as the result.
        flags: any other flag of `skiff run`.

    Raises:
        Refusal: if the flags, the data or a site's policy do not allow the job.
    """
    if not isinstance(sites, Mapping | None):
        raise TypeError('sites must be a dict such as {"north": frame}; give one table as data=')
    folder = ResultFolder(out)
    with OpenFiles() as files:
        if sites is not None:
            flags["site_name"] = list(sites)
            flags["site"] = [files.path(sites[name], f"the frame of {name}") for name in sites]
        if data is not None:
            flags["data"] = files.path(data, "the frame")
        flags["validation"] = _validation(validation, list(sites or ()), files)
        output = _command.execute(
            ["run"], {**flags, "out": folder.path}, files=files, progress=progress
        )
    # A run prints its warnings with its results, where a fetch logs them.
    for line in output.text.splitlines():
        if line.startswith("warning "):
            warn(line.removeprefix("warning").strip())
    return Result._of_ended(folder)


def _validation(
    tables: "Table | Mapping[str, Table] | None", sites: list[str], files: OpenFiles
) -> list[str]:
    if tables is None:
        return []
    if not isinstance(tables, Mapping):
        return [files.path(tables, "the validation frame")]
    if set(tables) != set(sites):
        raise Refusal(f"validation has the sites {list(tables)}, and it needs {sites}")
    return [files.path(tables[name], f"the validation frame of {name}") for name in sites]


def serve(data: Table, *, validation: "Table | None" = None, **flags: object) -> Model | None:
    """Serves a table to a coordinator, as `skiff worker`, until that has no more jobs.

    Args:
        flags: any flag of `skiff worker`, such as `coordinator`, `name`, `tls` and `policy`.

    Returns:
        The last model that the site has helped to fit, if there is one.
    """
    with OpenFiles() as files, tempfile.TemporaryDirectory(prefix="skiff-") as folder:
        flags["data"] = files.path(data, "the frame")
        flags["validation"] = _validation(validation, [], files)
        model = Path(str(flags.get("model_out") or Path(folder) / "model.json"))
        output = _command.execute(["worker"], {**flags, "model_out": model}, files=files)
        _command.LOG.info("%s", output.text.rstrip())
        fetched = any(line.startswith("model ") for line in output.text.splitlines())
        return Model(model) if fetched else None
