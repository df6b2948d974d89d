"""The front end's time against its two bare FFTs, on one core.

python benchmarks/frontend.py
"""

import numpy as np
import scipy.fft
from timing import best_times

from ghost_filter import load_layout
from ghost_filter.frontend import FrontEnd
from ghost_filter.frontend.sample_order import to_samples, to_words
from ghost_filter.simulation.cells import channel_gains
from ghost_filter.simulation.raw import render_frame, road_waveform
from ghost_filter.simulation.scenes import draw_road
from ghost_filter.simulation.tracing import trace

CASES = (
    ("ula_6x8", "guardrail"),
    ("sla_6x8", "guardrail"),
    ("filled_6x8", "guardrail"),
    ("filled_6x8", "highway"),
    ("filled_6x8", "clutter"),
    ("awr1843", "guardrail"),
    ("mmwcas", "guardrail"),
)


def measure(preset, scene):
    """The frame's number of cells, and the times of the FFTs, of the front end and of decoding."""
    rng = np.random.default_rng(0)
    layout = load_layout(preset)
    waveform = road_waveform(layout)
    gains = channel_gains(layout, layout.channel_error, rng, 1)[0]
    cube = render_frame(layout, waveform, trace(draw_road(scene, rng), rng), gains, rng)
    words = to_words(cube, "qqii")
    front_end = FrontEnd(layout, waveform)
    times = best_times(
        {
            "ffts": lambda: scipy.fft.fft(scipy.fft.fft(cube), axis=0),
            "front end": lambda: front_end.process(cube),
            "decoding": lambda: to_samples(words, "qqii", cube.shape),
        }
    )
    return len(front_end.process(cube)), times


def main():
    print("| Layout | Scene | Cells | Two FFTs | Front end | Ratio | From int16 |")
    print("|---|---|---|---|---|---|---|")
    for preset, scene in CASES:
        cells, times = measure(preset, scene)
        ffts, ours = times["ffts"], times["front end"]
        print(
            f"| `{preset}` | {scene} | {cells} | {1e3 * ffts:.1f} ms | {1e3 * ours:.1f} ms "
            f"| {ours / ffts:.2f} | {(ours + times['decoding']) / ffts:.2f} |"
        )


if __name__ == "__main__":
    main()
