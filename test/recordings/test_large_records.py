"""A sound MCAP file with a record past the limit loses that record alone."""

import struct

import pytest
from sample_bags import CELLS

from ghost_filter.limits import MAX_RECORD_BYTES
from ghost_filter.recordings.bags.storage import storage_records

MAGIC, LARGE = b"\x89MCAP0\r\n", MAX_RECORD_BYTES + 1
MESSAGE, CHUNK, ATTACHMENT = 5, 6, 9


def record(kind, body):
    return struct.pack("<BQ", kind, len(body)) + body


def text(words):
    return struct.pack("<I", len(words)) + words.encode()


def message(number):
    return record(MESSAGE, struct.pack("<HIQQ", 1, 0, number, number) + b"data")


def read(path, kind, body=b"", length=LARGE):
    """The file has a hole, and takes no room on the disk."""
    with path.open("wb") as file:
        file.write(MAGIC + record(1, text("ros2") + text("")))
        file.write(record(3, b"\1\0" + text(CELLS) + text("ros2msg") + text("")))
        file.write(record(4, b"\1\0\1\0" + text("/cells") + text("cdr") + text("")) + message(1))
        file.write(struct.pack("<BQ", kind, length) + body)
        file.seek(length - len(body), 1)
        file.write(message(2) + record(15, bytes(4)) + record(2, bytes(20)) + MAGIC)
    return [one.log_time for one in storage_records(path, ["/cells"])]


@pytest.mark.parametrize(
    ("kind", "body", "length", "what"),
    [
        (MESSAGE, b"\2\0", LARGE, "message"),
        (CHUNK, b"", LARGE, "chunk of messages"),
        (CHUNK, struct.pack("<16xQI", LARGE, 0) + text("zstd"), 999, "chunk of messages"),
    ],
    ids=["message", "chunk", "compressed chunk"],
)
def test_the_limit_is_named_and_the_rest_is_read(tmp_path, caplog, kind, body, length, what):
    assert read(tmp_path / "a.mcap", kind, body, length) == [1, 2]
    (said,) = caplog.messages
    assert f"has a {what} of {LARGE} bytes, past the limit of {MAX_RECORD_BYTES} bytes" in said


def test_a_large_attachment_costs_nothing(tmp_path, caplog):
    assert read(tmp_path / "a.mcap", ATTACHMENT) == [1, 2]
    assert caplog.text == ""
