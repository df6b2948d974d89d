// The points within a gate about each query: `search_numpy` in gating.py.
#pragma once

#include <cmath>
#include <limits>

#include "reader.hpp"

namespace ghost_filter {
namespace {

using Singles = py::array_t<float, py::array::c_style | py::array::forcecast>;

// `cloud` is [(range, azimuth, velocity, strength, age, frame, row), point], sorted by range.
inline Singles search_gate(const Singles& cloud, const Singles& queries,
                                 const Singles& gate, float span) {
  require(cloud.ndim() == 2 && cloud.shape(0) == 7, "cloud has the wrong shape");
  require(queries.ndim() == 2 && queries.shape(0) == 4, "queries has the wrong shape");
  require(gate.size() == 12, "gate has the wrong size");
  const py::ssize_t size = cloud.shape(1), count = queries.shape(1);
  const float *range = cloud.data(), *azimuth = range + size, *velocity = azimuth + size;
  const float *strength = velocity + size, *age = strength + size, *frame = age + size;
  const float *row = frame + size, *query = queries.data(), *g = gate.data();
  const float before = g[0], beyond = g[1], width = g[2], angle = g[3], speed = g[4];
  const float range_drift = g[5], side_drift = g[6], acceleration = g[7];
  const float newest = g[8], oldest = g[9], nearest = g[11];
  const bool aside = g[10] != 0;
  const float most_age = size ? *std::max_element(age, age + size) : 0;
  const float none = std::numeric_limits<float>::quiet_NaN();

  Singles found({py::ssize_t(5), count});
  float* out = found.mutable_data();
  py::gil_scoped_release released;
  for (py::ssize_t q = 0; q < count; ++q) {
    const float r = query[q], a = query[count + q], v = query[2 * count + q];
    const float own = query[3 * count + q], slack = range_drift * most_age;
    float strongest = -HUGE_VALF, least = HUGE_VALF;
    std::int64_t matches = 0, closest = -1;
    std::uint32_t frames = 0;
    const float* first = std::lower_bound(range, range + size, std::max(r - before - slack, nearest));
    const float last = std::isnan(a + v) ? none : r + beyond + slack;
    for (py::ssize_t at = first - range; at < size && range[at] <= last; ++at) {
      const float side = std::abs(azimuth[at] - a) * range[at];
      const float half_width = width + angle * range[at] + side_drift * age[at];
      if ((side > half_width) != aside) continue;
      float change = velocity[at] - v;
      if (span > 0) change -= span * std::nearbyint(change / span);
      change /= speed + acceleration * age[at];
      const float offset = range[at] - r, drift = range_drift * age[at];
      if (std::abs(change) > 1 || offset < -before - drift || offset > beyond + drift) continue;
      if (frame[at] < newest || frame[at] > oldest || (frame[at] == 0 && row[at] == own)) continue;
      const float along = offset / (std::max(before, beyond) + drift);
      const float across = aside ? 0 : side / half_width;
      const float distance = along * along + across * across + change * change;
      ++matches, frames |= 1u << (int(frame[at]) & 31);
      if (strength[at] > strongest) strongest = strength[at];
      if (distance < least) least = distance, closest = at;
    }
    out[q] = matches, out[count + q] = __builtin_popcount(frames);
    out[2 * count + q] = strongest, out[3 * count + q] = std::sqrt(least);
    out[4 * count + q] = closest;
  }
  return found;
}

}  // namespace
}  // namespace ghost_filter
