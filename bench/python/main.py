"""Runs the benchmarks, and writes each section's table into docs/performance.md."""

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import cox
import deriving
import flower_runs
import flower_tuning
import footprint
import generated_problems
import inner_loops
import loading
import masks
import network_speed
import network_tables
import networks
import other_problems
import page
import policy_search
import private_fits
import product
import small_tables
import solutions
import spark_sites
import threads
import throughput
import traffic
import tree_scores
import tree_speed
import tree_traffic

HERE = Path(__file__).resolve().parent
LOOPBACK_ONLY = ["unshare", "--map-root-user", "--net", "--pid", "--kill-child", "--mount-proc"]


def script(name: str) -> Callable[[], str]:
    """A section that is a program of its own, and prints Markdown."""
    return lambda: subprocess.check_output([sys.executable, HERE / name], text=True)


def with_torch(*tasks: str) -> Callable[[], str]:
    """A section of fine_tuning.py, whose packages are too large to install unasked."""

    def section() -> str:
        python = os.environ.get("BENCH_TORCH_PYTHON")
        if not python:
            raise page.Skipped(
                "set BENCH_TORCH_PYTHON to a Python with ./python, torch, timm, transformers, "
                "peft, flwr and scikit-learn"
            )
        return subprocess.check_output([python, HERE / "fine_tuning.py", *tasks], text=True)

    return section


SECTIONS: dict[str, Callable[[], str]] = {
    "bytes": traffic.libsvm_section,
    "fashion": traffic.fashion_section,
    "other-problems": other_problems.section,
    "easy-problems": other_problems.easy_section,
    "generated-problems": generated_problems.section,
    "slow-link": traffic.slow_link_section,
    "references": solutions.references_section,
    "bilinear": solutions.bilinear_section,
    "masks-references": masks.references_section,
    "masks-bytes": masks.libsvm_section,
    "masks-fashion": masks.fashion_section,
    "masks-study": masks.study_section,
    "masks-sites": masks.sites_section,
    "masks-flower": masks.flower_section,
    "masks-speed": masks.speed_section,
    "networks-fashion": networks.fashion_section,
    "networks-flower": networks.flower_section,
    "networks-tables": network_tables.section,
    "networks-small": small_tables.section,
    "fine-tuning-resnet": with_torch("resnet"),
    "fine-tuning-others": with_torch("lora", "shifted", "scratch"),
    "networks-step": network_speed.step_section,
    "networks-size": network_speed.size_section,
    "flower-tuning": flower_tuning.section,
    "flower": flower_runs.deployed_section,
    "flower-simulation": flower_runs.simulated_section,
    "echo": throughput.echo_section,
    "tls": throughput.tls_section,
    "checkpoints": throughput.checkpoints_section,
    "thousand": footprint.thousand_section,
    "scaling": footprint.scaling_section,
    "memory": footprint.memory_section,
    "operators": script("operators.py"),
    "blas": inner_loops.blas_section,
    "codecs": inner_loops.codecs_section,
    "threads": threads.section,
    "large-table": threads.large_section,
    "spark-references": spark_sites.references_section,
    "spark-mllib": script("spark_mllib.py"),
    "spark-memory": spark_sites.memory_section,
    "cox": cox.section,
    "policy": policy_search.section,
    "deriving": deriving.section,
    "private": private_fits.section,
    "trees-scores": tree_scores.section,
    "trees-xgboost": tree_traffic.section,
    "trees-speed": tree_speed.section,
    "trees-private": tree_scores.private_section,
    "loading": loading.section,
}
GROUPS = {
    group: [name for name in SECTIONS if name.startswith(f"{group}-")]
    for group in ("fine-tuning", "masks", "networks", "spark", "trees")
}
ISOLATED = {"flower", "flower-simulation", "trees-xgboost"}


def isolated(section: str) -> None:
    """Runs a section where there is only loopback, and where no process can outlive it."""
    if not (shutil.which("unshare") and shutil.which("ip")):
        raise page.Skipped("it needs the commands unshare and ip")
    if subprocess.run([*LOOPBACK_ONLY, "true"], check=False).returncode:
        raise page.Skipped("it needs unprivileged user namespaces")
    shell = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    again = [sys.executable, __file__, "--inside", section]
    subprocess.run([*LOOPBACK_ONLY, *shell, *again], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    choices = ", ".join([*SECTIONS, *GROUPS])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{choices}; default: all")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    chosen = [part for name in arguments.sections for part in GROUPS.get(name, [name])]
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}; choose from {choices}")
    product.build()
    for section in chosen or SECTIONS:
        try:
            if section in ISOLATED and not arguments.inside:
                isolated(section)
                continue
            print(f"bench: {section}", file=sys.stderr)
            markdown = SECTIONS[section]()
            print(markdown, end="\n\n", flush=True)
            page.publish(section, markdown)
        except page.Skipped as why:
            print(f"bench: SKIPPED {section}, whose table is unchanged: {why}", file=sys.stderr)


if __name__ == "__main__":
    main()
