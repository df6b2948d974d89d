"""Runs jobs in this process, in processes of their own, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, TypeVar

from ghost_filter.cli.console import show_warnings, warn
from ghost_filter.cli.receipts import run_with_receipt
from ghost_filter.errors import ConfigError, GhostFilterError

Job = TypeVar("Job")
T = TypeVar("T")
Work = Callable[[Any], Any]  # a function of a module, so that another process can import it

_CONNECT_TIMEOUT = 10  # seconds
_CHUNK = 20  # small jobs, which together are worth a process


class JobOutcome(NamedTuple):
    """What became of a job."""

    result: Any = None
    warnings: Sequence[str] = ()
    error: str | None = None


Outcomes = Generator[tuple[Job, JobOutcome], None, None]


def outcomes_of(
    work: Work, jobs: Sequence[Job], processes: int, scheduler: str | None
) -> Outcomes[Job]:
    """As each job ends. Their warnings and errors are handed back, not shown."""
    if scheduler and jobs:
        return on_cluster(jobs, scheduler, work)
    if processes > 1:
        return in_processes(jobs, processes, work)
    return ((job, _attempt(work, job)) for job in jobs)


def results_of(
    work: Callable[[Job], T], jobs: Sequence[Job], processes: int, scheduler: str | None
) -> Iterator[T]:
    """In the order of the jobs, which are distinct objects. The first error ends them all."""
    due, done = [id(job) for job in reversed(jobs)], {}
    with closing(outcomes_of(work, jobs, processes, scheduler)) as outcomes:
        for job, (result, warnings, error) in outcomes:
            for text in warnings:
                warn(naming(job, text))
            if error:
                raise GhostFilterError(naming(job, error))
            done[id(job)] = result
            while due and due[-1] in done:
                yield done.pop(due.pop())


def map_in_chunks(
    work: Callable[[Any], T], items: Iterable[Any], processes: int, scheduler: str | None
) -> Iterator[T]:
    """As `map`, for many small jobs."""
    if processes == 1 and not scheduler:
        return map(work, items)
    items = list(items)
    chunks = [items[start : start + _CHUNK] for start in range(0, len(items), _CHUNK)]
    parts = results_of(partial(_each, work), chunks, processes, scheduler)
    return (result for part in parts for result in part)


def naming(subject: object, text: str) -> str:
    return text if str(subject) in text else f"{subject}: {text}"


def in_processes(jobs: Sequence[Job], count: int, work: Work = run_with_receipt) -> Outcomes[Job]:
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
                process = context.Process(target=_work, args=(work, waiting[-1], sender))
                process.start()
                running[receiver] = waiting.pop(), process
                sender.close()
            for receiver in wait(list(running)):
                yield _collect(receiver, *running.pop(receiver))
    finally:
        for _, process in running.values():
            process.terminate()
            process.join()


def on_cluster(jobs: Sequence[Job], address: str, work: Work) -> Outcomes[Job]:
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
        futures = {client.submit(_attempt, work, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # the worker died, or lacks ghost_filter
                outcome = JobOutcome(error=f"the cluster could not run it: {error!r}")
            yield futures[future], outcome


def _attempt(work: Work, job: object) -> JobOutcome:
    warnings: list[str] = []
    try:
        with show_warnings(warnings.append):
            return JobOutcome(work(job), warnings)
    except Exception as error:  # whatever it is, the other jobs go on
        cause = str(error) if isinstance(error, GhostFilterError) else repr(error)
        return JobOutcome(None, warnings, cause)


def _each(work: Work, items: list[Any]) -> list[Any]:
    return list(map(work, items))


def _work(work: Work, job: object, sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and passes it on
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt, BrokenPipeError):
        threading.Thread(target=_end_with_parent, daemon=True).start()
        sender.send(_attempt(work, job))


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
    return job, outcome or JobOutcome(error=death)
