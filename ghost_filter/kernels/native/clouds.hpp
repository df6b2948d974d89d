// Tracks as the clouds that `search_gates` reads: `sorted_clouds` in gating.py.
#pragma once

#include "vectors.hpp"

namespace ghost_filter {
namespace {

// atan2(y, x) to single precision. libm's takes ten times as long as all else here.
inline Lanes<double> angle_of(const Lanes<double>& x, const Lanes<double>& y) {
  using Real = Lanes<double>;
  const Real wide = magnitude(x.v), high = magnitude(y.v);
  const Real less = min(wide, high), more = max(max(wide, high), 1e-300);
  const auto is_steep = less > 0.41421356 * more;  // then measured from the diagonal
  const Real slope = where(is_steep, less - more, less) / where(is_steep, less + more, more);
  Real series = 0.0;
  for (int odd = 21; odd > 0; odd -= 2) series = 1.0 / odd - series * slope * slope;
  Real angle = series * slope + where(is_steep, Real(kPi / 4), Real(0.0));
  angle = where(high > wide, kPi / 2 - angle, angle);
  angle = where(x < 0.0, kPi - angle, angle);
  return where(y < 0.0, 0.0 - angle, angle);
}

// Sorts by radix, keeping ties in order. Each key is a range's bits above an index.
inline void sort_by_range(std::vector<std::uint64_t>& keys) {
  std::uint32_t starts[4][257] = {};
  const auto digit = [](std::uint64_t key, int pass) { return key >> (32 + 8 * pass) & 255; };
  for (const std::uint64_t key : keys)
    for (int pass = 0; pass < 4; ++pass) ++starts[pass][digit(key, pass) + 1];
  std::vector<std::uint64_t> sorted(keys.size());
  for (int pass = 0; pass < 4; ++pass, keys.swap(sorted)) {
    for (int at = 0; at < 256; ++at) starts[pass][at + 1] += starts[pass][at];
    for (const std::uint64_t key : keys) sorted[starts[pass][digit(key, pass)]++] = key;
  }
}

inline py::list sorted_clouds(const Places& places, const Places& velocities,
                              const Numbers& strength, const Numbers& age, const Numbers& frame,
                              const Indices& row, const py::list& members) {
  using Flags = py::array_t<bool, py::array::c_style | py::array::forcecast>;
  const py::ssize_t size = places.size();
  require(size <= 1 << 24, "there are too many points");
  for (const py::ssize_t other :
       {velocities.size(), strength.size(), age.size(), frame.size(), row.size()})
    require(other == size, "the columns differ in size");
  std::vector<Flags> masks;
  std::vector<std::uint8_t> is_wanted(size);
  for (const py::handle mask : members) {
    masks.push_back(py::cast<Flags>(mask));
    require(masks.back().size() == size, "the columns differ in size");
    const bool* is_member = masks.back().data();
    for (py::ssize_t at = 0; at < size; ++at) is_wanted[at] |= is_member[at];
  }
  std::vector<std::uint64_t> keys(size + 1);
  std::size_t count = 0;
  for (py::ssize_t at = 0; at < size; ++at) keys[count] = at, count += is_wanted[at];
  keys.resize(count);

  std::vector<std::array<float, 3>> polar(size);
  constexpr int kLanes = Lanes<double>::kCount;
  for (std::size_t start = 0; start < count; start += kLanes) {
    const int some = std::min<std::size_t>(kLanes, count - start);
    Lanes<double> x, y, closing;
    for (int lane = 0; lane < some; ++lane) {
      const auto place = places.data()[keys[start + lane]];
      const auto velocity = velocities.data()[keys[start + lane]];
      x.v[lane] = place.real(), y.v[lane] = place.imag();
      closing.v[lane] = velocity.real() * place.real() + velocity.imag() * place.imag();
    }
    const auto range = sqrt(x * x + y * y), azimuth = angle_of(x, y);
    const auto doppler = closing / (range + 1e-9);
    for (int lane = 0; lane < some; ++lane) {
      auto& point = polar[keys[start + lane]];
      point = {float(range.v[lane]), float(azimuth.v[lane]), float(doppler.v[lane])};
      std::uint32_t bits;
      std::memcpy(&bits, point.data(), sizeof bits);
      keys[start + lane] |= std::uint64_t(bits) << 32;
    }
  }
  sort_by_range(keys);

  py::list clouds;
  std::vector<std::int64_t> order(count + 1);
  for (const Flags& mask : masks) {
    py::ssize_t kept = 0;
    for (const std::uint32_t at : keys) order[kept] = at, kept += mask.data()[at];
    Singles cloud({py::ssize_t(7), kept});
    float* to = cloud.mutable_data();
    const auto add_row = [&](auto of) { to = std::transform(&order[0], &order[kept], to, of); };
    for (int which = 0; which < 3; ++which) add_row([&](auto at) { return polar[at][which]; });
    for (const double* column : {strength.data(), age.data(), frame.data()})
      add_row([&](auto at) { return float(column[at]); });
    add_row([rows = row.data()](auto at) { return float(rows[at]); });
    clouds.append(py::make_tuple(cloud, Indices(kept, order.data())));
  }
  return clouds;
}

inline void define_clouds(py::module_& module) { module.def("sorted_clouds", sorted_clouds); }

}  // namespace
}  // namespace ghost_filter
