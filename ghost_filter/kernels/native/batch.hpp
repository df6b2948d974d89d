// Views of the arrays of batch.py, which says what they mean. module.cpp has checked their shapes.
#pragma once

#include <complex>
#include <cstdint>

namespace ghost_filter {

template <typename Real>
struct Observations {
  const std::complex<Real>* snapshots;
  const double *tx, *rx, *curvature, *ridge;
  const double* error_variance;  // null for a perfect array
  int num_tx, num_rx;
};

struct Models {
  const std::int64_t *cell, *num_pairs, *order;
  const double* sines;
  std::int64_t count;
  int width;
};

struct Grid {
  const double *sines, *weights;
  double min_separation, lone_leg_weight;
  bool interpolate;
  int middle;  // the index of sine zero
};

struct Refinement {
  int steps, retries;
  double damping, tolerance, last_share, max_sine;
  bool hold_pairs;
};

}  // namespace ghost_filter
