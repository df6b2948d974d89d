"""Reads the node's parameter file as options, so that one file serves the vehicle and the desk."""

from __future__ import annotations

import difflib
from pathlib import Path
from typing import Any

import click
import yaml
from click.core import ParameterSource

from ghost_filter.cli.console import warn
from ghost_filter.errors import ConfigError
from ghost_filter.settings.layout_file import PRESETS
from ghost_filter.settings.text_file import read_text
from ghost_filter.settings.yaml_tree import parse_yaml

_FILES = ("layout", "waveform", "model")
_ZERO_IF_UNKNOWN = ("range_resolution", "velocity_resolution")
_OPTIONS = (
    *(*_FILES, *_ZERO_IF_UNKNOWN, "points_only", "max_ghost_probability", "odometry_topic"),
    *("mount", "method", "pfa", "remove_mirrors", "memory", "threads"),
)
# They concern the live node alone. Offline, one wants to see what `bypass` leaves in.
_NODE_ONLY = (
    *("bypass", "time_budget_ms", "max_delay_ms", "input_timeout_ms", "adc_type"),
    *("detections.type", "use_sim_time"),
)


def with_params_file(path: Path, options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the file's values for those that the command line does not give."""
    context, options = click.get_current_context(), dict(options)
    known = {
        f"detections.{one.name}" if one.opts[0].startswith("--detections-") else one.name: one
        for one in context.command.params
        if one.name in _OPTIONS or one.opts[0].startswith("--detections-")
        if one.name and one.name != "detections_topic"
    }
    topic = options["detections_topic"] or options["topic"] or ""
    for name, value in _parameters(path, topic).items():
        if name not in known:
            meant = difflib.get_close_matches(name, [*map(str, known), *_NODE_ONLY], 1, 0.8)
            if meant and name not in _NODE_ONLY:
                warn(f"{path}: there is no parameter {name}; did you mean {meant[0]}?")
            continue
        option = known[name]
        given = context.get_parameter_source(str(option.name)) is not ParameterSource.DEFAULT
        if given or _is_unset(name, value):
            continue
        if "$(" in value:
            raise ConfigError(f"{path}: only launch can work out {name}; give {option.opts[0]}")
        try:
            value = _located(value, path) if name in _FILES else value
            options[str(option.name)] = option.type_cast_value(context, value)
        except click.BadParameter as error:
            raise ConfigError(f"{path}: parameter {name}: {error.message}") from None
    return options


def _is_unset(name: str, value: str) -> bool:
    if name in _ZERO_IF_UNKNOWN:
        return not value.strip("0.")
    return not value or (name == "points_only" and value.lower() == "false")


def _located(name: str, beside: Path) -> str:
    """As the node does: a file that is not in the working directory may lie beside this one."""
    there = beside.parent / name
    return (
        str(there) if name not in PRESETS and not Path(name).exists() and there.exists() else name
    )


def _parameters(path: Path, topic: str) -> dict[str, str]:
    """The filter's, by their dotted names. Of several radars, `topic` tells the one."""
    text = read_text(path)
    try:
        tree = parse_yaml(text)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from error
    sections: dict[str, dict[str, str]] = {}
    for keys, value in _leaves(tree, ()):
        if "ros__parameters" in keys[1:-1]:
            at = keys.index("ros__parameters")
            node = "/".join(key.strip("/") for key in keys[:at])
            sections.setdefault(node, {})[".".join(keys[at + 1 :])] = value
    ours = [node for node in sections if node.rpartition("/")[2] in ("*", "**", "ghost_filter")]
    if not ours:
        raise ConfigError(f"{path} has no ros__parameters for /** or for the node ghost_filter")

    def namespace(node: str) -> str:
        return node.rpartition("/")[0].strip("*/")

    radars = {namespace(node) for node in ours} - {""}
    if len(radars) > 1:
        fitting = [name for name in radars if f"/{name}/" in f"/{topic}"]
        if not fitting:
            raise ConfigError(
                f"{path} has the parameters of several radars ({', '.join(sorted(radars))}); "
                "name a topic in the namespace of one with --detections-topic or --topic"
            )
        ours = [node for node in ours if namespace(node) in ("", max(fitting, key=len))]
    return {name: value for node in ours for name, value in sections[node].items()}


def _leaves(node: yaml.Node | None, keys: tuple[str, ...]) -> list[tuple[tuple[str, ...], str]]:
    """Each value as text, with the keys that lead to it."""
    if isinstance(node, yaml.MappingNode):
        return [one for key, value in node.value for one in _leaves(value, (*keys, str(key.value)))]
    if isinstance(node, yaml.SequenceNode):
        return [(keys, ",".join(str(item.value) for item in node.value))]
    return [] if node is None else [(keys, node.value)]
