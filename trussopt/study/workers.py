"""Running independent jobs here, in local processes or on a Dask cluster.

Each runner takes (ticket, arguments) pairs and yields (ticket, result) as jobs finish. A job whose
worker died yields `Lost`.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from itertools import islice
from typing import Any

from trussopt.errors import InputError, Mistake

Jobs = Iterable[tuple[Any, tuple[Any, ...]]]
Finished = Generator[tuple[Any, Any], None, None]
_CONNECT_SECONDS = 10
_QUEUED_ON_CLUSTER = 1000


@dataclass(frozen=True)
class Lost:
    reason: str


def in_this_process(function: Callable[..., Any], jobs: Jobs) -> Finished:
    for ticket, arguments in jobs:
        yield ticket, function(*arguments)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def follow() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def in_processes(
    function: Callable[..., Any], jobs: Jobs, count: int, fresh: bool = False
) -> Finished:
    """A pool for each worker, so that a crash loses one job. `fresh`: a new process for each."""
    waiting, context = iter(jobs), multiprocessing.get_context("spawn")
    running: dict[Future[Any], tuple[Any, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    others = set(multiprocessing.active_children())
    try:
        while True:
            for ticket, arguments in islice(waiting, count - len(running)):
                pool = idle.pop() if idle else ProcessPoolExecutor(1, context, _serve_parent)
                running[pool.submit(function, *arguments)] = ticket, pool
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                ticket, pool = running.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                if died or fresh:
                    pool.shutdown()
                else:
                    idle.append(pool)
                lost = Lost("the worker process died, perhaps for lack of memory")
                yield ticket, lost if died else future.result()
    finally:
        if running:
            for child in set(multiprocessing.active_children()) - others:
                child.kill()
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(cancel_futures=True)


def on_cluster(
    function: Callable[..., Any], jobs: Jobs, address: str, notify: Callable[[str], None]
) -> Finished:
    """Workers need trussopt installed, and none of the user's files."""
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        fix = 'Install it with: pip install "dask[distributed]"'
        raise InputError(Mistake("Dask is not installed", "--scheduler", fix)) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        fix = "Start one with `dask scheduler`, and give the address that it prints."
        message = f"no Dask scheduler answers at {address}"
        raise InputError(Mistake(message, "--scheduler", fix)) from error
    with client:
        if not client.nthreads():
            notify(f"the scheduler has no workers yet; start some with `dask worker {address}`")
        waiting, tickets, finishing = iter(jobs), {}, as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for ticket, arguments in islice(waiting, count):
                future = client.submit(function, *arguments, pure=False)
                tickets[future.key] = ticket
                finishing.add(future)

        submit(_QUEUED_ON_CLUSTER)
        for future in finishing:
            try:
                result = future.result()
            except Exception as error:  # a remote worker can fail in any way
                result = Lost(f"the cluster lost the job: {type(error).__name__}: {error}")
            yield tickets.pop(future.key), result
            if client.status != "running":
                fix = "Run the sweep again: with --out, finished points are kept."
                raise InputError(Mistake("the scheduler is gone", "--scheduler", fix))
            submit(1)
