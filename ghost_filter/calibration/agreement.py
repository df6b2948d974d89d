"""The antenna gains under which most lone cells are plane waves.

Snapshots cannot fix a common shift of all sines: it is a phase ramp that the gains take up.
"""

from __future__ import annotations

from operator import itemgetter

import numpy as np

from ghost_filter.calibration.lone_cells import LoneCells, weighted_median
from ghost_filter.calibration.steps import Steps, finish
from ghost_filter.calibration.strong_cells import alike, beam, sine_grid, unit
from ghost_filter.detection.aperture import Aperture

ANY_SHIFT = 2.0  # the reach of the sines, while straight ahead is not known
VOTERS = 150
CLOSE_FIT = 0.1  # the variance of an antenna's ratio at which a cell half agrees


def agreed_gains(lone: LoneCells, starts: int) -> np.ndarray:
    """Gains [antenna], TX first. Each start takes one strong cell to lie straight ahead."""
    return finish(proposed_gains(lone, starts))


def proposed_gains(lone: LoneCells, starts: int) -> Steps[np.ndarray]:
    """As `agreed_gains`, a round at a time."""
    voters = lone.take(np.arange(0, len(lone), 1 + len(lone) // VOTERS))
    weights, flat = voters.novelty(), voters.flattened()
    by_strength = np.argsort(-voters.snr)
    repeats = np.tril(alike(voters.leaving, voters.arriving)[np.ix_(by_strength, by_strength)], -1)
    references = by_strength[np.argsort(repeats.sum(axis=1), kind="stable")[:starts]]

    def support(gains: np.ndarray) -> float:
        misfit = (np.abs(voters.deviations(gains, ANY_SHIFT).ratios - 1) ** 2).mean(axis=1)
        return float(weights @ (1 / (1 + (misfit / CLOSE_FIT) ** 2)))

    proposals = []
    for cell in references:
        gains = flat[cell] + 1e-6
        for _ in range(2):
            yield None
            gains = refined(voters, gains, 1)
        yield None
        proposals.append((support(gains), gains))
    return max(proposals, key=itemgetter(0))[1]


def refined(
    lone: LoneCells, gains: np.ndarray, rounds: int, reach: float = ANY_SHIFT
) -> np.ndarray:
    """Fit directions and gains in turn. Cells that fit badly count less."""
    novelty, num_tx = lone.novelty(), len(lone.aperture.tx)
    for _ in range(rounds):
        ratios = lone.deviations(gains, reach).ratios
        misfit = (np.abs(ratios - 1) ** 2).mean(axis=1)
        usual = np.clip(weighted_median(misfit[:, None], novelty), 1e-4, CLOSE_FIT)
        sides = np.split(gains * (novelty / (misfit + usual) ** 2 @ ratios), [num_tx])
        gains = np.concatenate([unit(side) for side in sides]) + 1e-6
    return gains


def shifted(gains: np.ndarray, lone: LoneCells, shift: float = 0.0, wrap: int = 0) -> np.ndarray:
    """The gains under which all sines are less by `shift`, and all cells `wrap` spans faster."""
    tx, rx = lone.aperture.tx, lone.aperture.rx
    gains = gains * np.exp(2j * np.pi * np.concatenate([tx, rx]) * shift)
    if lone.ramps is not None:
        gains[: len(tx)] *= lone.ramps[wrap]
    return gains


def flattest_shift(gains: np.ndarray, aperture: Aperture) -> float:
    """The shift that leaves the least phase error, which is the best guess without motion."""
    tx, rx = aperture.tx, aperture.rx
    reach = min(aperture.period / 2, ANY_SHIFT)
    sines = np.linspace(-reach, reach, 10 * len(sine_grid(tx, rx, reach=reach)))
    leaving, arriving = np.hsplit(gains[None], [len(tx)])
    return -float(sines[(beam(leaving, tx, sines) * beam(arriving, rx, sines)).argmax()])
