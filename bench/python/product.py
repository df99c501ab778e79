"""Runs Skiff as its users do, and the Java drivers of the bench module."""

import csv
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jvm import TARGET
from page import ROOT
from processes import Process

SKIFF = ROOT / "skiff"
DONE_OR_SHORT = (0, 3)
LAUNCHER_OPTIONS = [
    "-XX:+UseSerialGC",
    "-XX:NewSize=16m",
    "-XX:NewRatio=8",
    "-XX:Tier4InvocationThreshold=50000",
    "-XX:Tier4CompileThreshold=150000",
    "-Xms48m",
    "-XX:MaxRAMPercentage=70",
]


def build() -> None:
    sources = [ROOT / "pom.xml", *ROOT.glob("*/pom.xml"), *ROOT.glob("*/src/main/**/*")]
    stamp = TARGET / "classpath"
    if not stamp.exists() or any(file.stat().st_mtime > stamp.stat().st_mtime for file in sources):
        print("bench: building", file=sys.stderr)
        maven = ["mvn", "-B", "-q", "-DskipTests", "-pl", "bench", "-am", "package"]
        subprocess.run(maven, cwd=ROOT, check=True, stdout=sys.stderr)


@dataclass(frozen=True)
class Run:
    """The files of a finished run, and the time from its command to its exit."""

    summary: dict[str, Any]
    model: dict[str, Any]
    history: list[dict[str, str]]
    wall_seconds: float

    @property
    def converged(self) -> bool:
        return bool(self.summary["status"] == "converged")

    @property
    def rounds(self) -> int:
        return int(self.summary["rounds"])

    @property
    def bytes(self) -> int:
        return int(self.summary["bytes_up"] + self.summary["bytes_down"])

    @property
    def seconds(self) -> float:
        """From the first round to the end."""
        return float(self.summary["seconds"])

    def score(self, split: str, figure: str) -> float:
        """A figure of all sites' training or validation rows."""
        (line,) = (s for s in self.summary["scores"] if (s["site"], s["split"]) == (None, split))
        return float(line[figure])


class Job(Process):
    """A `skiff` command that writes results."""

    def __init__(self, out: Path, *arguments: object, env: Mapping[str, str] | None = None) -> None:
        self._out = out
        self._began = time.monotonic()
        super().__init__(SKIFF, *arguments, "--out", out, env=env)

    def port(self) -> int:
        return int(self.until(lambda: re.search(r"listening on \S+:(\d+)", self.output()))[1])

    def result(self) -> Run:
        self.finish(statuses=DONE_OR_SHORT)
        wall_seconds = time.monotonic() - self._began
        return Run(
            json.loads((self._out / "summary.json").read_text()),
            json.loads((self._out / "model.json").read_text()),
            list(csv.DictReader((self._out / "history.csv").read_text().splitlines())),
            wall_seconds,
        )


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="bench-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def run(*arguments: object) -> Run:
    with scratch() as out, Job(out, *arguments) as job:
        return job.result()


@contextmanager
def coordinator(workers: int, *flags: object, java: str = "") -> Iterator[Job]:
    """A coordinator in a process of its own, with these JVM options."""
    command = ["coordinator", "--listen", "127.0.0.1:0", "--workers", workers, *flags]
    with scratch() as out, Job(out, *command, env={"SKIFF_JAVA_OPTS": java}) as job:
        yield job


def worker(port: int, name: str, data: Path) -> Process:
    address = f"127.0.0.1:{port}"
    return Process(SKIFF, "worker", "--coordinator", address, "--name", name, "--data", data)


def driver(main: str, **settings: object) -> Process:
    """A class of dev.skiff.bench, under the launcher's collector, heap and native threads."""
    classpath = f"{TARGET / 'classes'}:{(TARGET / 'classpath').read_text().strip()}"
    java = ["java", *LAUNCHER_OPTIONS, "-cp", classpath]
    pairs = (f"{name}={value}" for name, value in settings.items())
    return Process(*java, f"dev.skiff.bench.{main}", *pairs, env={"OPENBLAS_NUM_THREADS": "1"})


def figures(process: Process) -> list[dict[str, Any]]:
    """The lines of JSON that a driver prints."""
    return [json.loads(line) for line in process.finish().splitlines() if line.startswith("{")]
