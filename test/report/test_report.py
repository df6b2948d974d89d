import base64
import json
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from ghost_filter import Pipeline, load_layout
from ghost_filter.cli.main import cli
from ghost_filter.report import digest as digest_module
from ghost_filter.report import frame_data
from ghost_filter.report.before_after import save_before_after
from ghost_filter.report.digest import Digest
from ghost_filter.report.style import COLOURS
from ghost_filter.simulation.cells import complex_normal
from ghost_filter.simulation.drive import drive

LAYOUT = load_layout("sla_6x8")
MARKUP = "<img src=x onerror=alert(1)>&amp;$title"


def report(*arguments):
    return CliRunner().invoke(cli, ["report", *map(str, arguments)])


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Three frames: a target; a target beside a weak pair, and a target; a broken cell."""
    target = 30 * LAYOUT.steering(0.2, 0.2)
    pair = 6 * (LAYOUT.steering(-0.5, 0.6) + LAYOUT.steering(0.6, -0.5))
    snapshots = np.array([target, target + pair, 30 * LAYOUT.steering(-0.3, -0.3), np.nan * target])
    path = tmp_path_factory.mktemp("report") / f"{MARKUP}.npz"
    np.savez(
        path,
        snapshots=snapshots + complex_normal(np.random.default_rng(0), snapshots.shape),
        range=[30.0, 31.0, 45.0, 20.0],
        doppler_velocity=np.zeros(4),
        noise_power=1.0,
        frame=[0, 1, 1, 2],
    )
    return path


@pytest.fixture
def page():
    """A tab of headless Chromium that must log no error and fetch nothing."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not os.environ.get("GHOST_FILTER_REQUIRE_BROWSER"):
        pytest.importorskip("playwright")
        if not chromium:
            pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1366, "height": 1300}, offline=True)
        page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: "http" in request.url[:4] and faults.append(request.url))
        yield page
        browser.close()
    assert faults == []


def peak_of_map(page):
    """Departure and arrival, in radians."""
    angles, power = page.evaluate("[mapAngles, element('angles').data[0].z]")
    return np.radians(angles)[list(np.unravel_index(np.argmax(power), np.shape(power)))]


def test_a_reader_moves_the_slider_and_picks_a_cell(recording, page, tmp_path):
    from playwright.sync_api import expect

    result = report(recording, "--layout", "sla_6x8", "-o", tmp_path / "report.html")
    assert result.exit_code == 0, result.output
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    expect(page.locator("h1")).to_have_text(f"Ghosts in {MARKUP}.npz")
    expect(page.locator("#summary dd").first).to_have_text("3")
    expect(page.locator("#verdict")).to_contain_text("No multipath.")

    page.locator("#frame").press("ArrowRight")
    expect(page.locator("#frame-note")).to_contain_text("Frame 1: 2 points kept, 2 removed")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"Multipath\..* above the thresh"))
    expect(page.locator("#paths tr")).to_have_count(3)
    np.testing.assert_allclose(peak_of_map(page), [0.2, 0.2], atol=0.02)
    page.locator("#subtract").check()
    np.testing.assert_allclose(sorted(peak_of_map(page)), [-0.5, 0.6], atol=0.02)
    page.locator("#subtract").uncheck()

    page.locator("#scene .point").nth(1).click(force=True)
    expect(page.locator("#cell")).to_have_value("1")
    expect(page.locator("#paths")).to_contain_text(re.compile(r"kept-17\.\d°"))
    np.testing.assert_allclose(peak_of_map(page), [-0.3, -0.3], atol=0.02)
    page.locator("#cell").select_option("0")
    expect(page.locator("#paths")).to_contain_text("first-order ghost")

    page.locator("#frame").press("End")
    expect(page.locator("#verdict")).to_contain_text(re.compile("Not tested|no cells"))


def test_a_stretch_of_frames_and_the_warnings_reach_the_page(recording, tmp_path):
    layout = "carrier_frequency: 79e9\nunits: wavelength\ntx: {}\nrx: {}\n"
    (tmp_path / "<b>.yaml").write_text(layout.format([*range(6)], [*range(8)]))
    output = tmp_path / "report.html"
    report(recording, "--layout", tmp_path / "<b>.yaml", "--frames", "1:2", "-o", output)
    text = output.read_text()
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', text)[1])
    assert [frame["index"] for frame in data["frames"]] == [1]
    assert re.search(r"<li>[^<]*&lt;b&gt;\.yaml: line 2: units", text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--frames", "7:"], "selects none of the 3 frames"),
        (["--frames", "7"], "START:STOP"),
        (["-o", "report.csv"], "must end in .html"),
    ],
)
def test_a_bad_request_writes_nothing(recording, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    result = report(recording, "--layout", "sla_6x8", "-o", "report.html", *options)
    assert result.exit_code != 0
    assert message in result.output
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def frame():
    ((cells, truth),) = drive(LAYOUT, "guardrail", 1)
    return cells, Pipeline(LAYOUT).process(cells), truth


def test_a_long_recording_is_thinned_evenly_and_counted_in_full(frame, monkeypatch):
    cells, result, _ = frame
    monkeypatch.setattr(digest_module, "MAX_FRAME_BYTES", 100_000)
    digest = Digest(LAYOUT)
    for index in range(10, 3010):
        digest.add(index, cells, result)
    data = digest.page_data()
    assert len(json.dumps(data)) < 130_000
    assert [shown["index"] for shown in data["frames"]] == list(range(10, 3010, data["stride"]))
    assert sum(digest.totals.values()) == 3000 * len(result.paths)
    assert set(np.sum(data["timeline"]["counts"], axis=0)) == {len(result.paths)}
    assert data["timeline"]["frame"][-1] == pytest.approx(3009, abs=data["timeline"]["width"])


def test_of_too_many_cells_those_with_ghosts_are_shown(frame, monkeypatch):
    cells, result, _ = frame
    haunted = np.unique(result.ghosts["cell"])
    monkeypatch.setattr(frame_data, "MAX_CELLS_SHOWN", len(haunted))
    data = frame_data.frame_data(LAYOUT, cells, result)
    assert np.frombuffer(base64.b64decode(data["cells"]["cell"]), "<f4").tolist() == list(haunted)
    assert data["left_out"] == len(cells) - len(haunted)


def test_the_picture_marks_ghosts_only_in_its_second_half(frame, tmp_path):
    _, result, truth = frame
    empty = replace(result, paths=result.paths[:0])
    save_before_after([empty, result], tmp_path / "picture.png", [truth, truth])
    pixels = imread(tmp_path / "picture.png")[..., :3]
    before, after = np.array_split(pixels[: int(0.85 * len(pixels))], 2, axis=1)

    def area(half, kind):
        return np.count_nonzero(np.abs(half - to_rgb(COLOURS[kind])).max(axis=-1) < 0.01)

    assert area(before, "first_order") == 0 < area(after, "first_order")
    assert area(before, "direct") > 2 * area(after, "direct") > 0
    save_before_after([empty], tmp_path / "empty.png")
    assert imread(tmp_path / "empty.png").size
