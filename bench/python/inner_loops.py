"""The codecs against a copy loop, and the dense operators against bare BLAS, by JMH."""

import json
from statistics import median

import operators
import product
from jvm import run_java
from page import table


def jmh(benchmark: str, **parameters: int) -> dict[tuple[str, str], float]:
    """Median scores, by method and by the parameter `name` if there is one."""
    with product.scratch() as folder:
        report = folder / "jmh.json"
        options = [f"-p{name}={value}" for name, value in parameters.items()]
        options += ["-rf", "json", "-rff", str(report), "-foe", "true"]
        run_java("org.openjdk.jmh.Main", benchmark, *options)
        results = json.loads(report.read_text())
    scores = {}
    for result in results:
        key = (result["benchmark"].split(".")[-1], result.get("params", {}).get("name", ""))
        scores[key] = median(result["primaryMetric"]["rawData"][0])
    return scores


def codecs_section() -> str:
    scores = jmh("CodecBenchmark")
    copy = scores.pop(("copy", ""))
    rows = [
        [f"`{name}`", *(f"{scores[method, name]:,.0f}" for method in ("encode", "decode"))]
        for name in sorted({name for _, name in scores})
    ]
    return (
        table(["Codec", "Encode", "Decode"], rows)
        + f"\n\nA loop that only copies doubles to floats reaches {copy:,.0f}."
    )


def blas_section() -> str:
    rows = []
    with product.scratch() as folder:
        for case in (case for case in operators.CASES if not case.entries):
            operators.write(case, case.path(folder))
            ours = operators.skiff_micros(case.path(folder))
            outputs = case.classes if case.classes > 2 else 1
            (bare,) = jmh("BlasBenchmark", m=case.rows, n=case.features, k=outputs).values()
            rows.append([case.name, f"{ours:,.0f}", f"{bare:,.0f}"])
    return table(["Operator", "Skiff, µs", "BLAS, µs"], rows)
