"""What an experiment measures on simulated cells, with 95% confidence intervals."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.detector import Detector
from ghost_filter.paths import FIRST_ORDER
from ghost_filter.simulation.cells import Trials

TAIL = 0.025
NORMAL_QUANTILE = 1.96


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    trials: int


def exact(value: float) -> Estimate:
    """A value from a formula."""
    return Estimate(value, value, value, 0)


def share(hits: np.ndarray) -> Estimate:
    """The share of true values, with the Clopper-Pearson interval, which holds at zero too."""
    count, trials = int(np.count_nonzero(hits)), len(hits)
    low = betaincinv(count, trials - count + 1, TAIL) if count else 0.0
    high = betaincinv(count + 1, trials - count, 1 - TAIL) if count < trials else 1.0
    return Estimate(count / trials, float(low), float(high), trials)


def success_rate(square_errors: np.ndarray) -> Estimate:
    """The share of the trials [trial, path] in which every path was found."""
    return share(np.isfinite(square_errors).all(axis=1))


def rmse_deg(square_errors: np.ndarray) -> Estimate:
    """The paper's RMSE: over the paths that were found, each trial weighing the same."""
    some = np.isfinite(square_errors).any(axis=1)
    if np.count_nonzero(some) < 2:
        return Estimate(math.nan, math.nan, math.nan, 0)
    by_trial = np.nanmean(square_errors[some], axis=1)
    margin = NORMAL_QUANTILE * by_trial.std(ddof=1) / math.sqrt(len(by_trial))
    mean_squares = np.maximum(by_trial.mean() + np.array([0, -margin, margin]), 0)
    value, low, high = np.degrees(np.sqrt(mean_squares)).tolist()
    return Estimate(value, low, high, len(by_trial))


def flags(detector: Detector, trials: Trials) -> np.ndarray:
    """In which trials the detector finds multipath."""
    return detector.detect(trials.snapshots, 1.0).multipath


def direct_errors(detector: Detector, trials: Trials) -> np.ndarray:
    """The square errors [trial, path] of the fit without pairs."""
    paths = detector.direct_only(trials.snapshots, 1.0)
    beamwidth = Aperture(detector.layout).beamwidth
    return square_errors(trials.direct[..., None], paths["cell"], paths["doa"][:, None], beamwidth)


def pair_errors(detector: Detector, trials: Trials) -> np.ndarray:
    """The square errors [trial, pair] of the pairs that the detector reports."""
    paths = detector.detect(trials.snapshots, 1.0).paths
    legs = paths[paths["kind"] == FIRST_ORDER]
    angles = np.column_stack([legs["dod"], legs["doa"]])
    return square_errors(trials.pairs, legs["cell"], angles, Aperture(detector.layout).beamwidth)


def square_errors(
    truth: np.ndarray, trial: np.ndarray, angles: np.ndarray, beamwidth: float
) -> np.ndarray:
    """For `truth` [trial, path, angle], the mean square error of the closest estimate.

    `angles` [estimate, angle] belong to the trials `trial`. A path with no estimate within
    `beamwidth`, in sine, gets NaN.
    """
    true, estimated = truth[trial], angles[:, None]
    close = (np.abs(np.sin(true) - np.sin(estimated)) < beamwidth).all(axis=-1)
    errors = np.full(truth.shape[:2], np.nan)
    np.fmin.at(errors, trial, np.where(close, ((true - estimated) ** 2).mean(axis=-1), np.nan))
    return errors
