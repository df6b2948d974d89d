"""What a release offers to programs, as plain data. Run it to print that of the checkout."""

import dataclasses
import inspect
import json
import pkgutil

import click

import ghost_filter
from ghost_filter.cli.main import cli
from ghost_filter.evidence import FEATURES
from ghost_filter.paths import CAUSES, KINDS, PATH_DTYPE

NAMES = [
    *(f"ghost_filter:{name}" for name in ghost_filter.__all__),
    *(f"ghost_filter.frontend:{name}" for name in ("FrontEnd", "Waveform", "load_waveform")),
    *(f"ghost_filter.errors:{name}" for name in ("ConfigError", "FileError", "FrameError")),
    "ghost_filter.evaluation.scene_score:Score",
    "ghost_filter.evaluation.scene_score:score",
    *(
        f"ghost_filter.evaluation.traffic_score:{name}"
        for name in ("Judgement", "TrafficScore", "score_drive")
    ),
    "ghost_filter.radar:Outcome",
    "ghost_filter.simulation.traffic.point_drive:PointDrive",
    "ghost_filter.report.before_after:save_before_after",
    "ghost_filter.simulation.drive:drive",
    "ghost_filter.simulation.raw:render_frame",
    *(f"ghost_filter.simulation.traffic.drive:{name}" for name in ("TrafficDrive", "TrafficFrame")),
    *(f"ghost_filter.surroundings:{name}" for name in ("SeenWall", "Surroundings")),
]


def arguments(function):
    """Each argument's name, whether it may be given by position, and its default."""
    return [
        [one.name, one.kind is one.POSITIONAL_OR_KEYWORD, default_of(one)]
        for one in inspect.signature(function).parameters.values()
    ]


def default_of(argument):
    if argument.kind in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL):
        return "any"
    return None if argument.default is argument.empty else repr(argument.default)


def python_names():
    """The arguments of each function, class and method; None for an attribute or an error."""
    found = {}
    for name in NAMES:
        thing = pkgutil.resolve_name(name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            found[name] = None
            continue
        found[name] = arguments(thing)
        if dataclasses.is_dataclass(thing):
            found |= {f"{name}.{field.name}": None for field in dataclasses.fields(thing)}
        for key, member in vars(thing).items() if inspect.isclass(thing) else ():
            if not key.startswith("_"):
                found[f"{name}.{key}"] = arguments(member) if inspect.isfunction(member) else None
    return found


def flags():
    """Whether each flag of each command is required, whether it takes a value, and its choices."""
    context, found = click.Context(cli), {}
    for name in cli.list_commands(context):
        for one in cli.get_command(context, name).params:
            takes_value = not getattr(one, "is_flag", False)
            for flag in (*one.opts, *one.secondary_opts):
                key = f"{name} {flag if isinstance(one, click.Option) else 'ARGUMENT'}"
                found[key] = [one.required, takes_value, list(getattr(one.type, "choices", ()))]
    return found


def path_fields():
    return {name: PATH_DTYPE[name].str for name in PATH_DTYPE.names}


if __name__ == "__main__":
    parts = {"python": python_names(), "flags": flags(), "path_fields": path_fields()}
    parts["kinds"] = {kind: number for number, kind in enumerate(KINDS)}
    parts["causes"] = {cause: number for number, cause in enumerate(CAUSES)}
    parts["evidence"] = {feature.name: feature.unit for feature in FEATURES}
    blocks = [
        f'"{title}": {{\n'
        + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in part.items())
        + "\n}"
        for title, part in parts.items()
    ]
    print("{\n" + ",\n".join(blocks) + "\n}")
