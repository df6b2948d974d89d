// The penalised cost of fitted models: `NumpyModelCost` in model_cost.py.
#pragma once

#include <cmath>

#include "reader.hpp"

namespace ghost_filter {
namespace {

inline Numbers model_costs(py::handle fits, py::handle terms) {
  const auto number = [&](const char* name) { return field(terms, name).cast<double>(); };
  const double level = number("noise_level"), scale = number("misfit_dimensions");
  const double per_path = number("per_path"), per_pair = number("per_pair");
  const double right = number("right"), left = number("left");
  const double separation = number("min_separation"), ratio = number("max_leg_ratio");
  const double mismatch = number("leg_mismatch");

  Reader reader;
  const double* sines = reader.array<double>(fits, "sines", {kAny, kAny});
  const py::ssize_t count = reader.last_size(0), width = reader.last_size(1);
  const auto* amplitudes = reader.array<std::complex<double>>(fits, "amplitudes", {count, width});
  const double* residual = reader.array<double>(fits, "residual", {count});
  const std::int64_t* order = reader.array<std::int64_t>(fits, "order", {count});
  const std::int64_t* pairs = reader.array<std::int64_t>(fits, "num_pairs", {count});

  Numbers costs(count);
  double* cost = costs.mutable_data();
  for (py::ssize_t model = 0; model < count; ++model, sines += width, amplitudes += width) {
    require(pairs[model] <= width / 2, "a model's num_pairs is out of range");
    const double left_over = residual[model];
    cost[model] =
        left_over > level ? level + scale * std::log1p((left_over - level) / scale) : left_over;
    cost[model] += per_path * order[model] + per_pair * pairs[model];
    for (std::int64_t leg = 0; leg < 2 * pairs[model]; leg += 2) {
      const double one = std::sqrt(std::norm(amplitudes[leg]));
      const double other = std::sqrt(std::norm(amplitudes[leg + 1]));
      const auto [low, high] = std::minmax(sines[leg], sines[leg + 1]);
      const bool possible = low >= right && high <= left && high - low > separation &&
                            one < ratio * other && other < ratio * one;
      const double twice_variance = 2 + mismatch * mismatch / 2 * (one + other) * (one + other);
      cost[model] += possible ? (one - other) * (one - other) / twice_variance : HUGE_VAL;
    }
  }
  return costs;
}

}  // namespace
}  // namespace ghost_filter
