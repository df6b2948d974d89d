// Passes over a map of power [range, Doppler]: `NumpyPeaks` in peaks.py.
#pragma once

#include <cstring>
#include <utility>

#include "lanes.hpp"
#include "reader.hpp"

namespace ghost_filter {
namespace {

using Map = py::array_t<float, py::array::c_style | py::array::forcecast>;

inline py::ssize_t wrapped(py::ssize_t index, py::ssize_t size) {
  return index >= 0 && index < size ? index : (index % size + size) % size;
}

inline void require_bins(const Indices& bins, py::ssize_t ranges, py::ssize_t loops) {
  require(bins.ndim() == 2 && bins.shape(1) == 2, "bins has the wrong shape");
  for (const std::int64_t *bin = bins.data(), *end = bin + bins.size(); bin < end; bin += 2)
    require(bin[0] >= 0 && bin[0] < loops && bin[1] >= 0 && bin[1] < ranges,
            "a bin is out of range");
}

// For each of `sets` of `size` powers, the one of that `rank`. A lane holds a set. The bits of a
// power sort as it does, so the answer is built a bit at a time, by counting what lies under it.
template <typename PowerAt>
py::array_t<float> ranked(py::ssize_t sets, py::ssize_t size, int rank, const PowerAt& power_at) {
  require(rank >= 0 && rank < size, "rank is out of range");
  typedef std::int32_t Bits __attribute__((vector_size(kVectorBytes)));
  struct Row {
    Bits bits;
  };
  constexpr py::ssize_t kLanes = Lanes<float>::kCount;
  py::array_t<float> result(sets);
  std::vector<Row> rows(size);
  for (py::ssize_t first = 0; first < sets; first += kLanes) {
    const py::ssize_t count = std::min(kLanes, sets - first);
    for (py::ssize_t lane = 0; lane < count; ++lane)
      power_at(first + lane, [&, row = rows.data()](float power) mutable {
        std::memcpy(reinterpret_cast<char*>(row++) + lane * sizeof power, &power, sizeof power);
      });
    Bits found{};
    for (std::int32_t bit = 1 << 30; bit; bit >>= 1) {
      const Bits trial = found | bit;
      Bits under{};
#pragma GCC unroll 4
      for (const Row& row : rows) under += (row.bits - trial) >> 31;
      found = -under <= rank ? trial : found;
    }
    std::memcpy(result.mutable_data() + first, &found, count * sizeof(float));
  }
  return result;
}

inline py::array_t<float> ranked_by_range(const Map& power, int rank) {
  require(power.ndim() == 2, "power must have two axes");
  const py::ssize_t loops = power.shape(1);
  const float* values = power.data();
  return ranked(power.shape(0), loops, rank, [=](py::ssize_t range, auto put) {
    for (py::ssize_t i = 0; i < loops; ++i) put(std::abs(values[range * loops + i]));
  });
}

inline py::array_t<float> ranked_around(const Map& power, const Indices& bins, const Indices& steps,
                                        const Indices& lattice, int rank) {
  require(power.ndim() == 2 && lattice.ndim() == 2 && lattice.shape(0) == power.shape(0),
          "power or lattice has the wrong shape");
  const py::ssize_t ranges = power.shape(0), loops = power.shape(1);
  const py::ssize_t rows = steps.size(), columns = lattice.shape(1);
  require_bins(bins, ranges, loops);
  const std::int64_t *bin = bins.data(), *step = steps.data(), *near = lattice.data();
  const float* values = power.data();
  return ranked(bins.shape(0), rows * columns - 1, rank, [=](py::ssize_t peak, auto put) {
    for (py::ssize_t row = 0; row < rows; ++row) {
      const float* line = values + wrapped(bin[2 * peak] + step[row], loops);
      for (py::ssize_t column = row == 0; column < columns; ++column)
        put(std::abs(line[wrapped(near[bin[2 * peak + 1] * columns + column], ranges) * loops]));
    }
  });
}

inline Indices local_maxima(const Map& power, const Map& thresholds) {
  require(power.ndim() == 2 && thresholds.size() == power.shape(0),
          "power or thresholds has the wrong shape");
  const py::ssize_t ranges = power.shape(0), loops = power.shape(1);
  std::vector<std::int64_t> bins;
  for (py::ssize_t range = 0; range < ranges; ++range) {
    const float *here = power.data() + range * loops, threshold = thresholds.data()[range];
    int over = 0;
    for (py::ssize_t i = 0; i < loops; ++i) over += here[i] > threshold;
    const float* nearer = power.data() + wrapped(range - 1, ranges) * loops;
    const float* farther = power.data() + wrapped(range + 1, ranges) * loops;
    for (py::ssize_t i = 0; over; ++i) {
      const float value = here[i];
      if (!(value > threshold)) continue;
      --over;
      const py::ssize_t below = i ? i - 1 : loops - 1, above = i + 1 < loops ? i + 1 : 0;
      const auto tops = [&](py::ssize_t j) { return j < i ? value > here[j] : value >= here[j]; };
      const auto highest = [&](const float* at) { return std::max({at[below], at[i], at[above]}); };
      if (tops(below) & tops(above) & (value > highest(nearer)) & (value >= highest(farther)))
        bins.insert(bins.end(), {i, range});
    }
  }
  return Indices({py::ssize_t(bins.size() / 2), py::ssize_t(2)}, bins.data());
}

inline Numbers peak_offsets(const Map& power, const Indices& bins, const Numbers& noise) {
  require(power.ndim() == 2, "power must have two axes");
  const py::ssize_t ranges = power.shape(0), loops = power.shape(1);
  require_bins(bins, ranges, loops);
  require(noise.size() == bins.shape(0), "noise has the wrong size");
  Numbers offsets({bins.shape(0), py::ssize_t(2)});
  for (py::ssize_t i = 0; i < bins.size(); ++i) {
    const std::int64_t* bin = bins.data() + i / 2 * 2;
    const auto size = [&](int step) {
      const py::ssize_t doppler = wrapped(bin[0] + (i % 2 ? 0 : step), loops);
      const py::ssize_t range = wrapped(bin[1] + (i % 2 ? step : 0), ranges);
      return std::sqrt(std::max(power.data()[range * loops + doppler] - noise.data()[i / 2], 0.0));
    };
    const double below = size(-1), above = size(1), sum = below + 2 * size(0) + above;
    offsets.mutable_data()[i] = std::clamp(2 * (above - below) / (sum + 1e-300), -0.5, 0.5);
  }
  return offsets;
}

inline py::tuple couples(const Indices& bins, const Indices& reach, py::ssize_t loops,
                         py::ssize_t ranges) {
  require(ranges > 0 && ranges <= 1 << 24, "ranges is out of range");
  require_bins(bins, ranges, loops);
  const py::ssize_t count = bins.shape(0);
  require(reach.size() == count, "reach has the wrong size");
  const std::int64_t* bin = bins.data();
  std::vector<std::int64_t> first(ranges, -1), next(count), victims, sources;
  for (py::ssize_t peak = count; peak--;)
    next[peak] = std::exchange(first[bin[2 * peak + 1]], peak);
  for (py::ssize_t source = 0; source < count; ++source) {
    const py::ssize_t most = std::clamp<py::ssize_t>(reach.data()[source], 0, ranges + loops);
    for (py::ssize_t step = 0; step < std::min(2 * most + 1, ranges); ++step) {
      const py::ssize_t range = wrapped(bin[2 * source + 1] - most + step, ranges);
      for (std::int64_t victim = first[range]; victim >= 0; victim = next[victim]) {
        const py::ssize_t apart = std::abs(bin[2 * victim] - bin[2 * source]);
        if (victim != source && std::min(apart, loops - apart) <= most)
          victims.push_back(victim), sources.push_back(source);
      }
    }
  }
  return py::make_tuple(Indices(victims.size(), victims.data()),
                        Indices(sources.size(), sources.data()));
}

inline void define_peaks(py::module_& module) {
  module.def("ranked_by_range", ranked_by_range).def("ranked_around", ranked_around);
  module.def("local_maxima", local_maxima).def("peak_offsets", peak_offsets);
  module.def("couples", couples);
}

}  // namespace
}  // namespace ghost_filter
