"""A bag is whole, wherever it is written, before it takes another's place."""

from pathlib import Path

import pytest
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Writer
from sample_bags import cells_bag, cells_message

from ghost_filter import load_layout
from ghost_filter.errors import FileError
from ghost_filter.recordings.bags.writer import STORAGES, new_bag
from ghost_filter.recordings.recording import Recording
from ghost_filter.recordings.safe_output import safe_output


def write(path, numbers, storage="sqlite3"):
    with safe_output(path, force=True) as partial, new_bag(partial, storage) as bag:
        for number in numbers:
            bag.write("/cells", number, cells_message(number))


def numbers_in(path):
    return [frame.data.range[0] for frame in Recording(path, load_layout("awr1642"))]


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("name", ["take#2", "take?2", "t%41ke", "50%", "a#b/take", "é ?mode=ro"])
def test_any_name_is_written_replaced_and_read(tmp_path, caplog, storage, name):
    write(tmp_path / name, [1, 2], storage)
    write(tmp_path / name, [4, 3, 5], storage)
    assert numbers_in(tmp_path / name) == [3, 4, 5]
    assert [one.name for one in tmp_path.iterdir()] == [Path(name).parts[0]]
    assert caplog.text == ""


def test_a_name_is_not_read_as_the_one_that_it_spells_in_a_uri(tmp_path):
    write(tmp_path / "A", [1])
    write(tmp_path / "%41", [2])
    assert numbers_in(tmp_path / "%41") == [2]


def test_a_bag_that_lacks_messages_replaces_nothing(tmp_path, monkeypatch):
    bag = cells_bag(tmp_path / "bag", [1, 2])
    monkeypatch.setattr(Sqlite3Writer, "write", lambda *_: None)
    with pytest.raises(FileError, match="0 of its 3 messages can be read back"):
        write(bag, [3, 4, 5])
    assert numbers_in(bag) == [1, 2]


def test_the_old_bag_returns_if_the_new_one_cannot_move(tmp_path, monkeypatch):
    def replace(self, target, move=Path.replace):
        if target.name == "bag":
            raise OSError(5, "Input/output error")
        return move(self, target)

    bag = cells_bag(tmp_path / "bag", [1, 2])
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(FileError, match="Input/output error"):
        write(bag, [3])
    assert numbers_in(bag) == [1, 2]
