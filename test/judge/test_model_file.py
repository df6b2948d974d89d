"""Model files: what is written is read, and what is wrong is named."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghost_filter import Pipeline, PointFilter, load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.evidence import FEATURES
from ghost_filter.judge.model import Forest
from ghost_filter.judge.model_file import SHIPPED_MODEL, load_model, model_bytes

CONTENT = SHIPPED_MODEL.read_bytes()


def changed(path, **changes):
    arrays = dict(np.load(io.BytesIO(CONTENT)))
    for name, change in changes.items():
        arrays[name] = change(arrays[name])
    np.savez(path, **{name: values for name, values in arrays.items() if values is not None})
    return path


def looping(nodes):
    nodes[1, 2:5] = 0
    return nodes


def test_the_shipped_model_is_small_has_no_pickle_and_reads_all_the_evidence():
    arrays = dict(np.load(SHIPPED_MODEL, allow_pickle=False))

    assert len(CONTENT) < 10**6
    assert list(arrays["cells_features"]) == [feature.name for feature in FEATURES]


def test_a_model_is_written_as_it_was_read(tmp_path):
    (tmp_path / "copy.npz").write_bytes(content := model_bytes(load_model()))

    assert model_bytes(load_model(tmp_path / "copy.npz")) == content


def test_evidence_is_found_by_its_name():
    nodes = np.array([[1, 5, 1, 2, 2, 0], [0, 0, 1, 1, 1, -1], [0, 0, 2, 2, 2, 3]], np.float32)
    forest = Forest(("level", "distance"), nodes, np.array([0]))
    evidence = np.zeros((3, len(FEATURES)), np.float32)
    evidence[:, 0] = 5, 6, np.nan

    assert list(forest.log_odds(evidence)) == [-1, 3, 3]
    assert list(forest.explain(evidence)[:, 0]) == [-1, 3, 3]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format": lambda _: None}, "not a model of ghost_filter"),
        ({"version": lambda _: 2}, "format version 2.*upgrade"),
        ({"points_features": lambda names: [*names[1:], "colour"]}, "lacks .colour."),
        ({"cells_roots": lambda _: None}, "damaged: it has no array 'cells_roots'"),
        ({"cells_roots": lambda roots: roots + 10**7}, "damaged"),
        ({"points_nodes": looping}, "damaged"),
        ({"points_nodes": lambda nodes: nodes * np.nan}, "damaged"),
        ({"points_nodes": lambda nodes: nodes[:, :3]}, "damaged"),
        ({"origin": lambda _: np.array([{}], object)}, "damaged, or not a model"),
    ],
)
def test_a_foreign_or_damaged_model_is_named(tmp_path, changes, words):
    with pytest.raises(ConfigError, match=words):
        PointFilter(model=changed(tmp_path / "model.npz", **changes))


def test_a_missing_model_is_named(tmp_path):
    with pytest.raises(ConfigError, match=r"cannot read the model .*nothing\.npz"):
        Pipeline(load_layout("sla_6x8"), model=tmp_path / "nothing.npz")


@settings(max_examples=20, deadline=None)
@given(st.integers(0, len(CONTENT) - 1), st.booleans())
def test_a_cut_or_flipped_file_is_refused_or_unharmed(tmp_path_factory, at, cut):
    path = tmp_path_factory.mktemp("model") / "model.npz"
    path.write_bytes(CONTENT[:at] + (b"" if cut else bytes([CONTENT[at] ^ 4]) + CONTENT[at + 1 :]))
    try:
        model = load_model(path)
    except ConfigError as error:
        assert str(path) in str(error)
    else:
        assert np.array_equal(model.cells.nodes, load_model().cells.nodes)
