// The geometry of a bounce off a wall that follows the road: bounces.py.
#pragma once

#include "vectors.hpp"

namespace ghost_filter {
namespace {

inline py::ssize_t common_size(const Numbers& first, const Numbers& second, const Numbers& third) {
  require(first.size() == second.size() && first.size() == third.size(),
          "the columns differ in size");
  return first.size();
}

inline double length_of(double x, double y) { return std::sqrt(x * x + y * y); }

inline Places trace_bounces(const Numbers& ranges, const Numbers& bearings, const Numbers& offsets,
                            double bend) {
  using Complex = std::complex<double>;
  const py::ssize_t count = common_size(ranges, bearings, offsets);
  Places result({py::ssize_t(2), count});
  Complex *bounce = result.mutable_data(), *end = bounce + count;
  for (py::ssize_t at = 0; at < count; ++at) {
    const double range = ranges.data()[at], offset = offsets.data()[at];
    const Complex ray(std::cos(bearings.data()[at]), std::sin(bearings.data()[at]));
    const double reach = offset - bend * offset * offset / 2;
    const double root = ray.imag() * ray.imag() - 2 * bend * reach;
    const double slant = ray.imag() + std::copysign(std::sqrt(std::abs(root)), offset);
    bounce[at] = end[at] = {NAN, NAN};
    if (!(root > 0 && slant * reach > 0 && 2 * std::abs(reach) < range * std::abs(slant))) continue;
    const double distance = 2 * reach / slant;
    bounce[at] = distance * ray;
    const Complex tangent = (1.0 + Complex(0, bend) * bounce[at]) / (1 - bend * offset);
    end[at] = bounce[at] + (range - distance) * tangent * tangent * std::conj(ray);
  }
  return result;
}

inline Numbers bounce_of(const Numbers& alongs, const Numbers& acrosses, const Numbers& offsets,
                         double curvature) {
  const py::ssize_t count = common_size(alongs, acrosses, offsets);
  Numbers result(count);
  double* bounce = result.mutable_data();
  const double *along = alongs.data(), *across = acrosses.data(), *offset = offsets.data();
  for (py::ssize_t at = 0; at < count; ++at)
    bounce[at] = along[at] * offset[at] / (2 * offset[at] - across[at]);
  for (int step = 0; step < 3; ++step)
    for (py::ssize_t at = 0; at < count; ++at) {
      const double before = 1 / bounce[at], after = 1 / (along[at] - bounce[at]);
      const double in = offset[at] * before, out = (offset[at] - across[at]) * after;
      const double excess = in - out + curvature * (along[at] / 2 - bounce[at]);
      const double slope = in * before + out * after + curvature;
      const double moved = bounce[at] + excess / (slope * offset[at] > 0 ? slope : HUGE_VAL);
      bounce[at] = std::min(std::max(moved, 0.02 * along[at]), 0.98 * along[at]);
    }
  return result;
}

inline Numbers unfold_pairs(const Numbers& ranges, const Numbers& firsts, const Numbers& seconds,
                            double curvature, double bend) {
  const py::ssize_t count = common_size(ranges, firsts, seconds);
  Numbers result({py::ssize_t(3), count});
  double *bearing = result.mutable_data(), *distance = bearing + count, *offset = distance + count;
  for (py::ssize_t pair = 0; pair < count; ++pair) {
    const double range = ranges.data()[pair], lane = curvature / 2 * range;
    double to_target = firsts.data()[pair], to_wall = seconds.data()[pair];
    if (std::abs(to_target - lane) > std::abs(to_wall - lane)) std::swap(to_target, to_wall);
    const double near = std::cos(to_target), far = std::cos(to_wall);
    const double slope = std::sin(to_wall) / far, target_slope = std::sin(to_target) / near;
    const double ahead = 2 * range * near * far / (near + far);

    const double linear = slope + curvature * ahead, constant = ahead * (slope + target_slope);
    const double root = linear * linear - 2 * curvature * constant;
    const double at =
        constant / (linear + std::copysign(std::sqrt(std::abs(root)) + 1e-12, to_wall - lane));
    const double direct = length_of(ahead, ahead * target_slope);
    const double length = direct + length_of(at, at * slope) +
                          length_of(ahead - at, ahead * target_slope - at * slope);
    const double across = (1 - length_of(1 - bend * at * slope, bend * at)) / bend;
    bearing[pair] = to_target, distance[pair] = direct * 2 * range / (length + 1e-12);
    offset[pair] = root > 0 && at > 0 && at < ahead ? across : NAN;
  }
  return result;
}

inline void define_bounces(py::module_& module) {
  module.def("trace_bounces", trace_bounces);
  module.def("bounce_of", bounce_of);
  module.def("unfold_pairs", unfold_pairs);
}

}  // namespace
}  // namespace ghost_filter
