"""The strong cells of a recording: the evidence on which a layout is judged."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.frontend import Waveform
from ghost_filter.frontend.motion import MIN_LOOPS
from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors

MIN_ANTENNA_SNR = 15.0  # in weaker cells, noise would hide an antenna's error
MIN_SNR = 100.0  # with the array gain
SAME_DIRECTION = 0.7  # the squared correlation of two snapshots
MIN_DIRECTIONS = 2.5  # three, some of which may overlap: fewer fit many a wrong layout
TINY = 1e-30


class DopplerAmbiguity(NamedTuple):
    """How a Doppler ambiguity turns the TX of a TDM radar against each other."""

    span: float  # from one ambiguity to the next, in m/s
    times: np.ndarray  # [tx]: when each sends, in loops

    @classmethod
    def of(cls, layout: Layout, waveform: Waveform | None) -> DopplerAmbiguity | None:
        """None where the front end has no ambiguities to choose by the array."""
        if waveform and waveform.loops >= MIN_LOOPS and waveform.slots == layout.num_tx > 1:
            times = np.argsort(waveform.tx_order) / waveform.slots
            return cls(2 * waveform.unambiguous_velocity, times)
        return None

    def ramps(self, wraps: np.ndarray) -> np.ndarray:
        """The factors [wrap, tx] that move a snapshot by so many spans."""
        return phasors(np.outer(wraps, self.times))


class StrongCells(NamedTuple):
    """Cells from any number of frames, as the radar gave them but for their scale."""

    snapshots: np.ndarray  # [cell, tx, rx], with a mean power of one
    range: np.ndarray
    velocity: np.ndarray
    noise_power: np.ndarray

    def take(self, cells: np.ndarray | slice) -> StrongCells:
        return StrongCells(*(column[cells] for column in self))

    def moved(self, ambiguity: DopplerAmbiguity, wraps: np.ndarray) -> StrongCells:
        """Each cell as it would be so many spans faster."""
        snapshots = self.snapshots * ambiguity.ramps(wraps)[:, :, None]
        return self._replace(snapshots=snapshots, velocity=self.velocity + wraps * ambiguity.span)


def least_snr(aperture: Aperture) -> float:
    """That of a strong cell, with the array gain."""
    return max(MIN_SNR, MIN_ANTENNA_SNR * max(len(aperture.tx), len(aperture.rx)))


def strong_cells(
    cells: Cells, layout: Layout, aperture: Aperture, needed: float | None = None
) -> StrongCells:
    """The cells that stand clear of the noise, strongest first. Raises FrameError if malformed."""
    frame = PreparedCells(
        layout, aperture, cells.snapshots, cells.noise_power, cells.range, cells.doppler_velocity
    )
    with np.errstate(all="ignore"):
        snr = frame.energy / frame.noise_power - aperture.channels
    needed = needed or least_snr(aperture)
    rows = np.flatnonzero(frame.placeable & frame.has_noise & (snr >= needed))
    rows = rows[np.argsort(-snr[rows])]
    snapshots = np.asarray(cells.snapshots).reshape(-1, layout.num_tx, layout.num_rx)[rows]
    with np.errstate(all="ignore"):
        power = (np.abs(snapshots).astype(float) ** 2).mean(axis=(1, 2))
        scaled = (snapshots / np.sqrt(power)[:, None, None]).astype(np.complex64)
    strong = StrongCells(
        scaled, frame.range[rows], frame.velocity[rows], frame.noise_power[rows] / power
    )
    return strong.take(np.isfinite(power))


def join(earlier: StrongCells | None, later: StrongCells, keep: int) -> StrongCells:
    """The last `keep` cells of both."""
    if earlier is None:
        return later
    return StrongCells(*(np.concatenate(both)[-keep:] for both in zip(earlier, later, strict=True)))


def separate(snapshots: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unit vectors [cell, tx] and [cell, rx], and the energy's share in their outer product."""
    # Powers of the Gram matrix leave its first eigenvector, at a fraction of an SVD's cost.
    gram = snapshots @ snapshots.conj().swapaxes(1, 2)
    energy = np.einsum("ctt->c", gram).real + TINY
    gram = gram / energy[:, None, None]
    for _ in range(3):
        gram = gram @ gram
    column = np.einsum("ctt->ct", gram).real.argmax(axis=1)
    leaving = unit(gram[np.arange(len(gram)), :, column])
    arriving = (leaving.conj()[:, None] @ snapshots)[:, 0]
    return leaving, unit(arriving), (np.abs(arriving) ** 2).sum(axis=1) / energy


def alike(*factors: np.ndarray) -> np.ndarray:
    """Which cells [cell, cell] lie in one direction, by the unit vectors that make them up."""
    match = np.prod([np.abs(vectors @ vectors.conj().T) for vectors in factors], axis=0)
    return np.asarray((match**2 > SAME_DIRECTION) | np.eye(len(match), dtype=bool))


def direction_weights(snapshots: np.ndarray) -> np.ndarray:
    """Weights that sum to one in each direction, however many cells lie there."""
    return np.asarray(1 / alike(unit(snapshots.reshape(len(snapshots), -1))).sum(axis=1))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Scaled to a length of one along the last axis."""
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-20))


def sine_grid(*positions: np.ndarray, reach: float = 1.0) -> np.ndarray:
    """Sines from -reach to reach, ten to a beamwidth of the virtual array of these antennas."""
    span = sum(np.ptp(side) for side in positions) + 0.5
    return np.linspace(-reach, reach, 2 * int(10 * span * reach) + 1)


def beam(vectors: np.ndarray, positions: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """The share [cell, sine] of each unit vector in a plane wave. Positions are in wavelengths."""
    return np.abs(vectors @ phasors(-np.outer(positions, sines))) ** 2 / len(positions)
