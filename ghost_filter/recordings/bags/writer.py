"""Writes a rosbag2."""

from __future__ import annotations

import re
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection
from rosbags.rosbag2 import CompressionMode, StoragePlugin, Writer
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Writer

from ghost_filter.errors import FileError
from ghost_filter.recordings.bags.definitions import typestore
from ghost_filter.recordings.bags.storage import storage_topics
from ghost_filter.recordings.safe_output import (
    BAG_METADATA,
    BAG_STORAGE,
    MADE_UP_STAMPS,
    PROVENANCE_KEY,
)

STORAGES = ("mcap", "sqlite3")

# Endings of files: two or three characters, as most are, or a longer one of this field. Folders
# such as drive.2, drive.v2 and drive.filtered pass.
_FILE_ENDING = re.compile(
    r"\.(?!v\d+$)([a-z][a-z\d]{1,2}|7z|arrow|feather|geojson|gltf|hdf5|html|ipynb|jpeg|jsonl?|mcap"
    r"|msgpack|ndjson|parquet|pcap|pcapng|pickle|rosbag|sqlite3?|tiff|toml|webm|webp|xlsx"
    r"|xyz[a-z]+|yaml|zarr|zstd)",
    re.IGNORECASE,
)


class _SqliteByName(Sqlite3Writer):
    """rosbags opens the path as a URI, in which `#`, `?` and `%` lead to another file."""

    def __init__(self, path: Path, compression: CompressionMode) -> None:
        self.path = path.absolute() / f"{path.name}.db3"
        self.conn = sqlite3.connect(self.path)
        self.conn.executescript(self.SQLITE_SCHEMA)
        self.cursor = self.conn.cursor()


class _Writer(Writer):
    STORAGE_PLUGINS = {**Writer.STORAGE_PLUGINS, StoragePlugin.SQLITE3: _SqliteByName}  # noqa: RUF012


class BagWriter:
    """A topic is made with its first message."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Connection] = {}

    def write(self, topic: str, log_time: int, message: Any) -> None:
        """Write a message of rosbags' at a time in nanoseconds."""
        data = typestore().serialize_cdr(message, message.__msgtype__)
        self.write_serialized(topic, log_time, message.__msgtype__, data)

    def write_serialized(
        self, topic: str, log_time: int, type_: str, data: bytes | memoryview
    ) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, type_, typestore=typestore()
            )
        self._writer.write(self._connections[topic], min(max(log_time, 0), 2**63 - 2), data)

    def mark_stamps_as_made_up(self) -> None:
        """So that no reader takes them for the radar's clock."""
        self._writer.set_custom_data(*MADE_UP_STAMPS)

    def note_provenance(self, record: str) -> None:
        self._writer.set_custom_data(PROVENANCE_KEY, record)


def check_bag_name(folder: Path, others: str = "") -> None:
    """Refuse a folder's name by which a file was surely meant. A folder that exists is one."""
    if _FILE_ENDING.fullmatch(folder.suffix) and not folder.is_dir():
        raise FileError(
            f"this command writes no {folder.suffix} file; "
            f"name a folder, such as {folder.with_suffix('')}{others}"
        )


@contextmanager
def new_bag(folder: Path, storage: str = STORAGES[0]) -> Iterator[BagWriter]:
    """A bag in a folder that does not exist yet. It is read back when it is closed."""
    # Humble cannot parse the metadata of version 9.
    with _Writer(folder, version=8, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        yield BagWriter(writer)
    _check_whole(folder, Counter({one.topic: writer.counts[one.id] for one in writer.connections}))


def _check_whole(folder: Path, written: Counter[str]) -> None:
    stored: Counter[str] = Counter()
    for file in folder.iterdir():
        if file.name.endswith(BAG_STORAGE) and written:
            stored.update({name: topic.count for name, topic in storage_topics(file).items()})
    if stored != written or not (folder / BAG_METADATA).is_file():
        raise FileError(
            f"the bag {folder.name} did not come out whole: "
            f"{stored.total()} of its {written.total()} messages can be read back"
        )
