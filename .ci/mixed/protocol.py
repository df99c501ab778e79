"""Checks that the processes of two builds work together."""

from collections.abc import Sequence

from mixed.baseline import Baseline
from mixed.builds import Build, Verdicts
from mixed.federation import Federation
from mixed.jobs import Job, columns
from mixed.results import difference


def runs_mixed(job: Job) -> bool:
    """Sites rely on each other in gossip and under masks. A few open jobs stand for the others."""
    chosen = job.data == "trial" and job.resumed
    return job.method.startswith("gossip") or "--secure" in job.flags or chosen


def across_builds(name: str, coordinator: Build, other: Build, baseline: Baseline) -> Verdicts:
    """Runs each job with the other build's workers, and some again with workers of both."""

    def run(jobs: Sequence[Job], suffix: str) -> Verdicts:
        for job in jobs:
            folder = federation.submit(job, "--wait")
            yield job.name + suffix, difference(job, baseline.results[job], folder)

    with Federation(name, coordinator, [other]) as federation:
        yield from run(list(baseline.results), "")
        # The first site dials and leads, so each build has that role in one of the two checks.
        federation.builds = [other, coordinator]
        yield from run([job for job in baseline.results if runs_mixed(job)], " among both builds")


def secure_is_refused(old: Build, new: Build) -> Verdicts:
    """A build that does not know --secure must refuse such a job, and never run it openly."""
    cases = {"old-workers": (new, old, "too old for --secure"), "old-hub": (old, new, "--secure")}
    for name, (coordinator, workers, reason) in cases.items():
        with Federation(f"secure-{name}", coordinator, [workers]) as federation:
            federation.submit(Job("an open job", columns()), "--wait")
            flags = ["--wait", "--secure", "--workers=3", *columns().split()]
            done = federation.call("submit", *flags, client=new)
        refused = done.returncode == 2 and reason in done.stderr
        yield name, None if refused else f"it exited with {done.returncode}: {done.stderr.strip()}"
