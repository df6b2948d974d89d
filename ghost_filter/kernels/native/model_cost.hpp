// What fitted models cost, and which of their paths they need least: `NumpyModelCost` in
// model_cost.py.
#pragma once

#include <cmath>
#include <tuple>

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

inline py::tuple least_needed(py::handle fits, const Numbers& faint_reach, double reach,
                              double faint, double period) {
  Reader reader;
  const py::ssize_t count = faint_reach.size();
  const double* sines = reader.array<double>(fits, "sines", {count, kAny});
  const py::ssize_t width = reader.last_size(1);
  const auto* amplitudes = reader.array<std::complex<double>>(fits, "amplitudes", {count, width});
  const std::int64_t* order = reader.array<std::int64_t>(fits, "order", {count});
  const std::int64_t* pairs = reader.array<std::int64_t>(fits, "num_pairs", {count});

  Indices weakest(count);
  py::array_t<bool> repeats(count);
  for (py::ssize_t model = 0; model < count; ++model, sines += width, amplitudes += width) {
    require(pairs[model] >= 0 && pairs[model] <= width && order[model] <= width,
            "a model's order or num_pairs is out of range");
    std::tuple<bool, double, std::int64_t> least{true, HUGE_VAL, 0};
    for (std::int64_t path = 2 * pairs[model]; path < order[model]; ++path) {
      const double power = std::norm(amplitudes[path]);
      bool is_alone = true;
      for (std::int64_t other = 2 * pairs[model]; other < order[model]; ++other) {
        const double apart = std::abs(std::remainder(sines[path] - sines[other], period));
        const bool is_faint = power < faint * std::norm(amplitudes[other]);
        is_alone &=
            other == path || !(apart < reach || (is_faint && apart < faint_reach.data()[model]));
      }
      least = std::min(least, {is_alone, power, path});
    }
    weakest.mutable_data()[model] = std::get<2>(least);
    repeats.mutable_data()[model] = !std::get<0>(least);
  }
  return py::make_tuple(weakest, repeats);
}

inline void define_model_cost(py::module_& module) {
  module.def("model_costs", model_costs).def("least_needed", least_needed);
}

}  // namespace
}  // namespace ghost_filter
