"""Filters one recording into one output, a frame at a time."""

from __future__ import annotations

import io
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ghost_filter.recordings.arrays.cell_file_writer import new_cell_file
from ghost_filter.recordings.bags.result_bag import ResultBag
from ghost_filter.recordings.bags.writer import STORAGES, new_bag
from ghost_filter.recordings.csv_writer import CsvWriter
from ghost_filter.recordings.recording import Recording, recording_files
from ghost_filter.recordings.replay import FrameSink, Replayer, ReplaySettings
from ghost_filter.recordings.safe_output import STANDARD_OUTPUT, safe_output


@dataclass(frozen=True)
class Job:
    """All that a run needs, so that another process or machine can do it."""

    input: Path
    output: Path  # .csv, .npz, STANDARD_OUTPUT, or else a bag
    settings: ReplaySettings
    storage: str = STORAGES[0]
    save_cells: bool = False
    force: bool = False


def run_job(
    job: Job,
    on_frame: Callable[[int], None] = lambda total: None,
    on_whole: Callable[[Path], None] = lambda written: None,
) -> Counter[str]:
    """Write the output, and count frames, cells, paths by kind, and the driver's detections."""
    settings = job.settings
    with ExitStack() as stack:
        path = job.output
        if path != STANDARD_OUTPUT:
            inputs = recording_files(job.input)
            output = safe_output(path, force=job.force, inputs=inputs, on_whole=on_whole)
            path = stack.enter_context(output)
        recording = Recording(job.input, settings.layout, settings.waveform, settings.topic)
        sink = stack.enter_context(_open_sink(path, job))
        detections = sink.write_detections if isinstance(sink, ResultBag) else None
        return Replayer(recording, settings, sink, detections).run(on_frame)


@contextmanager
def _open_sink(path: Path, job: Job) -> Iterator[FrameSink]:
    if path == STANDARD_OUTPUT:
        if isinstance(sys.stdout, io.TextIOWrapper):  # the bytes of a file, whatever the locale
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        yield CsvWriter(sys.stdout)
        sys.stdout.flush()
    elif path.suffix.lower() == ".csv":
        with path.open("w", encoding="utf-8", newline="") as stream:
            yield CsvWriter(stream)
    elif path.suffix.lower() == ".npz":
        with new_cell_file(path) as writer:
            yield writer
    else:
        with new_bag(path, job.storage) as bag:
            yield ResultBag(bag, job.save_cells)
