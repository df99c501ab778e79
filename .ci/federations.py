"""Usage: federations.py OLD_LAUNCHER NEW_LAUNCHER FOLDER. Runs jobs across two builds of Skiff.

The old build first runs every job by itself, which gives the expected results and leaves
checkpoints. The jobs then run with the coordinator of one build and workers of the other, and the
new build resumes the checkpoints. All processes listen on loopback and write into a new FOLDER.

Standard output gets the name of each check that failed, and standard error gets the reasons.
"""

import json
import math
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

T = TypeVar("T")
OLD, NEW, FOLDER = (Path(argument).absolute() for argument in sys.argv[1:])
TIMEOUT_SECONDS = 60

# The sites differ in size, so that a wrong weight changes the result.
SITE_ROWS = {"north": 200, "south": 400}
FEATURES = [f"x{number}" for number in range(1, 25)]
LABELS = ["outcome", "grade", "amount"]

# The defaults of marina, diana and ef21 add q8, q4 and topk.
COMPRESSORS = ["none", "fp32", "q2", "q5", "randk:0.5", "permk"]
ONE_EXCHANGE = ["average", "lsdsgd", "wlsdsgd"]

# The relative difference that a job's coefficients, objective and losses may show. Cutting planes
# bound only the objective, and the stochastic methods get a little more than another seed causes.
TOLERANCE = 1e-3
LOOSER = {"ellipsoid": 1e-2, "sgd": 0.05, "fedavg": 0.05, "average": 0.05}
LOOSER |= {"lsdsgd": 0.25, "wlsdsgd": 0.25}

# Exact rounds can rescue a run whose compressed vectors are misread, but it then takes far longer.
MOST_ROUNDS_RATIO = 3


class Failure(Exception):
    """A process did not do what it should, so the check that started it cannot go on."""


@dataclass(frozen=True)
class Job:
    name: str
    flags: str
    method: str = "auto"
    data: str | None = "csv"  # The suffix of the sites' files, if they have any.
    tolerance: float = TOLERANCE
    resumed: bool = False
    max_rounds: int = 20_000


@dataclass(frozen=True)
class Baseline:
    """What the old build left: its coordinator's state, and a folder for each job."""

    state: Path
    results: dict[Job, Path]
    checkpoints: dict[Job, Path]


def columns(label: str = "outcome", features: int = 3) -> str:
    """The flags that select one label, the first few numeric features and the categorical one."""
    ignored = [*FEATURES[features:], *(other for other in LABELS if other != label)]
    return f"--l2 0.05 --label {label} --ignore {','.join(ignored)}"


def methods() -> list[str]:
    """The methods that the old build lists when it refuses an unknown one."""
    command: list[str | Path] = [OLD, "demo", "--method", "unknown"]
    refusal = subprocess.run(command, cwd=FOLDER, capture_output=True, text=True).stderr
    listing = re.search(r"choose from (.*\bauto\b.*)", refusal)
    if not listing:
        raise Failure(f"there is no list of methods in: {refusal}")
    return listing[1].split(", ")


def all_jobs() -> Iterator[Job]:
    narrow, wide = columns(), columns(features=len(FEATURES))
    for method in methods():
        job = Job(method, narrow, method, tolerance=LOOSER.get(method, TOLERANCE), resumed=True)
        # These two run for as many rounds as they are allowed.
        yield replace(job, max_rounds=400) if method in ("sgd", "fedavg") else job
    # The job named auto has the logistic model. The resumed ones here keep other kinds of state.
    yield Job("softmax", f"--model softmax {columns('grade')}")
    yield Job("linear", f"--model linear {columns('amount')}")
    yield Job("hinge, 7 coefficients", f"--model hinge {narrow}", tolerance=1e-2)
    yield Job("hinge, 28 coefficients", f"--model hinge {wide}", tolerance=1e-2, resumed=True)
    yield Job("auc", f"--model auc {narrow}", resumed=True)
    for compressor in COMPRESSORS:
        yield Job(f"marina with {compressor}", f"{wide} --compressor {compressor}", "marina")
    yield Job("auto with topk:0.5", f"{wide} --compressor topk:0.5")
    yield Job("--step theory", f"{narrow} --step theory", "diana")
    yield Job("--holdout", f"{narrow} --holdout 0.2")
    yield Job("affine", "--model affine", data="matrix")
    yield Job("bilinear", "--model bilinear", data=None)


def write_sites() -> None:
    """Gives each site a table with three labels, and the matrix of a strongly monotone operator."""
    draw = random.Random(1)
    for site, count in SITE_ROWS.items():
        table = [",".join([*FEATURES, "kind", *LABELS])]
        for _ in range(count):
            values = [draw.gauss(0.5, 1) for _ in FEATURES]
            kind = draw.randrange(3)
            score = values[0] - values[1] + values[2] / 2 + kind / 2 + draw.gauss(-0.5, 1)
            outcome = "yes" if score > 0 else "no"
            grade = "low" if score < -1 else "middle" if score < 1 else "high"
            cells = ["" if draw.random() < 0.02 else f"{value:.4f}" for value in values]
            table.append(",".join([*cells, "abc"[kind], outcome, grade, f"{score:.4f}"]))
        (FOLDER / f"{site}.csv").write_text("\n".join(table) + "\n")
        matrix = [[f"{draw.gauss(8 * (i == j), 1):.4f}" for j in range(9)] for i in range(8)]
        (FOLDER / f"{site}.matrix").write_text("".join(",".join(row) + "\n" for row in matrix))


def eventually(what: str, find: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not (found := find()):
        if time.monotonic() > deadline:
            raise Failure(f"waited {TIMEOUT_SECONDS} s for {what}")
        time.sleep(0.05)
    return found


def environment(launcher: Path, sharing: str = "SharedArchiveFile") -> dict[str, str]:
    """Points the JVM at a build's class data archive, which halves its start-up time."""
    archive = FOLDER / ("old.jsa" if launcher == OLD else "new.jsa")
    options = f"{os.environ.get('SKIFF_JAVA_OPTS', '')} -Xlog:disable -XX:{sharing}={archive}"
    return os.environ | {"SKIFF_JAVA_OPTS": options}


def archive_classes(launcher: Path) -> None:
    """Saves the classes that a small run loads. If that fails, the checks are only slower."""
    with TemporaryDirectory() as out:
        flags = [f"--data={FOLDER / 'north.csv'}", "--workers=2", "--max-rounds=5", f"--out={out}"]
        saving = environment(launcher, "ArchiveClassesAtExit")
        subprocess.run([launcher, "run", *flags], env=saving, capture_output=True)


@contextmanager
def process(log: Path, launcher: Path, *words: str) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("a") as out:
        env = environment(launcher)
        with subprocess.Popen([launcher, *words], env=env, stdout=out, stderr=out) as child:
            try:
                yield child
            finally:
                child.kill()


class Federation(ExitStack):
    """A standing coordinator, and for each site a worker from the launcher in `builds`."""

    def __init__(self, name: str, coordinator: Path, workers: Path) -> None:
        super().__init__()
        self.state = FOLDER / name
        self.log = FOLDER / f"{name}.log"
        self.builds = (workers, workers)
        self.workers: list[subprocess.Popen[bytes]] = []
        self._name, self._coordinator, self._client = name, coordinator, workers
        self._address = ""
        self._serving: tuple[object, ...] = ()
        self._sites = self.enter_context(ExitStack())

    def _start_coordinator(self) -> None:
        flags = ["--listen=127.0.0.1:0", f"--workers={len(SITE_ROWS)}", f"--state={self.state}"]
        child = self.enter_context(process(self.log, self._coordinator, "coordinator", *flags))

        def listening() -> re.Match[str] | None:
            if child.poll() is not None:
                raise Failure(f"the coordinator ended: {self.log.read_text().strip()}")
            return re.search(r"listening on (\S+:\d+)", self.log.read_text())

        self._address = f"--coordinator={eventually('the coordinator to listen', listening)[1]}"

    def _replace_workers(self, data: str | None) -> None:
        self._sites.close()
        self._serving, self.workers = (data, self.builds), []
        for site, launcher in zip(SITE_ROWS, self.builds, strict=True):
            flags = [f"--name={site}", *([f"--data={FOLDER / site}.{data}"] if data else [])]
            log = FOLDER / f"{self._name}-{site}.log"
            worker = process(log, launcher, "worker", self._address, *flags)
            self.workers.append(self._sites.enter_context(worker))

    def call(self, *words: str, client: Path | None = None) -> subprocess.CompletedProcess[str]:
        """Runs a command of the workers' build, so that the admin protocol crosses versions too."""
        try:
            return subprocess.run(
                [client or self._client, *words, self._address],
                env=environment(client or self._client),
                capture_output=True,
                text=True,
                timeout=TIMEOUT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise Failure(f"waited {TIMEOUT_SECONDS} s for {' '.join(words)}") from None

    def submit(self, job: Job, *flags: str) -> Path:
        """Starts the processes that a job needs, submits it, and returns its folder."""
        if not self._address:
            self._start_coordinator()
        if self._serving != (job.data, self.builds):
            self._replace_workers(job.data)
        method, limit = f"--method={job.method}", f"--max-rounds={job.max_rounds}"
        done = self.call("submit", method, limit, *job.flags.split(), *flags)
        if not done.stdout.strip().isdigit():
            raise Failure(f"{job.name} was not queued: {done.stderr.strip()}")
        return self.state / "jobs" / done.stdout.strip()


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
    found = {"the objective": summary.get("objective")}
    for score in summary.get("scores", []):
        for key in ("rows", "loss"):
            found[f"the {score['split']} {key} of {score['site'] or 'all sites'}"] = score.get(key)
    return {name: value for name, value in found.items() if value is not None}


def difference(job: Job, expected: Path, actual: Path) -> str | None:
    """The first way in which a job's results are not those of the old build, if there is one."""
    if not (actual / "summary.json").exists():
        return f"it left no summary: {ending(actual)}"
    before, after = read(expected, "summary.json"), read(actual, "summary.json")
    if after["status"] != before["status"]:
        return f"the status is {after['status']}, not {before['status']}: {after.get('reason')}"
    wanted, found = coefficients(expected), coefficients(actual)
    if len(found) != len(wanted):
        return f"there are {len(found)} coefficients, not {len(wanted)}"
    distance = math.dist(found, wanted) / math.hypot(*wanted)
    if not distance <= job.tolerance:
        return f"the coefficients differ by {distance:.2g} of their norm, over {job.tolerance}"
    for name, value in figures(before).items():
        other = figures(after).get(name, math.nan)
        if not math.isclose(other, value, rel_tol=job.tolerance):
            return f"{name} is {other}, not {value}"
    if after["rounds"] > MOST_ROUNDS_RATIO * before["rounds"]:
        return f"it took {after['rounds']} rounds, against {before['rounds']}"
    return None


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
    copy = FOLDER / f"interrupted-{job.name}"
    shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("*.tmp"))
    first.send_signal(signal.SIGCONT)
    eventually(f"the end of {job.name}", (folder / "summary.json").exists)
    return copy


def run_old_build(jobs: Sequence[Job]) -> Baseline:
    results, checkpoints = {}, {}
    with Federation("old", OLD, OLD) as federation:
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


def across_builds(
    name: str, coordinator: Path, workers: Path, jobs: Sequence[Job], baseline: Future[Baseline]
) -> Iterator[tuple[str, str | None]]:
    """Runs each job with the other build's workers, and then gossip with workers of both."""
    runs = []
    with Federation(name, coordinator, workers) as federation:
        try:
            for job in jobs:
                runs.append((job.name, job, federation.submit(job, "--wait")))
            # The first site dials and leads, so each build has that role in one of the two checks.
            federation.builds = (workers, coordinator)
            for job in (job for job in jobs if job.method.startswith("gossip")):
                runs.append(
                    (f"{job.name} among both builds", job, federation.submit(job, "--wait"))
                )
        except Failure as failure:
            yield "the remaining jobs were not run", str(failure)
    for title, job, folder in runs:
        yield title, difference(job, baseline.result().results[job], folder)


def from_stored_state(baseline: Future[Baseline]) -> Iterator[tuple[str, str | None]]:
    """Starts the new build on the old one's queue, with an unfinished job for each checkpoint."""
    old = baseline.result()
    with Federation("checkpoint", NEW, NEW) as federation:
        queue = shutil.copytree(old.state / "jobs", federation.state / "jobs")
        folders = {}
        for job, stopped in old.checkpoints.items():
            folders[job] = queue / str(len(list(queue.iterdir())) + 1)
            folders[job].mkdir()
            for file in (old.results[job] / "job", *stopped.glob("checkpoint-*")):
                shutil.copy(file, folders[job])
        # Jobs run in order, so the others have ended when this one has.
        federation.submit(Job("the last job", columns()), "--wait")
        fetched = federation.call("fetch", "1", f"--out={FOLDER / 'fetched'}")
    yield "fetching an ended job", fetched.stderr.strip() if fetched.returncode else None
    log = federation.log.read_text()
    for job, folder in folders.items():
        if re.search(rf"resuming from .*{re.escape(str(folder))}\b", log):
            yield job.name, difference(job, old.results[job], folder)
        else:
            yield job.name, f"it was not resumed: {ending(folder)}"


def secure_across_builds() -> Iterator[tuple[str, str | None]]:
    """A build that does not know --secure must refuse such a job, and never run it openly."""
    if "--secure" in subprocess.run([OLD, "run", "--help"], capture_output=True, text=True).stdout:
        return
    cases = {"old-workers": (NEW, OLD, "too old for --secure"), "old-hub": (OLD, NEW, "--secure")}
    for name, (coordinator, workers, reason) in cases.items():
        with Federation(f"secure-{name}", coordinator, workers) as federation:
            federation.submit(Job("an open job", columns()), "--wait")
            flags = ["--wait", "--secure", "--workers=3", *columns().split()]
            done = federation.call("submit", *flags, client=NEW)
        refused = done.returncode == 2 and reason in done.stderr
        yield name, None if refused else f"it exited with {done.returncode}: {done.stderr.strip()}"


def report(check: str, verdicts: Iterator[tuple[str, str | None]]) -> None:
    """Carries out a check, whose verdicts name a case and give its fault if it has one."""
    try:
        cases = list(verdicts)
    except Failure as failure:
        cases = [("it could not be completed", str(failure))]
    faults = [f"{check}: {case}: {fault}\n" for case, fault in cases if fault]
    sys.stderr.write(
        f"{''.join(faults)}{check}: {len(cases) - len(faults)} of {len(cases)} passed\n"
    )
    if faults:
        sys.stdout.write(f"{check}\n")


def main() -> None:
    FOLDER.mkdir()
    write_sites()
    jobs = list(all_jobs())
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(archive_classes, {OLD, NEW}))
        baseline = pool.submit(run_old_build, jobs)
        checks = {
            "old-workers": across_builds("old-workers", NEW, OLD, jobs, baseline),
            "new-workers": across_builds("new-workers", OLD, NEW, jobs, baseline),
            "checkpoint": from_stored_state(baseline),
            "secure": secure_across_builds(),
        }
        list(pool.map(report, checks, checks.values()))


if __name__ == "__main__":
    main()
