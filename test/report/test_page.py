"""What the report shows and says, in a browser."""

import csv
import json
import re

import numpy as np
import pytest
from click.testing import CliRunner
from report_pages import (
    OTHER,
    PAIR,
    TARGET,
    bounds,
    cells_of,
    colour,
    picture,
    pixel,
    text,
    write_report,
)

from ghost_filter.cli.main import cli
from ghost_filter.evidence import FEATURES
from ghost_filter.paths import CAUSES

MARKUP = "<img src=x onerror=alert(1)>&amp;$title"


def test_it_opens_whole_on_a_removal_and_the_keys_work_anywhere(show, drive):
    page = show(drive)
    before, after = (bounds(page, name) for name in ("#before", "#after"))
    assert before["y"] == after["y"]
    assert before["x"] + before["width"] < after["x"]
    assert before["height"] > 450
    size = page.evaluate("[document.documentElement.scrollWidth, document.body.scrollHeight]")
    assert size == [1440, 900]
    assert text(page, "#moment") == "frame 3 · 0.30 s · 2023-11-14 22:13:20 UTC"
    assert text(page, "#speed") == "own speed 10.0 m/s (36 km/h)"
    assert text(page, "#after-count").startswith("2 kept, 2 removed")

    for focus in ("#play", "#frame", "#trails"):
        page.focus(focus)
        for key, index in (("End", 5), ("ArrowLeft", 4), ("Home", 0), ("ArrowRight", 1)):
            page.keyboard.press(key)
            assert text(page, "#moment").startswith(f"frame {index} ")
        for label in ("Pause", "Play"):
            page.keyboard.press("Space")
            assert text(page, "#play") == label
    assert page.get_attribute("#trails", "aria-pressed") == "true"
    page.keyboard.press("Home")
    assert text(page, "#moment").startswith("frame 0 ")
    page.click("#play")
    page.wait_for_function("() => frame.index > 0")
    assert page.is_hidden("#what-if")  # there is no probability to hold a threshold against


def test_the_closest_calls_come_first_and_each_cause_has_its_sentence(show, drive):
    page = show(drive)
    assert set(page.evaluate("Object.keys(CAUSES)")) == set(CAUSES[1:])
    target = r"the target at 30\.0 m, 11\.\d°"
    calls = [
        (2, "0.50", rf"mirror image of {target}, seen in a wall 4\.0 m to the right"),
        (3, "3.00", rf"left at .*°, just as predicted for a bounce between {target} and a wall"),
        (1, "7.00", rf"came back from .*°\. .* so it bounced between {target} and a wall"),
        (4, "9.00", rf"echo of {target} once more: it bounced off our own vehicle"),
    ]
    assert page.locator("#calls td:nth-child(3)").all_inner_texts() == [call[1] for call in calls]
    page.click("#calls tr")
    for index, _, sentence in calls:
        assert text(page, "#moment").startswith(f"frame {index} ")
        assert re.search(sentence, text(page, "#sentence"))
        page.keyboard.press("ArrowDown")
    page.click("#removals-tab")
    assert text(page, "#removals td:first-child") == "Second trip"


SAY = """(changes) => explain({ ...chosen, ...Object.fromEntries(
    Object.entries(changes).map(([name, value]) => [name, value ?? NaN])) }).join(" ")"""


def test_the_causes_use_one_word_for_one_thing_and_name_only_what_was_found(show, drive):
    page = show(drive, "#frame=2&point=1")
    for cause in range(len(CAUSES)):
        unknown = dict.fromkeys(["source_x", "source_y", "wall_x", "wall_y", "wall_direction"])
        bare = page.evaluate(SAY, {"cause": cause, "dod": 5, **unknown})
        assert not re.search(r"\ba (slanted )?wall|\b(a|the) target|unknown|NaN", bare)
        assert "pair" not in (bare + page.evaluate(SAY, {"cause": cause})).lower()
    assert "it may be a real target" in page.evaluate(SAY, {"cause": CAUSES.index("pair")})
    walls = {
        3: "a wall 4.0 m to the right",
        180: "a wall 4.0 m to the right",
        35: "a slanted wall at 12.6 m, \u221218.4°, which runs 35° to the left",
        145: "which runs 35° to the right",
        -88: "a wall across the view, 12.0 m ahead",
    }
    for direction, words in walls.items():
        said = page.evaluate(SAY, {"wall_direction": np.radians(direction)})
        assert words in said.replace("\xa0", " ")
    page.click("#calls tr >> nth=2")
    for tab in ("#calls-tab", "#removals-tab", "#cell-tab"):
        page.click(tab)
        assert "First-order ghost" in text(page, "#details")
        assert not re.search(r"pair|nats|the driver's", text(page, "body"), re.IGNORECASE)


def test_the_legend_explains_what_the_buttons_switch_on(show, drive):
    page = show(drive)
    entries = {
        "#trails": "trail: the last 8 frames",
        "#driver": "driver point: from the radar's own point cloud",
        "#walls": "wall that reflects",
    }
    for button, entry in entries.items():
        assert entry in text(page, "#legend")
        page.click(button)
        assert entry not in text(page, "#legend")
    page.click("#rays")
    for entry in ("ray: the echo's true way", "its apparent way", "where it bounced"):
        assert entry in text(page, "#legend")
    samples = (
        "all => all.map(one => one.getContext('2d').getImageData(0, 0, 18, 14).data.some(Boolean))"
    )
    assert set(page.locator("#legend canvas").evaluate_all(samples)) == {True}


def test_the_panels_show_what_the_buttons_ask_for(show, drive):
    page = show(drive)
    page.click("#calls tr")
    target, image = (30 * np.cos(0.2), 30 * np.sin(0.2)), (40 * np.cos(0.3), -40 * np.sin(0.3))
    blue, pink = [0x00, 0x72, 0xB2, 255], [0xCC, 0x79, 0xA7, 255]
    assert [colour(page, "#before", *at) for at in (target, image)] == [blue, pink]
    assert colour(page, "#after", *target) == blue
    assert colour(page, "#after", *image)[3] == 0
    assert text(page, "#before-count") == "2 points · driver points: 2"
    assert text(page, "#after-count") == "1 kept, 1 removed · driver points: 1"

    trail = page.evaluate("frame.trails[0]")
    assert (trail["x"], trail["y"], trail["velocity"]) == pytest.approx((*target, -9), abs=0.1)

    page.hover("#before", position=pixel(page, *image))
    assert "This is the mirror image of" in text(page, "#tip")
    page.click("#after", position=pixel(page, *target))
    assert text(page, "#finding") == "Kept"
    for button in ("#walls", "#trails", "#driver", "#rays", "#zoom-in", "#fit"):
        was = picture(page)
        page.click(button)
        assert picture(page) != was, button

    page.click("#doppler")
    red, _, blue, _ = colour(page, "#after", *target)
    assert blue > 5 * red  # it approaches
    page.click("#ground")
    red, _, blue, _ = colour(page, "#after", *target)
    assert blue < red < 1.5 * blue  # it nearly stands
    page.click("#show-array")
    assert page.is_visible("#layout")


def peak_of_map(page):
    """Departure and arrival, in radians."""
    angles, power = page.evaluate("""() => {
        const paths = frame.paths.filter((path) => path.cell === chosen.cell);
        return [mapAngles, cellMap(frame, frame.cells[chosen.cell], paths, chosen)]
            .map((one) => JSON.stringify(one));
    }""")
    angles, power = np.array(json.loads(angles)), np.array(json.loads(power))
    return np.radians(angles)[list(np.unravel_index(power.argmax(), power.shape))]


def test_one_frame_has_no_timeline_and_a_cell_shows_its_map(show, tmp_path):
    cells = cells_of(TARGET + PAIR, OTHER, np.nan * TARGET)
    np.savez(tmp_path / f"{MARKUP}.npz", **{k: v for k, v in vars(cells).items() if v is not None})
    page = show(write_report(tmp_path / f"{MARKUP}.npz", tmp_path / "report.html"))
    assert text(page, "h1") == f"Ghosts in {MARKUP}.npz"
    for absent in ("#over-time", "#driver", "#trails"):
        assert page.is_hidden(absent)
    assert text(page, "#moment") == "frame 0"
    assert "so it bounced" in text(page, "#sentence")

    page.click("#cell-tab")
    assert re.search(r"gives [\d.]+, above its threshold", text(page, "#verdict"))
    assert page.locator("#paths tr").count() == 3
    np.testing.assert_allclose(sorted(peak_of_map(page)), [-0.5, 0.6], atol=0.02)
    page.click("#subtract")
    np.testing.assert_allclose(peak_of_map(page), [0.2, 0.2], atol=0.02)


RINGS = """() => {
    const [rings, drawn] = [[], mark];
    mark = (pen, shape, at) => pen.canvas.id === "angles" && rings.push([shape, ...at]);
    choose(chosen);
    mark = drawn;
    return rings;
}"""


def test_the_cell_view_marks_the_chosen_path_and_agrees_with_its_verdict(show, drive):
    page = show(drive, "#frame=2&point=1")
    page.click("#cell-tab")
    assert text(page, "#finding") == "Removed: mirror image"
    assert text(page, "#verdict").startswith("The ringed path is removed, though it lies on")
    assert "not above" not in text(page, "#verdict")
    assert text(page, "#paths [aria-selected=true]").startswith("Mirror image")
    np.testing.assert_allclose(peak_of_map(page), [-0.3, -0.3], atol=0.02)

    page.keyboard.press("ArrowRight")
    page.click("#paths tr >> nth=1")  # the other way round the same bounce
    marks = page.evaluate(RINGS)
    crosses = [at for shape, *at in marks if shape == "cross"]
    assert marks[-1] == ["ring", *crosses[page.evaluate("chosen.firstLeg === undefined ? 0 : 1")]]
    assert crosses[0] != crosses[1]
    page.keyboard.press("Home")
    assert text(page, "#verdict").startswith("The ringed path stays")


def test_a_recording_without_points_says_so(show, tmp_path):
    np.savez(
        tmp_path / "a.npz", snapshots=np.ones((0, 6, 8), complex), range=[], doppler_velocity=[]
    )
    page = show(write_report(tmp_path / "a.npz", tmp_path / "report.html"))
    page.click("#cell-tab")
    assert text(page, "#finding") == "No points"
    assert page.text_content("#calls") == "Nothing was removed."


def rows_of_run(report, threshold):
    """The CSV of the report's bag."""
    output = report.with_name(f"{threshold}.csv")
    options = ["--max-ghost-probability", str(threshold), "-o", str(output), "--force"]
    done = CliRunner().invoke(cli, ["run", str(report.with_name("drive")), *options])
    assert done.exit_code == 0, done.output
    return list(csv.DictReader(line for line in output.read_text().splitlines() if line[0] != "#"))


def test_points_alone_show_their_probability_their_evidence_and_no_array(show, points):
    rows = rows_of_run(points, 0.5)
    ghost = next(row for row in reversed(rows) if row["kind"] == "clutter")
    page = show(points, f"#frame={ghost['frame']}&point={ghost['cell']}")
    assert text(page, "#finding").startswith("Removed: ")
    assert float(text(page, "#chance b").lstrip(">")) == pytest.approx(
        float(ghost["ghost_probability"]), abs=0.006
    )
    sentences = page.locator("#evidence small").all_text_contents()
    assert 3 <= len(sentences) <= 5
    assert set(sentences) <= {feature.sentence for feature in FEATURES}
    assert page.get_attribute("#evidence li", "class") == "for-ghost"
    values = "[[NaN, 'm'], [Infinity, 'm'], [0.5, 'share'], [Math.PI, 'rad'], [1, 'points']]"
    said = page.evaluate(f"{values}.map((one) => measured(...one))")
    assert said == ["unknown", "none found", "50%", "180.0°", "1\xa0point"]

    assert "clutter" in text(page, "#legend")
    assert text(page, "#before-count") == "60 points"
    assert page.is_hidden("#cell-tab")
    assert page.is_hidden("#show-array")
    was = picture(page)
    page.click("#probability")
    assert picture(page) != was
    assert "ghost probability 0" in text(page, "#scale")
    page.evaluate("goTo(frame.paths[1])")
    assert text(page, "#finding") == "Kept: static"
    assert page.is_hidden("#weighing")
    page.click("#show-origin")
    assert re.search(
        r"version .*drive \(.*shipped \(.*probability=0.5", text(page, "#origin"), re.S
    )


def test_with_cells_a_first_order_ghost_has_evidence_and_follows_the_slider(show, tmp_path):
    cells = cells_of(TARGET + PAIR, OTHER)
    np.savez(tmp_path / "a.npz", **{k: v for k, v in vars(cells).items() if v is not None})
    options = ["--max-ghost-probability", "0.001"]  # so that it goes, whatever the model
    page = show(write_report(tmp_path / "a.npz", tmp_path / "report.html", *options))
    page.evaluate("goTo(frame.paths.find((path) => path.kind === 'first_order'))")
    assert text(page, "#finding") == "Removed: first-order ghost"
    assert text(page, "#chance").startswith("P(ghost) ")
    assert page.locator("#evidence li").count() > 0
    page.fill("#threshold", "1")
    assert text(page, "#finding") == "Would be kept"
    assert text(page, "#effect").startswith("Would remove about 0 of ")
    assert "changed by the slider" in text(page, "#legend")


def test_the_slider_shows_what_a_run_with_that_threshold_gives(show, points):
    page = show(points, "#frame=11")
    as_run, totals = text(page, "#effect"), set()
    for threshold in (0.02, 0.6):
        gone = [row for row in rows_of_run(points, threshold) if row["kind"] != "direct"]
        page.fill("#threshold", str(threshold))
        assert text(page, "#effect").startswith(f"Would remove {len(gone)} of 720 points")
        here = {row["cell"] for row in gone if row["frame"] == "11"}
        assert text(page, "#after-count") == f"{60 - len(here)} kept, {len(here)} removed"
        assert set(page.locator("#removals td:nth-child(5)").all_text_contents()) == here
        assert page.evaluate("lists.calls.paths[0].probability") == pytest.approx(
            min(float(row["ghost_probability"]) for row in gone), abs=1e-3
        )
        totals.add(len(gone))
    assert len(totals) == 2
    page.wait_for_function("() => location.hash.endsWith('threshold=0.6')")
    page.keyboard.press("ArrowLeft")  # the slider has the focus, and so the keys
    assert text(page, "#threshold-value") == "0.59"
    page.click("#reset-threshold")
    assert text(page, "#effect") == as_run
