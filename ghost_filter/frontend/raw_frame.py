"""Raw samples, as the readers hand them to the front end."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ghost_filter.waveform import Waveform


class RawFrame(NamedTuple):
    samples: np.ndarray  # [loop, slot, rx, sample]
    complete: bool = True  # false where samples were lost


@dataclass(frozen=True)
class RawFormat:
    """What a reader must know of a radar to cut its samples into frames."""

    waveform: Waveform
    num_rx: int

    @property
    def shape(self) -> tuple[int, int, int, int]:
        waveform = self.waveform
        return waveform.loops, waveform.slots, self.num_rx, waveform.samples
