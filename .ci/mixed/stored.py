"""Checks that the new build opens the queue, checkpoints and models that the old one stored."""

import csv
import math
import re
import shutil
from dataclasses import replace
from pathlib import Path

from mixed.baseline import Baseline
from mixed.builds import Build, Verdicts
from mixed.federation import Federation
from mixed.results import difference, ending, read, rows_of
from mixed.sites import file_of

# A network computes in float32, where another order of a sum changes the sixth digit.
PREDICTION_TOLERANCE = 1e-5


def lost_progress(stopped: Path, resumed: Path) -> str | None:
    """A run that ignored its checkpoint would end well too, so its first new round is compared."""
    history, rounds = rows_of(resumed / "history.csv"), read(stopped, "summary.json")["rounds"]
    figure = "validation_loss" if "validation_loss" in history[0] else "objective"
    known = [(int(row["rounds"]), float(row[figure])) for row in history if row[figure]]
    before = [value for number, value in known if number <= rounds]
    if len(before) < 2:
        return f"its history lacks the {rounds} rounds of the checkpoint"
    first, last = before[0], before[-1]
    found = next((value for number, value in known if number > rounds), math.nan)
    if found < (first + last) / 2:
        return None
    return f"it went on with the {figure} at {found}, which had fallen from {first} to {last}"


def from_stored_state(name: str, new: Build, old: Baseline) -> Verdicts:
    """Starts the new build on the old one's queue, with an unfinished job for each checkpoint."""
    with Federation(name, new, [new]) as federation:
        queue = shutil.copytree(old.state / "jobs", federation.state / "jobs")
        folders = {}
        for job, stopped in old.checkpoints.items():
            folders[job] = queue / str(len(list(queue.iterdir())) + 1)
            folders[job].mkdir()
            for file in (old.results[job] / "job", *stopped.glob("checkpoint-*")):
                shutil.copy(file, folders[job])
        # Jobs run in order, so the others have ended when this one has.
        federation.submit(replace(next(iter(folders)), max_rounds=1), "--wait")
        fetched = federation.call("fetch", "1", f"--out={name}-fetched")
    yield "fetching an ended job", fetched.stderr.strip() if fetched.returncode else None
    log = federation.log.read_text()
    for job, folder in folders.items():
        if not re.search(rf"resuming from .*{re.escape(str(folder))}\b", log):
            yield job.name, f"it was not resumed: {ending(folder)}"
        elif fault := difference(job, old.results[job], folder):
            yield job.name, fault
        else:
            # The older methods include some whose objective does not fall in each round.
            steady = job.data == "trial"
            yield job.name, lost_progress(old.checkpoints[job], folder) if steady else None


def same_cell(wanted: str, found: str) -> bool:
    try:
        tolerance = PREDICTION_TOLERANCE
        return math.isclose(float(wanted), float(found), rel_tol=tolerance, abs_tol=tolerance)
    except ValueError:
        return wanted == found


def prediction_difference(wanted: str, found: str) -> str | None:
    before, after = (list(csv.DictReader(text.splitlines())) for text in (wanted, found))
    if len(after) != len(before):
        return f"there are {len(after)} predictions, not {len(before)}"
    for number, (old, new) in enumerate(zip(before, after, strict=True), 1):
        if not all(same_cell(cell, new.get(column, "")) for column, cell in old.items()):
            return f"row {number} gives {new}, not {old}"
    return None


def from_stored_models(old: Build, new: Build, baseline: Baseline) -> Verdicts:
    for job, folder in baseline.results.items():
        if not job.model_format:
            continue
        title = f"{job.name}, format {job.model_format}"
        command = [
            "predict",
            f"--model={folder}/model.json",
            f"--data={file_of('south', job.data)}",
        ]
        done = new.run(*command)
        if (stored := read(folder, "model.json")["format"]) != job.model_format:
            yield title, f"the old build wrote format {stored}"
        elif done.returncode:
            yield title, done.stderr.strip()
        else:
            yield title, prediction_difference(old.output(*command), done.stdout)
