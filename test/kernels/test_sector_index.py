"""The C++ index finds what its NumPy reference finds, and refuses what does not fit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter.kernels.compiled import compiled_module, instruction_sets
from ghost_filter.kernels.sector_index import NumpyIndex

pytestmark = pytest.mark.parametrize("choice", instruction_sets())
# Quarters are exact in binary, so points fall on each other and on the very ends of a query.
sines = st.integers(-12, 12).map(lambda n: n / 4) | st.sampled_from([np.nan, np.inf, 2.0**40])
ranges = st.integers(1, 40).map(lambda n: n / 4)
ends = ranges | st.sampled_from([np.nan, -1.0, np.inf])


@pytest.mark.filterwarnings("ignore:invalid value")
@given(
    st.lists(st.tuples(sines, ranges)), st.lists(st.tuples(sines, ends, ends)), st.integers(0, 5)
)
def test_the_same_rows_in_the_same_order(choice, points, queries, limit):
    points, queries = np.reshape(points, (-1, 2)).T, np.reshape(queries, (-1, 3)).T
    rows = np.arange(points.shape[1])[1:]
    compiled, reference = (
        index(rows, *points, 1.0) for index in (compiled_module(choice).SectorIndex, NumpyIndex)
    )
    np.testing.assert_array_equal(compiled.count(*queries), reference.count(*queries))
    for near in (queries[1], 0.0):
        arguments = queries[0], near, queries[2], limit
        np.testing.assert_array_equal(compiled.between(*arguments), reference.between(*arguments))


def test_rows_and_sizes_that_do_not_fit_are_refused(choice):
    index, three = compiled_module(choice).SectorIndex, np.ones(3)
    with pytest.raises(ValueError, match="out of range"):
        index(np.arange(4), three, three, 1.0)
    with pytest.raises(ValueError, match="differ in size"):
        index(np.arange(2), three, three[:2], 1.0)
    with pytest.raises(ValueError, match="differ in size"):
        index(np.arange(3), three, three, 1.0).count(three, three, three[:2])
