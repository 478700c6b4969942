"""Run chunks on a Dask cluster. Dask is imported only when a scheduler is named."""

import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from aoicli.errors import InputError, LimitError

PATIENCE_SECONDS = 10


class Pool(NamedTuple):
    """Somewhere to run chunks: `submit(chunk_index, size)` returns a future."""

    submit: Callable[[int, int], Any]
    backlog: int  # How many chunks under way keep it busy.


@contextmanager
def cluster_pool(address: str, work: Callable[[int, int], Any]) -> Iterator[Pool]:
    """The workers of the scheduler at `address`, each of which receives `work` once."""
    try:
        import cloudpickle  # type: ignore[import-untyped, unused-ignore]
        import distributed
    except ImportError:
        raise InputError("a cluster needs Dask: pip install 'aoicli[cluster]'") from None
    try:
        pickled = cloudpickle.dumps(work)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"a function that runs on a cluster must be picklable: {error}") from None
    try:
        client = distributed.Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        # Scattered data dies with its workers, whereas the scheduler can run a task again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shipped = client.submit(pickle.loads, pickled, pure=False)

        def submit(index: int, size: int) -> Any:
            return client.submit(_run_chunk, shipped, index, size, pure=False)

        try:
            yield Pool(submit, backlog=4 * max(1, sum(client.nthreads().values())))
        except distributed.KilledWorker as error:
            raise LimitError(f"workers keep dying, perhaps for lack of memory: {error}") from None
        except distributed.CancelledError as error:
            raise InputError(f"lost the Dask scheduler at {address}: {error}") from None


def _run_chunk(work: Callable[[int, int], Any], index: int, size: int) -> Any:
    return work(index, size)
