"""Warnings and progress bars. Both go to standard error; results go to standard output."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from rich.console import Console
from rich.markup import escape
from rich.progress import MofNCompleteColumn, Progress

_console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


def warn(text: str, label: str = "Warning") -> None:
    """Print one line, above the progress bar if there is one."""
    _console.print(f"{label}: {text}", style="yellow")


# The innermost sink of each thread, as a Dask worker runs several jobs at once.
_sink: ContextVar[tuple[Callable[[str], object], set[str]]] = ContextVar("sink")


class _Forward(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        sink, seen = _sink.get((None, set[str]()))
        if sink and (text := record.getMessage()) not in seen:
            seen.add(text)
            sink(text)


_handler = _Forward(logging.WARNING)
_show_elsewhere = warnings.showwarning


def _show(message: Warning | str, *place: Any, **more: Any) -> None:
    if _sink.get(None):
        logging.getLogger("ghost_filter").warning("%s", message)
    else:
        _show_elsewhere(message, *place, **more)


@contextmanager
def show_warnings(sink: Callable[[str], object] = warn) -> Iterator[None]:
    """Hand each warning that the library logs or issues in this thread to `sink`, once."""
    warnings.showwarning = _show
    warnings.filterwarnings("always", category=UserWarning, module="ghost_filter")  # for each job
    logging.getLogger("ghost_filter").addHandler(_handler)
    token = _sink.set((sink, set()))
    try:
        yield
    finally:
        _sink.reset(token)


@contextmanager
def progress_bar(
    label: str, total: int | None = None, *, hidden: bool = False
) -> Iterator[Callable[..., None]]:
    """A bar on a terminal, and nothing elsewhere. Call what this gives for each step.

    A total that was not known at first can be passed to that call.
    """
    if hidden or not _console.is_terminal:  # a disabled bar of an old rich prints an empty line
        yield lambda total=None: None
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=_console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(escape(label), total=total)
        yield lambda total=None: progress.update(task, advance=1, total=total)
