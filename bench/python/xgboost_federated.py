"""One process of XGBoost's federated mode, with its defaults: the server, or a site.

Usage: xgboost_federated.py server PORT SITES
       xgboost_federated.py RANK PORT SITES FOLDER OBJECTIVE
"""

import sys
import time
from pathlib import Path

import numpy as np
import xgboost
import xgboost.federated

TREES = 100


def site(rank: int, port: int, sites: int, folder: Path, objective: str) -> None:
    """Prints the seconds of training, and saves the predictions for the test rows."""
    rows = np.load(folder / f"site{rank}.npy")
    with xgboost.collective.CommunicatorContext(
        dmlc_communicator="federated",
        federated_server_address=f"127.0.0.1:{port}",
        federated_world_size=sites,
        federated_rank=rank,
    ):
        matrix = xgboost.DMatrix(rows[:, 1:], label=rows[:, 0])
        began = time.monotonic()
        model = xgboost.train({"objective": objective, "nthread": 1}, matrix, TREES)
        print("seconds", time.monotonic() - began, flush=True)
        predicted = model.predict(xgboost.DMatrix(np.load(folder / "test.npy")[:, 1:]))
    np.save(folder / f"predicted{rank}.npy", predicted)


if __name__ == "__main__":
    role, port, sites, *rest = sys.argv[1:]
    if role == "server":
        xgboost.federated.run_federated_server(int(sites), int(port))
    else:
        site(int(role), int(port), int(sites), Path(rest[0]), rest[1])
