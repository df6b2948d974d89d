"""The orders in which a capture card writes its 16-bit words."""

from __future__ import annotations

import numpy as np

from ghost_filter.errors import FrameError

# A name spells the words of one group. Two lanes send a receiver's samples one after the other;
# four lanes send one sample of every receiver at a time.
SAMPLE_ORDERS = ("iq", "qi", "iiqq", "qqii", "iiiiqqqq", "qqqqiiii", "real", "real_interleaved")
WORD_BITS = 16


def is_real(order: str | None) -> bool:
    return order in ("real", "real_interleaved")


def words_per_sample(order: str) -> int:
    return 1 if is_real(order) else 2


def to_samples(
    words: np.ndarray, order: str, shape: tuple[int, ...], bits: int = WORD_BITS
) -> np.ndarray:
    """One frame's words as single-precision samples of `shape` [loop, slot, rx, sample]."""
    if bits < WORD_BITS:
        # Short samples come without their sign extended; the shift puts the sign in its place.
        words = words << (WORD_BITS - bits)
    samples = np.empty(shape, np.float32 if is_real(order) else np.complex64)
    for part, its_words in _parts(samples, words, order):
        part[...] = its_words
    return samples


def to_words(samples: np.ndarray, order: str) -> np.ndarray:
    """The flat int16 words of samples [..., rx, sample], rounded and clipped as by an ADC."""
    words = np.empty(samples.size * words_per_sample(order), "<i2")
    limits = np.iinfo(words.dtype)
    for part, its_words in _parts(np.ascontiguousarray(samples), words, order):
        its_words[...] = part.round().clip(limits.min, limits.max)
    return words


def _parts(
    samples: np.ndarray, words: np.ndarray, order: str
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Matching views of the samples' real and imaginary parts, and of the words that hold them."""
    num_rx, length = samples.shape[-2:]
    if order == "real":
        return [(samples.real, words.reshape(samples.shape))]
    if order in ("iq", "qi", "iiqq", "qqii"):
        group = len(order) // 2  # a pair may straddle two receivers
        if samples.size % group:
            raise FrameError(f"{order} holds pairs of samples, but a frame has {samples.size}")
        grouped, words = samples.reshape(-1, group), words.reshape(-1, 2, group)
        parts = (grouped.real, grouped.imag) if order[0] == "i" else (grouped.imag, grouped.real)
        # One long copy a column is several times faster than many copies of two words.
        return [(parts[i][:, j], words[:, i, j]) for i in range(2) for j in range(group)]
    across = samples.reshape(-1, num_rx, length)
    words = words.reshape(len(across), length, -1, num_rx).transpose(2, 0, 3, 1)
    if is_real(order):
        return [(across.real, words[0])]
    halves = (across.real, across.imag) if order[0] == "i" else (across.imag, across.real)
    return list(zip(halves, words, strict=True))
