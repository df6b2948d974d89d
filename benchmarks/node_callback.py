"""The node's whole callback, from a serialised message to published outputs, on one core.

    make benchmark BENCHMARKS=node_callback

It may take 1.3 times the detector's time, plus one FFT yardstick. What it takes beyond the pipeline
is the node's own.
"""

import time

import numpy as np
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from timing import best_times, fft_yardstick

from ghost_filter import Detector, Pipeline, load_layout
from ghost_filter.messages.conversion import CLOUD_TYPE, PATHS_TYPE, read_cells
from ghost_filter.msg import RadarCells
from ghost_filter.ros.inputs import Arrival
from ghost_filter.ros.node import GhostFilterNode
from ghost_filter.simulation.cells import standard_frame
from tools.live import Probe, private_ros

LISTENERS = {  # each adds to those before it
    "points": {"output/points": CLOUD_TYPE},
    "all outputs": {"output/ghosts": CLOUD_TYPE, "output/paths": PATHS_TYPE},
    "and markers": {"debug/markers": "visualization_msgs/msg/MarkerArray"},
}


def measure(probe, preset):
    layout = load_layout(preset)
    node = GhostFilterNode(
        namespace=probe.namespace, parameter_overrides=[Parameter("layout", value=preset)]
    )
    cells = standard_frame(layout, np.random.default_rng(0))
    message = probe.messages.cells(probe.messages.header(1, "radar"), cells)
    cells, data = read_cells(message, layout), serialize_message(message)
    detector, pipeline = Detector(layout), Pipeline(layout)
    position = {"range": cells.range, "doppler_velocity": cells.doppler_velocity}

    def callback():
        node.relay.enqueue(Arrival(data, RadarCells, time.monotonic()))
        node.relay.answer_next()

    for name, topics in LISTENERS.items():
        for topic, type_name in topics.items():
            heard = probe.listen(topic, type_name, qos=1, raw=True)
            probe.wait(heard.__len__, topic, callback)
        times = best_times(
            {
                "fft": lambda: fft_yardstick(cells.snapshots),
                "detector": lambda: detector.detect(cells.snapshots, cells.noise_power, **position),
                "pipeline": lambda: pipeline.process(cells),
                "callback": callback,
            }
        )
        allowed = 1.3 * times["detector"] + times["fft"]
        milliseconds = "".join(f"{1e3 * one:10.2f}" for one in (*times.values(), allowed))
        print(f"{preset:12}{name:13}{milliseconds}{times['callback'] / allowed:8.2f}", flush=True)
    node.destroy_node()


def main():
    columns = "".join(
        f"{name:>10}" for name in ("FFT", "detector", "pipeline", "callback", "allowed")
    )
    print(f"{'ms':12}{'subscribed':13}{columns}{'share':>8}")
    with private_ros():
        for preset in ("ula_6x8", "sla_6x8", "filled_6x8"):
            with Probe() as probe:
                measure(probe, preset)


if __name__ == "__main__":
    main()
