"""Compares the folder of a job with the one that the old build left."""

import csv
import json
import math
import re
from pathlib import Path
from typing import Any

from mixed.jobs import Job

# Exact rounds can rescue a run whose compressed vectors are misread, but it then takes far longer.
MOST_ROUNDS_RATIO = 3

# A study is exact. Its estimates and errors may differ by this share of a standard error, which is
# ten times what .ci/studies allows against R.
STUDY_TOLERANCE = 1e-5

# What a summary says of how the job was run. The first release has none of these keys.
SETTINGS = ["masked", "standard_errors", "rows", "dropped_rows"]


def read(folder: Path, name: str) -> Any:
    return json.loads((folder / name).read_text())


def ending(folder: Path) -> str:
    """The coordinator's last log line about the job that has this folder."""
    log = folder.parents[1].with_suffix(".log").read_text()
    lines: list[str] = re.findall(rf"job {folder.name} .*", log)
    return lines[-1] if lines else "the coordinator's log does not mention it"


def coefficients(folder: Path) -> list[float]:
    model = read(folder, "model.json")
    rows = [model["solution"]] if "solution" in model else model["coefficients"]
    intercepts = model.get("intercepts", [])
    # Adding one number to all of softmax's intercepts gives the same model, so rounding decides it.
    shift = sum(intercepts) / len(intercepts) if len(intercepts) > 1 else 0
    return [value for row in rows for value in row] + [value - shift for value in intercepts]


def figures(summary: Any) -> dict[str, float]:
    """The objective, and the rows and loss of each site's splits."""
    # A network's objective is that of its last batch, which varies too much to compare.
    network = summary["job"].get("model") == "mlp"
    found = {} if network else {"the objective": summary.get("objective")}
    for score in summary.get("scores", []):
        for key in ("rows", "loss"):
            found[f"the {score['split']} {key} of {score['site'] or 'all sites'}"] = score.get(key)
    return {name: value for name, value in found.items() if value is not None}


def rows_of(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text().splitlines()))


def estimates_difference(expected: Path, actual: Path) -> str | None:
    if not (actual / "coefficients.csv").exists():
        return "it left no coefficients.csv"
    wanted, found = (rows_of(folder / "coefficients.csv") for folder in (expected, actual))
    if [row.get("term") for row in found] != [row["term"] for row in wanted]:
        return f"the terms are {[row.get('term') for row in found]}"
    for before, after in zip(wanted, found, strict=True):
        for column in ("estimate", "std_error"):
            gap = abs(float(after.get(column) or "nan") - float(before[column]))
            if not gap <= STUDY_TOLERANCE * float(before["std_error"]):
                return (
                    f"the {column} of {before['term']} is {after.get(column)}, not {before[column]}"
                )
    return None


def model_difference(job: Job, expected: Path, actual: Path) -> str | None:
    if not (actual / "model.json").exists():
        return f"it left no model: {ending(actual)}"
    if "tensors" in read(expected, "model.json"):
        shapes, others = (
            [(part["rows"], part["columns"]) for part in read(folder, "model.json")["tensors"]]
            for folder in (expected, actual)
        )
        return None if others == shapes else f"the tensors are {others}, not {shapes}"
    wanted, found = coefficients(expected), coefficients(actual)
    if len(found) != len(wanted):
        return f"there are {len(found)} coefficients, not {len(wanted)}"
    distance = math.dist(found, wanted) / math.hypot(*wanted)
    if not distance <= job.tolerance:
        return f"the coefficients differ by {distance:.2g} of their norm, over {job.tolerance}"
    is_study = (expected / "coefficients.csv").exists()
    return estimates_difference(expected, actual) if is_study else None


def difference(job: Job, expected: Path, actual: Path) -> str | None:
    """The first way in which a job's results are not those of the old build, if there is one."""
    if not (actual / "summary.json").exists():
        return f"it left no summary: {ending(actual)}"
    before, after = read(expected, "summary.json"), read(actual, "summary.json")
    if after["status"] != before["status"]:
        return f"the status is {after['status']}, not {before['status']}: {after.get('reason')}"
    for key in (key for key in SETTINGS if key in before and key in after):
        if after[key] != before[key]:
            return f"{key} is {after[key]}, not {before[key]}"
    if fault := model_difference(job, expected, actual):
        return fault
    for name, value in figures(before).items():
        other = figures(after).get(name, math.nan)
        if not math.isclose(other, value, rel_tol=job.tolerance):
            return f"{name} is {other}, not {value}"
    if after["rounds"] > MOST_ROUNDS_RATIO * before["rounds"]:
        return f"it took {after['rounds']} rounds, against {before['rounds']}"
    return None
