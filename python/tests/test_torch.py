import copy
import itertools
import json
import os
import signal
import sys
import traceback

import pytest
from conftest import children, eventually, has_ended

import skiff

torch = pytest.importorskip("torch")

import torch_site  # noqa: E402

SITE = [sys.executable, torch_site.__file__]
cross_entropy = torch.nn.functional.cross_entropy


def assert_same(first, second):
    torch.testing.assert_close(first, second, rtol=0, atol=0)


def test_sites_end_with_one_model_under_tls_masks_a_policy_and_kills(
    coordinator, start, certs, tmp_path
):
    flags = ["--workers", 3, "--model", "custom", "--secure", "--out", "out"]
    hub = coordinator(*flags, "--tls", certs / "coordinator")

    def site(name):
        own = [f"tls={certs / 'workers' / name}", "policy=standard", f"audit={name}.jsonl"]
        return start(*SITE, name, hub.address(), *own)

    (tmp_path / "hold").touch()
    a, b, c = site("a"), site("b"), site("c")
    a.logged("held"), b.logged("held")
    (java_of_a,), (java_of_b,) = children(a.pid), children(b.pid)
    a.kill()
    eventually(lambda: has_ended(java_of_a))
    os.kill(java_of_b, signal.SIGKILL)
    (tmp_path / "hold").unlink()
    assert b.wait() == 1 and "Java process was killed by signal 9" in b.output
    for process in (site("a"), site("b"), c, hub):
        process.succeeds()

    model = torch_site.network()
    skiff.torch.load(model, tmp_path / "out")
    for name in "abc":
        assert_same(torch.load(tmp_path / f"{name}.pt"), model.state_dict())
    inputs, labels = torch_site.rows([0, 1, 2]).tensors
    # The Bayes classifier gets 96.9% of these rows right.
    assert (model.eval()(inputs).argmax(1) == labels).float().mean() > 0.94
    # No site's own variance comes near that of the pooled rows.
    pooled = model[0](torch.cat([torch_site.rows([k]).tensors[0] for k in range(3)]))
    torch.testing.assert_close(model[1].running_mean, pooled.mean(0), rtol=0, atol=0.05)
    torch.testing.assert_close(model[1].running_var, pooled.var(0), rtol=0.1, atol=0)
    summary = skiff.Result(tmp_path / "out").summary
    assert summary["masked"] and summary["keys_authenticated"]
    assert '"buffers"' in (tmp_path / "c.jsonl").read_text()
    # Neither tensor of the frozen layer travels.
    tensors = json.loads((tmp_path / "out" / "model.json").read_text())["tensors"]
    assert [t["rows"] * t["columns"] for t in tensors] == [32, 32, 96, 3, 64, 8]


def test_different_frozen_weights_are_refused(coordinator, start):
    address = coordinator("--workers", 2, "--model", "custom").address()
    start(*SITE, "b", address, "frozen_seed=1")
    with pytest.raises(skiff.Refusal, match="frozen weights"):
        skiff.torch.serve(
            torch_site.network(), torch_site.rows([0]), cross_entropy, coordinator=address, name="a"
        )


def test_an_exception_has_its_traceback_and_the_site_can_return(coordinator):
    hub = coordinator("--workers", 1, "--model", "custom")
    model, rows = torch_site.network().eval(), torch_site.rows([0, 1, 2])
    before, calls = copy.deepcopy(model.state_dict()), iter(range(40))
    flags = {"coordinator": hub.address(), "name": "a", "local_batch_norm": True}

    def faulty(output, labels):
        return cross_entropy(output, labels) + 0 / (39 - next(calls))

    with pytest.raises(ZeroDivisionError) as caught:
        skiff.torch.serve(model, rows, faulty, **flags)
    assert traceback.extract_tb(caught.tb)[-1].name == "faulty"
    assert children(os.getpid()) == [hub.pid]
    assert_same(model.state_dict(), before)

    skiff.torch.serve(model, rows, cross_entropy, **flags)
    hub.succeeds()
    assert not model.training
    assert (model(rows.tensors[0]).argmax(1) == rows.tensors[1]).float().mean() > 0.94


def test_a_job_that_is_stopped_within_a_round_gives_weights_and_no_gradient(coordinator, tmp_path):
    hub = coordinator("--state", "state")
    client = skiff.Client(hub.address())
    job = client.submit(model="custom", workers=1, epochs=10**6)
    model, calls = torch_site.network(), itertools.count()

    def cancelling(output, labels):
        if next(calls) == 100:
            job.cancel()
        return cross_entropy(output, labels)

    with pytest.warns(skiff.SkiffWarning, match="cancelled"):
        rows = torch_site.rows([0, 1, 2])
        skiff.torch.serve(model, rows, cancelling, coordinator=hub.address(), name="a")
    stored = torch_site.network()
    with pytest.warns(skiff.SkiffWarning, match="cancelled"):
        skiff.torch.load(stored, job.result())
    assert_same(model.state_dict(), stored.state_dict())


def test_a_loss_that_is_never_finite_ends_with_the_coordinators_reason(coordinator):
    rows = torch.utils.data.TensorDataset(torch.randn(200, 3), torch.full((200, 1), torch.nan))
    address = coordinator("--workers", 1, "--model", "custom").address()
    with pytest.raises(skiff.SkiffError, match="no weights, as diverged: the network overflowed"):
        model = torch.nn.Linear(3, 1)
        skiff.torch.serve(model, rows, torch.nn.MSELoss(), coordinator=address, name="a")


def test_an_exception_while_the_result_is_kept_ends_the_worker(coordinator, monkeypatch):
    monkeypatch.setattr(skiff.torch.Weights, "keep", lambda *_: 1 / 0)
    hub = coordinator("--workers", 1, "--model", "custom", "--epochs", 1)
    with pytest.raises(ZeroDivisionError):
        model, rows = torch_site.network(), torch_site.rows([0, 1])
        skiff.torch.serve(model, rows, cross_entropy, coordinator=hub.address(), name="a")
    assert set(children(os.getpid())) <= {hub.pid}


def test_a_start_that_cannot_be_beaten_is_kept_and_said_to_be(coordinator):
    model = torch.nn.Linear(3, 2)
    inputs = torch.randn(200, 3)
    rows = torch.utils.data.TensorDataset(inputs, model(inputs).detach())
    before = copy.deepcopy(model.state_dict())
    address = coordinator("--workers", 1, "--model", "custom").address()
    with pytest.warns(skiff.SkiffWarning, match="no step beat the start"):
        skiff.torch.serve(model, rows, torch.nn.MSELoss(), coordinator=address, name="a")
    torch.testing.assert_close(model.state_dict(), before)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"dataset": torch.utils.data.DataLoader([1])}, TypeError, "no DataLoader"),
        ({"model": torch.nn.ReLU()}, skiff.Refusal, "nothing can be trained"),
        ({"policy": "lax"}, skiff.Refusal, "lax"),
    ],
)
def test_mistakes_are_named(change, error, message):
    given = {"model": torch_site.network(), "dataset": torch_site.rows([0]), "loss": cross_entropy}
    with pytest.raises(error, match=message):
        skiff.torch.serve(**{**given, **change}, name="a")
