"""Scores that add up over frames and drives."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from typing import TypeVar

Self = TypeVar("Self", bound="Counts")


@dataclass(frozen=True)
class Counts:
    """A base for dataclasses whose fields are counts."""

    def __add__(self: Self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))
