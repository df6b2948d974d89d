"""The pip build: library, presets and command line, with no ROS. colcon uses CMakeLists.txt."""

import os
from pathlib import Path
from xml.etree import ElementTree

from pybind11.setup_helpers import Pybind11Extension
from setuptools import find_packages, setup

# ROS wants these folders at the top; an installed package carries them inside.
DATA_PACKAGES = {"ghost_filter.presets": "config", "ghost_filter.definitions": "msg"}
NATIVE = Path("ghost_filter/kernels/native")

kernels = Pybind11Extension(
    "ghost_filter.kernels._native",
    sources=[str(NATIVE / "module.cpp")],
    depends=sorted(map(str, NATIVE.iterdir())),
    cxx_std=17,
    extra_compile_args=["-O3", "-fno-math-errno", "-Wno-psabi", "-pthread"],
    extra_link_args=["-pthread"],
    optional=True,  # where there is no compiler, the NumPy twins serve
)

setup(
    version=ElementTree.parse("package.xml").findtext("version"),
    packages=[*find_packages(include=["ghost_filter*"]), *DATA_PACKAGES],
    package_dir=DATA_PACKAGES,
    include_package_data=False,
    ext_modules=[] if os.environ.get("GHOST_FILTER_NO_KERNELS") else [kernels],
)
