"""Usage: queries.py URL. Holds the dashboards, alerts and docs against a Prometheus with a run."""

import json
import math
import re
import sys
import time
import urllib.parse
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
WINDOW_SECONDS = 600


SCRAPE_MILLIS = 500  # As .ci/monitoring sets it.


def ask(path: str, parameters: dict[str, str]) -> Any:
    url = f"{sys.argv[1]}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, timeout=30) as response:
        return json.load(response)["data"]


def fill(query: str, variables: dict[str, str]) -> str:
    return re.sub(r"\$(\w+)", lambda found: variables[found[1]], query)


def has_data(query: str, instant: bool) -> bool:
    """Whether the query gives a number. Grafana draws nothing for NaN."""
    if instant:
        points = [one["value"] for one in ask("query", {"query": query})["result"]]
    else:
        now = time.time()
        span = {"start": str(now - WINDOW_SECONDS), "end": str(now), "step": "0.25"}
        series = ask("query_range", {"query": query} | span)["result"]
        points = [point for one in series for point in one["values"]]
    return any(math.isfinite(float(value)) for _, value in points)


def choose(dashboard: Any, everything: bool) -> dict[str, str]:
    """Sets each variable as Grafana would: to All, or else to its first value."""
    chosen: dict[str, str] = {}
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            name = variable["name"]
            series = variable["query"].removeprefix("label_values(").removesuffix(f", {name})")
            values = ask(f"label/{name}/values", {"match[]": fill(series, chosen)})
            if not values:
                sys.exit(f"{dashboard['title']}: the variable {name} has no values")
            every = variable.get("allValue", "|".join(values))
            chosen[name] = every if everything and variable["includeAll"] else values[0]
    return chosen


def shrunk(query: str, scrape_seconds: int) -> str:
    """The query, with windows that hold as many of these scrapes as of such slower ones."""

    def window(match: re.Match[str]) -> str:
        seconds = int(match[1]) * (60 if match[2] == "m" else 1)
        return f"[{seconds * SCRAPE_MILLIS // scrape_seconds}ms]"

    return re.sub(r"\[(\d+)([ms])]", window, query)


def panel_checks() -> Iterator[tuple[bool, str]]:
    for file in sorted(ROOT.glob("grafana/dashboards/*.json")):
        dashboard = json.loads(file.read_text(encoding="utf-8"))
        for variables in (choose(dashboard, True), choose(dashboard, False)):
            for panel in dashboard["panels"]:
                for target in panel.get("targets", []):
                    query = fill(target["expr"], variables)
                    instant = target.get("instant", False)
                    found = all(has_data(shrunk(query, each), instant) for each in (15, 60))
                    yield found, f"{file.name}, {panel['title']}: no data from {query}"


def name_checks() -> Iterator[tuple[bool, str]]:
    names = ask("label/__name__/values", {"match[]": '{__name__=~"skiff_.*"}'})
    served = {re.sub(r"(?<=_seconds)_(bucket|count|sum|max)$", "", name) for name in names}
    page = (ROOT / "docs/operator/monitoring.md").read_text("utf-8")
    documented = set(re.findall(r"skiff_\w+", page))
    for name in sorted(served):
        yield name in documented, f"docs/operator/monitoring.md lacks {name}"
    alerts = (ROOT / "deploy/prometheus/alerts.yml").read_text("utf-8")
    for selector in sorted(set(re.findall(r"skiff_\w+(?:\{.*?\})?", alerts))):
        yield has_data(selector, False), f"alerts.yml reads {selector}, which is not served"


def main() -> None:
    checks = [*panel_checks(), *name_checks()]
    faults = [complaint for passed, complaint in checks if not passed]
    print(*faults, f"{len(checks) - len(faults)} passed, {len(faults)} failed", sep="\n")
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
