"""`make demo`: filter a simulated drive, score it against the truth, and draw it."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from ghost_filter import Pipeline, load_layout
from ghost_filter.evaluation.scene_score import Score, score
from ghost_filter.messages.conversion import CLOUD_TYPE, PATHS_TYPE
from ghost_filter.paths import KINDS, new_paths
from ghost_filter.report.before_after import save_before_after
from ghost_filter.simulation.drive import drive

DRIVE = {"layout": "filled_6x8", "scene": "guardrail", "frames": 100, "seed": 0}


def main(folder=Path("out/demo")):
    layout = load_layout(DRIVE["layout"])
    frames = drive(layout, DRIVE["scene"], DRIVE["frames"], DRIVE["seed"])
    cells, truth = zip(*frames, strict=True)
    print("\n{frames} frames of the scene {scene}, seen by {layout}".format(**DRIVE))
    if os.environ.get("GHOST_FILTER_ROS") == "none":
        print("There is no ROS 2 here, so the same pipeline runs offline.")
        results = list(map(Pipeline(layout).process, cells))
    else:
        print("The simulated driver and the node run as processes, over DDS.", flush=True)
        results = filter_live()

    total = sum(map(score, truth, (result.paths for result in results)), Score())
    ghosts = 2 * total.pairs + total.images
    print(f"""
  points in          {total.points_in}
  ghosts removed     {total.points_removed}
  ghost points left  {total.ghost_points_left} (the scene has {ghosts} ghost paths)
  real targets kept  {total.targets_kept} of {total.targets} ({total.kept_share:.1%})
""")

    folder.mkdir(parents=True, exist_ok=True)
    picture, bag, report = (folder / name for name in ("before_after.png", "drive", "report.html"))
    save_before_after(results, picture, truth)
    ghost_filter("simulate", *(f"--{name}={value}" for name, value in DRIVE.items()), "-o", bag)
    ghost_filter("report", bag, "--layout", DRIVE["layout"], "-o", report)
    print(f"  picture  {picture}\n  report   {report}\n  bag      {bag}")


def filter_live():
    """Each frame's paths, as a subscriber gets them."""
    from tools.live import Probe, private_ros

    with private_ros(), Probe("/demo") as probe:
        # The score needs every frame, however busy this machine is.
        reliability = probe.qos("input/cells", "subscription", "reliability")
        settings = {"layout": DRIVE["layout"], "max_delay_ms": 60000, reliability: "reliable"}
        probe.start("ghost_filter_node", settings)
        outputs = [
            probe.listen("output/points", CLOUD_TYPE),
            probe.listen("output/ghosts", CLOUD_TYPE),
            probe.listen("output/paths", PATHS_TYPE),
        ]
        probe.greet(*outputs)
        probe.start("simulated_driver", DRIVE)
        probe.wait(lambda: all(len(one) == DRIVE["frames"] for one in outputs), "all frames")
    return [SimpleNamespace(paths=paths_of(*frame)) for frame in zip(*outputs, strict=True)]


def paths_of(points, ghosts, annotations):
    from tools.live import table

    rows = np.concatenate([table(points), table(ghosts)])
    paths = new_paths(len(rows))
    for name in ("x", "y", "z", "range", "doppler_velocity", "dod", "doa"):
        paths[name] = rows[name]
    paths["kind"] = np.array(KINDS)[rows["kind"].astype(int)]
    removed = paths[points.width :]
    removed["source"] = annotations.source
    for name in ("wall_x", "wall_y", "wall_direction"):
        removed[name] = np.where(removed["source"] >= 0, getattr(annotations, name), np.nan)
    return paths


def ghost_filter(*arguments):
    done = subprocess.run(["ghost-filter", *arguments, "--force"], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
