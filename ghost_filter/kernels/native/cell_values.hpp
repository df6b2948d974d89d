// Passes over each cell's channels: `NumpyCellValues` in cell_values.py.
#pragma once

#include <cstring>
#include <limits>
#include <numeric>

#include "lanes.hpp"
#include "reader.hpp"

namespace ghost_filter {
namespace {

template <typename Real>
using Snapshots = py::array_t<std::complex<Real>, py::array::c_style>;

// Calls `visit` with each cell's index, and with its real and imaginary parts and their number.
template <typename Real, typename Visit>
void each_cell(const Snapshots<Real>& snapshots, const Visit& visit) {
  const py::ssize_t size = 2 * snapshots.shape(1) * snapshots.shape(2), cells = snapshots.shape(0);
  const Real* parts = reinterpret_cast<const Real*>(snapshots.data());
  for (py::ssize_t cell = 0; cell < cells; ++cell) visit(cell, parts + cell * size, size);
}

template <typename Real>
Numbers energy(const Snapshots<Real>& snapshots) {
  Numbers energies(snapshots.shape(0));
  double* out = energies.mutable_data();
  each_cell(snapshots, [&](py::ssize_t cell, const Real* parts, py::ssize_t size) {
    constexpr int kSums = 8;  // independent ones, for the vector units
    double sums[kSums] = {};
    py::ssize_t i = 0;
    for (; i + kSums <= size; i += kSums)
      for (int k = 0; k < kSums; ++k) sums[k] += double(parts[i + k]) * parts[i + k];
    for (; i < size; ++i) sums[0] += double(parts[i]) * parts[i];
    out[cell] = std::accumulate(sums, sums + kSums, 0.0);
  });
  return energies;
}

template <typename Real>
py::tuple extremes(const Snapshots<Real>& snapshots) {
  // Without its sign, a number's bits sort as it does, and integers need no care for NaN.
  using Bits = std::conditional_t<sizeof(Real) == 4, std::int32_t, std::int64_t>;
  Indices zeros(snapshots.shape(0)), at_peak(snapshots.shape(0));
  std::int64_t *zero_counts = zeros.mutable_data(), *peak_counts = at_peak.mutable_data();
  each_cell(snapshots, [&](py::ssize_t cell, const Real* parts, py::ssize_t size) {
    const auto magnitude = [&](py::ssize_t i) {
      Bits bits;
      std::memcpy(&bits, parts + i, sizeof bits);
      return bits & std::numeric_limits<Bits>::max();
    };
    Bits peak = 0, zero_count = 0, peak_count = 0;
    for (py::ssize_t i = 0; i < size; ++i) peak = std::max(peak, magnitude(i));
    for (py::ssize_t i = 0; i < size; ++i) peak_count += magnitude(i) == peak;
    for (py::ssize_t i = 0; i < size; i += 2) zero_count += !(magnitude(i) | magnitude(i + 1));
    zero_counts[cell] = zero_count, peak_counts[cell] = peak_count;
  });
  return py::make_tuple(zeros, at_peak);
}

template <typename Real>
Snapshots<float> turned(const Snapshots<Real>& snapshots, const Numbers& factors,
                        const Numbers& rates, const Numbers& turns) {
  const py::ssize_t cells = snapshots.shape(0), num_tx = snapshots.shape(1);
  const py::ssize_t num_rx = snapshots.shape(2), antennas = num_tx + num_rx;
  require(factors.size() == cells && rates.size() == cells && turns.size() == antennas,
          "factors, rates or turns has the wrong size");
  constexpr int kLanes = Lanes<float>::kCount;
  std::vector<Lanes<float>> unit_turns(antennas / kLanes + 1);
  for (py::ssize_t a = 0; a < antennas; ++a) unit_turns[a / kLanes].v[a % kLanes] = turns.data()[a];
  std::vector<float> cosines(unit_turns.size() * kLanes), sines(cosines);
  Snapshots<float> result({cells, num_tx, num_rx});
  float* out = reinterpret_cast<float*>(result.mutable_data());
  each_cell(snapshots, [&](py::ssize_t cell, const Real* parts, py::ssize_t size) {
    for (std::size_t i = 0; i < unit_turns.size(); ++i) {
      const ComplexLanes<float> turn = phasor(float(rates.data()[cell]) * unit_turns[i]);
      std::memcpy(&cosines[i * kLanes], &turn.re, kVectorBytes);
      std::memcpy(&sines[i * kLanes], &turn.im, kVectorBytes);
    }
    const double factor = factors.data()[cell];
    for (py::ssize_t i = 0; i < size; ++i) out[i] = float(parts[i] * factor);
    for (py::ssize_t t = 0; t < num_tx; ++t)
      for (py::ssize_t r = num_tx; r < antennas; ++r, out += 2) {
        const float cosine = cosines[t] * cosines[r] - sines[t] * sines[r];
        const float sine = cosines[t] * sines[r] + sines[t] * cosines[r], re = out[0], im = out[1];
        out[0] = re * cosine - im * sine, out[1] = re * sine + im * cosine;
      }
  });
  return result;
}

// Each kernel takes either precision as it is.
inline void define_cell_values(py::module_& module) {
  module.def("energy", energy<float>).def("energy", energy<double>);
  module.def("extremes", extremes<float>).def("extremes", extremes<double>);
  module.def("turned", turned<float>).def("turned", turned<double>);
}

}  // namespace
}  // namespace ghost_filter
