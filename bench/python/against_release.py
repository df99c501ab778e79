"""Compares a build of Skiff with a release, side by side: bytes to the optimum, and round rate.

Each launcher is the bin/skiff of a built distribution. The exit status is 1 if a job does not
converge to its reference, or takes over 1.05 times the release's bytes. Round rates are only shown.
"""

import argparse
import csv
import json
import math
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import count, cycle, repeat
from pathlib import Path
from statistics import median

import datasets
import loading
import product
from page import Skipped, machine, table
from processes import Process
from solutions import LEVELS, REFERENCES

MOST_BYTES_RATIO = 1.05
MOST_ERROR = 1e-6

# Commands that are not timed end sooner without the optimising compiler.
UNTIMED = {"SKIFF_JAVA_OPTS": "-XX:TieredStopAtLevel=1"}

METHODS = ("auto", "marina")
# For each number of workers, the rounds of one turn, which take under a second when warm.
TURN_ROUNDS = {10: 1000, 100: 150}
WARM_UP_SHARE = 0.4

# This program holds all the workers, and submits a job for each line "METHOD WORKERS ROUNDS" of a
# file, so that no JVM starts during a turn. It uses only public classes, so it fits any build. The
# loss is a diagonal quadratic, so badly conditioned that no method ends before its last round.
SITES_JAVA = """
import dev.skiff.v1.*;
import dev.skiff.worker.Loss;
import dev.skiff.worker.Worker;
import io.grpc.ManagedChannelBuilder;
import java.io.FileInputStream;
import java.util.*;

class Sites {
  record Quadratic(double[] curvature, double[] centre) implements Loss {
    public int dimension() { return centre.length; }

    public double evaluate(double[] z, double[] gradient) {
      double twice = 0;
      for (int j = 0; j < z.length; j++) {
        gradient[j] = curvature[j] * (z[j] - centre[j]);
        twice += gradient[j] * (z[j] - centre[j]);
      }
      return twice / 2;
    }
  }

  public static void main(String[] args) throws Exception {
    double[] curvature = new double[200];
    Arrays.setAll(curvature, j -> Math.pow(1e12, -j / 200.0));
    for (int site = 0; site < Integer.parseInt(args[1]); site++) {
      Loss loss = new Quadratic(curvature, new SplittableRandom(site).doubles(200).toArray());
      Worker.builder().coordinator(args[0]).name("w" + site).operator(loss).start();
    }
    var channel = ManagedChannelBuilder.forTarget(args[0]).usePlaintext().build();
    for (Scanner lines = new Scanner(new FileInputStream(args[2])); lines.hasNext(); ) {
      Job.Builder job = Job.newBuilder().setMethod(lines.next()).setWorkers(lines.nextInt());
      job.setMaxRounds(lines.nextInt()).setTolerance(1e-15);
      job.getDataBuilder().setModel(ModelKind.MODEL_KIND_CUSTOM);
      AdminGrpc.newBlockingStub(channel).submit(SubmitRequest.newBuilder().setJob(job).build());
    }
  }
}
"""


def read_run(folder: Path) -> product.Run:
    return product.Run(
        json.loads((folder / "summary.json").read_text()),
        json.loads((folder / "model.json").read_text()),
        list(csv.DictReader((folder / "history.csv").read_text().splitlines())),
        wall_seconds=math.nan,
    )


def run(launcher: Path, arguments: Sequence[str]) -> product.Run:
    with (
        product.scratch() as out,
        Process(launcher, *arguments, "--out", out, env=UNTIMED) as process,
    ):
        process.finish(seconds=300, statuses=product.DONE_OR_SHORT)
        return read_run(out)


def jobs(split: str) -> Iterator[tuple[str, list[str], float | None]]:
    """The title, the arguments and the reference value of each job. Bilinear jobs have no value."""
    for name, flags, reference in REFERENCES:
        path = datasets.public(name)
        if path.is_dir():
            sites = [f"--site={file}" for file in sorted(path.iterdir())]
        else:
            sites = [f"--data={path}", f"--split={split}"]
        yield f"{path.name} {flags}".strip(), ["run", *sites, *flags.split()], reference
    for level in LEVELS:
        yield f"bilinear --level {level}", ["demo", "--level", level], None


def error(result: product.Run, reference: float | None) -> float:
    """The relative error of the objective, of the norm of w for AUC, or else the residual."""
    if reference is None:
        return float(result.summary["relative_residual"] or math.nan)
    value = result.summary.get("objective")
    if value is None:
        value = math.hypot(*result.model["coefficients"][0])
    return abs(float(value) / reference - 1)


def compare_bytes(launchers: Sequence[Path], split: str) -> bool:
    """Prints the table, and returns whether every job met its conditions."""
    rows, verdicts = [], []
    for title, arguments, reference in list(jobs(split)):
        print(f"bench: {title}", file=sys.stderr)
        with ThreadPoolExecutor() as pool:
            old, new = both = list(pool.map(run, launchers, repeat(arguments)))
        solved = all(one.converged and error(one, reference) <= MOST_ERROR for one in both)
        ratio = new.bytes / old.bytes
        verdicts.append(solved and ratio <= MOST_BYTES_RATIO)
        rows.append(
            [
                title,
                " / ".join(one.summary["status"] for one in both),
                " / ".join(f"{error(one, reference):.0e}" for one in both),
                " / ".join(f"{one.rounds:,}" for one in both),
                " / ".join(f"{one.bytes:,}" for one in both),
                f"{ratio:.3f}" + ("" if verdicts[-1] else " (too many)"),
            ]
        )
    limits = [f"Error, at most {MOST_ERROR:.0e}", f"Ratio of bytes, at most {MOST_BYTES_RATIO}"]
    print("Each pair is release / new. The error of a bilinear job is its relative residual.\n")
    print(table(["Job", "Status", limits[0], "Rounds", "Bytes", limits[1]], rows, labels=2))
    print(flush=True)
    return all(verdicts)


@contextmanager
def federation(launcher: Path) -> Iterator[Callable[[str, int], float]]:
    """Starts a standing coordinator and its workers, whose JVMs stay warm from job to job.

    It yields a function that runs one turn of a method with so many workers, and returns the
    rounds per second. The workers that a turn does not need stay idle.
    """
    with ExitStack() as stack:
        folder = stack.enter_context(product.scratch())
        flags = ["--listen=127.0.0.1:0", f"--state={folder}"]
        coordinator = stack.enter_context(Process(launcher, "coordinator", *flags))
        listening = re.compile(r"listening on (\S+:\d+)")
        address = coordinator.until(lambda: listening.search(coordinator.output()))[1]
        source, pipe = folder / "Sites.java", folder / "requests"
        source.write_text(SITES_JAVA)
        os.mkfifo(pipe)
        # Opening it for reading too keeps this call from waiting for the other end.
        requests = stack.enter_context(pipe.open("r+b", buffering=0))
        java = ["java", *product.LAUNCHER_OPTIONS, "-cp", launcher.parents[1] / "lib" / "*"]
        sites = stack.enter_context(Process(*java, source, address, max(TURN_ROUNDS), pipe))
        numbers = count(1)

        def turn(method: str, workers: int) -> float:
            rounds, out = TURN_ROUNDS[workers], folder / "jobs" / str(next(numbers))
            requests.write(f"{method} {workers} {rounds}\n".encode())
            sites.until((out / "summary.json").exists)
            summary = json.loads((out / "summary.json").read_text())
            if summary["rounds"] < rounds:
                raise RuntimeError(f"{method} of {launcher} ended before round {rounds}: {summary}")
            return float(summary["rounds"] / summary["seconds"])

        yield turn


def compare_rates(launchers: Sequence[Path], seconds: float) -> None:
    """Gives the builds alternate turns for this long, and prints the rates after the warm-up."""
    print(f"bench: rounds per second, for {seconds:.0f} s", file=sys.stderr)
    cases = [(method, workers) for workers in TURN_ROUNDS for method in METHODS]
    rates: dict[tuple[str, int], list[tuple[float, float]]] = {case: [] for case in cases}
    began = time.monotonic()
    with federation(launchers[0]) as old, federation(launchers[1]) as new:
        # Each build goes first in every other cycle, so that drift favours neither.
        for order in cycle([(old, new), (new, old)]):
            share = (time.monotonic() - began) / seconds
            if share >= 1 and rates[cases[0]]:
                break
            for case in cases:
                found = {turn: turn(*case) for turn in order}
                if share >= WARM_UP_SHARE:
                    rates[case].append((found[old], found[new]))
    rows = []
    for case, pairs in rates.items():
        medians = [f"{median(build):,.0f}" for build in zip(*pairs, strict=True)]
        ratios = [after / before for before, after in pairs]
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        rows.append([*case, *medians, f"{median(ratios):.2f}", spread])
    print(f"Rounds per second, as medians of {len(rates[cases[0]])} turns, on {machine()}.")
    print("A ratio is the new build's rate over the release's in the neighbouring turn.\n")
    print(table(["Method", "Workers", "Release", "New", "Median ratio", "Range of ratios"], rows))


def distribution_launcher(text: str) -> Path:
    path = Path(text).resolve()
    if not (path.is_file() and (path.parent.parent / "lib").is_dir()):
        raise argparse.ArgumentTypeError(f"{text} is not the bin/skiff of a built distribution")
    return path


def compare_loading(launchers: list[Path]) -> None:
    """Times the shortest job on a large CSV file, most of which is reading it, in turns."""
    rows: list[list[str]] = []
    with product.scratch() as folder:
        for name, number_format in loading.FORMATS.items():
            loading.write(folder / "table.csv", number_format)
            seconds: list[list[float]] = [[], []]
            for turn in range(2 * loading.REPEATS):
                flags = [f"--site={folder}/table.csv", f"--out={folder}/{len(rows)}-{turn}"]
                start = time.perf_counter()
                command = [str(launchers[turn % 2]), "run", "--max-rounds=1", *flags]
                if subprocess.run(command, capture_output=True).returncode != 3:
                    sys.exit(f"bench: {' '.join(command)} failed")
                seconds[turn % 2].append(time.perf_counter() - start)
            old, new = map(median, seconds)
            rows.append([name, f"{old:.2f}", f"{new:.2f}", f"{new / old:.2f}"])
    print(table(["Cells", "Release, s", "New, s", "Ratio"], rows))


def compare_start(launchers: list[Path]) -> None:
    """Times a small job in turns, after a run of each that fills the caches."""
    sites = [f"--site={file}" for file in sorted(datasets.public("heart").iterdir())]
    seconds: list[list[float]] = [[], []]
    with product.scratch() as folder:
        for turn in range(2 * (loading.REPEATS + 1)):
            flags = ["--positive=1,2,3,4", *sites, f"--out={folder}/{turn}"]
            start = time.perf_counter()
            subprocess.run([launchers[turn % 2], "run", *flags], capture_output=True, check=True)
            seconds[turn % 2].append(time.perf_counter() - start)
    old, new = (median(times[1:]) for times in seconds)
    figures = ["the four heart files", f"{old:.2f}", f"{new:.2f}", f"{new / old:.2f}"]
    print(table(["Job", "Release, s", "New, s", "Ratio"], [figures]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=distribution_launcher, help="the release's launcher")
    parser.add_argument("new", type=distribution_launcher, help="the launcher to judge")
    parser.add_argument("--only", choices=("bytes", "rates", "loading", "start"))
    parser.add_argument(
        "--split", choices=("iid", "by-label"), default="iid", help="for bytes; default: iid"
    )
    parser.add_argument("--seconds", type=float, default=200, help="for rates; default: 200")
    arguments = parser.parse_args()
    if not arguments.seconds > 0:
        parser.error("--seconds must be above 0")
    launchers = [arguments.release, arguments.new]
    try:
        met = arguments.only not in (None, "bytes") or compare_bytes(launchers, arguments.split)
    except Skipped as why:
        sys.exit(f"bench: {why}")
    if arguments.only in (None, "start"):
        compare_start(launchers)
    if arguments.only in (None, "loading"):
        compare_loading(launchers)
    if arguments.only in (None, "rates"):
        compare_rates(launchers, arguments.seconds)
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
