"""`make demo`: filter a simulated drive, score it against the truth, and draw it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from ghost_filter import Pipeline, load_layout
from ghost_filter.evaluation.baselines import fft_points
from ghost_filter.evaluation.traffic_score import Judgement, score_drive
from ghost_filter.messages.conversion import CLOUD_TYPE
from ghost_filter.paths import KINDS, new_paths
from ghost_filter.report.traffic_picture import save_traffic_picture
from ghost_filter.simulation.traffic.drive import TrafficDrive

DRIVE = {"layout": "filled_6x8", "scene": "motorway", "frames": 100, "seed": 0}


def main(folder=Path("out/demo")):
    layout = load_layout(DRIVE["layout"])
    frames = list(TrafficDrive(layout, DRIVE["scene"], DRIVE["seed"]).frames(DRIVE["frames"]))
    print("\n{frames} frames of the scene {scene}, seen by {layout}".format(**DRIVE))
    if os.environ.get("GHOST_FILTER_ROS") == "none":
        print("There is no ROS 2 here, so the same pipeline runs offline.")
        pipeline = Pipeline(layout)
        paths = [pipeline.process(frame.data, frame.stamp).paths for frame in frames]
    else:
        print("The simulated driver and the node run as processes, over DDS.", flush=True)
        paths = filter_live()

    plain = [Judgement(frame, fft_points(layout, frame.data)) for frame in frames]
    filtered = list(map(Judgement, frames, paths))
    print_scores(score_drive(plain).columns(), score_drive(filtered).columns())

    folder.mkdir(parents=True, exist_ok=True)
    picture, bag, report = (folder / name for name in ("before_after.png", "drive", "report.html"))
    save_traffic_picture(plain, filtered, picture)
    ghost_filter("simulate", *(f"--{name}={value}" for name, value in DRIVE.items()), "-o", bag)
    ghost_filter("report", bag, "--layout", DRIVE["layout"], "-o", report)
    print(f"  picture  {picture}\n  report   {report}\n  bag      {bag}")


def print_scores(plain, filtered):
    print(f"\n  {'':16}{'angle FFT':>12}{'ghost_filter':>15}")
    for name in plain:
        print(f"  {name:16}{plain[name]:>12}{filtered[name]:>15}")
    print("\n  False points are counted per frame; docs/accuracy.md explains each figure.\n")


def filter_live():
    """Each frame's paths, as a subscriber gets them."""
    from tools.live import Probe, private_ros

    with private_ros(), Probe("/demo") as probe:
        # The score needs every frame, however busy this machine is.
        reliability = probe.qos("input/cells", "subscription", "reliability")
        settings = {"layout": DRIVE["layout"], "max_delay_ms": 60000, reliability: "reliable"}
        probe.start("ghost_filter_node", settings)
        outputs = [probe.listen(f"output/{name}", CLOUD_TYPE) for name in ("points", "ghosts")]
        probe.greet(*outputs)
        probe.start("simulated_driver", DRIVE)
        probe.wait(lambda: all(len(one) == DRIVE["frames"] for one in outputs), "all frames")
    return [np.concatenate(list(map(paths_of, clouds))) for clouds in zip(*outputs, strict=True)]


def paths_of(cloud):
    from tools.live import table

    rows = table(cloud)
    paths = new_paths(len(rows))
    for name in ("x", "y", "doppler_velocity", "doa"):
        paths[name] = rows[name]
    paths["kind"] = np.array(KINDS)[rows["kind"].astype(int)]
    return paths


def ghost_filter(*arguments):
    done = subprocess.run(["ghost-filter", *arguments, "--force"], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
