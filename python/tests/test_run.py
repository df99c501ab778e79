import gc
import io
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import EXAMPLES, SKIFF, children, eventually, has_ended

import skiff

pytestmark = pytest.mark.filterwarnings("ignore::skiff.SkiffWarning")


@pytest.fixture(scope="module")
def rows():
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"x": random.normal(size=90), "kind": random.choice(["p", "NA q"], 90)})
    frame["y"] = 2 * frame.x + (frame.kind == "p") + random.normal(size=90)
    return frame.set_axis(range(500, 590))


@pytest.fixture(scope="module")
def fit(rows):
    sites = {"north/<b>": rows[:50], "south": rows[50:]}
    return skiff.run(sites, formula="y ~ x + z", derive={"z": "x^2"}, inference=True)


def test_estimates_are_those_of_least_squares(rows, fit):
    design = np.column_stack([np.ones(90), rows.x, rows.x**2])
    expected, (squares,), *_ = np.linalg.lstsq(design, rows.y)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / 87)
    assert list(fit.coefficients.index) == ["(intercept)", "x", "z"]
    np.testing.assert_allclose(fit.coefficients.estimate, expected, rtol=1e-6)
    np.testing.assert_allclose(fit.coefficients.std_error, errors, rtol=1e-6)
    np.testing.assert_allclose(fit.model.coefficients.estimate, expected, rtol=1e-6)
    assert fit.summary["workers"] == ["north/<b>", "south"]
    assert len(fit.history) == fit.summary["rounds"]


def test_predictions_are_the_commands_and_keep_the_index(rows, fit, tmp_path):
    rows = rows.copy()
    rows.iloc[3] = None
    rows.to_csv(tmp_path / "rows.csv")
    command = [*SKIFF, "predict", "--model", fit.path, "--data", tmp_path / "rows.csv"]
    written = pd.read_csv(io.BytesIO(subprocess.check_output(command)))
    pd.testing.assert_frame_equal(fit.predict(rows), written.set_axis(rows.index))


def test_the_report_is_shown_apart_from_the_notebook(fit):
    page = fit._repr_html_()
    assert page.startswith("<iframe sandbox") and "(intercept)" in page
    assert page.count("<") == 2


def test_what_a_result_lacks_is_named(fit):
    with pytest.raises(skiff.SkiffError, match="no survival.csv; its tables are coefficients.csv"):
        _ = fit.survival


def test_a_study_has_its_tables_and_its_folder_lasts_as_long_as_they_do(trial, tmp_path):
    study = skiff.run(trial, study=EXAMPLES / "trial" / "study.toml")
    pooled = pd.concat(trial.values(), ignore_index=True).loc[lambda rows: rows.age >= 40]
    figures = study.table.set_index(["column", "statistic", "group"]).value.to_dict()
    assert float(figures["age", "mean", "drug"]) == pytest.approx(
        pooled.age[pooled.arm == "drug"].mean()
    )
    assert set(study.survival.group) == {"drug", "placebo"}
    pytest.raises(skiff.SkiffError, getattr, study, "history").match(
        r"choose result\['baseline'\] or"
    )
    study.save(tmp_path / "kept")
    assert "hazards" in study and "other" not in study
    pytest.raises(skiff.Refusal, study.save, tmp_path / "kept").match("is taken")
    hazards, folder = study["hazards"], study.path
    del study
    gc.collect()
    pd.testing.assert_frame_equal(
        hazards.coefficients, skiff.Result(tmp_path / "kept").coefficients
    )
    del hazards
    gc.collect()
    assert not folder.exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"label": "z"}, r"the frame of north.*'z'"),
        ({"max_round": 3}, "did you mean --max-rounds"),
        ({"policy": "strict"}, "policy"),
    ],
)
def test_a_refusal_has_skiffs_message(rows, flags, message):
    with pytest.raises(skiff.Refusal, match=message):
        skiff.run({"north": rows}, **flags)


def test_pandas_own_types_keep_their_meaning(rows, fit):
    frame = pd.DataFrame(
        {
            "band": pd.cut(rows.x, [-9, 0, 9]),
            "quarter": pd.period_range("2020Q1", periods=2, freq="Q").repeat(45),
            "high": rows.y > 0,
        },
        index=rows.index,
    )
    result = skiff.run({"north": frame}, label="high")
    assert {"band=(0, 9]", "quarter=2020Q2"} <= set(result.coefficients.index)
    assert (result.predict(frame).prediction == frame.high).mean() > 0.7
    assert result.predict(frame[:0]).shape == (0, 2)
    with pytest.raises(skiff.Refusal, match="'stay' has durations"):
        fit.predict(rows.assign(stay=pd.Timedelta(days=2)))
    with pytest.raises(TypeError, match="give one table as data="):
        skiff.run(frame)


def test_a_run_that_stops_short_warns(rows):
    mixed = rows.assign(x=[str(x) if x > 0 else x for x in rows.x])
    with pytest.warns(skiff.SkiffWarning, match="ended as max_rounds") as caught:
        result = skiff.run(data=mixed, workers=2, method="marina", max_rounds=2, standardize=False)
    assert caught[0].filename == __file__
    assert result.summary["job"]["standardize"] is False
    assert "x" in result.coefficients.index


ENDLESS = """
import sys, skiff
sys.modules["ipykernel"] = None
skiff.run(data=sys.argv[1], workers=2, model="mlp", epochs=10**9, out="out")
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_run_shows_progress_and_stops_with_python_leaving_a_checkpoint(start, tmp_path, stop):
    python = start(sys.executable, "-c", ENDLESS, EXAMPLES / "clinics" / "north.csv")
    python.logged(r"round \d+ .*rounds/s")
    (java,) = children(python.pid)
    python.send_signal(stop)
    python.wait()
    if stop == signal.SIGINT:
        assert has_ended(java) and "KeyboardInterrupt" in python.output
    eventually(lambda: has_ended(java))
    assert skiff.Result(tmp_path / "out").summary["status"] == "cancelled"
    assert list((tmp_path / "out").glob("checkpoint-*"))
