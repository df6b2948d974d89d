"""Work that is spread over frames, so that it stalls none of them."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeVar

Outcome = TypeVar("Outcome")
Steps = Generator[None, None, Outcome]  # pauses after each millisecond or so of work


def finish(steps: Steps[Outcome]) -> Outcome:
    """Take all the steps at once."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
