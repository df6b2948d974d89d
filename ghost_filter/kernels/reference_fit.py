"""The weighted least-squares fit of paths at given sines, and its derivatives, in NumPy."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ghost_filter.kernels.batch import Fits, Models, Observations

# A gain that all antennas share belongs to the paths' amplitudes, so the errors' mean is held.
COMMON_GAIN_STIFFNESS = 8


def weighting(
    snapshots: np.ndarray, variance: np.ndarray | None
) -> Callable[[np.ndarray], np.ndarray]:
    """Multiplication of [model, channel, column] by the inverse covariance of noise and errors.

    An error e on each antenna adds J e to a snapshot, where J holds the snapshot's rows and
    columns. With unit noise and a prior precision P, the inverse is I - J (J^H J + P)^-1 J^H.
    """
    if variance is None:
        return lambda values: values
    count, num_tx, num_rx = snapshots.shape
    uses = np.hstack([np.eye(num_tx).repeat(num_rx, 0), np.tile(np.eye(num_rx), (num_tx, 1))])
    is_tx = np.arange(num_tx + num_rx) < num_tx
    precision = np.eye(len(is_tx)) + COMMON_GAIN_STIFFNESS * (is_tx == is_tx[:, None])
    jacobian = snapshots.reshape(count, num_tx * num_rx, 1) * uses
    inverse = np.linalg.inv(
        (_adjoint(jacobian) @ jacobian).real + precision / variance[:, None, None]
    )
    return lambda values: values - jacobian @ (inverse @ (_adjoint(jacobian) @ values))


class Fit:
    """Minimises (z - A a)^H W (z - A a) + ridge |a|^2 over the amplitudes a. That is `residual`."""

    def __init__(self, observed: Observations, models: Models, width: int | None = None) -> None:
        self.models = models
        self.width = int(models.order.max(initial=0)) if width is None else width
        used = models.is_used[:, : self.width]
        self._arrival = models.arrival_index[:, : self.width]
        departures = models.sines[:, : self.width]
        arrivals = np.take_along_axis(departures, self._arrival, axis=1)
        curvature, ridge = observed.curvature[models.cell], observed.ridge[models.cell]
        leaving, leaving_slope = _steer(observed.tx, departures, curvature)
        arriving, arriving_slope = _steer(observed.rx, arrivals, curvature)

        shape = (len(models), len(observed.tx) * len(observed.rx))
        columns = leaving[:, :, None] * arriving[:, None, :] * used[:, None, None]
        self._columns = columns.reshape(*shape, self.width)
        self._by_departure = (columns * leaving_slope[:, :, None]).reshape(self._columns.shape)
        self._by_arrival = (columns * arriving_slope[:, None, :]).reshape(self._columns.shape)

        snapshots = observed.snapshots[models.cell].astype(complex)
        variance = observed.error_variance
        self._weigh = weighting(snapshots, None if variance is None else variance[models.cell])
        snapshots = snapshots.reshape(*shape, 1)
        self._projector = _adjoint(self._weigh(self._columns))
        loading = np.where(used, ridge[:, None], 1)[:, None] * np.eye(self.width)
        self._gram = self._projector @ self._columns + loading
        amplitudes = np.linalg.solve(self._gram, self._projector @ snapshots)
        left = snapshots - self._columns @ amplitudes
        self.amplitudes = amplitudes[..., 0]
        self.weighted_residual = self._weigh(left)
        energy = (_adjoint(left) @ self.weighted_residual)[:, 0, 0].real
        self.residual = energy + ridge * (np.abs(self.amplitudes) ** 2).sum(axis=1)

    def as_fits(self) -> Fits:
        models = self.models.select(np.arange(len(self.models)))
        amplitudes = np.zeros(models.sines.shape, complex)
        amplitudes[:, : self.width] = self.amplitudes
        return Fits(**vars(models), amplitudes=amplitudes, residual=self.residual)

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """The residual's gradient in the sines, and Golub and Pereyra's Gauss-Newton Hessian."""
        leaves_at = np.eye(self.width)  # [path, sine]
        arrives_at = leaves_at[self._arrival]
        amplitudes = self.amplitudes[:, None]
        echo = self._by_departure * amplitudes + (self._by_arrival * amplitudes) @ arrives_at
        along = self._projector @ echo  # the part that new amplitudes would make up for
        across = _adjoint(self._by_departure) @ self.weighted_residual * leaves_at
        across += _adjoint(self._by_arrival) @ self.weighted_residual * arrives_at

        gradient = -2 * (amplitudes.conj() @ across)[:, 0].real
        hessian = (
            _adjoint(echo) @ self._weigh(echo)
            - _adjoint(along) @ np.linalg.solve(self._gram, along)
            + _adjoint(across) @ np.linalg.solve(self._gram, across)
        )
        return gradient, 2 * hessian.real


def _steer(
    positions: np.ndarray, sines: np.ndarray, curvature: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Unit steering vectors [model, antenna, path], and their logarithms' slopes in the sine."""
    plane = positions[:, None] * sines[:, None]
    bend = curvature[:, None, None] * plane
    vectors = np.exp(2j * np.pi * plane * (1 + bend)) / np.sqrt(len(positions))
    return vectors, 2j * np.pi * positions[:, None] * (1 + 2 * bend)


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(1, 2)
