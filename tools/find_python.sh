#!/usr/bin/env bash
# Prints the path of a Python of the given version: from PATH, pyenv or uv.
version=${1:?usage: find_python.sh VERSION}
for python in "python$version" "$(pyenv root 2>/dev/null)/versions/$version".*/bin/python \
  "$(uv python find "$version" 2>/dev/null)"; do
  "$python" -c 'import sys; print(sys.executable)' 2>/dev/null && exit
done
echo "Python $version is missing: install it with apt, pyenv or uv." >&2
exit 1
