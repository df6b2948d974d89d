"""Tables kept as one array a column."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

Self = TypeVar("Self", bound="Columns")


@dataclass(frozen=True, eq=False)
class Columns:
    """A base for dataclasses whose fields are arrays of one length."""

    @classmethod
    def empty(cls: type[Self]) -> Self:
        return cls(*[np.zeros(0, np.intp) for _ in fields(cls)])

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self: Self, which: np.ndarray | slice) -> Self:
        if isinstance(which, np.ndarray) and which.dtype == bool:
            which = which.nonzero()[0]
        return type(self)(*[values[which] for values in vars(self).values()])

    def followed_by(self: Self, other: Self) -> Self:
        if not len(other):
            return self
        columns = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.concatenate, columns))
