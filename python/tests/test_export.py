import numpy as np
import onnxruntime
import pandas as pd
import pytest
import xgboost

import skiff

pytestmark = pytest.mark.filterwarnings("ignore::skiff.SkiffWarning")

TOLERANCE = 1e-5
FEATURES = ["x", "far", "a:b", "kind"]


def table(count, seed):
    random = np.random.default_rng(seed)
    x = random.normal(size=count)
    kind = random.choice(list("pqrstu"), count)
    rows = pd.DataFrame({"x": x, "far": 900 + random.integers(9, size=count), "kind": kind})
    rows["a:b"] = random.uniform(1, 3, count)
    gaps = random.random((2, count)) < 0.1
    signal = np.sin(2 * x) + np.isin(kind, ["q", "t"]) + (rows.far - 904) / 4 + gaps[0] - gaps[1]
    rows["number"] = 50 + signal + random.normal(size=count) / 3
    rows["two"] = np.where(rows.number > 50.3, "ill", "well")
    rows["many"] = pd.cut(rows.number, [0, 49.8, 50.8, 99], labels=["low", "mid", "top"])
    rows["count"] = random.poisson(np.exp(signal))
    rows["died"] = random.integers(2, size=count)
    return rows.assign(x=rows.x.mask(gaps[0]), kind=rows.kind.mask(gaps[1]))


@pytest.fixture(scope="module")
def unseen():
    rows = table(300, 2)
    rows.loc[:9, "kind"] = ["new"] * 5 + [" Q "] * 5
    return rows


def train(**flags):
    if "formula" not in flags:
        flags["columns"] = FEATURES
    return skiff.run(data=table(1500, 1), workers=2, **flags)


def figures(predicted):
    """The probabilities, or the score, or the predicted number."""
    return predicted.iloc[:, 1:] if predicted.shape[1] > 1 else predicted


def check_onnx(result, feed, expected):
    session = onnxruntime.InferenceSession(result.to_onnx().SerializeToString())
    outputs = session.run(None, feed)
    found = outputs[-1].reshape(len(expected), -1)
    np.testing.assert_allclose(found, figures(expected), rtol=0, atol=TOLERANCE)
    if len(outputs) > 1:
        assert list(outputs[0]) == list(expected.prediction.astype(str))


@pytest.mark.parametrize(
    "flags",
    [
        {"label": "many"},
        {"label": "two", "model": "hinge"},
        {"label": "count", "model": "poisson", "interact": "x:kind"},
        {"formula": "two ~ kind * x + log(far) + I(x^2)"},
        {"formula": "number ~ 0 + kind + x + offset(log(far))"},
        {"formula": "Surv(number, died) ~ x + kind + strata(site)"},
        {"label": "number", "model": "mlp", "hidden": [8, 4], "epochs": 20, "standardize": False},
        {"label": "many", "model": "mlp", "hidden": 8, "epochs": 20},
    ],
    ids=str,
)
def test_onnx_predicts_what_skiff_does(unseen, flags):
    result = train(**flags)
    feed = {name: column.to_numpy() for name, column in result.inputs(unseen).items()}
    check_onnx(result, feed, result.predict(unseen))


@pytest.mark.parametrize("label", ["number", "two", "many", "count"])
def test_trees_predict_the_same_in_onnx_and_xgboost(unseen, label):
    result = train(model="trees", label=label, trees=15, task="count" if label == "count" else None)
    expected, inputs = result.predict(unseen), result.inputs(unseen)
    check_onnx(result, {name: column.to_numpy() for name, column in inputs.items()}, expected)
    booster, matrix = result.to_xgboost(), xgboost.DMatrix(inputs, enable_categorical=True)
    found = booster.predict(matrix).reshape(len(unseen), -1)
    np.testing.assert_allclose(found, figures(expected), rtol=TOLERANCE)
    if label == "two":
        import shap

        explained = shap.TreeExplainer(booster)(matrix)
        log_odds = np.log(expected.probability / (1 - expected.probability))
        np.testing.assert_allclose(
            explained.values.sum(1) + explained.base_values, log_odds, atol=1e-4
        )
        # The label does not depend on this column.
        assert inputs.columns[np.abs(explained.values).mean(0).argmin()] == "a:b"


def test_a_model_of_libsvm_rows_reads_their_matrix(tmp_path):
    matrix = np.random.default_rng(1).normal(size=(60, 3))
    lines = [f"{int(a > b)} 1:{a} 2:{b} 3:{c}\n" for a, b, c in matrix]
    (tmp_path / "rows").write_text("".join(lines))
    result = skiff.run({"a": tmp_path / "rows"}, l2=0.1, standardize=True)
    check_onnx(result, {"features": matrix}, result.predict(tmp_path / "rows"))


def test_what_an_export_cannot_carry_is_said():
    result = train(formula="number ~ ns(x, 3)")
    with pytest.raises(skiff.Refusal, match="cannot carry splines"):
        result.to_onnx()
    result = train(model="poisson", label="count", exposure="number")
    with pytest.warns(skiff.SkiffWarning, match="multiply its prediction by 'number'"):
        result.to_onnx()
    with pytest.raises(skiff.Refusal, match="use to_onnx"):
        result.to_xgboost()
