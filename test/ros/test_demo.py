import os
import re
import subprocess
import sys
from pathlib import Path


def test_the_demo_scores_the_same_over_dds_as_offline(tmp_path):
    def demo(ros, change=""):
        script = "import sys, pathlib, tools.demo as d; d.DRIVE['frames'] = 10; "
        command = [
            sys.executable,
            "-c",
            script + change + "d.main(pathlib.Path(sys.argv[1]))",
            tmp_path,
        ]
        env = os.environ | {"GHOST_FILTER_ROS": ros}
        return subprocess.check_output(command, env=env, cwd=Path(__file__).parents[2], text=True)

    no_files = "d.save_traffic_picture = d.ghost_filter = lambda *_: None; "  # once is enough
    live, offline = demo("sourced"), demo("none", no_files)
    assert "over DDS" in live
    assert "offline" in offline
    assert live.partition("angle FFT")[2] == offline.partition("angle FFT")[2]
    plain, filtered = map(float, re.search(r"Echoes found +(\S+)% +(\S+)%", live).groups())
    assert 70 < plain < filtered
    plain, filtered = map(float, re.search(r"False moving +(\S+) +(\S+)", live).groups())
    assert filtered < 0.7 * plain
    assert (tmp_path / "before_after.png").read_bytes().startswith(b"\x89PNG")
    assert "<html" in (tmp_path / "report.html").read_text()
