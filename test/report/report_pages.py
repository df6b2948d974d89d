"""Small reports with known content, and ways to read an open page."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from ghost_filter import Cells, Detector, Pipeline, load_layout
from ghost_filter.cli.main import cli
from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.paths import CAUSES, is_ghost
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.writer import new_bag
from ghost_filter.simulation.cells import complex_normal
from ghost_filter.surroundings import SeenWall, Surroundings

LAYOUT = load_layout("sla_6x8")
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


def write_report(source, output, *options):
    arguments = ["report", str(source), "--layout", "sla_6x8", "-o", str(output), *options]
    done = CliRunner().invoke(cli, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return output


def staged(self, cells, stamp, *_, **__):
    """The detector's result, with the removals and the surroundings that the tests expect."""
    result = Detector(LAYOUT).detect(
        cells.snapshots, 1.0, range=cells.range, doppler_velocity=cells.doppler_velocity
    )
    paths, index = result.paths, (stamp - START) // 10**8
    paths["ghost_probability"] = np.nan
    if index in REMOVALS:
        cause, margin = REMOVALS[index]
        last = paths["cell"] == len(cells) - 1
        paths["kind"][last & ~is_ghost(paths)] = "mirror"
        values = {"cause": CAUSES.index(cause), "margin": margin, "source": 0}
        for name, value in (values | {"wall_x": 12, "wall_y": -4, "wall_direction": 0}).items():
            paths[name][last] = value
    return replace(result, surroundings=Surroundings((10.0, 0.0), (WALL,)))


def staged_report(folder):
    """The report of a bag of six frames, with a driver's cloud."""
    messages = bag_messages()
    with new_bag(folder / "drive") as bag:
        for index, more in enumerate([[], [PAIR], [OTHER], [OTHER, PAIR], [OTHER], []]):
            time, cells = START + index * 10**8, cells_of(TARGET, *more)
            header = messages.header(time, "radar")
            bag.write("/cells", time, messages.cells(header, cells))
            bag.write("/points", time, driver_cloud(messages, header, LAYOUT, cells))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Pipeline, "process", staged)
        return write_report(folder / "drive", folder / "report.html")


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


def bounds(page, selector):
    return page.locator(selector).bounding_box()


def on_screen(page, x, y):
    """Where in the window the first panel shows a place on the ground."""
    panel, at = bounds(page, "#before"), pixel(page, x, y)
    return panel["x"] + at["x"], panel["y"] + at["y"]
