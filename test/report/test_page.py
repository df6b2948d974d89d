"""The report in headless Chromium."""

import json
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from point_drives import cloud, road_points, write_drive

from ghost_filter import Cells, Detector, Pipeline, load_layout
from ghost_filter.cli.main import cli
from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.paths import CAUSES, is_ghost
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.writer import new_bag
from ghost_filter.simulation.cells import complex_normal
from ghost_filter.surroundings import SeenWall, Surroundings

if not os.environ.get("GHOST_FILTER_REQUIRE_BROWSER"):
    pytest.importorskip("playwright")

from playwright.sync_api import expect, sync_playwright

LAYOUT = load_layout("sla_6x8")
MARKUP = "<img src=x onerror=alert(1)>&amp;$title"
SCREEN = {"width": 1440, "height": 900}
START = 1_700_000_000 * 10**9
TARGET = 30 * LAYOUT.steering(0.2, 0.2)
PAIR = 6 * (LAYOUT.steering(-0.5, 0.6) + LAYOUT.steering(0.6, -0.5))
OTHER = 30 * LAYOUT.steering(-0.3, -0.3)
WALL = SeenWall(np.array([[5.0, -4.0], [25.0, -4.0]]), reflects=True)
# Frame: the cause of its last cell's removal, and the margin.
REMOVALS = {1: ("pair", 7.0), 2: ("image", 0.5), 3: ("predicted_pair", 3.0), 4: ("second_trip", 9)}


def cells_of(*snapshots):
    count = len(snapshots)
    noise = complex_normal(np.random.default_rng(0), np.shape(snapshots))
    return Cells(snapshots + noise, 30.0 + 10 * np.arange(count), np.full(count, -9.0), 1.0)


def write_report(source, output):
    arguments = ["report", str(source), "--layout", "sla_6x8", "-o", str(output)]
    done = CliRunner().invoke(cli, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return output


def staged(self, cells, stamp, frame_id, odometry):
    """The detector's result, with the removals and the surroundings that the tests expect."""
    result = Detector(LAYOUT).detect(
        cells.snapshots, 1.0, range=cells.range, doppler_velocity=cells.doppler_velocity
    )
    paths, index = result.paths, (stamp - START) // 10**8
    if index in REMOVALS:
        cause, margin = REMOVALS[index]
        last = paths["cell"] == len(cells) - 1
        paths["kind"][last & ~is_ghost(paths)] = "mirror"
        values = {"cause": CAUSES.index(cause), "margin": margin, "source": 0}
        for name, value in (values | {"wall_x": 12, "wall_y": -4, "wall_direction": 0}).items():
            paths[name][last] = value
    return replace(result, surroundings=Surroundings((10.0, 0.0), (WALL,)))


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    """The report of a bag of six frames, with a driver's cloud."""
    folder, messages = tmp_path_factory.mktemp("page"), bag_messages()
    with new_bag(folder / "drive") as bag:
        for index, more in enumerate([[], [PAIR], [OTHER], [OTHER, PAIR], [OTHER], []]):
            time, cells = START + index * 10**8, cells_of(TARGET, *more)
            header = messages.header(time, "radar")
            bag.write("/cells", time, messages.cells(header, cells))
            bag.write("/points", time, driver_cloud(messages, header, LAYOUT, cells))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Pipeline, "process", staged)
        return write_report(folder / "drive", folder / "report.html")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium or os.environ.get("GHOST_FILTER_REQUIRE_BROWSER")):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield browser.new_context(viewport=SCREEN, offline=True)
        browser.close()


@pytest.fixture
def show(browser):
    """Opens a report, which must log no error and fetch nothing."""
    page, faults = browser.new_page(), []
    page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: "http" in request.url[:4] and faults.append(request.url))

    def show(report):
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield show
    page.close()
    assert faults == []


def text(page, selector):
    return page.inner_text(selector).replace("\xa0", " ")


def pixel(page, x, y):
    across, down = page.evaluate("at => view.on(element('before')).pixel(...at)", [x, y])
    return {"x": across, "y": down}


def colour(page, panel, x, y):
    """The panel's red, green, blue and opacity at a place on the ground."""
    read = "(canvas, at) => [...canvas.getContext('2d').getImageData(at.x, at.y, 1, 1).data]"
    return page.locator(panel).evaluate(read, pixel(page, x, y))


def picture(page):
    return page.locator("#before").evaluate("canvas => canvas.toDataURL()")


def test_it_opens_whole_on_a_removal_and_the_keys_work_anywhere(show, drive):
    page = show(drive)
    before, after = (page.locator(name).bounding_box() for name in ("#before", "#after"))
    assert before["y"] == after["y"]
    assert before["x"] + before["width"] < after["x"]
    assert before["height"] > SCREEN["height"] / 2
    size = page.evaluate("[document.documentElement.scrollWidth, document.body.scrollHeight]")
    assert size == list(SCREEN.values())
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
    expect(page.locator("#trails")).to_have_attribute("aria-pressed", "true")
    page.click("#frame", position={"x": 5, "y": 30})
    assert text(page, "#moment").startswith("frame 0 ")
    page.click("#play")
    page.wait_for_function("() => frame.index > 0")


def test_the_closest_calls_come_first_and_each_cause_has_its_sentence(show, drive):
    page = show(drive)
    assert set(page.evaluate("Object.keys(CAUSES)")) == set(CAUSES[1:])
    target = r"the target at 30\.0 m, 11\.\d°"
    calls = [
        (2, "0.50", rf"mirror image of {target}, seen in a wall 4\.0 m to the right"),
        (3, "3.00", rf"left at .*°, just as predicted for a bounce between a wall .* {target}"),
        (1, "7.00", rf"came back from .*°, so it bounced between a wall .* {target}"),
        (4, "9.00", rf"echo of {target} once more: it bounced off our own vehicle"),
    ]
    expect(page.locator("#calls td:nth-child(2)")).to_have_text([call[1] for call in calls])
    page.click("#calls tr")
    for index, margin, sentence in calls:
        assert text(page, "#moment").startswith(f"frame {index} ")
        assert re.search(sentence, text(page, "#sentence"))
        assert f"margin {margin} nats" in text(page, "#facts")
        page.keyboard.press("ArrowDown")
    page.click("#removals-tab")
    expect(page.locator("#removals td:first-child")).to_have_text(["Second trip"])


def test_the_panels_show_what_the_buttons_ask_for(show, drive):
    page = show(drive)
    page.click("#calls tr")
    target, image = (30 * np.cos(0.2), 30 * np.sin(0.2)), (40 * np.cos(0.3), -40 * np.sin(0.3))
    blue, pink = [0x00, 0x72, 0xB2, 255], [0xCC, 0x79, 0xA7, 255]
    assert [colour(page, "#before", *at) for at in (target, image)] == [blue, pink]
    assert colour(page, "#after", *target) == blue
    assert colour(page, "#after", *image)[3] == 0
    assert text(page, "#before-count") == "2 points · the driver's: 2"
    assert text(page, "#after-count") == "1 kept, 1 removed · the driver's: 1"

    trail = page.evaluate("frame.trails[0]")
    assert (trail["x"], trail["y"], trail["velocity"]) == pytest.approx((*target, -9), abs=0.1)

    page.hover("#before", position=pixel(page, *image))
    expect(page.locator("#tip")).to_contain_text("This is the mirror image of")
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
    expect(page.locator("#layout")).to_be_visible()


def peak_of_map(page):
    """Departure and arrival, in radians."""
    angles, power = page.evaluate("""() => {
        const paths = frame.paths.filter((path) => path.cell === chosen.cell);
        return [mapAngles, cellMap(frame, frame.cells[chosen.cell], paths)].map(JSON.stringify);
    }""")
    angles, power = np.array(json.loads(angles)), np.array(json.loads(power))
    return np.radians(angles)[list(np.unravel_index(power.argmax(), power.shape))]


def test_one_frame_has_no_timeline_and_a_cell_shows_its_map(show, tmp_path):
    cells = cells_of(TARGET + PAIR, OTHER, np.nan * TARGET)
    np.savez(tmp_path / f"{MARKUP}.npz", **{k: v for k, v in vars(cells).items() if v is not None})
    page = show(write_report(tmp_path / f"{MARKUP}.npz", tmp_path / "report.html"))
    expect(page.locator("h1")).to_have_text(f"Ghosts in {MARKUP}.npz")
    for absent in ("#over-time", "#driver", "#trails"):
        expect(page.locator(absent)).to_be_hidden()
    assert text(page, "#moment") == "frame 0"
    assert "so it bounced" in text(page, "#sentence")

    page.click("#cell-tab")
    assert re.search(r"gives [\d.]+, above its threshold", text(page, "#verdict"))
    expect(page.locator("#paths tr")).to_have_count(3)
    np.testing.assert_allclose(peak_of_map(page), [0.2, 0.2], atol=0.02)
    page.click("#subtract")
    np.testing.assert_allclose(sorted(peak_of_map(page)), [-0.5, 0.6], atol=0.02)


def test_a_recording_without_points_says_so(show, tmp_path):
    np.savez(
        tmp_path / "a.npz", snapshots=np.ones((0, 6, 8), complex), range=[], doppler_velocity=[]
    )
    page = show(write_report(tmp_path / "a.npz", tmp_path / "report.html"))
    page.click("#cell-tab")
    assert text(page, "#finding") == "No points"
    expect(page.locator("#calls")).to_have_text("Nothing was removed.")


def test_points_alone_show_their_clutter_and_no_array(show, tmp_path):
    write_drive(tmp_path / "drive", points=[cloud(road_points(k), k) for k in range(4)])
    page = show(write_report(tmp_path / "drive", tmp_path / "report.html"))
    assert "clutter" in text(page, "#legend")
    assert text(page, "#before-count") == "60 points"
    expect(page.locator("#cell-tab")).to_be_hidden()
    expect(page.locator("#show-array")).to_be_hidden()
