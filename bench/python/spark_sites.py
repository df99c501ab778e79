"""Sites on Spark with two executor processes: the optimum, a lost executor, and memory."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path

import datasets
import product
import pyspark
import solutions
from page import ROOT, size, table
from processes import Process

MASTER = "local-cluster[2,1,2048]"
ENVIRONMENT = {
    "SPARK_HOME": str(Path(pyspark.__file__).parent),
    "SPARK_LOCAL_IP": "127.0.0.1",
    "SPARK_SCALA_VERSION": "2.13",
}
# Both executors are up before the first job, and even a small file has a partition for each.
SETTINGS = {
    "spark.ui.enabled": "false",
    "spark.cores.max": "2",
    "spark.scheduler.minRegisteredResourcesRatio": "1",
    "spark.sql.files.minPartitionNum": "2",
    "spark.sql.files.openCostInBytes": "1024",
}
JOBS = {"a9a": ("libsvm/a9a", ""), "Covertype": ("tables/covertype_sample.csv", "--label Target")}
KILL_AT_ROUND = 4
MEMORY_SAMPLE_SECONDS = 4


def jar() -> Path:
    maven = ["mvn", "-B", "-q", "-DskipTests", "-Pspark", "-pl", "spark", "-am", "package"]
    subprocess.run(maven, cwd=ROOT, check=True, stdout=sys.stderr)
    (built,) = (ROOT / "spark/target").glob("skiff-spark-*[0-9].jar")
    return built


def reference(name: str, flags: str) -> float:
    (value,) = (value for *job, value in solutions.REFERENCES if job == [name, flags])
    return value


def submit(built: Path, port: int, data: Path) -> Process:
    settings = [word for pair in SETTINGS.items() for word in ("--conf", "=".join(pair))]
    launcher = [f"{ENVIRONMENT['SPARK_HOME']}/bin/spark-submit", "--master", MASTER, *settings]
    flags = ["--coordinator", f"127.0.0.1:{port}", "--name", "spark", "--data", data]
    return Process(*launcher, built, *flags, env=ENVIRONMENT)


def rounds_so_far(job: product.Job) -> float:
    address = job.until(lambda: re.search(r"metrics at (\S+)", job.output()))[1]
    with urllib.request.urlopen(address, timeout=10) as page:
        found = re.search(r"^skiff_rounds_total\S* (\S+)", page.read().decode(), re.MULTILINE)
    return float(found[1]) if found else 0


def kill_an_executor(job: product.Job, driver: Process) -> None:
    """Holding the coordinator still keeps the job from ending before Spark notices the loss."""
    os.kill(job.pid, signal.SIGSTOP)
    # In Spark's local cluster, the executors are among the driver's children.
    lists = Path(f"/proc/{driver.pid}/task").glob("*/children")
    children = [pid for each in lists for pid in each.read_text().split()]
    executors = [pid for pid in children if "Executor" in Path(f"/proc/{pid}/cmdline").read_text()]
    if len(executors) != 2:
        raise RuntimeError(f"the driver has {len(executors)} executors")
    os.kill(int(executors[0]), signal.SIGKILL)
    driver.until(lambda: "Lost executor" in driver.output())
    os.kill(job.pid, signal.SIGCONT)


@contextlib.contextmanager
def federation(built: Path, files: list[Path], flags: str) -> Iterator[tuple[product.Job, Process]]:
    """The first file is on Spark, and each other has an ordinary worker."""
    metrics = ["--metrics", "127.0.0.1:0", "--linger", "0"]
    with contextlib.ExitStack() as stack:
        job = stack.enter_context(product.coordinator(len(files), *flags.split(), *metrics))
        driver = stack.enter_context(submit(built, job.port(), files[0]))
        for file in files[1:]:
            stack.enter_context(product.worker(job.port(), file.stem, file))
        yield job, driver


def thirds(path: Path, folder: Path) -> list[Path]:
    lines = path.read_text().splitlines(keepends=True)
    header = [lines.pop(0)] if path.suffix == ".csv" else []
    parts = [folder / f"part{i}{path.suffix}" for i in range(3)]
    for i, part in enumerate(parts):
        part.write_text("".join(header + lines[len(lines) * i // 3 : len(lines) * (i + 1) // 3]))
    return parts


def converged(job: product.Job) -> product.Run:
    run = job.result()
    if not run.converged:
        raise RuntimeError(f"a job on Spark ended as {run.summary['status']}")
    return run


def train(built: Path, files: list[Path], flags: str, kill: bool) -> product.Run:
    with federation(built, files, flags) as (job, driver):
        if kill:
            driver.until(lambda: rounds_so_far(job) >= KILL_AT_ROUND)
            kill_an_executor(job, driver)
        run = converged(job)
        driver.finish()
        return run


def references_section() -> str:
    built = jar()
    rows = []
    for title, (name, flags) in JOBS.items():
        path = datasets.public(name)
        with product.scratch() as folder:
            cases = {
                "alone": ([path], False),
                "beside two ordinary sites": (thirds(path, folder), False),
                "alone, with an executor killed": ([path], True),
            }
            for case, (files, kill) in cases.items():
                run = train(built, files, flags, kill)
                error = solutions.relative_error([run], reference(name, flags))
                rows.append([title, case, f"{error:.0e}", run.rounds, f"{run.seconds:.1f}"])
    return table(["Data", "Spark's site", "Error", "Rounds", "Training, s"], rows, labels=2)


def live_heap(driver: Process) -> int:
    """The bytes that survive a full collection, or 0 once the driver has ended."""
    command = ["jcmd", str(driver.pid), "GC.class_histogram"]
    histogram = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    total = re.search(r"^Total +\d+ +(\d+)", histogram, re.MULTILINE)
    return int(total[1]) if total else 0


def memory_section() -> str:
    built = jar()
    name, flags = JOBS["Covertype"]
    header, *lines = datasets.public(name).read_text().splitlines(keepends=True)
    rows = []
    for copies in (1, 10):
        with product.scratch() as folder:
            file = folder / "rows.csv"
            file.write_text(header + "".join(lines) * copies)
            with federation(built, [file], flags) as (job, driver):
                driver.watch_memory()
                driver.until(lambda: rounds_so_far(job) >= 1, seconds=900)  # noqa: B023
                heaps = []
                while job.running():
                    heaps.append(live_heap(driver))
                    time.sleep(MEMORY_SAMPLE_SECONDS)
                run = converged(job)
                memory = [size(max(heaps)), size(driver.peak_bytes)]
                rows.append([f"{copies * len(lines):,}", run.rounds, f"{run.seconds:.0f}", *memory])
    return table(["Rows", "Rounds", "Training, s", "Driver's live heap", "Its peak memory"], rows)
