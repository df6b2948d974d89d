"""Arrays as text that the page unpacks: the type, a colon, and the bytes in base64."""

from __future__ import annotations

import base64

import numpy as np


def packed(values: np.ndarray, dtype: str | None = None) -> str:
    """Without a `dtype`, floats take four bytes and indices as few as hold them."""
    if dtype is None:
        largest = None if values.dtype.kind == "f" else int(values.max(initial=0))
        dtype = "f4" if largest is None else np.min_scalar_type(largest).str[1:]
    with np.errstate(over="ignore"):
        return f"{dtype}:{base64.b64encode(values.astype('<' + dtype).tobytes()).decode()}"


def columns(dtype: str | None = None, /, **named: np.ndarray) -> dict[str, str]:
    return {name: packed(values, dtype) for name, values in named.items()}
