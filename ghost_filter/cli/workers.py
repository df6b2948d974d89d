"""Runs jobs in this process, in processes of their own, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from ghost_filter.cli.console import show_warnings, warn
from ghost_filter.cli.receipts import receipt_writer
from ghost_filter.errors import ConfigError, GhostFilterError
from ghost_filter.recordings.offline import Job, run_job

_CONNECT_TIMEOUT = 10  # seconds


class JobOutcome(NamedTuple):
    """What became of a job."""

    counts: Counter[str]
    warnings: Sequence[str] = ()
    error: str | None = None


Outcomes = Generator[tuple[Job, JobOutcome], None, None]


def attempt(job: Job) -> JobOutcome:
    """Run a job and leave its receipt. Its warnings and its error are handed back, not shown."""
    warnings: list[str] = []
    try:
        with show_warnings(warnings.append):
            return JobOutcome(run_job(job, on_whole=receipt_writer(job)), warnings)
    except Exception as error:  # whatever it is, the other jobs go on
        cause = str(error) if isinstance(error, GhostFilterError) else repr(error)
        return JobOutcome(Counter(), warnings, cause)


def in_processes(jobs: Sequence[Job], count: int) -> Outcomes:
    """Each job has a process to itself: in a pool, one that is killed takes the others along."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    context: Any = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    context.set_forkserver_preload([__name__])
    waiting = list(reversed(jobs))
    running: dict[Any, tuple[Job, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < count:
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(waiting[-1], sender))
                process.start()
                running[receiver] = waiting.pop(), process
                sender.close()
            for receiver in wait(list(running)):
                yield _collect(receiver, *running.pop(receiver))
    finally:
        for _, process in running.values():
            process.terminate()
            process.join()


def on_cluster(jobs: Sequence[Job], address: str) -> Outcomes:
    """The workers need ghost_filter, and must see the files under the same paths."""
    try:
        import distributed
    except ImportError:
        raise ConfigError("--scheduler needs Dask: run `pip install distributed`") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConfigError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        if not client.nthreads():
            warn(f"the cluster at {address} has no workers yet; waiting for one")
        futures = {client.submit(attempt, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # the worker died, or lacks ghost_filter
                outcome = JobOutcome(Counter(), error=f"the cluster could not run it: {error!r}")
            yield futures[future], outcome


def _work(job: Job, sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and passes it on
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt, BrokenPipeError):
        threading.Thread(target=_end_with_parent, daemon=True).start()
        sender.send(attempt(job))


def _end_with_parent() -> None:
    """An orphan would keep its output locked against the run that resumes."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _collect(receiver: Any, job: Job, process: Any) -> tuple[Job, JobOutcome]:
    outcome = None
    with receiver, suppress(EOFError):
        outcome = receiver.recv()
    process.join()
    death = f"its process ended with code {process.exitcode}; did memory run out?"
    return job, outcome or JobOutcome(Counter(), error=death)
