"""Flower and Skiff on the same ten shares of a9a. Flower stops within 1e-4 of the optimum."""

import json
import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import product
from flower_tuning import GAP, SITES, Problem, tuned
from page import ROOT, size, table
from processes import Process, free_port, listens
from proxy import Proxy
from sklearn.datasets import dump_svmlight_file

APP = ROOT / "bench" / "flower"
BIN = Path(sys.executable).parent
ALLOWED_SECONDS = float(os.environ.get("BENCH_FLOWER_SECONDS", "900"))


@dataclass(frozen=True)
class Arrival:
    """Where a run stopped. `seconds` run from its first round, and `wall` from its launch."""

    rounds: int
    gap: float
    seconds: float
    first_seconds: float
    wall: float
    socket_bytes: int = 0

    @property
    def round_seconds(self) -> float:
        """Without the first round, in which a runtime may still be starting."""
        return (self.seconds - self.first_seconds) / max(1, self.rounds - 1)

    def cells(self) -> list[object]:
        gap = f"{self.gap:.1e}" + ("" if self.gap <= GAP else ", out of time")
        per_round = f"{self.round_seconds * 1e3:,.1f}"
        return [gap, self.rounds, per_round, f"{self.seconds:,.2f}", f"{self.wall:,.1f}"]


def prepare(problem: Problem, folder: Path) -> None:
    np.savez(folder / "pooled.npz", rows=problem.rows, labels=problem.labels)
    for site, share in enumerate(problem.shares()):
        rows, labels = problem.rows[share], problem.labels[share]
        np.savez(folder / f"site-{site}.npz", rows=rows, labels=labels)
        dump_svmlight_file(rows[:, :-1], labels, str(folder / f"site-{site}"), zero_based=False)


def environment(home: Path) -> dict[str, str]:
    return {
        "PATH": f"{BIN}:{os.environ['PATH']}",
        "FLWR_HOME": str(home),
        "FLWR_TELEMETRY_ENABLED": "0",
        "FLWR_DISABLE_UPDATE_CHECK": "1",
        "FLWR_DISABLE_RUNTIME_DEPENDENCY_INSTALLATION": "1",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system, this keeps Ray on loopback.
        "RAY_TMPDIR": str(home),
        "OPENBLAS_NUM_THREADS": "1",
    }


def follow(server: Process, folder: Path, began: float) -> Arrival:
    """Waits for the last line of the server's trace."""

    def whole_trace() -> list[dict[str, Any]] | None:
        lines = (folder / "trace.jsonl").read_text().split("\n")[:-1]
        return list(map(json.loads, lines)) if lines and json.loads(lines[-1])["last"] else None

    trace = server.until(whole_trace, ALLOWED_SECONDS + 120)
    first, end, wall = trace[1], trace[-1], time.monotonic() - began
    return Arrival(end["round"], end["gap"], end["seconds"], first["seconds"], wall)


def deployed(folder: Path, home: Path) -> Arrival:
    port = free_port()
    connection = f'[superlink.bench]\naddress = "127.0.0.1:{port}"\ninsecure = true\n'
    (home / "config.toml").write_text(f'[superlink]\ndefault = "bench"\n{connection}')
    began = time.monotonic()
    with ExitStack() as stack:

        def start(program: str, *arguments: object, home: Path = home) -> Process:
            return stack.enter_context(Process(BIN / program, *arguments, env=environment(home)))

        proxy = stack.enter_context(Proxy(port))
        link = start("flower-superlink", "--insecure", "--host", "127.0.0.1", "--port", port)
        link.until(lambda: listens(port))
        for site in range(SITES):
            start(
                "flower-supernode",
                *("--insecure", "--superlink", f"127.0.0.1:{proxy.port}"),
                *("--host", "127.0.0.1", "--port", free_port()),
                *("--node-config", f"partition-id={site}"),
                home=home / f"node-{site}",
            )
        start("flwr", "run", APP, "bench", "--run-config", f'folder="{folder}"').finish(120)
        return replace(follow(link, folder, began), socket_bytes=proxy.bytes)


def simulated(folder: Path, home: Path) -> Arrival:
    began = time.monotonic()
    with Process(sys.executable, APP / "simulate.py", folder, SITES, env=environment(home)) as app:
        arrival = follow(app, folder, began)
        app.finish(60)
    return arrival


def flower(
    runtime: Callable[[Path, Path], Arrival], problem: Problem, folder: Path
) -> dict[str, Arrival]:
    """FedAvg, and the strategy that needed the fewest rounds in tuning."""
    entries = tuned()
    best = min(entries, key=lambda name: (entries[name]["rounds"], entries[name]["gap"]))
    arrivals = {}
    for name in dict.fromkeys(["FedAvg", best]):
        goal = {"optimum": problem.optimum, "gap": GAP, "seconds": ALLOWED_SECONDS}
        plan = entries[name] | goal | {"strategy": name, "sites": SITES}
        (folder / "plan.json").write_text(json.dumps(plan))
        (folder / "trace.jsonl").write_text("")
        with product.scratch() as home:
            arrivals[f"Flower {version('flwr')}, {name}"] = arrival = runtime(folder, home)
        print(f"bench: {name}: {arrival}", file=sys.stderr)
    return arrivals


def skiff_arrival(problem: Problem, run: product.Run, socket_bytes: int = 0) -> Arrival:
    gap = problem.objective.at_model(run.model)[0] - problem.optimum
    first_seconds = float(run.history[0]["seconds"])
    return Arrival(run.rounds, gap, run.seconds, first_seconds, run.wall_seconds, socket_bytes)


def skiff_deployed(problem: Problem, folder: Path) -> Arrival:
    with ExitStack() as stack:
        job = stack.enter_context(product.coordinator(SITES))
        proxy = stack.enter_context(Proxy(job.port()))
        for name in (f"site-{site}" for site in range(SITES)):
            stack.enter_context(product.worker(proxy.port, name, folder / name))
        run = job.result()
        return skiff_arrival(problem, run, proxy.bytes)


HEADER = ["System", "Objective gap", "Rounds", "ms per round", "Training, s", "From launch, s"]
SKIFF = "Skiff"


def deployed_section() -> str:
    problem = Problem.load()
    with product.scratch() as folder:
        prepare(problem, folder)
        ours = skiff_deployed(problem, folder)
        peers = flower(deployed, problem, folder)
    arrivals = peers | {SKIFF: ours}
    rows = [[name, *end.cells(), size(end.socket_bytes)] for name, end in arrivals.items()]
    return table([*HEADER, "Socket bytes"], rows)


def simulated_section() -> str:
    problem = Problem.load()
    with product.scratch() as folder:
        prepare(problem, folder)
        run = product.run("run", *(f"--site={folder}/site-{site}" for site in range(SITES)))
        arrivals = flower(simulated, problem, folder)
    arrivals[SKIFF] = skiff_arrival(problem, run)
    return table(HEADER, [[name, *end.cells()] for name, end in arrivals.items()])
