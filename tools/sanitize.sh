#!/usr/bin/env bash
# Runs the kernels' tests on a copy of the package built with ASan and UBSan.
set -euo pipefail
copy=build/sanitize
rm -rf $copy
mkdir -p $copy
cp -r ghost_filter config msg test package.xml pyproject.toml setup.* README.md LICENSE $copy
cd $copy
find . -name '*.so' -delete

flags='-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -g1'
CFLAGS=$flags CXXFLAGS=$flags LDFLAGS=$flags python setup.py --quiet build_ext --inplace
# A failed build is no error to setup.py, and would leave only the NumPy reference to test.
grep -q __asan_init ghost_filter/kernels/_native*.so

# Python is not instrumented: ASan must be loaded first, and libstdc++ for it to see exceptions.
LD_PRELOAD="$("${CXX:-c++}" -print-file-name=libasan.so) $("${CXX:-c++}" -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 PYTHONMALLOC=malloc \
  python -m pytest --capture=sys test/kernels
