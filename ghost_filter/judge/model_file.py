"""A model as an .npz file of plain arrays. It names its format, its version and its features."""

from __future__ import annotations

import functools
import io
import zipfile
from os import PathLike
from pathlib import Path

import numpy as np

from ghost_filter.errors import ConfigError
from ghost_filter.evidence import FEATURES, POINT_FEATURES
from ghost_filter.judge.model import Forest, Model
from ghost_filter.kernels.trees import AT_MOST, FEATURE, MISSING
from ghost_filter.limits import MAX_MODEL_BYTES

SHIPPED_MODEL = Path(__file__).with_name("model.npz")
FORMAT, VERSION = "ghost_filter judge", 1
_KNOWN = {"points": POINT_FEATURES, "cells": FEATURES}


def load_model(path: str | PathLike[str] | None = None) -> Model:
    """Without a path, the model that comes with the package. Raises ConfigError."""
    return _read(Path(path).expanduser()) if path else _shipped()


def model_bytes(model: Model) -> bytes:
    """The file's content. The same model always gives the same bytes."""
    arrays = {
        "format": np.array(FORMAT),
        "version": np.array(VERSION),
        "origin": np.array(model.origin),
    }
    for name, forest in (("points", model.points), ("cells", model.cells)):
        arrays[f"{name}_features"] = np.array(forest.features)
        arrays[f"{name}_nodes"] = np.asfortranarray(forest.nodes)  # columns compress better
        arrays[f"{name}_roots"] = forest.roots
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, values in arrays.items():
            np.save(member := io.BytesIO(), values)
            entry = zipfile.ZipInfo(f"{name}.npy")  # with no date
            archive.writestr(entry, member.getvalue(), zipfile.ZIP_DEFLATED)
    return content.getvalue()


@functools.cache
def _shipped() -> Model:
    return _read(SHIPPED_MODEL)


def _read(path: Path) -> Model:
    arrays = _arrays(path)
    if str(arrays.get("format")) != FORMAT:
        raise ConfigError(
            f"{path} is not a model of ghost_filter: make one with ghost-filter train"
        )
    try:
        if (version := int(arrays["version"])) != VERSION:
            raise ConfigError(
                f"{path} is a model of format version {version}, and this release reads version "
                f"{VERSION}: upgrade ghost_filter"
            )
        points, cells = (_forest(path, arrays, name) for name in _KNOWN)
        return Model(points, cells, str(arrays["origin"]))
    except ConfigError:
        raise
    except KeyError as error:
        raise ConfigError(f"the model {path} is damaged: it has no array {error}") from error
    except (TypeError, ValueError) as error:
        raise ConfigError(f"the model {path} is damaged: {error}") from error


def _arrays(path: Path) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_MODEL_BYTES:
                raise ValueError(f"it holds more than {MAX_MODEL_BYTES} bytes")
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(archive.read(name)))
                for name in archive.namelist()
            }
    except OSError as error:
        raise ConfigError(f"cannot read the model {path}: {error.strerror or error}") from error
    except Exception as error:  # zipfile, zlib and NumPy each have many for a damaged file
        raise ConfigError(f"{path} is damaged, or not a model of ghost_filter: {error}") from error


def _forest(path: Path, arrays: dict[str, np.ndarray], name: str) -> Forest:
    features = tuple(map(str, arrays[f"{name}_features"]))
    if unknown := set(features) - {feature.name for feature in _KNOWN[name]}:
        raise ConfigError(
            f"the model {path} needs evidence that this release lacks "
            f"({', '.join(sorted(unknown)[:5])}): upgrade ghost_filter"
        )
    nodes = np.ascontiguousarray(arrays[f"{name}_nodes"], np.float32)
    roots = arrays[f"{name}_roots"].astype(np.int64, casting="same_kind")
    if not _are_trees(nodes, roots, len(features)):
        raise ValueError(f"its trees for {name} do not hold together")
    return Forest(features, nodes, roots)


def _are_trees(nodes: np.ndarray, roots: np.ndarray, features: int) -> bool:
    if nodes.shape[1:] != (6,) or roots.ndim != 1 or not len(roots) or not np.isfinite(nodes).all():
        return False
    own, children = np.arange(len(nodes))[:, None], nodes[:, AT_MOST : MISSING + 1]
    leads_on = ((children > own) & (children < len(nodes))).all(axis=1)
    parented = np.append(roots, children[leads_on, :2])
    return bool(
        (leads_on | (children == own).all(axis=1)).all()
        and ((nodes[:, FEATURE] >= 0) & (nodes[:, FEATURE] < features)).all()
        and not (children % 1).any()
        and (children[:, :2] == children[:, 2:]).any(axis=1).all()
        and len(np.unique(parented)) == len(parented)
        and ((roots >= 0) & (roots < len(nodes))).all()
    )
