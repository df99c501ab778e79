"""Writes the dashboards. Usage: generate.py [FOLDER], by default dashboards/ beside this file."""

import json
import sys
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Row = tuple[str, list[Json]]

SOURCE = {"type": "prometheus", "uid": "${datasource}"}
GRID_WIDTH = 24
JOB = 'job="$job"'
WORKER = 'job="$job", worker=~"$worker"'
SITE = 'job=~"$job", worker=~"$worker"'


def panel(kind: str, title: str, unit: str, about: str, queries: dict[str, str]) -> Json:
    """A panel of queries, each given under its legend."""
    targets = [
        {"refId": chr(ord("A") + i), "datasource": SOURCE, "expr": query, "legendFormat": legend}
        for i, (legend, query) in enumerate(queries.items())
    ]
    return {
        "type": kind,
        "title": title,
        "description": about,
        "datasource": SOURCE,
        "gridPos": {"w": 8, "h": 8},
        "targets": targets,
        "fieldConfig": {"defaults": {"unit": unit}, "overrides": []},
    }


def chart(title: str, unit: str, about: str, queries: dict[str, str], log: bool = False) -> Json:
    result = panel("timeseries", title, unit, about, queries)
    scale = {"type": "log", "log": 10} if log else {"type": "linear"}
    result["fieldConfig"]["defaults"] |= {
        "color": {"mode": "palette-classic"},
        "custom": {"lineWidth": 2, "showPoints": "auto", "scaleDistribution": scale},
    }
    result["options"] = {
        "legend": {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []},
        "tooltip": {"mode": "multi", "sort": "desc"},
    }
    return result


def stat(title: str, unit: str, about: str, queries: dict[str, str], text: str = "auto") -> Json:
    result = panel("stat", title, unit, about, queries)
    result["gridPos"] = {"w": 6, "h": 4}
    for target in result["targets"]:
        target |= {"instant": True, "range": False}
    result["options"] = {
        "reduceOptions": {"calcs": ["lastNotNull"]},
        "textMode": text,
        "colorMode": "none",
        "graphMode": "none",
        "justifyMode": "auto",
        "orientation": "auto",
        "wideLayout": True,
        "showPercentChange": False,
        "percentChangeColorMode": "standard",
    }
    return result


def presence(title: str, about: str, query: str) -> Json:
    """A band for each worker, green while it is connected."""
    result = panel("state-timeline", title, "none", about, {"{{worker}}": query})
    states = {"0": {"text": "away", "color": "red"}, "1": {"text": "connected", "color": "green"}}
    result["fieldConfig"]["defaults"] |= {
        "color": {"mode": "fixed", "fixedColor": "text"},
        "mappings": [{"type": "value", "options": states}],
    }
    result["options"] = {
        "legend": {"showLegend": False, "displayMode": "list", "placement": "bottom", "calcs": []},
        "tooltip": {"mode": "single", "sort": "none"},
        "mergeValues": True,
        "rowHeight": 0.9,
        "showValue": "auto",
    }
    return result


def rate(metric: str, labels: str) -> str:
    """From the last two scrapes, so it has data at any interval, whatever Grafana is told."""
    return f"irate({metric}{{{labels}}}[5m])"


def mean(timer: str, labels: str) -> str:
    return f"{rate(timer + '_seconds_sum', labels)} / {rate(timer + '_seconds_count', labels)}"


def masking() -> Json:
    about = "Under --secure, the coordinator learns only totals over all sites."
    result = stat("Sums", "none", about, {"sums": f"skiff_masked{{{JOB}}}"})
    states = {"0": {"text": "open"}, "1": {"text": "masked"}}
    result["fieldConfig"]["defaults"]["mappings"] = [{"type": "value", "options": states}]
    return result


def glance() -> list[Json]:
    return [
        stat(
            "Job",
            "none",
            "The state of the latest job.",
            {"{{state}}": f"skiff_job_state{{{JOB}}} == 1"},
            text="name",
        ),
        masking(),
        stat(
            "Relative residual",
            "sci",
            "The job has converged when this reaches its tolerance.",
            {"residual": f"skiff_relative_residual{{{JOB}}}"},
        ),
        stat(
            "Workers",
            "none",
            "Connected now, and asked for by the latest job.",
            {
                "connected": f"skiff_workers_connected{{{JOB}}}",
                "expected": f"skiff_workers_expected{{{JOB}}}",
            },
        ),
        stat(
            "Traffic",
            "decbytes",
            "All workers together, since the coordinator started.",
            {"{{direction}}": f"sum by (direction) (skiff_bytes_total{{{JOB}}})"},
        ),
        stat("Queue", "none", "Jobs that wait.", {"queued": f"skiff_jobs_queued{{{JOB}}}"}),
        stat(
            "Yet to approve",
            "none",
            "The sites that a queued study waits for, with its number. Empty if none waits.",
            {"{{worker}}, job {{number}}": f"skiff_approval_awaited{{{JOB}}}"},
            text="name",
        ),
        stat(
            "First certificate to expire",
            "s",
            "Of the coordinator and the connected workers. Empty without TLS.",
            {"left": f"min(skiff_certificate_expiry_timestamp_seconds{{{JOB}}}) - time()"},
        ),
    ]


def convergence() -> list[Json]:
    return [
        chart(
            "Residual",
            "sci",
            "The norm of F(z). Between exact rounds it is the method's estimate.",
            {
                "relative": f"skiff_relative_residual{{{JOB}}} > 0",
                "absolute": f"skiff_residual_norm{{{JOB}}} > 0",
            },
            log=True,
        ),
        chart(
            "Objective",
            "none",
            "Mean loss plus penalty. A saddle problem has none.",
            {"objective": f"skiff_objective{{{JOB}}}"},
        ),
        chart(
            "Pace",
            "ops",
            "Rounds and epochs per second.",
            {"rounds": rate("skiff_rounds_total", JOB), "epochs": rate("skiff_epochs_total", JOB)},
        ),
    ]


def cost() -> list[Json]:
    return [
        chart(
            "Bytes each way",
            "Bps",
            "Up is from the workers to the coordinator.",
            {"{{direction}}": f"sum by (direction) ({rate('skiff_bytes_total', JOB)})"},
        ),
        chart(
            "Bytes by worker",
            "decbytes",
            "Since the coordinator started.",
            {"{{worker}} {{direction}}": f"skiff_bytes_total{{{WORKER}}}"},
        ),
        chart(
            "Compression ratio",
            "suffix: times",
            "What the job's rounds would cost as float64, over what they did cost.",
            {"ratio": f"skiff_compression_ratio{{{JOB}}}"},
        ),
    ]


def workers() -> list[Json]:
    rounds = rate("skiff_round_seconds_bucket", JOB)
    return [
        presence(
            "Presence", "A site of the job that is away is red.", f"skiff_worker_up{{{WORKER}}}"
        ),
        chart(
            "Time to reply",
            "s",
            "The mean, link included. The slowest worker sets the pace of all.",
            {"{{worker}}": mean("skiff_reply", WORKER)},
        ),
        chart(
            "Time to compute",
            "s",
            "As each worker reports it, unless masked. The rest of its reply time is the link's.",
            {"{{worker}}": mean("skiff_compute", WORKER)},
        ),
        chart(
            "Round time",
            "s",
            "Estimated from buckets that are a factor of four apart.",
            {
                "median": f"histogram_quantile(0.5, sum by (le) ({rounds}))",
                "99th percentile": f"histogram_quantile(0.99, sum by (le) ({rounds}))",
            },
        ),
        chart(
            "Rejected uploads",
            "ops",
            "Stale uploads follow a fault and are harmless. Malformed ones need a look.",
            {"{{reason}}": rate("skiff_rejected_uploads_total", JOB)},
        ),
    ]


def scores() -> list[Json]:
    def score(title: str, unit: str, figure: str) -> Json:
        which = f'{JOB}, figure="{figure}"'
        return chart(
            title,
            unit,
            "Of the latest finished model. Validation needs --holdout or --validation.",
            {
                "all sites, {{split}}": f'skiff_score{{{which}, worker=""}}',
                "{{worker}}, {{split}}": f'skiff_score{{{which}, worker=~"$worker", worker!=""}}',
            },
        )

    return [
        score("Accuracy", "percentunit", "accuracy"),
        score("AUC", "none", "auc"),
        score("Loss", "none", "loss"),
    ]


def networks() -> list[Json]:
    figures = " or ".join(f"skiff_validation_{f}{{{JOB}}}" for f in ("accuracy", "rmse", "loss"))
    score = f"max({figures})"
    about = "The accuracy, the RMSE of a number, or the loss of a worker's own network."

    def against(name: str, cost: str) -> Json:
        title = f"Validation score against {name}"
        since = f"{about} The {name} count from the coordinator's start."
        result = panel("xychart", title, "short", since, {name: cost, "score": score})
        result["transformations"] = [{"id": "joinByField", "options": {"mode": "outer"}}]
        # The first number field, which is the cost, becomes the horizontal axis.
        result["options"] = {
            "mapping": "auto",
            "series": [{}],
            "legend": {
                "showLegend": False,
                "displayMode": "list",
                "placement": "bottom",
                "calcs": [],
            },
            "tooltip": {"mode": "single", "sort": "none"},
        }
        return result

    return [
        chart("Validation score", "short", about, {"score": score}),
        against("bytes", f"sum(skiff_bytes_total{{{JOB}}})"),
        against("rounds", f"sum(skiff_rounds_total{{{JOB}}})"),
    ]


def trees() -> list[Json]:
    about = "A small table's trees are grown twice, the second time on all its rows."
    return [chart("Trees grown", "none", about, {"trees": f"skiff_trees{{{JOB}}}"})]


def private_jobs() -> list[Json]:
    figures = {name: f"skiff_privacy_job_epsilon_{name}{{{JOB}}}" for name in ("spent", "left")}
    about = "Costs add in rho, so the two do not add up to --dp-epsilon."
    return [chart("The job's epsilon", "none", about, figures)]


def gossip() -> list[Json]:
    return [
        chart(
            "Disagreement",
            "sci",
            "How far apart the workers' copies of z are.",
            {"disagreement": f"skiff_gossip_disagreement{{{JOB}}} > 0"},
            log=True,
        ),
        chart(
            "Links",
            "none",
            "Links between workers.",
            {"up": f"skiff_gossip_links_up{{{JOB}}}", "all": f"skiff_gossip_links{{{JOB}}}"},
        ),
        chart(
            "Components",
            "none",
            "Above 1, the network is split.",
            {"components": f"skiff_gossip_components{{{JOB}}}"},
        ),
    ]


def jvm(labels: str) -> list[Json]:
    heap = f'{{{labels}, area="heap"}}'
    pauses = rate("jvm_gc_pause_seconds_sum", labels)
    return [
        chart(
            "Heap",
            "bytes",
            "A worker's rows are outside the heap.",
            {
                "{{instance}} used": f"sum by (instance) (jvm_memory_used_bytes{heap})",
                "{{instance}} limit": f"sum by (instance) (jvm_memory_max_bytes{heap} > 0)",
            },
        ),
        chart(
            "CPU and garbage collection",
            "percentunit",
            "The share of the processors in use, and of the time that is spent in pauses.",
            {
                "{{instance}} CPU": f"process_cpu_usage{{{labels}}}",
                "{{instance}} pauses": f"sum by (instance) ({pauses})",
            },
        ),
        chart(
            "Threads and open files",
            "short",
            "Both should stay flat.",
            {
                "{{instance}} threads": f"jvm_threads_live_threads{{{labels}}}",
                "{{instance}} files": f"process_files_open_files{{{labels}}}",
            },
        ),
    ]


def site() -> list[Json]:
    return [
        presence("Connection", "As the worker sees it.", f"skiff_site_connected{{{SITE}}}"),
        chart(
            "Bytes each way",
            "Bps",
            "Up is from the worker to the coordinator.",
            {"{{worker}} {{direction}}": rate("skiff_site_bytes_total", SITE)},
        ),
        chart(
            "Reconnections",
            "none",
            "Since the worker started.",
            {"{{worker}}": f"skiff_site_reconnections_total{{{SITE}}}"},
        ),
        chart(
            "Time to compute",
            "s",
            "The mean for one answer.",
            {"{{worker}}": mean("skiff_site_compute", SITE)},
        ),
        chart(
            "Busy",
            "percentunit",
            "The share of the time in which the worker computes. The others wait for the busiest.",
            {"{{worker}}": rate("skiff_site_compute_seconds_sum", SITE)},
        ),
    ]


def budgets() -> list[Json]:
    def epsilon(title: str, about: str, figure: str) -> Json:
        query = f"skiff_site_privacy_epsilon_{figure}{{{SITE}}}"
        return chart(title, "none", about, {"{{worker}} {{dataset}}": query})

    spent, left = (f"skiff_site_privacy_rho_{figure}{{{SITE}}}" for figure in ("spent", "left"))
    return [
        chart(
            "Share of the budget that is spent",
            "percentunit",
            "For each table that has a privacy budget.",
            {"{{worker}} {{dataset}}": f"{spent} / ({spent} + {left})"},
        ),
        epsilon("Epsilon spent", "By all private jobs together.", "spent"),
        epsilon("Epsilon left", "The most that one more job may ask for.", "left"),
    ]


def variable(label: str, series: str, many: bool, everything: str = "") -> Json:
    result = {
        "type": "query",
        "name": label,
        "label": label.capitalize(),
        "datasource": SOURCE,
        "query": f"label_values({series}, {label})",
        "refresh": 2,
        "sort": 1,
        "multi": many,
        "includeAll": many,
    }
    if many:
        result["current"] = {"text": "All", "value": "$__all"}
    return result | ({"allValue": everything} if everything else {})


def lay_out(rows: list[Row]) -> list[Json]:
    """Places each row's panels from left to right, and stretches them to fill every line."""
    placed: list[Json] = []
    top = 0
    for title, panels in rows:
        place = {"x": 0, "y": top, "w": GRID_WIDTH, "h": 1}
        placed.append(
            {"type": "row", "title": title, "collapsed": False, "panels": [], "gridPos": place}
        )
        top += 1
        per_line = GRID_WIDTH // panels[0]["gridPos"]["w"]
        for start in range(0, len(panels), per_line):
            line = panels[start : start + per_line]
            width = GRID_WIDTH // len(line)
            for column, one in enumerate(line):
                one["gridPos"] |= {"x": column * width, "y": top, "w": width}
            placed += line
            top += line[0]["gridPos"]["h"]
    return [{"id": number} | one for number, one in enumerate(placed, 1)]


def dashboard(name: str, variables: list[Json], rows: list[Row]) -> Json:
    source = {"type": "datasource", "name": "datasource", "label": "Source", "query": "prometheus"}
    return {
        "uid": f"skiff-{name}",
        "title": f"Skiff {name}",
        "tags": ["skiff"],
        "schemaVersion": 41,
        "graphTooltip": 1,
        "refresh": "5s",
        "time": {"from": "now-10m", "to": "now"},
        "templating": {"list": [source, *variables]},
        "panels": lay_out(rows),
    }


def main() -> None:
    training = dashboard(
        "training",
        [
            variable("job", "skiff_rounds_total", many=False),
            variable("worker", f"skiff_bytes_total{{{JOB}}}", many=True, everything=".*"),
        ],
        [
            ("At a glance", glance()),
            ("Is it converging?", convergence()),
            ("What does it cost?", cost()),
            ("Who is slow or missing?", workers()),
            ("How good is the model?", scores()),
            ("Is the coordinator's JVM healthy?", jvm(JOB)),
            ("Neural networks and trees only", networks()),
            ("Private jobs only", private_jobs()),
            ("Gossip methods only", gossip()),
            ("Trees only", trees()),
        ],
    )
    sites = dashboard(
        "sites",
        [
            variable("job", "skiff_site_connected", many=True),
            variable("worker", 'skiff_site_connected{job=~"$job"}', many=True, everything=".*"),
        ],
        [
            ("What the workers see", site()),
            ("How much privacy budget is left?", budgets()),
            ("Are their JVMs healthy?", jvm('job=~"$job"')),
        ],
    )
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "dashboards"
    folder.mkdir(exist_ok=True)
    for name, board in {"training": training, "sites": sites}.items():
        text = json.dumps(board, indent=2) + "\n"
        (folder / f"{name}.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
