// The walk down decision trees: `walk_numpy` in trees.py.
#pragma once

#include "gating.hpp"

namespace ghost_filter {
namespace {

// Nodes are [node, (feature, threshold, next if at most, next if above, next if missing, value)].
// A leaf leads to itself. Returns the sums, and what each feature added to them.
inline py::tuple walk_trees(const Singles& nodes, const Indices& roots, const Singles& values,
                            bool explain) {
  require(nodes.ndim() == 2 && nodes.shape(1) == 6, "nodes has the wrong shape");
  require(values.ndim() == 2 && values.shape(1) > 0, "values has the wrong shape");
  const py::ssize_t size = nodes.shape(0), count = values.shape(0), width = values.shape(1);
  const float *node = nodes.data(), *rows = values.data();
  const std::int64_t *root = roots.data(), trees = roots.size();
  Numbers sums(count);
  Singles shares({explain ? count : 0, width});
  double* sum = sums.mutable_data();
  float* share = shares.mutable_data();
  std::fill_n(sum, count, 0.0), std::fill_n(share, shares.size(), 0.f);
  // Several rows go down a tree side by side, so that their loads overlap.
  constexpr py::ssize_t kRows = 8;
  for (py::ssize_t start = 0; start < count; start += kRows) {
    const py::ssize_t some = std::min(kRows, count - start);
    for (std::int64_t tree = 0; tree < trees; ++tree) {
      require(root[tree] >= 0 && root[tree] < size, "a root is out of range");
      py::ssize_t at[kRows];
      std::fill_n(at, kRows, root[tree]);
      for (bool moved = true; moved;) {
        moved = false;
        for (py::ssize_t k = 0; k < some; ++k) {
          const float* here = node + 6 * at[k];
          const py::ssize_t feature = here[0], column = std::clamp<py::ssize_t>(feature, 0, width - 1);
          const float value = rows[(start + k) * width + column];
          const py::ssize_t next = here[2 + (value > here[1]) + 2 * (value != value)];
          const bool goes = (next > at[k]) & (next < size);
          at[k] = goes ? next : at[k], moved |= goes;
          if (explain) share[(start + k) * width + column] += node[6 * at[k] + 5] - here[5];
        }
      }
      for (py::ssize_t k = 0; k < some; ++k) sum[start + k] += node[6 * at[k] + 5];
    }
  }
  return py::make_tuple(sums, shares);
}

}  // namespace
}  // namespace ghost_filter
