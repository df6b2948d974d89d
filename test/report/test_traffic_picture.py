import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from ghost_filter import load_layout
from ghost_filter.evaluation.traffic_score import Judgement
from ghost_filter.report.traffic_picture import FALSE_COLOUR, save_traffic_picture
from ghost_filter.simulation.traffic.drive import TrafficDrive


def test_false_points_show_only_where_they_were_kept(tmp_path):
    frame = TrafficDrive(load_layout("sla_6x8"), "bend").frame(0)
    all_kept = frame.truth.copy()
    all_kept["kind"] = "direct"

    picture = tmp_path / "picture.png"
    save_traffic_picture([Judgement(frame, all_kept)], [Judgement(frame, frame.truth)], picture)

    pixels = imread(picture)[..., :3]
    panels = pixels[len(pixels) // 10 : 3 * len(pixels) // 4]
    is_false = np.abs(panels - to_rgb(FALSE_COLOUR)).max(axis=-1) < 0.01
    plain, perfect = map(np.count_nonzero, np.array_split(is_false, 2, axis=1))
    assert perfect == 0 < plain
