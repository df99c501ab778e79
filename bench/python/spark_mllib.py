"""Skiff against MLlib on a9a, in one Spark application. It prints Markdown."""

import os
import time
from statistics import median
from typing import Any

import datasets
import product
import spark_sites
from page import table
from pyspark.ml.classification import LogisticRegression
from pyspark.sql import DataFrame, SparkSession

REPEATS = 3
L2 = 1e-4
GAP = 1e-6
OPTIMUM = spark_sites.reference("libsvm/a9a", "")


def mllib(rows: DataFrame, iterations: int) -> tuple[float, list[float]]:
    """The seconds, and the objective before each iteration and after the last."""
    began = time.monotonic()
    peer = LogisticRegression(regParam=L2, standardization=False, maxIter=iterations, tol=0)
    model = peer.fit(rows)
    return time.monotonic() - began, model.summary.objectiveHistory


def skiff(spark: SparkSession, rows: DataFrame) -> tuple[float, product.Run]:
    """From the worker's start to its result, so with the passes that load, cache and score."""
    context: Any = spark.sparkContext
    java = context._jvm
    with product.coordinator(1) as job:
        address = f"127.0.0.1:{job.port()}"
        began = time.monotonic()
        no_columns = context._gateway.new_array(java.String, 0)
        data = java.dev.skiff.spark.SparkDatasets.of(rows._jdf, no_columns)
        builder = java.dev.skiff.worker.Worker.builder()
        worker = builder.coordinator(address).name("spark").data(data).start()
        getattr(worker, "await")()
        seconds = time.monotonic() - began
        worker.close()
        return seconds, spark_sites.converged(job)


def main() -> None:
    os.environ.update(spark_sites.ENVIRONMENT)
    jar = str(spark_sites.jar())
    settings: dict[str, Any] = {"spark.jars": jar, "spark.driver.extraClassPath": jar}
    settings |= spark_sites.SETTINGS | {"spark.log.level": "ERROR"}
    spark = SparkSession.builder.master(spark_sites.MASTER).config(map=settings).getOrCreate()
    rows = spark.read.format("libsvm").load(str(datasets.public("libsvm/a9a")))
    rows = rows.selectExpr("double(label > 0) as label", "features").cache()
    # The first run of each warms it up, and MLlib's shows where it can be stopped.
    history = mllib(rows, 300)[1]
    iterations = next(i for i, value in enumerate(history) if value <= OPTIMUM * (1 + GAP))
    skiff(spark, rows)
    turns = [(skiff(spark, rows), mllib(rows, iterations)) for _ in range(REPEATS)]
    spark.stop()
    ours, theirs = (median(seconds for seconds, _ in side) for side in zip(*turns, strict=True))
    (_, run), (_, history) = turns[-1]
    lines = [
        ["MLlib", f"{history[-1] / OPTIMUM - 1:.0e}", iterations, f"{theirs:.1f}", "1"],
        [
            "Skiff",
            f"{run.summary['objective'] / OPTIMUM - 1:.0e}",
            run.rounds,
            f"{ours:.1f}",
            f"{ours / theirs:.2f}",
        ],
    ]
    print(table(["System", "Error", "Iterations or rounds", "Seconds", "Ratio"], lines))


if __name__ == "__main__":
    main()
