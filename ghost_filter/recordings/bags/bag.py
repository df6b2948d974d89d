"""Reads a rosbag2: split, compressed, without metadata or definitions, or cut off."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import Any

import yaml
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ghost_filter.errors import FileError, FrameError
from ghost_filter.limits import MAX_RECORD_BYTES
from ghost_filter.messages.conversion import DETECTION_TYPES
from ghost_filter.messages.odometry_feed import ODOMETRY_TYPES
from ghost_filter.recordings.bags.definitions import typestore
from ghost_filter.recordings.bags.records import Record, Topic, zstd
from ghost_filter.recordings.bags.storage import storage_records, storage_topics
from ghost_filter.recordings.safe_output import BAG_METADATA, BAG_STORAGE, MADE_UP_STAMPS

logger = logging.getLogger(__name__)

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"  # no CDR message begins so
_MAX_METADATA_BYTES = 2**22


class Bag:
    """A bag's folder, or one of its storage files. One file is open at a time.

    `timed` is false for a bag that we made of a file without a clock.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics: dict[str, Topic] = {}
        self._stores: dict[str, Typestore] = {}
        with _reading(path):
            self.timed = MADE_UP_STAMPS not in custom_data(path).items()
            self._files = _storage_files(path, _information(path)) if path.is_dir() else [path]
            for file in self._files:
                for name, found in storage_topics(file).items():
                    topic = self.topics.setdefault(name, Topic(found.type, found.definition))
                    topic.count += found.count

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """The serialized messages of these topics, in the order of recording."""
        with _reading(self.path):
            for file in self._files:
                for record in storage_records(file, topics):
                    yield record._replace(data=self._unpacked(record.data))

    def decode(self, record: Record) -> Any:
        """The record's message. Raises FrameError if it is malformed."""
        topic = self.topics[record.topic]
        if record.topic not in self._stores:
            self._stores[record.topic] = _store_for(topic)
        try:
            return self._stores[record.topic].deserialize_cdr(memoryview(record.data), topic.type)
        except SerdeError as error:
            raise FrameError(f"its bytes are no {topic.type} ({error})") from error

    def _unpacked(self, data: bytes) -> bytes:
        """What will not unpack stays as it is, and is then a malformed message."""
        if data[:4] == _ZSTD_MAGIC:
            with suppress(zstd.ZstdError):
                if (zstd.get_frame_info(data).decompressed_size or 0) <= MAX_RECORD_BYTES:
                    return zstd.ZstdDecompressor().decompress(data, max_length=MAX_RECORD_BYTES)
                logger.warning(
                    "%s has a message past the limit of %d bytes", self.path, MAX_RECORD_BYTES
                )
        return data


def custom_data(path: Path) -> dict[str, Any]:
    """What the writer of a bag noted in its metadata."""
    custom = _information(path).get("custom_data")
    return custom if isinstance(custom, dict) else {}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turns the system's errors into ours."""
    try:
        yield
    except OSError as error:
        raise FileError(f"cannot read {error.filename or path}: {error.strerror}") from error


def _storage_files(folder: Path, information: dict[str, Any]) -> list[Path]:
    present = {file.name for file in folder.iterdir() if file.name.endswith(BAG_STORAGE)}
    # A crash while compressing leaves both files; macOS leaves hidden copies on foreign disks.
    present -= {f"{name}.zstd" for name in present} | {one for one in present if one[0] == "."}
    if not present:
        raise FileError(
            f"{folder} is no bag: it has no .mcap or .db3 file. "
            f"For the recordings in a folder, write {folder / '*'}"
        )
    listed = _listed_files(information)
    names = [one for name in listed for one in present if name in (one, f"{one}.zstd")]
    if not names:
        logger.warning("%s has no usable %s; reading every file in it", folder, BAG_METADATA)
        names = sorted(present, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))
    elif missing := [name for name in listed if not present & {name, name.removesuffix(".zstd")}]:
        logger.warning("%s lacks %s; reading the rest", folder, ", ".join(missing))
    return [folder / name for name in names]


def _information(bag: Path) -> dict[str, Any]:
    metadata = (bag if bag.is_dir() else bag.parent) / BAG_METADATA
    with suppress(OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        if metadata.stat().st_size <= _MAX_METADATA_BYTES:
            return dict(yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"])
    return {}


def _listed_files(information: dict[str, Any]) -> list[str]:
    with suppress(LookupError, TypeError, ValueError):
        paths = information["relative_file_paths"]
        return list(dict.fromkeys(PureWindowsPath(path).name for path in paths))
    return []


def _store_for(topic: Topic) -> Typestore:
    """The bag's own definition wins where a type may differ from version to version."""
    if topic.definition and topic.type not in (*DETECTION_TYPES, *ODOMETRY_TYPES):
        with suppress(Exception):  # IDL or damaged text: our own definition serves
            store = get_typestore(Stores.EMPTY)
            store.register(get_types_from_msg(topic.definition, topic.type))
            store.get_msgdef(topic.type)
            return store
    return typestore()
