"""Reads a .db3 file row by row, as rosbags cannot once a crash or a short copy has damaged it."""

from __future__ import annotations

import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ghost_filter.recordings.bags.records import Record, Topic

_JOURNALS = ("-wal", "-journal")
_MOST_BAD_ROWS = 10_000  # in a row, before the rest is taken for lost


def is_unfinished(file: Path) -> bool:
    """Whether the file ends inside a page, or has its last changes in a journal."""
    journals = (Path(f"{file}{ending}") for ending in _JOURNALS)
    return bool(_spare_bytes(file)) or any(one.exists() and one.stat().st_size for one in journals)


def salvage(
    file: Path, topics: dict[str, Topic], report: Callable[[str], None]
) -> Iterator[Record]:
    """Every whole message, in the order of writing. Fills in `topics` first."""
    with _connect(file) as database:
        try:
            database.execute("PRAGMA writable_schema = ON")  # accepts a file that is too short
            rows = database.execute("SELECT id, name, type FROM topics").fetchall()
        except sqlite3.Error as error:
            report(f"has no readable list of topics ({error})")
            return
        definitions = {}
        with suppress(sqlite3.Error):  # bags from before Iron have none
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))
        names = {key: str(name) for key, name, _ in rows}
        for _, name, type_ in rows:
            topics.setdefault(str(name), Topic(str(type_), str(definitions.get(type_, ""))))

        query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? LIMIT 1"
        last = count = failures = 0
        damaged = False
        while failures < _MOST_BAD_ROWS:
            try:
                row = database.execute(query, (last,)).fetchone()
            except (sqlite3.Error, MemoryError):
                last, failures, damaged = last + 1, failures + 1, True
                continue
            if row is None or row[0] <= last:
                break
            (last, topic, log_time, data), failures = row, 0
            if topic in names and isinstance(log_time, int) and isinstance(data, bytes):
                count += 1
                yield Record(names[topic], log_time, data)
        if damaged:
            report(f"is cut off or damaged: it has {count} whole messages, and the rest is lost")
        elif is_unfinished(file):
            report(f"was not closed properly: it has {count} whole messages")


@contextmanager
def _connect(file: Path) -> Iterator[sqlite3.Connection]:
    with TemporaryDirectory() as folder:
        address = f"{file.resolve().as_uri()}?immutable=1"
        if is_unfinished(file):
            # SQLite mends what it opens, so it gets a copy. It would fill half a page with zeros.
            copy = Path(shutil.copyfile(file, Path(folder) / "bag.db3"))
            os.truncate(copy, copy.stat().st_size - _spare_bytes(copy))
            for ending in _JOURNALS:
                with suppress(FileNotFoundError):
                    shutil.copyfile(f"{file}{ending}", f"{copy}{ending}")
            address = copy.as_uri()
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            yield database


def _spare_bytes(file: Path) -> int:
    with file.open("rb") as stream:
        page_size = int.from_bytes(stream.read(18)[16:], "big")
    return file.stat().st_size % (page_size if page_size > 1 else 2**16)
