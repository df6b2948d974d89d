import shutil
import sqlite3
import struct
from contextlib import closing, suppress

import lz4.frame
import numpy as np
import pytest
import yaml
from foreign_clouds import MESSAGES, cloud_of, records_of, scan_of
from hypothesis import given
from hypothesis import strategies as st
from sample_bags import cells_bag, cells_message, snapshot_values, stamp, storage_file, write_bag

from ghost_filter import GhostFilterError, load_layout
from ghost_filter.errors import FileError
from ghost_filter.recordings.bags.definitions import typestore
from ghost_filter.recordings.recording import Recording

LAYOUT = load_layout("awr1642")
FORMS = [
    *((storage, mode) for storage in ("mcap", "sqlite3") for mode in ("none", "file", "message")),
    ("mcap", "storage"),
]


def numbers(path, **options):
    """The frames that are read, each checked to be whole."""
    found = []
    for frame in Recording(path, LAYOUT, **options):
        number, cells = int(frame.data.range[0]), frame.data
        assert (frame.stamp, frame.frame_id) == (stamp(number), "radar")
        values = cells.snapshots.view("f4").ravel()
        assert np.array_equal(values, snapshot_values(number, len(cells)))
        found.append(number)
    return found


@pytest.mark.parametrize("form", FORMS)
def test_a_bag_is_read_as_a_folder_as_a_file_and_without_metadata(tmp_path, caplog, form):
    bag = cells_bag(tmp_path / "bag", range(3), *form)
    assert numbers(bag) == numbers(storage_file(bag)) == numbers(bag / "metadata.yaml") == [0, 1, 2]
    assert len(Recording(bag, LAYOUT)) == 3
    assert not caplog.text
    (bag / "metadata.yaml").write_text("{ cut")
    assert numbers(bag) == [0, 1, 2]
    (bag / "metadata.yaml").unlink()
    assert numbers(bag) == [0, 1, 2]
    assert "no usable metadata.yaml" in caplog.text


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_folder_may_have_any_name(tmp_path, caplog, storage):
    bag = cells_bag(tmp_path / "bag", range(2), storage).rename(tmp_path / "run #1? 100%25 ü")
    assert numbers(bag) == [0, 1]
    assert not caplog.text


def test_a_split_bag_is_read_in_order_and_says_what_it_lacks(tmp_path, caplog):
    bag = tmp_path / "bag"
    bag.mkdir()
    names = [f"bag_{part}.mcap" for part in range(11)]
    for part, name in enumerate(names):
        storage_file(cells_bag(tmp_path / str(part), [part])).rename(bag / name)
    assert numbers(bag) == list(range(11))
    listing = {"rosbag2_bagfile_information": {"relative_file_paths": [f"bag/{n}" for n in names]}}
    (bag / "metadata.yaml").write_text(yaml.dump(listing))
    (bag / names[3]).rename(bag / "stray.mcap")
    assert numbers(bag) == [0, 1, 2, *range(4, 11)]
    assert "lacks bag_3.mcap" in caplog.text


def test_a_bag_from_humble_has_no_definitions(tmp_path):
    bag = cells_bag(tmp_path / "bag", range(2), "sqlite3")
    with closing(sqlite3.connect(storage_file(bag))) as database:
        database.executescript(
            "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3"
        )
    assert numbers(bag) == [0, 1]


@pytest.mark.parametrize("form", FORMS)
def test_a_cut_bag_gives_its_whole_messages(tmp_path, caplog, form):
    bag = cells_bag(tmp_path / "bag", range(40), *form, count=500)
    file = storage_file(bag)
    data = file.read_bytes()
    for share in (0.5, 0.9):
        caplog.clear()
        file.write_bytes(data[: int(share * len(data)) + 1])
        found = numbers(bag)
        assert found == list(range(len(found)))
        assert 40 * share - 5 <= len(found) <= 40 * share  # zstd loses a block of four
        assert "cut off" in caplog.text


def test_half_a_page_of_sqlite_is_not_filled_with_zeros(tmp_path):
    file = storage_file(cells_bag(tmp_path / "bag", range(3), "sqlite3", count=500))
    file.write_bytes(file.read_bytes()[:-2000])
    assert numbers(file) == [0, 1]


def test_messages_in_a_write_ahead_log_are_read(tmp_path):
    file = storage_file(cells_bag(tmp_path / "bag", range(2), "sqlite3"))
    with closing(sqlite3.connect(file)) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL;"
            "INSERT INTO messages SELECT id + 2, topic_id, timestamp, data FROM messages"
        )
        crashed = shutil.copytree(file.parent, tmp_path / "crashed")
    before = {one: one.read_bytes() for one in crashed.iterdir()}
    assert numbers(crashed) == [0, 1, 0, 1]
    assert {one: one.read_bytes() for one in crashed.iterdir()} == before


def test_a_damaged_chunk_costs_only_its_own_messages(tmp_path, caplog):
    file = storage_file(cells_bag(tmp_path / "bag", range(8), "mcap", "storage", count=9000))
    data = file.read_bytes()
    second = data.index(b"\x28\xb5\x2f\xfd", len(data) // 5)
    file.write_bytes(data[:second] + b"oops" + data[second + 4 :])
    assert numbers(file) == [0, 1, 4, 5, 6, 7]
    assert "is damaged" in caplog.text


def test_lz4_chunks_are_salvaged(tmp_path):
    file = storage_file(cells_bag(tmp_path / "bag", range(3)))
    data = file.read_bytes()
    chunk = 17 + struct.unpack_from("<Q", data, 9)[0]
    (size,) = struct.unpack_from("<Q", data, chunk + 25)
    packed = lz4.frame.compress(data[chunk + 49 :][:size])
    body = data[chunk + 9 : chunk + 37] + struct.pack("<I3sQ", 3, b"lz4", len(packed)) + packed
    file.write_bytes(data[:chunk] + struct.pack("<BQ", 6, len(body)) + body)
    assert numbers(file) == [0, 1, 2]


def test_malformed_messages_are_left_out_and_keep_their_number(tmp_path, caplog):
    messages = [cells_message(0), b"\0\1\0\0junk", cells_message(2, num_tx=3), cells_message(3)]
    bag = write_bag(tmp_path / "bag", {"/cells": messages})
    assert [frame.index for frame in Recording(bag, LAYOUT)] == [0, 3]
    assert "frame 2 is left out: the cells have 3 TX" in caplog.text
    with pytest.raises(FileError, match=r"no usable frame: .* layout ula_6x8 has 6 by 8"):
        list(Recording(bag, load_layout("ula_6x8")))


def test_several_radars_are_listed_and_one_is_chosen(tmp_path):
    points = [(5, 0, 0)]
    topics = {
        "/front/cells": [cells_message(1)],
        "/front/points": [cloud_of(records_of(points))],
        "/front/lidar": [cloud_of(records_of(points, doppler="ring"), MESSAGES.header(0, "top"))],
        "/rear/cells": [cells_message(2)],
        "/rear/scan": [scan_of(points)],
        "/side/cells": [cells_message(3)],
    }
    bag = write_bag(tmp_path / "bag", topics, store=typestore())
    with pytest.raises(FileError, match=r"(?s)--topic.*/front/cells.*/rear/cells"):
        numbers(bag)
    with pytest.raises(FileError, match=r"(?s)no topic /front/points.*/rear/cells"):
        numbers(bag, topic="/front/points")
    assert numbers(bag, topic="rear/cells") == [2]
    found = [
        Recording(bag, LAYOUT, topic=f"/{side}/cells").find_detections()
        for side in ("front", "rear", "side")
    ]
    assert found == ["/front/points", "/rear/scan", None]


def test_doubt_about_the_detections_is_said(tmp_path, caplog):
    scans = [scan_of([(5, 0, 0)])]
    topics = {"/cells": [cells_message(0)], "/near": scans, "/far": scans}
    recording = Recording(write_bag(tmp_path / "bag", topics, store=typestore()), LAYOUT)
    assert recording.find_detections() is None
    assert "--detections-topic" in caplog.text
    assert recording.find_detections("/far") == "/far"


def test_what_is_no_recording_is_refused(tmp_path):
    points = write_bag(tmp_path / "points", {"/scan": [scan_of([])]}, store=typestore())
    (tmp_path / "old.bag").touch()
    for path, cause in [
        (points, "has no cells and no raw frames"),
        (tmp_path, "is no bag"),
        (tmp_path / "old.bag", "rosbags-convert"),
        (tmp_path / "absent.mcap", "does not exist"),
    ]:
        with pytest.raises(FileError, match=cause):
            numbers(path)


@pytest.fixture(scope="module")
def storage_files(tmp_path_factory):
    return [
        storage_file(cells_bag(tmp_path_factory.mktemp("bag") / "bag", range(3), *form))
        for form in FORMS
    ]


@given(st.data())
def test_any_damage_gives_frames_or_our_error(tmp_path, storage_files, data):
    file = data.draw(st.sampled_from(storage_files))
    content = bytearray(file.read_bytes())
    for place in data.draw(st.lists(st.integers(0, len(content) - 1), max_size=20)):
        content[place] ^= data.draw(st.integers(1, 255))
    (tmp_path / file.name).write_bytes(
        content[: data.draw(st.none() | st.integers(0, len(content)))]
    )
    with suppress(GhostFilterError):
        frames = list(Recording(tmp_path / file.name, LAYOUT))
        assert {frame.data.snapshots.shape[1:] for frame in frames} == {(2, 4)}
