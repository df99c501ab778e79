"""Usage: federations.py OLD_LAUNCHER NEW_LAUNCHER FOLDER [CHECK...]. Runs jobs across two builds.

The old build first runs every job by itself, which gives the expected results and leaves models
and checkpoints. The checks, which are in the package `mixed`, then use processes of both builds.
All of them listen on loopback and write into a new FOLDER. Given the beginnings of some checks'
names, it runs only those.

Standard output gets the name of each check that failed, and standard error gets the reasons.
"""

import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from threading import Lock

from mixed import jobs
from mixed.baseline import Baseline, run_old_build
from mixed.builds import Build, Failure, Verdicts
from mixed.certificates import old_certificates
from mixed.policies import policy_and_audit
from mixed.protocol import across_builds, secure_is_refused
from mixed.sites import file_of, write_sites
from mixed.stored import from_stored_models, from_stored_state

# A check often waits for a process, so this many keep two cores busy.
CHECKS_AT_ONCE = 3


class Group:
    """Jobs whose baseline is made once, when a check first needs it."""

    def __init__(self, name: str, old: Build, new: Build, members: list[jobs.Job]) -> None:
        self._name, self._old, self._new, self._members = name, old, new, members
        self._lock = Lock()
        self._baseline: Future[Baseline] = Future()

    def baseline(self) -> Baseline:
        with self._lock:
            if not self._baseline.done():
                try:
                    made = run_old_build(f"{self._name}-old", self._old, self._members)
                    self._baseline.set_result(made)
                except Failure as failure:
                    self._baseline.set_exception(failure)
        return self._baseline.result()

    def checks(self) -> dict[str, Callable[[], Verdicts]]:
        name, old, new = self._name, self._old, self._new
        return {
            f"{name}-old-workers": lambda: across_builds(f"{name}-a", new, old, self.baseline()),
            f"{name}-new-workers": lambda: across_builds(f"{name}-b", old, new, self.baseline()),
            f"{name}-checkpoints": lambda: from_stored_state(f"{name}-c", new, self.baseline()),
            f"{name}-models": lambda: from_stored_models(old, new, self.baseline()),
        }


def checks_of(old: Build, new: Build) -> dict[str, Callable[[], Verdicts]]:
    """The checks for what the old build can do. Those that can start at once come first."""
    methods = list(jobs.methods_and_models(old))
    if "--secure" not in old.output("run", "--help"):
        # The first release packs vectors as the second does, so the compressors are left to that.
        refusals = {"secure": partial(secure_is_refused, old, new)}
        return refusals | Group("methods", old, new, methods).checks()
    pairs = Group("methods", old, new, [*jobs.compressors(), *methods])
    trials = Group("trials", old, new, [*jobs.secure(), *jobs.studies(), *jobs.networks()])
    checks: dict[str, Callable[[], Verdicts]] = {"policy": partial(policy_and_audit, old, new)}
    for both in zip(pairs.checks().items(), trials.checks().items(), strict=True):
        checks.update(both)
    return checks | {"tls": lambda: old_certificates(old, new, trials.baseline())}


def report(name: str, check: Callable[[], Verdicts]) -> None:
    began = time.monotonic()
    cases = []
    try:
        for case in check():
            cases.append(case)
    except Failure as failure:
        cases.append(("it could not be completed", str(failure)))
    faults = [f"{name}: {case}: {fault}\n" for case, fault in cases if fault]
    tally = f"{len(cases) - len(faults)} of {len(cases)} passed"
    sys.stderr.write(f"{''.join(faults)}{name}: {tally} in {time.monotonic() - began:.0f} s\n")
    if faults or not cases:
        sys.stdout.write(f"{name}\n")


def main() -> None:
    old, new = (
        Build("old", Path(sys.argv[1]).absolute()),
        Build("new", Path(sys.argv[2]).absolute()),
    )
    folder, wanted = Path(sys.argv[3]), tuple(sys.argv[4:]) or ("",)
    folder.mkdir()
    os.chdir(folder)
    write_sites()
    with ThreadPoolExecutor(CHECKS_AT_ONCE) as pool:
        list(pool.map(lambda build: build.archive_classes(file_of("north", "table")), (old, new)))
        checks = {name: run for name, run in checks_of(old, new).items() if name.startswith(wanted)}
        if not checks:
            sys.exit(f"no check's name begins with {' or '.join(wanted)}")
        list(pool.map(report, checks, checks.values()))


if __name__ == "__main__":
    main()
