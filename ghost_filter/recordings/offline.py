"""Filters one recording into one output, a frame at a time."""

from __future__ import annotations

import io
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ghost_filter.errors import ConfigError, FileError
from ghost_filter.recordings.arrays.cell_file_writer import new_cell_file
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.result_bag import ResultBag
from ghost_filter.recordings.bags.topics import driver_topics, frames_topic, radar_topics
from ghost_filter.recordings.bags.writer import STORAGES, new_bag
from ghost_filter.recordings.csv_writer import CsvWriter
from ghost_filter.recordings.naming import is_bag, recording_files, recording_path
from ghost_filter.recordings.point_recording import PointRecording
from ghost_filter.recordings.provenance import Provenance
from ghost_filter.recordings.provenance_files import write_sidecar
from ghost_filter.recordings.recording import Recording
from ghost_filter.recordings.replay import FrameSink, Replayer
from ghost_filter.recordings.replay_settings import ReplaySettings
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


class MissingLayoutError(ConfigError):
    """Cells and raw samples cannot be read without a layout."""


def open_recording(path: Path, settings: ReplaySettings) -> Recording | PointRecording:
    """Its points alone, if the settings ask for them or it holds nothing else."""
    if settings.points_only:
        return PointRecording(path, settings)
    path = recording_path(path)
    bag = Bag(path) if is_bag(path) and path.exists() else None
    if bag and not radar_topics(bag):
        if settings.points_only is None and (settings.detections_topic or driver_topics(bag)):
            return PointRecording(bag, settings)
        frames_topic(bag, settings.topic, False)  # raises the error that lists what it has
    if settings.layout is None:
        if not path.exists():
            raise FileError(f"{path} does not exist")
        alone = ", or --points-only for the driver's points" if bag and driver_topics(bag) else ""
        raise MissingLayoutError(f"{path} needs --layout for its antennas{alone}")
    return Recording(path, settings.layout, settings.waveform, settings.topic, bag)


def run_job(
    job: Job,
    on_frame: Callable[[int], None] = lambda total: None,
    on_whole: Callable[[Path, Provenance], None] | None = None,
) -> Counter[str]:
    """Write the output, and count frames, cells, paths by kind, and the driver's detections.

    `on_whole` sees the output just before it takes its name. Without it, a CSV file's provenance
    goes in a file beside it.
    """
    settings = job.settings

    def finish(written: Path) -> None:
        if on_whole:
            on_whole(written, made)
        elif written.suffix.lower() == ".csv":
            write_sidecar(job.output, written, made)

    with ExitStack() as stack:
        path = job.output
        if path != STANDARD_OUTPUT:
            inputs = recording_files(job.input)
            output = safe_output(path, force=job.force, inputs=inputs, on_whole=finish)
            path = stack.enter_context(output)
        recording = open_recording(job.input, settings)
        alone = isinstance(recording, PointRecording)
        made = Provenance.of_replay("run", [job.input], settings, alone)
        if path == STANDARD_OUTPUT:
            stack.push(lambda error, *_: None if error else finish(path))
        if isinstance(recording, PointRecording):
            if job.save_cells or path.suffix.lower() == ".npz":
                raise ConfigError(f"{job.input}: points alone have no cells to save")
            cloud_sink = stack.enter_context(_open_sink(path, job, made))
            assert isinstance(cloud_sink, CsvWriter | ResultBag)
            return recording.run(cloud_sink, on_frame)
        sink = stack.enter_context(_open_sink(path, job, made))
        detections = sink.write_detections if isinstance(sink, ResultBag) else None
        return Replayer(recording, settings, sink, detections).run(on_frame)


@contextmanager
def _open_sink(path: Path, job: Job, made: Provenance) -> Iterator[FrameSink]:
    if path == STANDARD_OUTPUT:
        if isinstance(sys.stdout, io.TextIOWrapper):  # the bytes of a file, whatever the locale
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        yield CsvWriter(sys.stdout)
        sys.stdout.flush()
    elif path.suffix.lower() == ".csv":
        with path.open("w", encoding="utf-8", newline="") as stream:
            yield CsvWriter(stream)
    elif path.suffix.lower() == ".npz":
        with new_cell_file(path, made.as_json()) as writer:
            yield writer
    else:
        with new_bag(path, job.storage) as bag:
            bag.note_provenance(made.as_json())
            yield ResultBag(bag, job.save_cells)
