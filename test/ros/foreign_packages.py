"""Message packages of others, built here from their field lists: none is a dependency of ours."""

import ctypes
import importlib
import os
import subprocess
import sys

HEADER = "std_msgs/Header header"
RETURN_FIELDS = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
PACKAGES = {
    "xwr_msgs": {"IQ": [HEADER, "std_msgs/Int16MultiArray iq", "bool complete"]},
    "radar_msgs": {
        "RadarReturn": [f"float32 {name}" for name in RETURN_FIELDS],
        "RadarScan": [HEADER, "RadarReturn[] returns"],
        # CPSL's, under its older package name: a third package would take as long again to build.
        "MultiArrayDimension": ["string label", "uint32 size", "uint32 stride"],
        "MultiArrayLayout": ["MultiArrayDimension[] dim", "uint32 data_offset"],
        "ADCDataCube": [
            HEADER,
            "MultiArrayLayout layout",
            "int16[] real_data",
            "int16[] imag_data",
        ],
    },
}
MANIFEST = """<package format="3">
  <name>{name}</name><version>0.0.0</version><description>For tests</description>
  <maintainer email="tests@ghost-filter.invalid">tests</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""
CMAKE = """cmake_minimum_required(VERSION 3.18)
project({name})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)
# Python needs none of these, and they take long to compile.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces
  EXCLUDE REGEX "^rosidl_typesupport_(introspection_)?cpp:")
rosidl_generate_interfaces({name} {files} DEPENDENCIES std_msgs)
if(TARGET {name}__rosidl_generator_py)
  set_property(TARGET {name}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
endif()
# Most of the time of these goes on headers.
foreach(support fastrtps_c fastrtps_cpp)
  if(TARGET {name}__rosidl_typesupport_${{support}})
    set_property(TARGET {name}__rosidl_typesupport_${{support}} PROPERTY UNITY_BUILD ON)
  endif()
endforeach()
ament_package()
"""


def install(workspace):
    """Build the packages, load them into this process, and return an environment for children."""
    for name, messages in PACKAGES.items():
        files = {f"msg/{message}.msg": "\n".join(lines) for message, lines in messages.items()}
        files["CMakeLists.txt"] = CMAKE.format(name=name, files=" ".join(files))
        files["package.xml"] = MANIFEST.format(name=name)
        (workspace / "src" / name / "msg").mkdir(parents=True)
        for file, text in files.items():
            (workspace / "src" / name / file).write_text(text)
    colcon = [sys.executable, "-m", "colcon", "build", "--merge-install", "--cmake-args"]
    options = ["-Wno-dev", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    subprocess.run([*colcon, *options], cwd=workspace, check=True)

    prefix = workspace / "install"
    python = str(next(prefix.rglob("xwr_msgs/__init__.py")).parents[1])
    sys.path.insert(0, python)
    importlib.invalidate_caches()
    _load(sorted((prefix / "lib").glob("*.so")))
    folders = {"PYTHONPATH": python, "LD_LIBRARY_PATH": prefix / "lib"}
    return os.environ | {key: f"{new}:{os.environ.get(key, '')}" for key, new in folders.items()}


def _load(libraries):
    """It is too late for LD_LIBRARY_PATH here, but a library that is loaded is found by name."""
    failed = []
    for library in libraries:
        try:
            ctypes.CDLL(str(library))
        except OSError:  # it needs one that comes later
            failed.append(library)
    assert len(failed) < len(libraries), f"cannot load {failed}"
    if failed:
        _load(failed)
