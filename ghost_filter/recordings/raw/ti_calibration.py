"""The .mat file of TI's calibration script for the cascade, which holds one loop on a reflector."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ghost_filter.errors import ConfigError, FileError
from ghost_filter.frontend.raw_frame import RawFrame
from ghost_filter.layout import Layout
from ghost_filter.recordings.arrays.array_file import read_arrays
from ghost_filter.recordings.events import Frame
from ghost_filter.settings.layout_file import load_layout
from ghost_filter.waveform import Waveform

_SPECTRA, _SLOPE, _RATE = "calibresult.rx_fft", "params.slope_mhzperus", "params.sampling_rate_sps"
# The file lacks these, so take them as in the cascade example of mmWave Studio.
_RAMP_START, _ADC_START_TIME, _IDLE_TIME = 77e9, 6e-6, 7e-6
_PADDING = 1e-6  # of the largest sample: what rounding leaves of the FFT's zeros


def is_ti_calibration(path: Path) -> bool:
    names = [name.lower() for name in read_arrays(path, ())[1]]
    return "calibresult" in names and "snapshots" not in names


class TiCalibration:
    """One raw frame, and its `waveform`. A given waveform tells the frequency, and nothing else."""

    def __init__(self, path: Path, layout: Layout, given: Waveform | None = None) -> None:
        arrays, _ = read_arrays(path, (_SPECTRA, _SLOPE, _RATE))
        for name, dimensions in ((_SPECTRA, 3), (_SLOPE, 0), (_RATE, 0)):
            values = arrays.get(name, np.empty(0))
            if values.squeeze().ndim != dimensions or not np.isfinite(values).all():
                raise FileError(f"{path}: {name} is missing, or not as TI's script writes it")
        chirps = _chirps(arrays[_SPECTRA].squeeze())
        with np.errstate(over="ignore"):
            self._cube = _in_order_of(layout, chirps, path)[None].astype(np.complex64)
        if not np.isfinite(self._cube).all():
            raise FileError(f"{path}: {_SPECTRA} is too large for single precision")
        slope, rate = (float(arrays[name].real.item()) for name in (_SLOPE, _RATE))
        samples, slope = chirps.shape[-1], slope * 1e12
        try:
            self.waveform = Waveform(
                given.start_frequency if given else _RAMP_START + slope * _ADC_START_TIME,
                slope,
                rate,
                samples,
                loops=1,
                chirp_period=_IDLE_TIME + _ADC_START_TIME + samples / max(rate, 1),
                tx_order=tuple(range(layout.num_tx)),
            )
        except ConfigError as error:
            raise FileError(f"{path}: {error}") from error

    def __len__(self) -> int:
        return 1

    def __iter__(self) -> Iterator[Frame]:
        yield Frame.of_file(0, RawFrame(self._cube))


def _chirps(spectra: np.ndarray) -> np.ndarray:
    """The samples [tx, rx, sample] of windowed, zero-padded spectra [bin, rx, tx]."""
    windowed = np.fft.ifft(spectra.T)
    sizes = np.abs(windowed).max(axis=(0, 1), initial=0)
    count = int(np.flatnonzero(sizes >= _PADDING * sizes.max())[-1]) + 1
    return np.asarray(windowed[..., :count] / np.hanning(count + 2)[1:-1])


def _in_order_of(layout: Layout, chirps: np.ndarray, path: Path) -> np.ndarray:
    """A layout of TI's board may list its antennas in any order; another must have the file's."""
    board = load_layout("mmwcas_ti")

    def matches(own: np.ndarray, known: np.ndarray) -> np.ndarray:
        apart = np.abs(own[:, None]) / layout.wavelength - np.abs(known) / board.wavelength
        return np.asarray((np.abs(apart) < 0.01).all(axis=-1))

    tx, rx = matches(layout.tx, board.tx), matches(layout.rx, board.rx)
    if chirps.shape[:2] == (board.num_tx, board.num_rx) and tx.any(1).all() and rx.any(1).all():
        return chirps[np.ix_(tx.argmax(1), rx.argmax(1))]
    if chirps.shape[:2] != (layout.num_tx, layout.num_rx):
        raise FileError(
            f"{path}: holds {len(chirps)} TX and {chirps.shape[1]} RX, but layout {layout.name} "
            f"has {layout.num_tx} and {layout.num_rx}; TI's cascade is mmwcas_ti"
        )
    return chirps
