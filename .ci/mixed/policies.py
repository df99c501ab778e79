"""Checks that a policy file and an audit log mean the same to both builds."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from mixed.builds import Build, Verdicts
from mixed.federation import Federation
from mixed.jobs import LOGISTIC_STUDY, Job, on_trial
from mixed.results import ending
from mixed.sites import FEATURES, RARE_ROWS, SITES

# Each refusal below is of a job that the standard policy admits, or else of one like an admitted
# job, so it shows that the key was read.
POLICY = f"""# The keys about secure jobs are tried under TLS.
base = standard
min-rows = 50
min-batch = 25
min-group = {RARE_ROWS + 1}
rows-per-feature = 12
rows-per-unit = 4
columns = {", ".join(FEATURES[:-1])}, kind, ward, years
labels = outcome, falls
models = logistic, poisson, mlp
"""

OUTCOME = "--label outcome --l2 0.05"
NETWORK = "--label outcome --model mlp --epochs 2"


def with_columns(name: str, *columns: str) -> Job:
    return Job(name, f"{OUTCOME} --columns {','.join(columns)}", data="trial")


# Each job, with the rule that refuses it at the smallest site, if any does.
RULES = {
    on_trial("a penalised model", OUTCOME): None,
    replace(on_trial("batches", OUTCOME), method="sgd", max_rounds=20): None,
    on_trial("a rate", "--inference --model poisson --label falls --exposure years"): None,
    LOGISTIC_STUDY.masked(): None,
    on_trial("a small network", f"{NETWORK} --hidden 8"): None,
    on_trial("a holdout", f"{OUTCOME} --holdout 0.2"): "min-batch",
    on_trial("a large network", f"{NETWORK} --hidden 64"): "rows-per-unit",
    on_trial("another label", "--label died"): "labels",
    on_trial("another model", f"{OUTCOME} --model auc"): "models",
    with_columns("another column", "x1", FEATURES[-1]): "columns",
    with_columns("a rare level", "x1", "ward"): "min-group",
    with_columns("many features", *FEATURES[:-1]): "rows-per-feature",
}
SMALLEST_SITE = SITES["trial"][0]


def lines_of(text: str) -> list[Any]:
    return [json.loads(line) for line in text.splitlines()]


def keys_of(text: str) -> Iterator[str]:
    for line in lines_of(text):
        yield from (f"{line['event']} {key}" for key in line)
        yield from (f"{line['event']} sent {key}" for kind in line.get("sent", []) for key in kind)


def verdicts(name: str, coordinator: Build, workers: Build) -> Verdicts:
    """Submits every job to sites that have the policy, and that append to their audit logs."""
    audit = Path(f"{SMALLEST_SITE}.audit")

    def flags(party: str) -> list[str]:
        # The other sites would end some jobs before the smallest had given its reason.
        strictest = ["--policy=site.policy", f"--audit={audit}"]
        return strictest if party == SMALLEST_SITE else []

    with Federation(f"policy-{name}", coordinator, [workers], flags) as federation:
        for job, rule in RULES.items():
            known = len(audit.read_text()) if audit.exists() else 0
            folder = federation.submit(job, "--wait")
            # The worker may be in the middle of the line that ends the job.
            added = lines_of(audit.read_text()[known:].rpartition("\n")[0])
            found = next((line.get("rule") for line in added if line["event"] == "refused"), None)
            right = found == rule and (folder / "model.json").exists() == (rule is None)
            fault = f"the rule is {found}, not {rule}: {ending(folder)}"
            yield f"{job.name}, {name}", None if right else fault


def policy_and_audit(old: Build, new: Build) -> Verdicts:
    Path("site.policy").write_text(POLICY)
    audit = Path(f"{SMALLEST_SITE}.audit")
    yield from verdicts("old-workers", new, old)
    before = audit.read_text()
    yield from verdicts("new-workers", old, new)
    after = audit.read_text()
    yield "the audit log grows", None if after.startswith(before) else "its old lines are changed"
    gone = sorted(set(keys_of(before)) - set(keys_of(after.removeprefix(before))))
    yield "the audit log's keys", f"these are gone: {', '.join(gone)}" if gone else None
