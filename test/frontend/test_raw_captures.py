import csv

import numpy as np
import pytest

from ghost_filter import Pipeline, load_layout
from ghost_filter.frontend import FrontEnd, load_waveform
from ghost_filter.recordings.raw.raw_files import RawFile


def run(folder, name):
    front_end = FrontEnd(
        load_layout(folder / "layout.yaml"), load_waveform(folder / "waveform.yaml")
    )
    (cube,) = RawFile(folder / name, front_end)
    result = Pipeline(front_end.layout).process(front_end.process(cube))
    assert front_end.warnings == []
    return result, front_end.waveform


def test_guardrail_keeps_its_targets_and_loses_its_pairs(captures):
    result, waveform = run(captures / "guardrail", "adc.bin")
    with (captures / "guardrail" / "truth.csv").open() as file:
        truth = list(csv.DictReader(file))

    def found(kind, degrees):
        paths = result.paths[result.paths["kind"] == kind]
        tolerances = {
            "range": waveform.range_resolution / 2,
            "doppler_velocity": waveform.velocity_resolution,
            "doa": np.radians(degrees),
        }
        return sum(
            np.all(
                [abs(paths[key] - float(row[key])) < size for key, size in tolerances.items()], 0
            ).any()
            for row in truth
            if row["kind"] == kind
        )

    assert found("direct", 1) == 4
    assert found("first_order", 3) >= 6


@pytest.mark.parametrize(
    ("ranges", "degrees", "velocities"),
    [
        ((2.85, 3.15), (-10, -4), (0.4, 0.8)),
        ((2.85, 3.05), (11, 17), (-0.85, -0.45)),
        ((5.17, 5.27), (-4, 0), (-0.05, 0.05)),
    ],
    ids=["receding", "approaching", "static"],
)
def test_two_movers_keeps_its_targets(captures, ranges, degrees, velocities):
    kept = run(captures / "two_movers", "adc.npy")[0].kept
    kept = kept[kept["snr_db"] > 40]
    inside = [
        (low < values) & (values < high)
        for values, (low, high) in [
            (kept["range"], ranges),
            (np.degrees(kept["doa"]), degrees),
            (kept["doppler_velocity"], velocities),
        ]
    ]
    assert np.all(inside, axis=0).any()
