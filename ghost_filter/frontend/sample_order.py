"""The released path of `ghost_filter.sample_order`."""

from ghost_filter.sample_order import (
    SAMPLE_ORDERS,
    WORD_BITS,
    is_real,
    to_samples,
    to_words,
    words_per_sample,
)

__all__ = ["SAMPLE_ORDERS", "WORD_BITS", "is_real", "to_samples", "to_words", "words_per_sample"]
