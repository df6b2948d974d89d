"""One storage file of a bag. rosbags reads it while it is sound; the rest is salvaged."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from rosbags.rosbag2 import Reader

from ghost_filter.errors import FileError
from ghost_filter.limits import MAX_RECORD_BYTES
from ghost_filter.recordings.bags import salvage_mcap, salvage_sqlite
from ghost_filter.recordings.bags.records import Record, Topic, zstd

logger = logging.getLogger(__name__)

_SALVAGERS = {".mcap": salvage_mcap, ".db3": salvage_sqlite}
_URI_SIGNS = set("#?%")


def storage_topics(file: Path) -> dict[str, Topic]:
    """The topics of a .mcap or .db3 file, which may be compressed as a whole."""
    topics: dict[str, Topic] = {}
    with _unpacked(file) as plain:
        try:
            with _sound_reader(plain) as reader:
                for one in reader.connections:
                    topic = topics.setdefault(one.topic, Topic(one.msgtype, one.msgdef.data))
                    topic.count += one.msgcount
        except Exception:  # damage surfaces as almost any error
            topics.clear()
            for record in _salvage(file, plain, topics):
                topics[record.topic].count += 1
    return topics


def storage_records(file: Path, topics: Collection[str]) -> Iterator[Record]:
    """Every whole message of these topics."""
    delivered: Counter[str] = Counter()
    with _unpacked(file) as plain:
        try:
            with _sound_reader(plain) as reader:
                if wanted := [one for one in reader.connections if one.topic in topics]:
                    for connection, log_time, data in reader.messages(wanted):
                        delivered[connection.topic] += 1
                        yield Record(connection.topic, log_time, data)
        except Exception:  # as above
            for record in _salvage(file, plain, {}):
                delivered[record.topic] -= 1
                if record.topic in topics and delivered[record.topic] < 0:
                    yield record


@contextmanager
def _sound_reader(file: Path) -> Iterator[Reader]:
    if file.suffix == ".db3" and salvage_sqlite.is_unfinished(file):
        raise FileError("rosbags would miss the journal, or read zeros")
    if file.suffix == ".mcap" and salvage_mcap.has_record_past_limit(file):
        raise FileError("rosbags would read a record that is past the limit")
    with _plainly_named(file) as name, Reader(name) as reader:
        chunks = getattr(reader.storage, "chunks", ())
        if any(chunk.uncompressed_size > MAX_RECORD_BYTES for chunk in chunks):
            raise FileError("rosbags would unpack a chunk that is past the limit")
        if not reader.connections or not all(chunk.message_index_offsets for chunk in chunks):
            raise FileError("rosbags would skip what the index does not list")
        yield reader


@contextmanager
def _plainly_named(file: Path) -> Iterator[Path]:
    """rosbags opens a .db3 file as a URI, in which `#`, `?` and `%` lead to another file."""
    if file.suffix != ".db3" or not _URI_SIGNS & set(str(file)):
        yield file
        return
    with TemporaryDirectory() as folder:
        if _URI_SIGNS & set(folder):
            raise FileError("rosbags would open another file")
        link = Path(folder) / "bag.db3"
        link.symlink_to(file.resolve())
        yield link


def _salvage(file: Path, plain: Path, topics: dict[str, Topic]) -> Iterator[Record]:
    def report(damage: str) -> None:
        logger.warning("%s %s", file, damage)

    return _SALVAGERS[plain.suffix].salvage(plain, topics, report)


@contextmanager
def _unpacked(file: Path) -> Iterator[Path]:
    if file.suffix != ".zstd":
        yield file
        return
    with TemporaryDirectory() as folder:
        plain = Path(folder) / file.stem
        try:
            with zstd.open(file) as packed, plain.open("wb") as stream:
                while block := packed.read1(2**20):
                    stream.write(block)
        except (EOFError, zstd.ZstdError):
            logger.warning("%s is cut off or damaged; reading what unpacks", file)
        except OSError as error:
            raise FileError(
                f"cannot unpack {file} in {folder} (TMPDIR moves that): {error.strerror}"
            ) from error
        yield plain
