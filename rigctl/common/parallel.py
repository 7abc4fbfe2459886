"""One function over many items: in local processes, or on a Dask cluster.

The function and the items travel by pickle, so the function must be importable where it runs.
An exception that it raises is raised again here, and cancels what is left.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent import futures
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from rigctl.common.errors import InputError, RigctlError

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_S = 10
_MOST_PROCESSES = 61  # the limit on Windows


def as_completed(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    workers: int | None = None,
    cluster: str | None = None,
) -> Generator[tuple[int, Result], None, None]:
    """Each item's index and result, as soon as it is ready.

    `workers` counts local processes, by default one for each core. `cluster` is the address of
    a Dask scheduler to use in their place.
    """
    if workers is not None and cluster is not None:
        raise InputError("give a number of local workers or a cluster, not both")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more; found {workers}")
    if cluster is not None and items:
        return _on_cluster(function, items, cluster)
    processes = min(workers or os.cpu_count() or 1, len(items), _MOST_PROCESSES)
    if processes > 1:
        return _in_processes(function, items, processes)
    return ((index, function(item)) for index, item in enumerate(items))


def in_order(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    workers: int | None = None,
    cluster: str | None = None,
    on_done: Callable[[int, Item], object] = lambda count, item: None,
) -> list[Result]:
    """All the results. `on_done` is given how many items are done, and the latest of them."""
    results = {}
    for index, result in as_completed(function, items, workers=workers, cluster=cluster):
        results[index] = result
        on_done(len(results), items[index])
    return [results[index] for index in range(len(items))]


def _in_processes(
    function: Callable[[Item], Result], items: Sequence[Item], processes: int
) -> Generator[tuple[int, Result], None, None]:
    context = multiprocessing.get_context("spawn")
    their_end, our_end = context.Pipe(duplex=False)
    pool = futures.ProcessPoolExecutor(processes, context, _exit_with_parent, (their_end,))
    with pool, their_end, our_end:
        try:
            pending = {pool.submit(function, item): index for index, item in enumerate(items)}
            for future in futures.as_completed(pending):
                yield pending.pop(future), future.result()
        except futures.BrokenExecutor as error:
            raise RigctlError(
                "a worker process died. It may have run out of memory: try fewer workers. "
                'A script must start its work under `if __name__ == "__main__":`.'
            ) from error
        pool.shutdown()


def _exit_with_parent(parent_pipe: Any) -> None:
    """Make a worker stop at once when its parent gives up, is interrupted or is killed."""

    def wait() -> None:
        with suppress(EOFError, OSError):
            parent_pipe.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _on_cluster(
    function: Callable[[Item], Result], items: Sequence[Item], address: str
) -> Generator[tuple[int, Result], None, None]:
    client, distributed = _connect(address)
    with client:
        # Bound beforehand, or Dask would look inside each item for tasks of its own.
        pending = {
            client.submit(partial(function, item), pure=False): index
            for index, item in enumerate(items)
        }
        try:
            for future in distributed.as_completed(pending, loop=client.loop):
                yield pending.pop(future), future.result()
        except (futures.CancelledError, distributed.KilledWorker) as error:
            raise RigctlError(f"the cluster at {address} lost the work: {error}") from error


def _connect(address: str) -> tuple[Any, Any]:
    try:
        import distributed
    except ImportError as error:
        raise RigctlError("a cluster needs Dask: install rigctl's `cluster` extra") from error
    if not address.rpartition(":")[2].isdecimal() or ":" not in address:
        raise InputError(f"a cluster's address looks like tcp://HOST:PORT; found {address!r}")
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=_CONNECT_S, set_as_default=False), distributed
    except ValueError as error:
        raise InputError(f"{address!r} is not a cluster's address: {error}") from error
    except OSError as error:
        raise RigctlError(f"no Dask scheduler answers at {address}") from error
