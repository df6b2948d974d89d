"""What a job's result depends on, in a form that can be stored and compared."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import click
import numpy as np

from ghost_filter.cli.filter_options import replay_options, replay_settings
from ghost_filter.recordings.offline import Job

_WITHOUT_EFFECT = ("input", "output", "force", "settings.pipeline.threads")


def content_digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            while block := stream.read(2**20):
                digest.update(block)
            digest.update(stream.tell().to_bytes(8, "little"))
    return digest.hexdigest()


def changed_settings(job: Job) -> dict[str, str]:
    """A digest of each setting that is not at its default, by its dotted name.

    So a setting that a later release adds leaves earlier receipts valid until it is used.
    """
    return dict(_changes("", job, Job(job.input, job.output, _default_settings())))


@cache
def _default_settings() -> Any:
    """Those of a command line without options."""
    command = click.command()(replay_options(lambda **options: replay_settings(**options)))
    with command.make_context("defaults", ["--layout", "awr1843"]) as context:
        return replace(command.invoke(context), layout=None)


def _changes(name: str, value: Any, default: Any) -> Iterator[tuple[str, str]]:
    if name in _WITHOUT_EFFECT:
        return
    if is_dataclass(value):
        for one in (one for one in fields(value) if one.compare):
            usual = getattr(default, one.name, _default_of(one))
            yield from _changes(f"{name}.{one.name}".lstrip("."), getattr(value, one.name), usual)
    elif isinstance(value, dict):
        for key, item in value.items():
            usual = default.get(key) if isinstance(default, dict) else None
            yield from _changes(f"{name}.{key}", item, usual)
    elif (digest := _digest(value)) != _digest(default):
        yield name, digest


def _default_of(field: Field[Any]) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    return None if field.default is MISSING else field.default


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=_plain).encode()).hexdigest()


def _plain(value: Any) -> Any:
    """A file, such as a model, counts by its content."""
    if isinstance(value, Path):
        return content_digest([value])
    if isinstance(value, np.ndarray | np.generic | complex):
        return np.asarray(value).tobytes().hex()
    return repr(value) if isinstance(value, range) else vars(value)
