"""Many inputs: where each one's output goes, and which are finished."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import click

from ghost_filter.cli.console import progress_bar, warn
from ghost_filter.cli.receipts import is_finished, run_with_receipt
from ghost_filter.cli.summary import summary
from ghost_filter.cli.workers import naming, outcomes_of
from ghost_filter.errors import FileError
from ghost_filter.recordings.bags.writer import check_bag_name
from ghost_filter.recordings.offline import Job

FORMATS = {"bag": "", "csv": ".csv", "npz": ".npz"}


def output_paths(inputs: Sequence[Path], folder: Path, format_: str) -> list[Path]:
    """Each is named as its input; inputs of one name are told apart by their folders and types."""
    if folder.is_file() or folder.suffix.lower() in (".csv", ".npz"):
        raise FileError(
            f"for many inputs, {folder} must be a folder; --format says what goes in it"
        )
    check_bag_name(folder, "; --format says what goes in it")
    full = [Path(os.path.abspath(one)) for one in inputs]  # noqa: PTH100 (links keep their names)
    names = [
        one.name if one.is_dir() else Path(one.name.removesuffix(".zstd")).stem for one in full
    ]
    uses = Counter(names)
    for place, one in enumerate(full):
        if uses[names[place]] > 1:
            relative = one.relative_to(os.path.commonpath([other.parent for other in full]))
            names[place] = "_".join(relative.parts).replace(".", "_")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise FileError(f"two inputs would both be written to {folder / twice[0]}; rename one")
    outputs = [folder / (name + FORMATS[format_]) for name in names]
    places = {one.resolve() for one in inputs}
    for output in outputs:
        if output.resolve() in places:
            raise FileError(f"writing {output} would overwrite an input; choose another folder")
    return outputs


def run_batch(jobs: Sequence[Job], processes: int, scheduler: str | None) -> None:
    """Run the jobs that are not finished. Fails at the end if any of them did."""
    jobs = [replace(job, input=job.input.absolute(), output=job.output.absolute()) for job in jobs]
    to_do = [job for job in jobs if job.force or not is_finished(job)]
    outcomes = outcomes_of(run_with_receipt, to_do, processes, scheduler)
    total: Counter[str] = Counter()
    failed = 0
    with closing(outcomes), progress_bar("inputs", len(to_do)) as advance:
        for job, (counts, warnings, error) in outcomes:
            for text in warnings:
                warn(naming(job.input, text))
            if error:
                failed += 1
                warn(naming(job.input, error), "Failed")
            total += counts or Counter()
            advance()
    if total:
        click.echo(summary(total))
    skipped = len(jobs) - len(to_do)
    click.echo(f"{len(to_do) - failed} filtered, {skipped} skipped as finished, {failed} failed")
    if failed:
        raise click.ClickException(f"{failed} of {len(jobs)} inputs failed")
