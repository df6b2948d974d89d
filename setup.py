"""The pip build: library, presets and command line, with no ROS. colcon uses CMakeLists.txt."""

import os
import platform
from pathlib import Path
from xml.etree import ElementTree

from pybind11.setup_helpers import Pybind11Extension
from setuptools import find_packages, setup

# ROS wants these folders at the top; an installed package carries them inside.
DATA_PACKAGES = {"ghost_filter.presets": "config", "ghost_filter.definitions": "msg"}
NATIVE = Path("ghost_filter/kernels/native")


def kernel_module(name: str, source: str, *flags: str) -> Pybind11Extension:
    return Pybind11Extension(
        f"ghost_filter.kernels.{name}",
        sources=[str(NATIVE / source)],
        depends=sorted(map(str, NATIVE.iterdir())),
        cxx_std=17,
        extra_compile_args=["-O3", "-fno-math-errno", *flags],
        optional=True,  # where there is no compiler, the NumPy reference serves
    )


kernels = [kernel_module("_native", "module.cpp")]
if platform.machine() == "x86_64":
    kernels.append(kernel_module("_native_avx2", "module_avx2.cpp", "-mavx2", "-mfma"))
    kernels.append(kernel_module("_native_avx512", "module_avx512.cpp", "-mavx512dq", "-mfma"))

setup(
    version=ElementTree.parse("package.xml").findtext("version"),
    packages=[*find_packages(include=["ghost_filter*"]), *DATA_PACKAGES],
    package_dir=DATA_PACKAGES,
    include_package_data=False,
    ext_modules=[] if os.environ.get("GHOST_FILTER_NO_KERNELS") else kernels,
)
