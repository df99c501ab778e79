"""Whether `--secure` reaches the references, and what its masks cost."""

import sys
from importlib.metadata import version
from pathlib import Path
from statistics import median

import datasets
import numpy as np
import pooled
import product
import solutions
import traffic
from page import pair, size, table
from processes import Process

SITES = (3, 10, 100)
REPEATS = 3
REFERENCE_ERROR = 1e-6
STROKE_FORMULA = "DIED ~ RXASP + AGE + SEX + RSBP + RCONSC + STYPE"
SUM_DIMENSION = 10_000
# SecAgg+ by default spreads 2^22 levels over a span of 16.
SUM_ERROR = 16 / 2**22
BYTES_HEADER = [
    "Data",
    "SciPy's evaluations",
    "Secure rounds",
    "SciPy's bytes",
    "Open bytes",
    "Secure bytes",
    "Key exchange",
    "Saving over SciPy",
    "Secure over open",
]


def site_bytes(run: product.Run) -> float:
    """The mean over the sites, without the key exchange."""
    return run.bytes / len(run.summary["workers"]) - key_bytes(run)


def key_bytes(run: product.Run) -> float:
    return int(run.summary.get("key_exchange_bytes", 0)) / len(run.summary["workers"])


def require_masks(runs: list[product.Run]) -> None:
    if not all(run.summary["masked"] for run in runs):
        raise RuntimeError("a run with --secure was not masked")


def bilinear_error(level: str) -> float:
    """The distance from the solution of an open run that goes far past the tolerance."""
    run = solutions.converged_run("demo", "--level", level, "--secure")
    require_masks([run])
    exact = solutions.converged_run("demo", "--level", level, "--tolerance", "1e-11")
    found, solution = (np.array(one.model["solution"]) for one in (run, exact))
    return float(np.linalg.norm(found - solution) / np.linalg.norm(solution))


def references_section() -> str:
    errors = []
    for name, flags, reference in solutions.REFERENCES:
        runs = solutions.reference_runs(datasets.public(name), "--secure", *flags.split())
        require_masks(runs)
        errors.append(solutions.relative_error(runs, reference))
        if not errors[-1] <= REFERENCE_ERROR:
            raise RuntimeError(f"{name} {flags} --secure misses its reference by {errors[-1]}")
    distances = []
    for level in solutions.LEVELS:
        distances.append(bilinear_error(level))
        # A residual bounds the distance only up to the operator's condition number.
        if not distances[-1] <= pooled.TOLERANCE * np.sqrt(1 + float(level)):
            raise RuntimeError(f"level {level} --secure misses its solution by {distances[-1]}")
    return (
        f"With `--secure`, all {len(errors)} [reference jobs](#reaching-the-pooled-optimum)"
        f" converge to within {max(errors):.0e}.\nThe three bilinear levels converge to within"
        f" {max(distances):.0e} of an open run's solution at tolerance 1e-11."
    )


def compare(
    name: str, file: Path, objective: pooled.Objective, repeats: int, *flags: str
) -> list[object]:
    """One row, with each secure figure at its worst over the repeats."""
    evaluations = pooled.lbfgsb(objective).evaluations
    scipy = 16 * objective.dimension * evaluations
    rounds, unmasked, masked = [], [], []
    keys: list[float] = []
    for split in traffic.SPLITS:
        unmasked.append(site_bytes(traffic.verified_run(file, objective, split, *flags)))
        runs = [
            traffic.verified_run(file, objective, split, "--secure", *flags) for _ in range(repeats)
        ]
        require_masks(runs)
        rounds.append(max(run.rounds for run in runs))
        masked.append(max(map(site_bytes, runs)))
        keys += map(key_bytes, runs)
    return [
        name,
        f"{evaluations:,}",
        pair(rounds),
        size(scipy),
        pair(map(size, unmasked)),
        pair(map(size, masked)),
        size(max(keys)),
        pair(f"{scipy / cost:.1f}×" for cost in masked),
        pair(f"{cost / base:.1f}×" for cost, base in zip(masked, unmasked, strict=True)),
    ]


def study_section() -> str:
    """A logistic regression with its errors and its scores, at the stroke trial's hospitals."""
    sites = [f"--site={file}" for file in sorted(datasets.public("trials/stroke").iterdir())]
    job = ["run", *sites, "--inference", "--formula", STROKE_FORMULA]
    runs = {"open": product.run(*job), "`--secure`": product.run(*job, "--secure")}
    open_run, masked = runs.values()
    require_masks([masked])
    np.testing.assert_allclose(masked.model["coefficients"], open_run.model["coefficients"], 1e-11)
    if masked.score("training", "auc") != open_run.score("training", "auc"):
        raise RuntimeError("the masked study has another AUC")
    rows = [
        [name, run.rounds, size(run.summary["bytes_up"]), size(run.summary["bytes_down"])]
        for name, run in runs.items()
    ]
    return table(["Job", "Rounds", "Up", "Down"], rows)


def libsvm_section() -> str:
    rows = []
    for name in ("mushrooms", "a9a", "w8a"):
        objective = pooled.logistic(*datasets.libsvm(name), l2=1e-4)
        rows.append(compare(name, datasets.public(f"libsvm/{name}"), objective, REPEATS))
    return table(BYTES_HEADER, rows)


def fashion_section() -> str:
    objective = pooled.softmax(*datasets.fashion(), l2=1e-3)
    row = compare("Fashion-MNIST", datasets.fashion_file(), objective, 1, *datasets.FASHION_FLAGS)
    return table(BYTES_HEADER, [row])


def sites_section() -> str:
    rows = []
    for sites in SITES:
        job = ("run", "--data", datasets.public("libsvm/a9a"), "--workers", sites)
        unmasked, masked = [], []
        for _ in range(REPEATS):
            unmasked.append(solutions.converged_run(*job))
            masked.append(solutions.converged_run(*job, "--secure"))
        require_masks(masked)
        both = (unmasked, masked)
        rows.append(
            [
                sites,
                pair(size(median(map(site_bytes, runs))) for runs in both),
                size(median(map(key_bytes, masked))),
                pair(median(run.rounds for run in runs) for runs in both),
                pair(f"{median(run.seconds for run in runs):.1f}" for runs in both),
                pair(f"{median(run.wall_seconds for run in runs):.1f}" for runs in both),
            ]
        )
    return table(
        ["Sites", "Bytes", "Key exchange", "Rounds", "Training, s", "From launch, s"], rows
    )


def flower_row(sites: int) -> list[object]:
    script = Path(__file__).with_name("flower_sum.py")
    quiet = {"FLWR_TELEMETRY_ENABLED": "0", "FLWR_DISABLE_UPDATE_CHECK": "1"}
    with Process(sys.executable, script, sites, SUM_DIMENSION, env=quiet) as process:
        turns = product.figures(process)
    setup, shares, vectors, unmasking = turns[0]["bytes"]
    return [
        sites,
        f"Flower {version('flwr')}",
        "1 / 3",
        pair([size(vectors / sites), size((setup + shares + unmasking) / sites)]),
        f"{median(turn['seconds'] for turn in turns):.3f}",
        f"{max(turn['error'] for turn in turns):.1e}",
    ]


def skiff_row(sites: int) -> list[object]:
    bowls = {"workers": sites, "dimension": SUM_DIMENSION, "condition": 1}
    with product.driver("OneMaskedSum", **bowls, warmups=300 // sites, turns=REPEATS) as driver:
        turns = product.figures(driver)
    error = max(turn["error"] for turn in turns)
    if not error <= SUM_ERROR:
        raise RuntimeError(f"the masked mean of {sites} sites is off by {error}")
    parts = ("sum", "keys")
    return [
        sites,
        "Skiff",
        pair(turns[0][part]["roundTrips"] for part in parts),
        pair(size(turns[0][part]["bytes"] / sites) for part in parts),
        pair(f"{median(turn[part]['seconds'] for turn in turns):.3f}" for part in parts),
        f"{error:.1e}",
    ]


def flower_section() -> str:
    rows = [row(sites) for sites in SITES for row in (flower_row, skiff_row)]
    header = ["Sites", "System", "Round trips", "Bytes", "Seconds", "Greatest error"]
    return table(header, rows, labels=2)


def speed_section() -> str:
    rows = []
    for bits in (16, 52):
        settings = {"dimension": 1_000_000, "peers": 9, "bits": bits, "warmups": 30, "turns": 31}
        with product.driver("Masking", **settings) as driver:
            times = [1e3 * turn["seconds"] for turn in product.figures(driver)]
        rows.append([bits, f"{median(times):.0f}", f"{max(times):.0f}"])
    return table(["Bits for each coordinate", "Median, ms", "Slowest, ms"], rows)
