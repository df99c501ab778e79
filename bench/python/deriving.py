"""What a filter and five derived columns add to the time of loading a million rows."""

from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import product
from page import table

ROWS = 1_000_000
MEASUREMENTS = 12
REPEATS = 7
EXPRESSIONS = (
    "--where=age >= 30 & arm != 'none'",
    "--derive=log_dose=log(dose)",
    "--derive=bmi=weight / (height / 100)^2",
    "--derive=band=cut(age, c(0, 50, 65, 80, Inf))",
    "--derive=treated=arm %in% c('low', 'high')",
    "--derive=capped=ifelse(x0 > 2, 2, x0)",
)


def write(path: Path) -> None:
    random = np.random.default_rng(1)
    columns = {
        "age": random.integers(18, 100, ROWS),
        "arm": random.choice(["none", "placebo", "low", "high"], ROWS),
        "dose": random.uniform(1, 99, ROWS).round(2),
        "weight": random.normal(75, 12, ROWS).round(1),
        "height": random.integers(150, 200, ROWS),
        **{f"x{j}": random.normal(size=ROWS).round(4) for j in range(MEASUREMENTS)},
        "label": random.integers(2, size=ROWS),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def read_seconds(path: Path, *flags: str) -> float:
    with (
        product.coordinator(1, "--max-rounds", 1, *flags) as job,
        product.driver("LoadBenchmark", port=job.port(), data=path) as worker,
    ):
        return float(product.figures(worker)[0]["read"])


def section() -> str:
    with product.scratch() as folder:
        path = folder / "rows.csv"
        write(path)
        turns = [(read_seconds(path), read_seconds(path, *EXPRESSIONS)) for _ in range(REPEATS)]
    plain, derived = (median(times) for times in zip(*turns, strict=True))
    row = [f"{plain:.2f}", f"{derived:.2f}", f"{derived / plain:.2f}×"]
    return table(["Loading, s", "With the expressions, s", "Ratio"], [row], labels=0)
