"""Runs on a Dask cluster."""

import asyncio
import logging
import socket
import threading
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from mold_ls.compare.backends import described
from mold_ls.compare.executors import Jobs, Report, submit_all
from mold_ls.compare.run import Job, Notify, Outcome
from mold_ls.compare.worker import Worker
from mold_ls.errors import InputError, counted
from mold_ls.solvers.run import available_cores
from mold_ls.solvers.search import in_thread

_CONNECT_SECONDS = 5

# On a Dask worker: for each of its threads, the study that it last served and the process that does its runs. So a
# crash costs the cluster no worker, runs share no interpreter lock, and a new study imports the user's code anew.
_processes: dict[int, tuple[str, Worker]] = {}


def run_on_cluster(
    jobs: Jobs, report: Report, notify: Notify, address: str, check_load: Callable[[int, int, str], None]
) -> None:
    study = uuid.uuid4().hex
    with _quiet_dask(), _connected(address) as client:
        threads = client.nthreads()
        if not threads:
            notify(f"the scheduler at {address} has no workers yet; waiting for one")
        for (host, cores), slots in _slots(client, threads).items():
            check_load(slots, cores, host)
        try:
            executor = client.get_executor(pure=False)
            left = submit_all(executor, partial(_perform, study), jobs, report, lambda: client.status == "running")
        finally:
            if client.status == "running":
                with suppress(Exception):
                    client.run(_end_processes, study, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
    if left:
        raise InputError(f"lost the Dask scheduler at {address}, with {counted(len(left), 'run')} still to do")


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install mold-ls with its extra, as mold-ls[dask]") from None
    try:
        # In a thread, since a notebook has an event loop of its own.
        if in_thread(lambda: asyncio.run(_kind_at(address))).result() != "Scheduler":
            raise OSError
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, TimeoutError):
        raise InputError(f"no Dask scheduler answers at {address}") from None
    except ValueError:
        raise InputError(f"{address!r} is no address of a scheduler, such as tcp://host:8786") from None
    except Exception as error:
        raise InputError(f"cannot connect to the Dask scheduler at {address}: {described(error)}") from None
    try:
        yield client
    finally:
        with suppress(OSError, TimeoutError):
            client.close(timeout=_CONNECT_SECONDS)


async def _kind_at(address: str) -> object:
    """Ask first: a client waits for ever on another kind of server, and a bad address leaves it half made."""
    from distributed import Security, rpc

    arguments = Security().get_connection_args("client")
    async with asyncio.timeout(_CONNECT_SECONDS), rpc(address, connection_args=arguments) as server:
        return (await server.identity())["type"]


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs tracebacks for a lost connection, which the study reports in its own words."""
    quiet = logging.Filter("none of Dask's")
    loggers = [logging.getLogger(name) for name in ("distributed.client", "distributed.batched", "distributed.core")]
    for logger in loggers:
        logger.addFilter(quiet)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(quiet)


def _slots(client: Any, threads: dict[str, int]) -> Counter[tuple[str, int]]:
    """For each host and its cores, how many runs it does at once."""
    slots: Counter[tuple[str, int]] = Counter()
    for worker, host in client.run(_host, on_error="return").items():
        if isinstance(host, ImportError):
            raise InputError(f"the Dask worker at {worker} cannot run a study: {host}; install mold-ls there")
        if not isinstance(host, Exception):
            slots[host[0], host[1]] += threads.get(worker, 0)
    return slots


def _host() -> tuple[str, int]:
    return socket.gethostname(), available_cores()


def _perform(study: str, job: Job) -> Outcome:
    served, worker = _processes.get(threading.get_ident(), ("", Worker()))
    if served != study:
        worker.close()
        worker = Worker()
        _processes[threading.get_ident()] = study, worker
    # When a machine of the cluster is shut down, this process may be the first to go, through no fault of the run.
    return worker.perform(job, lives=2)


def _end_processes(study: str) -> None:
    for served, worker in list(_processes.values()):
        if served == study:
            worker.close()
