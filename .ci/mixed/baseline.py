"""Runs jobs on the old build alone, for the results to expect and the checkpoints to resume."""

import shutil
import signal
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mixed.builds import Build, Failure, eventually
from mixed.federation import Federation
from mixed.jobs import ONE_EXCHANGE, Job
from mixed.results import ending, read


@dataclass(frozen=True)
class Baseline:
    """What the old build left: its coordinator's state, and a folder for each job."""

    state: Path
    results: dict[Job, Path]
    checkpoints: dict[Job, Path]


def checkpoint_after_some_uploads(federation: Federation, job: Job) -> Path:
    """Makes the checkpoint of a one-exchange job, which lasts only until all sites have uploaded.

    Training begins once every site has described its data. So the last site is paused until the
    first has done that, and the first is then paused until the checkpoint has been copied.
    """
    first, last = federation.workers
    last.send_signal(signal.SIGSTOP)
    folder = federation.submit(job)
    time.sleep(1)
    first.send_signal(signal.SIGSTOP)
    last.send_signal(signal.SIGCONT)
    eventually(f"a checkpoint of {job.name}", (folder / "checkpoint-1").exists)
    time.sleep(1)  # The first checkpoint may precede the upload, which then brings a second.
    copy = Path(f"interrupted-{job.name}")
    shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("*.tmp"))
    first.send_signal(signal.SIGCONT)
    eventually(f"the end of {job.name}", (folder / "summary.json").exists)
    return copy


def run_old_build(name: str, old: Build, jobs: Sequence[Job]) -> Baseline:
    results, checkpoints = {}, {}
    with Federation(name, old, [old]) as federation:
        for job in jobs:
            results[job] = federation.submit(job, "--wait")
            if not (results[job] / "model.json").exists():
                raise Failure(f"the old build cannot run {job.name}: {ending(results[job])}")
            if job.resumed and job.method in ONE_EXCHANGE:
                checkpoints[job] = checkpoint_after_some_uploads(federation, job)
            elif job.resumed:
                early = replace(job, max_rounds=read(results[job], "summary.json")["rounds"] // 2)
                checkpoints[job] = federation.submit(early, "--wait")
    return Baseline(federation.state, results, checkpoints)
