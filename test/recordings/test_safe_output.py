import os

import pytest

from ghost_filter.errors import FileError
from ghost_filter.recordings.safe_output import safe_output


def write(path, text="new", **options):
    with safe_output(path, **options) as partial:
        partial.write_text(text)


def make_bag(folder, name="a.mcap"):
    folder.mkdir()
    (folder / "metadata.yaml").touch()
    (folder / name).touch()
    return folder


def names(folder):
    return sorted(one.name for one in folder.iterdir())


def test_an_output_appears_only_when_it_is_whole(tmp_path):
    output = tmp_path / "new" / "out.csv"
    with safe_output(output) as partial:
        partial.write_text("whole")
        assert not output.exists()
    assert (names(output.parent), output.read_text()) == (["out.csv"], "whole")


def test_only_force_replaces_and_only_on_success(tmp_path):
    output = tmp_path / "out.csv"
    write(output, "old")
    with pytest.raises(FileError, match="--force"):
        write(output)
    with pytest.raises(KeyboardInterrupt), safe_output(output, force=True) as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert (names(tmp_path), output.read_text()) == (["out.csv"], "old")
    write(output, force=True)
    assert output.read_text() == "new"


def test_force_replaces_a_bag_but_no_other_folder(tmp_path):
    bag = make_bag(tmp_path / "bag")
    with safe_output(bag, force=True) as partial:
        make_bag(partial, "b.db3")
    assert names(bag) == ["b.db3", "metadata.yaml"]
    (bag / "notes.txt").touch()
    with pytest.raises(FileError, match="no bag"):
        write(bag, force=True)


def test_an_empty_folder_may_become_the_bag(tmp_path):
    (tmp_path / "bag").mkdir()
    with safe_output(tmp_path / "bag") as partial:
        make_bag(partial)
    assert names(tmp_path / "bag") == ["a.mcap", "metadata.yaml"]


def test_not_even_force_touches_an_input_or_a_special_file(tmp_path):
    bag = make_bag(tmp_path / "bag")
    (tmp_path / "link").symlink_to(bag)
    os.link(bag / "a.mcap", tmp_path / "hard.csv")
    for output, source in [
        (bag, bag),
        (tmp_path / "link", bag),
        (bag, bag / "a.mcap"),
        (bag / "metadata.yaml", bag),
        (tmp_path / "hard.csv", bag / "a.mcap"),
    ]:
        with pytest.raises(FileError, match="overwrite the input"):
            write(output, force=True, inputs=[source])
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(FileError, match="no ordinary file"):
        write(tmp_path / "pipe", force=True)


def test_two_runs_do_not_write_one_output(tmp_path):
    with safe_output(tmp_path / "out") as partial:
        partial.write_text("first")
        with pytest.raises(FileError, match="another run"):
            write(tmp_path / "out")
    assert (tmp_path / "out").read_text() == "first"


def test_an_output_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(FileError, match="exists"), safe_output(tmp_path / "out") as partial:
        partial.touch()
        (tmp_path / "out").write_text("theirs")
    assert (tmp_path / "out").read_text() == "theirs"


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(FileError, match=r"cannot write .*file/out"):
        write(tmp_path / "file" / "out")
