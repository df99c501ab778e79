"""Whether default runs reach known optima, and what the bilinear problem costs."""

from pathlib import Path

import datasets
import numpy as np
import product
from page import pair, size, table

# From SciPy's L-BFGS-B on the pooled rows. For AUC, a saddle problem, it is the norm of w.
REFERENCES = [
    ("libsvm/mushrooms", "", 0.01264142009),
    ("libsvm/mushrooms", "--l2 1e-2", 0.1489652587),
    ("libsvm/a9a", "", 0.3244130441),
    ("libsvm/a9a", "--l2 1e-2", 0.3699116320),
    ("libsvm/w8a", "", 0.06159693853),
    ("libsvm/w8a", "--l2 1e-2", 0.1170173622),
    ("libsvm/w8a", "--model auc", 2.535822),
    ("heart", "--positive 1,2,3,4", 0.4058338887),
    ("tables/bank.csv", "--label y", 0.2412121844),
    ("tables/winequality-red.csv", "--model linear --label quality", 0.2083925119),
    ("tables/housing.csv", "--label median_house_value", 2361987282),
    ("tables/covertype_sample.csv", "--label Target", 0.6316019456),
    ("tables/covertype_sample.csv", "--label Target --positive class2", 0.5089566932),
]
LEVELS = ("1e2", "1e3", "1e4")


def converged_run(*arguments: object) -> product.Run:
    """The tables here show no status, so a run that stops short must not enter them."""
    run = product.run(*arguments)
    if not run.converged:
        raise RuntimeError(f"skiff {arguments} ended as {run.summary['status']}")
    return run


def reference_runs(path: Path, *flags: str) -> list[product.Run]:
    """A run for each split of a file over ten sites, or one on the sites of a folder."""
    if path.is_dir():
        deals = [[f"--site={file}" for file in sorted(path.iterdir())]]
    else:
        deals = [[f"--data={path}", f"--split={split}"] for split in ("iid", "by-label")]
    return [converged_run("run", *deal, *flags) for deal in deals]


def relative_error(runs: list[product.Run], reference: float) -> float:
    found = [r.summary.get("objective", np.linalg.norm(r.model["coefficients"])) for r in runs]
    return float(np.max(np.abs(np.array(found) / reference - 1)))


def references_section() -> str:
    rows = []
    for name, flags, reference in REFERENCES:
        path = datasets.public(name)
        runs = reference_runs(path, *flags.split())
        error = relative_error(runs, reference)
        rows.append(
            [
                f"{path.name} `{flags}`" if flags else path.name,
                f"{reference:.10g}",
                f"{error:.0e}",
                pair(run.rounds for run in runs),
                size(runs[0].bytes),
                f"{runs[0].wall_seconds:.1f}",
            ]
        )
    return table(["Job", "Reference", "Error", "Rounds", "Bytes", "Seconds"], rows)


def bilinear_section() -> str:
    rows = []
    for level in LEVELS:
        run = converged_run("demo", "--level", level)
        upload = run.summary["bytes_up"] / len(run.summary["workers"])
        rows.append([level, f"{run.rounds:,}", size(upload), f"{run.wall_seconds:.1f}"])
    return table(["Level", "Rounds", "Upload per worker", "Seconds"], rows)
