"""Usage: flower_sum.py SITES DIMENSION. Prints the cost of sums by Flower's SecAgg+ as JSON lines.

Flower's own workflow and client mod run in this process, with calls in place of a network.
"""

import json
import sys
import time
from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from flwr.app import ArrayRecord, ConfigRecord, Context, Message, RecordDict
from flwr.client.mod.secure_aggregation.secaggplus_mod import secaggplus_mod
from flwr.common import Code, FitRes, Status, ndarrays_to_parameters
from flwr.common.serde import recorddict_from_proto, recorddict_to_proto
from flwr.compat.common.recorddict_compat import fitres_to_recorddict
from flwr.server import LegacyContext
from flwr.server.compat.grid_client_proxy import GridClientProxy
from flwr.server.strategy import FedAvg
from flwr.server.workflow import SecAggPlusWorkflow
from flwr.server.workflow.constant import MAIN_CONFIGS_RECORD, MAIN_PARAMS_RECORD, Key
from flwr.serverapp import Grid
from flwr.supercore.task_identity import TaskIdentity
from numpy.typing import NDArray

MOST_SHARES = 11
# The default max_weight. A smaller weight would waste some of the quantisation range.
WEIGHT = 1000
TURNS = 3


def new_context(node: int) -> Context:
    return Context(1, node, {}, RecordDict(), {})


class Sites:
    """The one method of a Grid that the workflow calls. It counts each round trip's contents."""

    def __init__(self, vectors: NDArray[np.float64]) -> None:
        self.vectors = dict(enumerate(vectors, 2))
        self.contexts = {node: new_context(node) for node in self.vectors}
        self.bytes: list[int] = []

    def send_and_receive(self, messages: Iterable[Message], **_: object) -> list[Message]:
        self.bytes.append(0)
        replies = []
        for message in messages:
            context = self.contexts[message.metadata.dst_node_id]
            replies.append(self.carry(secaggplus_mod(self.carry(message), context, self.fit)))
        return replies

    def carry(self, message: Message) -> Message:
        wire = recorddict_to_proto(message.content)
        self.bytes[-1] += wire.ByteSize()
        message.content = recorddict_from_proto(wire)
        return message

    def fit(self, message: Message, context: Context) -> Message:
        parameters = ndarrays_to_parameters([self.vectors[context.node_id]])
        result = FitRes(Status(Code.OK, ""), parameters, WEIGHT, {})
        return Message(fitres_to_recorddict(result, keep_input=True), reply_to=message)


def one_sum(count: int, dimension: int) -> dict[str, Any]:
    vectors = -np.random.default_rng(1).random((count, dimension))
    sites = Sites(vectors)
    grid = cast(Grid, sites)
    context = LegacyContext(new_context(1), strategy=FedAvg())
    context.state[MAIN_CONFIGS_RECORD] = ConfigRecord({Key.CURRENT_ROUND: 1})
    # No model goes down, as none does in Skiff's sum.
    context.state[MAIN_PARAMS_RECORD] = ArrayRecord([np.zeros(0)])
    for node in sites.vectors:
        context.client_manager.register(GridClientProxy(node, grid, 1))
    shares = min(count, MOST_SHARES)
    start = time.perf_counter()
    SecAggPlusWorkflow(shares, shares // 2 + 1)(grid, context)
    seconds = time.perf_counter() - start
    (mean,) = context.state.array_records[MAIN_PARAMS_RECORD].to_numpy_ndarrays()
    error = float(np.abs(mean - vectors.mean(axis=0)).max())
    return {"bytes": sites.bytes, "seconds": seconds, "error": error}


def main() -> None:
    TaskIdentity.task_id = TaskIdentity.run_id = TaskIdentity.node_id = 1
    count, dimension = map(int, sys.argv[1:])
    one_sum(3, dimension)
    for _ in range(TURNS):
        print(json.dumps(one_sum(count, dimension)), flush=True)


if __name__ == "__main__":
    main()
