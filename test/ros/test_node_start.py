"""How a node starts, or says why it cannot."""

import os
import signal
import sys
from pathlib import Path

import pytest
import yaml
from launch_tables import launch_arguments, launch_tables
from node_rig import manual

from ghost_filter.ros.node_settings import SETTINGS
from ghost_filter.ros.runtime import CANNOT_START, CRASHED

CHECKOUT = Path(__file__).parents[2]
EXAMPLE = CHECKOUT / "config" / "ghost_filter.param.yaml"


def test_every_parameter_is_a_launch_argument_and_the_manual_has_the_others():
    tables = launch_tables(CHECKOUT)
    kinds = {name: kind for name, (kind, _) in tables["PARAMETERS"].items()}
    assert kinds == {setting.name: type(setting.default) for setting in SETTINGS}
    assert tables["CANNOT_START"] == CANNOT_START
    for name in launch_arguments(CHECKOUT).keys() - kinds.keys():
        assert f"`{name}`" in manual("node")


def test_the_example_file_has_every_parameter_at_its_default():
    values = yaml.safe_load(EXAMPLE.read_text())["/**"]["ros__parameters"]
    values |= {f"detections.{name}": value for name, value in values.pop("detections").items()}
    defaults = {setting.name: setting.default for setting in SETTINGS} | {"layout": "sla_6x8"}
    del defaults["max_ghost_probability"]  # a copy of the file must follow the model's default
    assert values == defaults


def test_the_example_file_names_a_layout_beside_it_and_a_crash_has_its_own_code(rig, tmp_path):
    (tmp_path / "front.yaml").write_bytes((CHECKOUT / "config" / "awr1642.yaml").read_bytes())
    file = tmp_path / "radar.yaml"
    file.write_text(EXAMPLE.read_text().replace("sla_6x8", "front.yaml"))
    crash = "from ghost_filter.ros import node; node.Input.connect = None; node.main()"
    node = rig.start(command=[sys.executable, "-c", crash], more=["--params-file", file])
    assert node.popen.wait(60) == CRASHED
    assert "(2 TX, 4 RX)" in node.log
    assert "WARN" not in node.log


def test_ctrl_c_amid_the_imports_ends_the_node_quietly(rig):
    node = rig.start()
    rig.wait(lambda: "numpy" in Path(f"/proc/{node.popen.pid}/maps").read_text())
    for _ in range(2):  # from the terminal, and from launch
        node.popen.send_signal(signal.SIGINT)
    assert node.popen.wait(60) == 0
    assert "Traceback" not in node.log


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"layout": "sla_6x9"}, "sla_6x8"),
        ({"pfa": 3}, "pfa must be from"),
        ({"qos_overrides./diagnostics.publisher.reliability": "sure"}, "qos_overrides"),
        ({"layout": "[unclosed"}, "cannot start"),
    ],
)
def test_a_bad_setting_ends_the_start_with_one_message(rig, parameters, cause):
    node = rig.start(parameters=parameters)
    assert node.popen.wait(60) == CANNOT_START
    assert cause in node.log
    assert "Traceback" not in node.log


def test_blas_starts_no_threads_whatever_the_environment_says(rig):
    def threads(blas):
        env = os.environ | {"OPENBLAS_NUM_THREADS": blas, "OMP_NUM_THREADS": blas}
        node = rig.start(parameters={"metod": "omp"}, env=env)
        rig.wait(lambda: "kernels" in node.log)
        assert "did you mean method?" in node.log
        # DDS names its threads, and starts some of them late.
        tasks = Path(f"/proc/{node.popen.pid}/task").glob("*/comm")
        return sum(not name.read_text().startswith("dds") for name in tasks)

    assert threads("2") == threads("1")
