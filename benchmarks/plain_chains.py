"""What a user runs on raw samples [loop, tx, rx, sample] without the filter: one angle per cell."""

import numpy as np
import scipy.fft
from scipy import ndimage

from benchmarks.timing import fft_yardstick

CFAR_SIZE = 15
CFAR_FACTOR = 2.0  # over the mean around a cell; the power of many channels varies little


def plain_chain(shape, lean=True):
    """A Hann window, a 2-D FFT in single precision, a cell-averaging CFAR and an angle FFT.

    The `lean` one transforms in place and takes no root. The other is as it is usually written.
    """
    loops, *_, samples = shape
    window = np.outer(np.hanning(loops), np.hanning(samples)).astype(np.float32)[:, None]

    def angles(cube):
        windowed = cube.reshape(loops, -1, samples) * window
        spectrum = scipy.fft.fft2(windowed, axes=(0, 2), overwrite_x=lean)
        power = _summed_power(spectrum) if lean else (np.abs(spectrum) ** 2).sum(axis=1)
        found = power > CFAR_FACTOR * ndimage.uniform_filter(power, CFAR_SIZE, mode="wrap")
        doppler, range_ = (found & _is_peak(power)).nonzero()
        return fft_yardstick(spectrum[doppler, :, range_])

    return angles


def xwr_chain():
    """The same with the FFTs (FFTW) and the CFAR of xwr. Raises ImportError without it."""
    from xwr.rsp.numpy import CACFAR, AWR1843Boost

    processing = AWR1843Boost(window=True)  # its range and Doppler FFTs serve any array
    cfar = CACFAR(guard=(2, 2), train=(5, 5), snr_thresh=CFAR_FACTOR, discard_range=(0, 0))

    def angles(cube):
        spectrum = processing.doppler_range(cube[None])
        detection = cfar(np.abs(spectrum))
        range_, doppler = (detection.mask[0] & _is_peak(detection.signal[0])).nonzero()
        return fft_yardstick(spectrum[0, doppler, :, :, range_])

    return angles


def _summed_power(spectrum):
    parts = spectrum.view(np.float32)
    squares = np.einsum("dcr,dcr->dr", parts, parts)
    return squares[:, ::2] + squares[:, 1::2]


def _is_peak(power):
    return power == ndimage.maximum_filter(power, 3, mode="wrap")
