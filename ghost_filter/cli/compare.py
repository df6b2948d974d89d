"""`ghost-filter compare`: what another setting, model or release changes."""

from __future__ import annotations

import json
import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.console import progress_bar, warn
from ghost_filter.cli.options import PATH
from ghost_filter.cli.tables import RANGE_BANDS, labelled_lines, table
from ghost_filter.errors import FileError
from ghost_filter.evaluation.changes import SIDES, Changes
from ghost_filter.messages.conversion import NANOSECONDS
from ghost_filter.recordings.naming import is_bag, recording_path
from ghost_filter.recordings.provenance import Provenance, Source
from ghost_filter.recordings.provenance_files import read_provenance
from ghost_filter.recordings.results import paired, result_frames
from ghost_filter.recordings.safe_output import STANDARD_OUTPUT, check_output, safe_output

_FRAMES_AROUND = 10


@click.command()
@click.argument("first", metavar="A", type=PATH)
@click.argument("second", metavar="B", type=PATH)
@click.option("--top", type=click.IntRange(1), default=5, help="How many frames to list.")
@click.option("--json", "json_", type=PATH, help="Write all figures here; - for standard output.")
@click.option("--force", is_flag=True, help="Replace an output that exists.")
def compare(first: Path, second: Path, top: int, json_: Path | None, force: bool) -> None:
    """Say which points changed sides between two runs of one recording.

    A and B are each a CSV file or a bag that `run` wrote, or a recording of the node's output.
    """
    runs, piped = (recording_path(first), recording_path(second)), json_ == STANDARD_OUTPUT
    if json_ and not piped:
        check_output(json_, force=force, inputs=runs)
    a, b = map(read_provenance, runs)
    if a and b and [one.digest for one in a.inputs] != [one.digest for one in b.inputs]:
        names = (", ".join(map(str, one.inputs)) for one in (a, b))
        warn("A and B were made of different inputs: {} and {}".format(*names))
    changes = _changes(runs, (a, b))
    lines = [("A", str(first)), ("B", str(second)), *_differences(a, b), *_totals(changes)]
    click.echo(labelled_lines(lines), err=piped)
    if changes.frames:
        click.echo(f"\n{_places(changes)}\n\n{_frames(changes, top, b or a)}", err=piped)
    if json_:
        made = Provenance("compare", {}, tuple(map(Source.of_recording, runs)))
        records = {"provenance": made, "a": a, "b": b}
        head = {name: one and one.as_dict() for name, one in records.items()}
        text = json.dumps(head | _as_dict(changes), indent=1)
        if piped:
            click.echo(text)
            return
        with safe_output(json_, force=force, inputs=runs) as path:
            path.write_text(text + "\n")


def _changes(runs: tuple[Path, Path], records: tuple[Provenance | None, ...]) -> Changes:
    changes, numbered = Changes(), int(is_bag(runs[0]))  # a CSV file has the true frame numbers
    ours, theirs = map(result_frames, runs, (one.first_frame if one else 0 for one in records))
    with progress_bar("Frames") as advance:
        for a, b in paired(ours, theirs, lambda frame: frame.stamp):
            if a and b:
                changes.add((a, b)[numbered].number, a.stamp, a.verdicts, b.verdicts)
            elif (alone := a or b) and len(alone.verdicts):  # CSV has no row for an empty frame
                changes.counts["frames_only_in_a" if a else "frames_only_in_b"] += 1
            advance()
    if not changes.counts["points_in_both"]:
        shared = "point" if changes.counts["frames"] else "frame's stamp"
        raise FileError(f"{runs[0]} and {runs[1]} share no {shared}; are they of one recording?")
    return changes


def _differences(a: Provenance | None, b: Provenance | None) -> list[tuple[str, str]]:
    if not (a and b):
        return []
    was, now = ({"version": one.version, "model": one.model, **one.settings} for one in (a, b))
    texts = [
        f"{name}: {was.get(name, 'not set')} in A, {now.get(name, 'not set')} in B"
        for name in was | now
        if was.get(name) != now.get(name)
    ]
    texts = texts or ["nothing: the same version, model and settings"]
    return [("" if place else "Differ in", text) for place, text in enumerate(texts)]


def _totals(changes: Changes) -> list[tuple[str, str]]:
    counts = changes.counts

    def in_both(what: str, count: int) -> str:
        alone = ((counts[f"{what}_only_in_{run.lower()}"], run) for run in "AB")
        return ", ".join([f"{count} in both", *(f"{n} only in {run}" for n, run in alone if n)])

    removed, kept = counts["newly_removed"], counts["newly_kept"]
    share = (removed + kept) / counts["points_in_both"]
    changed = f"{removed + kept} ({share:.2%}): {removed} newly removed in B, {kept} newly kept"
    return [
        ("Frames", in_both("frames", counts["frames"])),
        ("Points", in_both("points", counts["points_in_both"])),
        ("Removed", f"{counts['removed_by_a']} in A, {counts['removed_by_b']} in B"),
        ("Changed sides", changed),
    ]


def _places(changes: Changes) -> str:
    kept, removed = changes.places
    rows = [
        [band, *(f"{one} / {other}" for one, other in zip(gone, back, strict=True))]
        for band, gone, back in zip(RANGE_BANDS, removed, kept, strict=True)
        if gone.any() or back.any()
    ]
    return table([["Newly removed / kept", *SIDES], *rows])


def _frames(changes: Changes, top: int, made: Provenance | None) -> str:
    frames = changes.busiest_frames()[:top]
    rows = [
        [one.frame, f"{one.stamp / NANOSECONDS:.3f}", one.newly_removed, one.newly_kept]
        for one in frames
    ]
    around = f"{max(frames[0].frame - _FRAMES_AROUND, 0)}:{frames[0].frame + _FRAMES_AROUND}"
    source = made.inputs[0].name if made and made.inputs else "RECORDING"
    command = shlex.join(["ghost-filter", "report", source, "--frames", around, "-o", "look.html"])
    listing = table([["Frames to look at", "stamp", "newly removed", "newly kept"], *rows])
    return f"{listing}\n\nTo see the first, add either run's options to:\n  {command}"


def _as_dict(changes: Changes) -> dict[str, Any]:
    kept, removed = changes.places.tolist()
    return {
        "counts": {"frames_only_in_a": 0, "frames_only_in_b": 0, **changes.counts},
        "places": [
            {"range": band, "side": side, "newly_removed": removed[b][s], "newly_kept": kept[b][s]}
            for b, band in enumerate(RANGE_BANDS)
            for s, side in enumerate(SIDES)
        ],
        "frames": [asdict(one) for one in changes.busiest_frames()],
    }
