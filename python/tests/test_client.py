import sys

import numpy as np
import pandas as pd
import pytest

import skiff

pytestmark = pytest.mark.filterwarnings("ignore::skiff.SkiffWarning")


def test_jobs_are_queued_awaited_and_cancelled_under_tls(coordinator, start, certs, trial):
    hub = coordinator("--state", "state", "--tls", certs / "coordinator")
    address = hub.address()
    trial["oslo"].to_csv(certs / "oslo.csv", index=False)
    site = f"skiff.serve(pd.read_csv({str(certs / 'oslo.csv')!r}), coordinator={address!r}, "
    site += f"tls={str(certs / 'workers' / 'a')!r}, policy='standard')"
    start(sys.executable, "-c", f"import skiff, pandas as pd; {site}")
    client = skiff.Client(address, tls=certs / "admins" / "ops")

    job = client.submit(sites=["a"], label="age", columns=["crp"], l2=0)
    rows = trial["oslo"].fillna({"crp": trial["oslo"].crp.mean()})
    expected = np.polynomial.polynomial.polyfit(rows.crp, rows.age, 1)
    np.testing.assert_allclose(job.result().coefficients.estimate, expected, rtol=1e-4)

    with pytest.raises(skiff.Refusal, match="policy"):
        client.submit(sites=["a"], model="mlp", label="age").result()

    waiting = client.submit(sites=["b", "c"])
    waiting.cancel()
    status = client.status()
    assert status.workers == ["a"]
    states = {job.id: job.state for job in status.jobs}
    assert states == {1: "converged", 2: "failed", 3: "cancelled"}
    assert client.job(1).status().rounds > 0


def test_a_site_gets_the_model(coordinator):
    rows = pd.DataFrame({"x": np.arange(30.0), "y": 2 * np.arange(30.0) + 1})
    address = coordinator("--workers", 1, "--model", "linear", "--l2", 0).address()
    model = skiff.serve(rows, coordinator=address, name="a")
    np.testing.assert_allclose(model.coefficients.estimate, [1, 2], rtol=1e-4)
