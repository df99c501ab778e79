"""The invented files of the sites, which are written into the current folder."""

import math
import random
from pathlib import Path

# The sites differ in size, so that a wrong weight changes the result.
SITE_ROWS = {"north": 200, "south": 400, "west": 300}
FEATURES = [f"x{number}" for number in range(1, 25)]
LABELS = ["outcome", "grade", "amount"]

# Each site has so many rows of one ward: enough for the standard policy, but not for a stricter.
RARE_ROWS = 4

# Each kind of data, with the sites that have it. A secure job needs three.
SITES = {
    "table": ["north", "south"],
    "matrix": ["north", "south"],
    "none": ["north", "south"],
    "trial": ["north", "south", "west"],
}


def file_of(site: str, data: str) -> str:
    return f"{site}.{data}"


def write_sites() -> None:
    draw = random.Random(1)
    for site in SITES["table"]:
        write(site, "table", table(draw, SITE_ROWS[site]))
        write(site, "matrix", matrix(draw))
    for site in SITES["trial"]:
        write(site, "trial", trial(draw, SITE_ROWS[site]))


def write(site: str, data: str, rows: list[list[str]]) -> None:
    Path(file_of(site, data)).write_text("".join(",".join(row) + "\n" for row in rows))


def table(draw: random.Random, count: int) -> list[list[str]]:
    """A table with three labels and some blanks."""
    rows = [[*FEATURES, "kind", *LABELS]]
    for _ in range(count):
        values = [draw.gauss(0.5, 1) for _ in FEATURES]
        kind = draw.randrange(3)
        score = values[0] - values[1] + values[2] / 2 + kind / 2 + draw.gauss(-0.5, 1)
        outcome = "yes" if score > 0 else "no"
        grade = "low" if score < -1 else "middle" if score < 1 else "high"
        cells = ["" if draw.random() < 0.02 else f"{value:.4f}" for value in values]
        rows.append([*cells, "abc"[kind], outcome, grade, f"{score:.4f}"])
    return rows


def matrix(draw: random.Random) -> list[list[str]]:
    """The matrix and offset of a strongly monotone operator."""
    return [[f"{draw.gauss(8 * (i == j), 1):.4f}" for j in range(9)] for i in range(8)]


def trial(draw: random.Random, count: int) -> list[list[str]]:
    """A table with no blanks, a label for each model of a study, whole weights and tied times."""
    rows = [[*FEATURES, "kind", "ward", *LABELS, "falls", "years", "died", "months", "copies"]]
    for row in range(count):
        values = [draw.gauss(0.5, 1) for _ in FEATURES]
        kind = draw.randrange(3)
        effect = values[0] - values[1] + values[2] / 2 + kind / 2 - 0.5
        score = effect + draw.gauss(0, 1)
        years = draw.uniform(1, 3)
        falls, waited = -1, 0.0
        while waited < years:
            falls, waited = falls + 1, waited + draw.expovariate(math.exp(effect / 4))
        death, leaving = draw.expovariate(math.exp(effect / 2) / 20), draw.uniform(10, 40)
        cells = {
            "kind": "abc"[kind],
            "ward": "annex" if row < RARE_ROWS else draw.choice(["east", "main"]),
            "outcome": "yes" if score > 0 else "no",
            "grade": "low" if score < -1 else "middle" if score < 1 else "high",
            "amount": f"{score:.4f}",
            "falls": str(falls),
            "years": f"{years:.3f}",
            "died": str(int(death < leaving)),
            "months": str(math.ceil(min(death, leaving))),
            "copies": str(draw.randint(1, 3)),
        }
        rows.append([*(f"{value:.4f}" for value in values), *cells.values()])
    return rows
