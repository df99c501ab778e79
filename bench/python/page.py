"""Markdown for docs/performance.md, and the writing of it between the page's markers."""

import os
import re
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "performance.md"


class Skipped(Exception):
    """A section cannot run on this machine, for the reason given."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """The first `labels` columns are text, and the others are figures."""
    rule = ["---"] * labels + ["--:"] * (len(header) - labels)
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, rule, *rows])


def pair(figures: Iterable[object]) -> str:
    """One cell for the same figure from two runs."""
    return " / ".join(map(str, figures))


def size(count: float) -> str:
    """Bytes in decimal units."""
    if count >= 1e6:
        return f"{count / 1e6:,.{2 if count < 1e7 else 1 if count < 1e8 else 0}f} MB"
    return f"{count / 1e3:.{1 if count < 1e5 else 0}f} kB"


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    java = subprocess.check_output(["java", "--version"], text=True).split()[1]
    processor = model[1] if model else os.uname().machine
    return f"{processor}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GiB, Java {java}"


def publish(section: str, markdown: str) -> None:
    start, end = f"<!-- bench:{section} -->\n", f"<!-- /bench:{section} -->"
    block = f"{markdown.strip()}\n\n<sub>`bench/run {section}` on {machine()}</sub>\n"
    before, opened, rest = PAGE.read_text().partition(start)
    _, closed, after = rest.partition(end)
    if not (opened and closed):
        raise SystemExit(f"bench: {PAGE} lacks the markers {start.strip()} and {end}")
    PAGE.write_text(before + start + block + end + after)
