"""Receipts, by which a batch knows that an output was made of this input with these settings."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ghost_filter.cli.console import warn
from ghost_filter.cli.fingerprints import changed_settings, content_digest
from ghost_filter.cli.old_receipts import old_receipt_holds
from ghost_filter.errors import FileError
from ghost_filter.recordings.offline import Job, run_job
from ghost_filter.recordings.provenance import Provenance, data_files
from ghost_filter.recordings.provenance_files import receipt_of, record_for
from ghost_filter.recordings.safe_output import BAG_METADATA, safe_output

_FORMAT = 1


def run_with_receipt(job: Job) -> Counter[str]:
    return run_job(job, on_whole=receipt_writer(job))


def receipt_writer(job: Job) -> Callable[[Path, Provenance | None], None]:
    """Looks at the input now, and writes the receipt when it is given the whole output.

    That is before the output moves into place, so no kill leaves an output without a receipt.
    """
    try:
        files = _input_files(job)
        receipt = {
            "format": _FORMAT,
            "input": str(job.input.resolve()),
            "input_status": _status(files),
            "input_digest": content_digest(files),
            "settings": changed_settings(job),
        }
    except OSError:  # the job will say what is wrong with its input
        return lambda output, made: None

    def write(output: Path, made: Provenance | None) -> None:
        with safe_output(receipt_of(job.output, "json"), force=True) as path:
            whole = receipt | {"output_digest": content_digest(data_files(output))}
            whole |= record_for(output, made) if made else {}
            path.write_text(json.dumps(whole, indent=1))
        receipt_of(job.output, "sha256").unlink(missing_ok=True)

    return write


def is_finished(job: Job) -> bool:
    """An output alone does not show it. Warns of one that is out of date, and says why."""
    if not job.output.exists():
        return False
    try:
        if receipt_of(job.output, "sha256").exists():
            return _renew_old_receipt(job)
        difference = _difference(job, json.loads(receipt_of(job.output, "json").read_bytes()))
    except (OSError, FileError, ValueError, LookupError, TypeError):
        return False
    if difference:
        warn(f"{job.output} is out of date: {difference}")
    return not difference


def _difference(job: Job, receipt: dict[str, Any]) -> str | None:
    if receipt["input"] != str(job.input.resolve()):
        return f"it was made of {receipt['input']}"
    then, now = dict(receipt["settings"]), changed_settings(job)
    if names := sorted({name.split(".")[-1] for name, _ in then.items() ^ now.items()}):
        return f"it was made with another {', '.join(names)}"
    files = _input_files(job)
    is_untouched = receipt["input_status"] == _status(files)  # spares reading a long capture
    if not is_untouched and receipt["input_digest"] != content_digest(files):
        return f"{job.input} has changed since"
    if receipt["output_digest"] != content_digest(data_files(job.output)):
        return "it was changed after it was made"
    return None


def _renew_old_receipt(job: Job) -> bool:
    if not old_receipt_holds(job, receipt_of(job.output, "sha256")):
        warn(f"{job.output} is out of date: it is not what this input and these settings give")
        return False
    with suppress(OSError, FileError):  # the folder may be read-only
        receipt_writer(job)(job.output, None)
    return True


def _input_files(job: Job) -> list[Path]:
    """With a bag's metadata, and the journals that hold SQLite's last messages."""
    files = data_files(job.input)
    beside = [Path(f"{one}{ending}") for one in files for ending in ("-wal", "-journal")]
    return files + [one for one in (*beside, job.input / BAG_METADATA) if one.is_file()]


def _status(files: list[Path]) -> list[list[int]]:
    """A copy can keep a file's size and time of writing, but not its inode's time of change."""
    found = (file.stat() for file in files)
    return [[one.st_size, one.st_mtime_ns, one.st_ctime_ns, one.st_ino] for one in found]
